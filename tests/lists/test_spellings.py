"""However a clinic saves or types its sheet, the events are the same; where that is unclear, we ask."""

import datetime as dt

import openpyxl
import pytest

from subscalp.core.errors import EventListError
from subscalp.lists.import_options import ImportOptions
from subscalp.lists.importing import read_events
from subscalp.lists.labels import meaning_of
from subscalp.lists.questions import Question
from tests.lists.builders import LAST_S, MIDNIGHT_S, imported, seizures, warned

CLEAN = """Start,Duration,Type,Comment
2024-10-20 03:13:15,34.5,Seizure,Müller
2024-11-02 05:01:00,20,Seizure,
2024-11-02 05:02:00,5,Artefact,
"""
RIGHT = [(69.75, 34.5), (LAST_S + 60, 20)]
GERMAN = CLEAN.replace(",", ";").replace("34.5", "34,5")


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(each) for each in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(CLEAN.replace("\n", each) for each in ("\r\n", "\r", "\r\r\n", "\n\n", "\n,,,\n", ",,\n")),
        *(CLEAN.replace(",", each) for each in ("\t", ";", "|", " , ", ",\xa0")),
        GERMAN,
        "sep=;\n" + GERMAN,
        GERMAN.replace("Start;Duration;Type;Comment", "Beginn;Dauer [s];Ereignis;Bemerkung"),
        CLEAN.replace("34.5", '"34,5"'),
        CLEAN.replace("34.5", "0:34.5").replace(",20,", ",20 s,"),
        CLEAN.replace("Duration", "Duration (min)").replace("34.5", "0.575").replace(",20,", ",20 sec,"),
        CLEAN.upper().replace("MÜLLER", "Müller"),
        "Seizure start and end times, October\nExported 2024-11-20\n\n" + CLEAN,
        CLEAN + "Total,59.5\nChecked on 20 November 2024\n",
        CLEAN + CLEAN,
    ],
)
def test_a_sheet_saved_another_way_gives_the_same_events(autumn_study, content):
    result = imported(autumn_study, content)
    assert seizures(result) == RIGHT
    assert [event.kind for event in result.events] == ["sz", "sz", "artefact"]
    assert result.events[0].comment == "Müller"


@pytest.mark.parametrize(
    "start",
    [
        "2024-10-20T03:13:15",
        "2024/10/20 3:13:15",
        "20.10.2024 03.13.15",
        "20/10/24 03:13:15,000",
        "10/20/2024 3:13:15 AM",
        "20-OCT-24 03:13:15",
        "Sun, 20 Oct 2024 03:13:15",
        "October 20th, 2024 at 3:13:15 a.m.",
        "20. Oktober 2024 03:13:15",
        "20241020T031315",
        "2024-10-20T01:13:15Z",
        "2024-10-20 03:13:15 +0200",
        "2024-10-20 03:13:15 CEST",
    ],
)
def test_date_spellings(autumn_study, start):
    assert seizures(imported(autumn_study, f"start;duration\n{start};10\n")) == [(69.75, 10)]


def test_an_unclear_order_of_day_and_month_is_asked_about(autumn_study):
    sheet = "Date,Time\n02/11/2024,05:01:00\n"
    with pytest.raises(Question, match=r"list\.csv.*2 November 2024 or 11 February 2024.*--date-order dmy"):
        imported(autumn_study, sheet)
    assert seizures(imported(autumn_study, sheet, date_order="dmy")) == [(LAST_S + 60, 0)]
    assert warned(imported(autumn_study, sheet, date_order="mdy"), "2024-02-11")


def test_one_clear_date_settles_the_others_and_a_mixture_is_refused(autumn_study):
    sheet = "Date,Time\n02/11/2024,05:01:00\n20/10/2024,03:13:15\n"
    assert seizures(imported(autumn_study, sheet)) == [(69.75, 0), (LAST_S + 60, 0)]
    with pytest.raises(Question, match=r"20/10/2024.*10/24/2024.* one order"):
        imported(autumn_study, sheet + "10/24/2024,23:59:30\n")
    with pytest.raises(EventListError, match=r"row 4.*10/24/2024"):
        imported(autumn_study, sheet + "10/24/2024,23:59:30\n", date_order="dmy")


@pytest.mark.parametrize(
    ("rows", "options", "onset_s"),
    [
        ("1,234;5", {"decimal": "comma"}, 1.234),
        ("1,234;5", {"decimal": "point"}, 1234),
        ("1,234;5,0", {}, 1.234),
        ("1,234;5.0", {}, 1234),
        ("1.234,5;5", {}, 1234.5),
        ("1 234,5;5", {}, 1234.5),
        ("1.5E+2;5", {}, 150),
    ],
)
def test_decimal_marks(autumn_study, rows, options, onset_s):
    assert seizures(imported(autumn_study, f"onset;duration\n{rows}\n", **options)) == [(onset_s, 5)]


@pytest.mark.parametrize("onset", ["1,234", "1.234"])
def test_a_number_that_may_be_in_thousands_is_asked_about(autumn_study, onset):
    with pytest.raises(Question, match="--decimal"):
        imported(autumn_study, f"onset;duration\n{onset};5\n")


@pytest.mark.parametrize(
    "sheet",
    ["onset duration\n70.5 3\n", "onset_ms,offset_ms\n70500,73500\n", "#,Seizure,From,To\n1,1,70.5,73.5\n"],
)
def test_headings(autumn_study, sheet):
    assert seizures(imported(autumn_study, sheet)) == [(70.5, 3)]


def test_an_end_after_midnight_belongs_to_the_next_day(autumn_study):
    result = imported(autumn_study, "Date,Start,End\n2024-10-24,11:59:50 PM,12:00:30 AM\n")
    assert seizures(result) == [(MIDNIGHT_S + 50, 40)]


def test_unknown_headings_are_asked_about_one_by_one(autumn_study):
    sheet = "alku,loppu,laji\n70,80,seizure\n90,95,artefact\n"
    with pytest.raises(Question, match="--column start=alku"):
        imported(autumn_study, sheet)
    with pytest.raises(Question, match="--column end=loppu"):
        imported(autumn_study, sheet, columns={"start": "alku"})
    assert seizures(imported(autumn_study, sheet, columns={"start": "alku", "end": "2"})) == [(70, 10)]


def test_two_possible_starts_are_asked_about(autumn_study):
    with pytest.raises(Question, match='--column "start=EEG onset"'):
        imported(autumn_study, "EEG onset,Clinical onset\n70,75\n")


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ("start,end\n80,70\n", "row 2: the event ends before it starts"),
        ("date,start,end\n2024-10-20,03:13:15,03:13:10\n", "row 2: the event ends before it starts"),
        ("start,end\n\n\n7o,80\n", 'row 4: "7o" is neither'),
        ("start\n2024-02-30 10:00:00\n", "row 2: .* is not a date"),
        ("date,start\n2024-10-20,0313\n", "not a time of day"),
        ("start\n1.70963E+12\n", "a spreadsheet has rounded"),
        ("start,duration (min:sec)\n70,1.30\n", "not written as min:sec"),
        ("start\n9729386795\n", "longer than any study"),
        ("start,verdict\n70,perhaps not\n", "--column verdict=verdict"),
        ('start,note\n70,"5 inch\n80,b\n90,c\n', "line 2 opens a quotation mark"),
        ("start\n27 Øct 2024 02:41:10\n", "is not a date"),
        ("start\n2024-10-20 03:13:15\n70\n", "row 3: .* is not a date with a time of day"),
        ('// exported\n[{"onset": 70, "duration": 5}]', "not valid JSON"),
        ("Date,Duration\n45585,5\n", "has no time of day"),
        ("", "is empty"),
        ("Dear colleague,\nthank you.\n", "not an event list"),
        (bytes(range(256)), "binary"),
        (b"\xd0\xcf\x11\xe0rest", "old or password-protected"),
    ],
)
def test_bad_lists_are_refused_with_the_file_and_the_cause(autumn_study, sheet, message):
    with pytest.raises(EventListError, match=rf"list\.csv: .*{message}"):
        imported(autumn_study, sheet)


def test_a_row_without_a_time_is_reported(autumn_study):
    result = imported(autumn_study, "start,type\n70,seizure\nunknown,seizure\n")
    assert seizures(result) == [(70, 0)]
    assert warned(result, "row 3")


def test_a_code_page_is_reported_and_can_be_chosen(autumn_study):
    sheet = "start,comment\n70,Łódź\n".encode("cp1250")
    assert warned(imported(autumn_study, sheet), "--encoding")
    assert imported(autumn_study, sheet, encoding="cp1250").events[0].comment == "Łódź"


def test_excel_dates_times_and_sheets(autumn_study, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("October")
    sheet.append(["Seizure log"])
    sheet.append([None, "Date", "Time", "Duration"])
    sheet.append([None, dt.date(2024, 10, 20), dt.time(3, 13, 15), dt.timedelta(seconds=34.5)])
    sheet.append([None, dt.date(2024, 11, 2), dt.time(5, 1), 1.234])
    book.save(path := tmp_path / "log.xlsx")
    assert seizures(read_events(path, autumn_study)) == [(69.75, 34.5), (LAST_S + 60, 1.234)]
    other = book.create_sheet("Midnight")
    other.append(["Start"])
    other.append([dt.datetime(2024, 10, 25)])
    book.save(path)
    with pytest.raises(Question, match="--sheet October or --sheet Midnight"):
        read_events(path, autumn_study)
    assert seizures(read_events(path, autumn_study, ImportOptions(sheet="Midnight"))) == [
        (MIDNIGHT_S + 60, 0)
    ]


@pytest.mark.parametrize(
    ("label", "kind"),
    [
        ("SEIZURE", "sz"),
        ("Seizure with head turning", "sz"),
        ("Seizure with chewing", "sz"),
        ("Artefact with seizure-like rhythm", "artefact"),
        ("Anfall", "sz"),
        ("Crise généralisée", "sz_gen"),
        ("Focal impaired awareness", "sz_foc_ia"),
        ("SZ_GEN_M_TONICCLONIC", "sz_gen_m_tonicClonic"),
        ("sz_foc_a_m_hyperkinetic", "sz_foc_a_m_hyperkinetic"),
        ("BUTTON PRESSED", "button"),
        ("Seizure button", "button"),
        ("Muscle artifact", "artefact"),
        ("No seizure", "marker"),
        ("no_sz", "marker"),
        ("Seizure-free", "marker"),
        ("Seizure medication given", "marker"),
        ("Seizure ruled out", "marker"),
        ("non-epileptic seizure", "marker"),
        ("post-ictal slowing", "marker"),
        ("Interictal spike", "marker"),
        ("Focal slowing", "marker"),
        ("Sleep stage 2", "marker"),
    ],
)
def test_only_a_label_that_plainly_says_so_is_a_seizure(label, kind):
    assert meaning_of(label).kind == kind


def test_a_spreadsheets_serial_numbers_are_not_taken_for_seconds(autumn_study):
    sheet = "start,duration\n45585.134201389,5\n"
    with pytest.raises(Question, match="--times clock"):
        imported(autumn_study, sheet)
    assert seizures(imported(autumn_study, sheet, times="clock")) == [(69.75, 5)]
    assert seizures(imported(autumn_study, "date,time\n45585,03:13:15\n")) == [(69.75, 0)]


def test_a_spreadsheets_error_is_no_comment(autumn_study):
    result = imported(autumn_study, "n,onset,duration\n#REF!,70,5\n# checked\n2,#VALUE!,5\n3,90,?\n")
    assert seizures(result) == [(70, 5), (90, 0)]
    assert warned(result, "no start time: row 4.")
    assert warned(result, "no end or duration: row 5.")


def test_content_settles_which_of_two_columns_is_meant(autumn_study):
    sheet = "Patient ID,Onset,Time (s),Type,Annotation\n,left temporal,70,manual,seizure\n"
    assert seizures(imported(autumn_study, sheet)) == [(70, 0)]
