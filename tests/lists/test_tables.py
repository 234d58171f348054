"""Whose rows they are, which of them count, and what is asked where a table does not say."""

import datetime as dt
import io
import zipfile

import openpyxl
import pytest
from openpyxl.styles import Font
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS

from subscalp.clinic.worklist import Worklist
from subscalp.core.errors import EventListError
from subscalp.core.event import Verdict
from subscalp.lists.answers import keep_answers
from subscalp.lists.import_options import ImportOptions
from subscalp.lists.importing import read_events
from subscalp.lists.questions import Question
from subscalp.recordings.opening import open_study
from tests.lists.builders import LAST_S, imported, seizures, spans, warned
from tests.recordings.builders import write_edf


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """P01, for ten minutes from 2024-03-05 10:00:00, with no zone."""
    path = tmp_path_factory.mktemp("tables") / "study.edf"
    return open_study(write_edf(path, 600, start=dt.datetime(2024, 3, 5, 10), rate_hz=16))


def lines(text):
    return text.replace("|", "\n")


@pytest.mark.parametrize(
    "sheet",
    [
        "Who,Onset|P02,80|p-01,70",
        "MRN,Subject,Onset|4711,P01,70|4712,P02,80",
        "record_id,patient_id,onset|1,P01,|2,P02,|2,,80|1,,70|3,,90",
        "Onset,Comment|80,P02|70,P01",
        "Patient,Onset|P02,80|,90|P01,|,70",
        "Patient ID: P02|Onset,Type|80,Seizure||Patient ID: P01|Onset,Type|70,Seizure",
        "Patient P02|Onset,Type|80,Seizure||Patient P01|Onset,Type|70,Seizure",
        "Onset,Type|P02,|80,Seizure|P01,|70,Seizure",
        "Patient,Onset,Type|P01,70,Seizure|P02,soon,Spell",
    ],
)
def test_only_this_patients_rows_are_read(study, sheet):
    assert seizures(imported(study, lines(sheet))) == [(70, 0)]


@pytest.mark.parametrize(
    ("sheet", "option"),
    [
        ("record_id,Onset|1,70|2,80", "--column patient=record_id"),
        ("Name,Onset|Smith,70|Jones,80", "--column patient=Name"),
        ("Nummer,Onset|A-17,70|A-17,80|B-22,90", "--column patient=Nummer"),
        ("MRN,Onset|4711,70|4712,80", "--patient 4711 or --patient 4712"),
        ("Who,Onset|P02,70", "--other-patient"),
        ("Patient: P02|Onset,Type|70,Seizure", "--other-patient"),
        ("Name: X,MRN: 4711|Onset,Type|70,Seizure", "--other-patient"),
        ("Log for patient P02|Onset,Type|70,Seizure", "--other-patient"),
        ("Hospital number,4711|Onset,Type|70,Seizure", "--other-patient"),
        ("UR Number,Onset|8812345,70|7712001,80", '--column "patient=UR Number"'),
        ("Screening No,Onset|01-001,70|01-002,80", '--column "patient=Screening No"'),
        ("Name (surname),Onset|Smith,70|Jones,80", "patient=Name"),
        ("Nom,Onset|Dupont Jean,70|Martin Luc,80", "patient=Nom"),
        ("E-mail,Onset|a@x.org,70|b@x.org,80", "patient=E-mail"),
        ("Seizure log P02|Onset,Type|70,Seizure", "--other-patient"),
        ("Onset,Type,Video review|70,sz,seizure|80,sz,movement", "verdict=Video review"),
        ("Onset,Duration,deleted_at|70,5,|80,5,2024-03-06", "verdict=deleted_at"),
        ("Onset,Type,Rejection reason|70,Seizure,|80,Seizure,chewing", "verdict=Rejection reason"),
        ("ID,Onset|104522,70|104877,80", "--column patient=ID"),
        ("Study No,Onset|17,70|17,80|23,90", "patient=Study No"),
        ("Potilas,Onset|Virtanen,70|Virtanen,80|Korhonen,90|Laine,99", "patient=Potilas"),
        ("Patient,Onset,Arvio|P01,70,oikea|P01,80,virhe", "verdict=Arvio"),
        ("Onset,Status (1=rejected)|70,0|80,1", "1=rejected"),
        ("Onset,Review|70,yes|80,no", "verdict=Review"),
        ("Onset,Type,Seizure|70,Detection,y|80,Detection,n", "Detection=seizure"),
        ("Onset,Video confirmed|70,yes|80,no", "verdict=Video confirmed"),
        ("Onset,Review code|70,TP|80,FP|90,ask", "verdict=Review code"),
        ("Onset,Artefact flag|70,0|80,1", "verdict=Artefact flag"),
        ("Onset,Duration (minuuttia)|70,2", "--unit minutes"),
        ("Onset,Real|70,yes|80,no", "--column verdict=Real"),
        ("Onset,Outcome|70,fine|80,duplicate", "--column verdict=Outcome"),
        ("Onset,Status|70,Confirmed|80,Disputed", "--label Disputed=rejected"),
        ("Timestamp,Date,Time|2024-03-06 09:00:00,2024-03-05,10:01", "--column start=Time "),
        ("Onset,Seizure type|70,Focal|170,None", "--label None=mark"),
        ("Onset,Notes|70,no seizures since Monday", "Monday=mark"),
        ("Onset,Kesto|70,12", "--column duration=Kesto"),
        ("Onset,Type|70,Seizure|80,Fall", "--label Fall=seizure"),
        ("Onset,Annotation|70,Pt had seizure", '--label "Pt had seizure=seizure"'),
        ("Start,Duration|1709629260,42", "--zone UTC\\+1"),
        ("Start,Duration,tz|1709629260000,42000,1", "--unit milliseconds"),
    ],
)
def test_what_could_change_a_row_is_asked(study, sheet, option):
    with pytest.raises(Question, match=option):
        imported(study, lines(sheet))


@pytest.mark.parametrize(
    ("sheet", "options", "right"),
    [
        ("MRN,Onset|4711,70|4712,80", {"patient": "4712"}, (80, 0)),
        ("Onset,Kesto,Real|70,12,no", {"more_columns": {"*": "ignore"}}, (70, 0)),
        ("Onset,Type|70,Seizure|80,Fall", {"labels": {"*": "mark"}}, (70, 0)),
        ("Onset,Type|70,", {}, (70, 0)),
        ("Channels P3 and P4|Onset,Type|70,Seizure", {}, (70, 0)),
        ("Onset,Trigger|70,headache", {}, (70, 0)),
        ("Onset,Notes|70,chewing|170,No seizures today", {}, (70, 0)),
        ("Onset,Aura,Injury|70,no,no", {}, (70, 0)),
        ("Onset,Annotation|70,Seizure|80,A1+A2 OFF", {}, (70, 0)),
        ("Start,Duration|1709629260,42", {"zone": "Europe/Berlin"}, (60, 42)),
        ("start_ms,end_ms|1709629260000,1709629302000", {"zone": "UTC+1"}, (60, 42)),
        ("Start,Duration|2024-03-05T09:01:00Z,42", {"zone": "CET"}, (60, 42)),
        ("Onset,Duration (mm:ss)|70,1:30", {}, (70, 90)),
        ("Onset,Duration (mm:ss)|70,01:30:00", {}, (70, 90)),
        ("Onset,Duration (mm:ss)|70,00:02:00", {}, (70, 120)),
        ("Onset (mm:ss),Duration (h:mm)|1:10,1:30", {}, (70, 5400)),
        ("Date (dd/mm/yyyy),Time|05/03/2024,10:01", {}, (60, 0)),
        ("Start,,End,|Date,Time,Date,Time|2024-03-05,10:01:00,2024-03-05,10:01:42", {}, (60, 42)),
        ("ANFALLSBEGINN;ANFALLSDAUER (MIN.)|70;1,5", {}, (70, 90)),
        (
            "Visits|Date,Doctor|2024-03-01,A|End Visits||Seizures|Onset,Type|70,Other|End Seizures",
            {},
            (70, 0),
        ),
    ],
)
def test_one_seizure_however_the_table_gives_it(study, sheet, options, right):
    assert seizures(imported(study, lines(sheet), **options)) == [right]


def test_unix_time_needs_no_zone_where_the_recordings_state_theirs(autumn_study):
    assert seizures(imported(autumn_study, "timestamp\n1730520060\n")) == [(LAST_S + 60, 0)]


@pytest.mark.parametrize(
    ("sheet", "right"),
    [
        ("Onset,Confirmed|70,yes|170,pending", "unreviewed"),
        ("Onset,Seizure|70,x|170,", "rejected"),
        ("Onset,Deleted|70,no|170,yes", "rejected"),
        ("Onset,Verdict 1,Verdict 2|70,accepted,yes|170,accepted,rejected", "unsure"),
        ("Onset,Type,Note|70,Seizure,no seizure for weeks before|170,Seizure,artefact", "unsure"),
    ],
)
def test_a_row_that_the_list_does_not_vouch_for_is_not_accepted(study, sheet, right):
    events = imported(study, lines(sheet), verdict=Verdict.ACCEPTED).events
    assert [event.verdict for event in events] == ["accepted", right]


def test_a_second_column_gives_a_seizure_its_type(study):
    sheet = "Onset,Event,Seizure type|70,Seizure,Focal aware|170,Headache,|270,Seizure,"
    assert [event.kind for event in imported(study, lines(sheet)).events] == ["sz_foc_a", "marker", "sz"]


@pytest.mark.parametrize(
    ("heading", "impaired", "retained"),
    [("Awareness", "Impaired", "Retained"), ("Aware", "N", "Y"), ("Impaired awareness?", "Yes", "No")],
)
def test_a_column_of_awareness_types_a_focal_seizure(study, heading, impaired, retained):
    rows = (
        f"10,Focal,{impaired}|110,Focal,{retained}|210,Focal aware,{impaired}|310,Focal,1|410,GTC,{impaired}"
    )
    events = imported(study, lines(f"Onset,Type,{heading}|{rows}")).events
    assert [each.kind for each in events] == [
        "sz_foc_ia",
        "sz_foc_a",
        "sz_foc",
        "sz_foc",
        "sz_gen_m_tonicClonic",
    ]
    assert events[2].comment == f"Focal aware; {heading}: {impaired}"


@pytest.mark.parametrize(
    ("sheet", "option"),
    [
        ("Date,Time,Notes|2024-03-05,10:01,absence|2024-03-06,,good day", "good day=mark"),
        ("Date,Time,Type,Number|2024-03-05,10:01,Absence,3", "count=Number"),
    ],
)
def test_what_could_change_a_diarys_count_is_asked(study, sheet, option):
    with pytest.raises(Question, match=option):
        imported(study, lines(sheet), diary=True)


def test_a_diarys_count_that_cannot_be_read_is_not_dropped(study):
    with pytest.raises(EventListError, match='row 3: "a few" is not a count'):
        imported(study, lines("Date,Seizures|2024-03-05,2|2024-03-06,a few"), diary=True)


def test_a_diary_with_a_count_for_each_type(study):
    events = imported(study, "Date,Focal,GTC\n2024-03-05,2,1\n2024-03-06,0,\n", diary=True).events
    assert [event.comment for event in events] == ["Focal; 1 of 3", "Focal; 2 of 3", "GTC; 3 of 3"]


def test_a_calendars_empty_days_are_asked_about(study):
    sheet = "Date,Seizure type\n2024-03-05,Focal\n2024-03-06,\n"
    with pytest.raises(Question, match="no type"):
        imported(study, sheet, diary=True)
    events = imported(study, sheet, diary=True, labels={"*": "mark"}).events
    assert [event.kind for event in events] == ["diary", "marker"]


@pytest.mark.parametrize(
    "sheet",
    [
        "Onset,Duration,Unit|70,1.5,min",
        "Onset,Duración (minutos)|70,1.5",
        "Onset,Duration (as the family saw it)|70,90",
        "Durations in minutes|Onset,Duration|70,1.5",
        "Onset,durationMillis|70,90000",
        "Onset,Duration|70,0 days 00:01:30",
        "Start (Unix epoch),Duration|1709632870,90",
    ],
)
def test_a_length_is_read_in_its_own_unit(study, sheet):
    assert seizures(imported(study, lines(sheet), zone="UTC+0")) == [(70, 90)]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Adjudication", "Agree|80,Disagree"),
        ("Statut", "confirmée|80,en attente"),
        ("Comment", "|80,Confirmed: pending"),
        ("Comment", "|80,entered in error"),
        ("Seizure type", "Focal|80,Parasomnia"),
        ("Reason", "|80,artefact"),
        ("Comment", "|80,? seizure"),
        ("Comment", "|80,wrong patient"),
        ("Comment", "|80,chewing artefact - not seizure"),
        ("Comment", "|80,seen by Dr X, rejected"),
        ("Seizure type", "Focal|80,Hypnic jerk"),
        ("Type", "Seizure|80,0 seizures"),
        ("Type", "Seizure|80,Seizure (duplicate)"),
    ],
)
def test_a_row_that_speaks_against_itself_is_not_accepted(study, heading, cells):
    events = imported(study, lines(f"Onset,{heading}|70,{cells}"), verdict=Verdict.ACCEPTED).events
    assert [event.onset_s for event in events if event.verdict == Verdict.ACCEPTED] == [70]


@pytest.mark.parametrize(
    "sheet",
    [
        "Onset,Reviewed by|70,AB12|80,AB12|90,CD34",
        "Onset,Session ID,Status epilepticus|70,S01,no|80,S02,no|90,S03,yes",
        "ID,Onset|1,70|2,80|3,90",
        "Onset,Side,Observations|70,left,lip smacking|80,right,arm jerked|90,left,stared",
        "Onset,Event ID|70,1041|80,1052|90,1063",
        "Onset,Patient awake,Provoked|70,yes,no|80,no,no|90,no,yes",
    ],
)
def test_a_column_that_plainly_changes_nothing_is_not_asked_about(study, sheet):
    assert len(seizures(imported(study, lines(sheet)))) == 3


def test_a_diary_may_count_in_its_labels(study):
    rows = ("10:01,3 seizures", "10:03,Aura x2", "10:05,0 seizures", "10:07,2 min seizure")
    events = imported(study, "\n".join(("Time,Event", *rows)), diary=True, times="clock").events
    assert [event.onset_s for event in events if event.kind == "diary"] == [60, 60, 60, 180, 180, 420]


def test_an_answer_for_all_columns_is_kept_only_for_those_in_doubt(study):
    first = imported(study, lines("Onset,Kesto,Tosi|70,12,yes"), more_columns={"*": "ignore"})
    keep_answers(first.answers)
    with pytest.raises(Question, match="verdict=Tosi") as asked:
        imported(study, lines("Onset,Kesto,Tosi|70,12,no"))
    assert "Kesto" not in str(asked.value)


def test_answers_are_kept_for_those_headings_alone(study):
    options = {
        "columns": {"start": "Alku"},
        "more_columns": {"Koe": "ignore"},
        "labels": {"*": "seizure", "sz": "mark"},
    }
    assert keep_answers(imported(study, "Alku,Koe,Type\n70,5,Spell\n170,6,sz\n", **options).answers) == []
    again = imported(study, "ALKU;KOE;TYPE\n80;7;spell\n280;7;sz\n")
    assert (seizures(again), warned(again, "earlier answers")) == ([(80, 0), (280, 0)], True)
    for sheet, more in [
        ("Alku,Koe,Type\n80,7,Turn\n", {}),
        ("Alku,Koe,Type\n80,7,Spell\n", {"ask_again": True}),
        ("Onset,Type\n80,Spell\n", {}),
    ]:
        with pytest.raises(Question):
            imported(study, sheet, **more)


def test_a_clinics_answers_serve_its_other_users_and_patients(tmp_path, monkeypatch):
    clinic, sheet = tmp_path / "clinic", "Onset,Type\n2,{}\n"
    first, second, outside = (
        open_study(write_edf(folder / "a.edf", 5).parent)
        for folder in (clinic / "A", clinic / "B", tmp_path / "C")
    )
    list(Worklist(clinic).steps())
    for word in ("Spell", "Turn"):
        assert keep_answers(imported(first, sheet.format(word), labels={word: "seizure"}).answers) == []
    monkeypatch.setenv("SUBSCALP_HOME", str(tmp_path / "colleague"))
    again = imported(second, sheet.format("Spell"))
    assert (seizures(again), warned(again, "Spell=seizure")) == ([(2, 0)], True)
    with pytest.raises(Question):
        imported(outside, sheet.format("Spell"))
    list((worklist := Worklist(clinic)).steps())
    assert (len(worklist.rows), worklist.empty_folders) == (2, [])


def test_a_workbook_is_read_as_it_is_shown(study, tmp_path):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.append(["Date", "Time", "Duration (mm:ss)", "Note"])
    for minute in range(1, 6):
        sheet.append([dt.date(2024, 3, 5) if minute == 1 else None, dt.time(10, minute), dt.time(0, 45), "x"])
        sheet.cell(minute + 1, 3).number_format = "h:mm"
    sheet.merge_cells("A2:A6")
    sheet["B3"].font = sheet["D5"].font = Font(strike=True)
    sheet.row_dimensions[4].hidden = True
    sheet["C6"] = "corrected"
    sheet.append([dt.date(2024, 3, 5), dt.time(10, 7), "withdrawn"])
    sheet["C7"].font = Font(strike=True)  # which its run without a font of its own has too
    book.save(saved := io.BytesIO())
    # Excel keeps text of several fonts among its shared strings, which openpyxl cannot write.
    runs = "<r><rPr><strike/></rPr><t>0:45</t></r><r><t>0:20</t></r>"
    part = f'<Override PartName="/xl/strings.xml" ContentType="{SHARED_STRINGS}"/></Types>'.encode()
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(path := tmp_path / "log.xlsx", "w") as new:
        new.writestr("xl/strings.xml", f'<sst xmlns="{SHEET_MAIN_NS}"><si>{runs}</si></sst>')
        for name in old.namelist():
            shared = old.read(name).replace(b'"inlineStr"><is><t>corrected</t></is>', b'"s"><v>0</v>')
            shared = shared.replace(b'"inlineStr"><is><t>withdrawn</t></is>', b'"s"><v>0</v>')
            new.writestr(name, shared.replace(b"</Types>", part))
    with pytest.raises(Question, match=r"hides 1 row: row 4.*--hidden-rows skip"):
        read_events(path, study)
    result = read_events(path, study, ImportOptions(hidden_rows="skip"))
    assert (spans(result.events), warned(result, "struck through: row 3, row 7.")) == (
        [(60, 45), (240, 45), (300, 20)],
        True,
    )
    assert len(read_events(path, study, ImportOptions(hidden_rows="read")).events) == 4
