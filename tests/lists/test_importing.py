"""Lists land on the right EEG, and each seizure counts once."""

import csv
from datetime import datetime

import pytest

from subscalp.core.errors import EventListError
from subscalp.core.event import Verdict
from subscalp.lists.export_columns import is_outside
from subscalp.lists.import_options import ImportOptions
from subscalp.lists.importing import read_events
from subscalp.lists.questions import Question
from subscalp.recordings.opening import open_study
from tests.lists.builders import (
    LAST_S,
    MIDNIGHT_S,
    SUMMER_S,
    WINTER_S,
    add_file,
    imported,
    seizures,
    spans,
    warned,
)

SZCORE = "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration\n"


def annotation_text(*rows, patient="Patient ID: P01"):
    return patient + "".join(f"\r\n{label}\t\t2024-{time}.000\t2024-{time}.000" for label, time in rows)


def test_the_example_studys_text_gives_the_expected_times(example_study, shared):
    study = open_study(example_study)
    result = read_events(example_study / "DEMO01_SeizureStartEnd.txt", study)
    with (shared / "subscalp-study.expected.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    first = datetime.fromisoformat(rows[0]["start"])
    assert spans(result.events) == [
        (
            (datetime.fromisoformat(row["start"]) - first).total_seconds()
            + float(row["seizure_onset_in_file_s"]),
            float(row["seizure_duration_s"]),
        )
        for row in rows
    ]
    assert result.warnings == ()


def test_in_the_repeated_hour_the_pass_with_eeg_is_meant(autumn_study):
    text = annotation_text(
        ("Seizure_Start", "10-27 02:11:00"),
        ("Seizure_End", "10-27 02:14:00"),  # after the file's end, so neither pass has EEG
        ("Seizure_Start", "10-27 02:41:00"),
        ("Seizure_End", "10-27 02:41:30"),
    )
    assert seizures(imported(autumn_study, text)) == [(SUMMER_S + 60, 30), (WINTER_S + 60, 180)]


def test_where_both_passes_have_eeg_the_user_is_asked(autumn_study):
    add_file(autumn_study.path, "again", "2024-10-27 02:40:00", 1)
    study = open_study(autumn_study.path)
    sheet = "start,end\n2024-10-27 02:41:00,2024-10-27 02:41:30\n"
    with pytest.raises(Question, match="--repeated-hour first"):
        imported(study, sheet)
    assert seizures(imported(study, sheet, repeated_hour="first")) == [(SUMMER_S + 60, 30)]
    assert seizures(imported(study, sheet, repeated_hour="second")) == [(SUMMER_S + 3660, 30)]
    assert seizures(imported(study, "start\n2024-10-27T02:41:00+01:00\n")) == [(SUMMER_S + 3660, 0)]


@pytest.mark.parametrize("end", ["2024-10-27 02:00:20", "02:00:20"])
def test_a_seizure_may_span_the_change_of_clocks(autumn_study, end):
    add_file(autumn_study.path, "change", "2024-10-27 02:59:00", 2)
    result = imported(open_study(autumn_study.path), f"start,end\n2024-10-27 02:59:40,{end}\n")
    assert seizures(result) == [(SUMMER_S + 19 * 60 + 40, 40)]


def test_marks_within_a_seizure_do_not_count_again(autumn_study):
    text = annotation_text(
        ("Seizure_Start", "11-02 05:01:00"),
        ("Seizure-rhythmic", "11-02 05:01:10"),
        ("BUTTON PRESSED", "11-02 05:01:15"),
        ("User seizure marker", "11-02 05:01:20"),
        ("Seizure_End", "11-02 05:01:40"),
        ("Lights off", "11-02 05:02:00"),
    )
    result = imported(autumn_study, text, verdict=Verdict.ACCEPTED)
    assert [event.kind for event in result.events] == ["sz", "marker", "button", "marker", "marker"]
    assert [event.verdict == Verdict.ACCEPTED for event in result.events] == [
        True,
        False,
        False,
        False,
        False,
    ]
    assert seizures(result) == [(LAST_S + 60, 40)]


def test_seizures_known_only_by_points_count_once_each(autumn_study):
    text = annotation_text(
        ("Seizure_Start", "10-20 03:13:15"),
        ("Seizure-tonic", "10-20 03:13:30"),
        ("Seizure-rhythmic", "10-25 00:00:00"),
        ("Seizure-tonic", "10-25 00:00:20"),
        ("Seizure_End", "11-02 05:01:00"),
        patient="Patienten-ID:P01",
    )
    result = imported(autumn_study, text)
    assert seizures(result) == [(69.75, 0), (MIDNIGHT_S + 60, 0), (LAST_S + 60, 0)]
    assert warned(result, "start or end is missing: line 2, line 6")


def test_overlapping_seizures_stay_separate(autumn_study):
    result = imported(autumn_study, "onset,duration,type\n10,60,seizure\n20,10,seizure\n")
    assert seizures(result) == [(10, 60), (20, 10)]


def test_no_seizures(autumn_study):
    assert imported(autumn_study, "Patient ID: P01\r\nNo Seizures\r\n").events == ()


def test_a_damaged_row_of_annotation_text_is_not_passed_over(autumn_study):
    text = annotation_text(("Seizure_Start", "10-20 03:13:15")) + "\r\nSeizure_End\t2024-10-20"
    with pytest.raises(EventListError, match="line 3"):
        imported(autumn_study, text)


def test_another_patients_list_needs_confirming(autumn_study):
    text = annotation_text(("Seizure-tonic", "10-20 03:13:15"), patient="Patient ID: P02")
    with pytest.raises(Question, match=r"P02.*P01.*--other-patient"):
        imported(autumn_study, text)
    assert seizures(imported(autumn_study, text, other_patient=True)) == [(69.75, 0)]


def test_a_sheet_of_many_patients_gives_only_this_ones_rows(autumn_study):
    result = imported(autumn_study, "Patient,Onset\np01,70\nP02,80\n")
    assert seizures(result) == [(70, 0)]
    assert warned(result, "1 row of other patients")
    with pytest.raises(EventListError, match="several patients"):
        imported(autumn_study, "Patient,Onset\nP03,70\nP02,80\n", other_patient=True)


def test_events_outside_the_recording_are_kept_and_flagged(autumn_study):
    result = imported(autumn_study, "start\n2024-10-19 03:12:05.25\n2024-10-20 03:13:15\n2024-10-21 12:00\n")
    assert [is_outside(event, autumn_study) for event in result.events] == [True, False, True]
    assert result.events[0].onset_s == -86400
    assert warned(result, "Outside the recording, and kept: 2 events")


def test_a_rejected_row_is_never_accepted_on_import(autumn_study):
    sheet = "onset,type,confirmed\n10,seizure,yes\n20,seizure,no\n30,seizure?,\n40,seizure,\n"
    as_written = ["accepted", "rejected", "unsure", "unreviewed"]
    assert [event.verdict for event in imported(autumn_study, sheet).events] == as_written
    accepted = imported(autumn_study, sheet, verdict=Verdict.ACCEPTED)
    assert [event.verdict for event in accepted.events] == [*as_written[:3], "accepted"]


@pytest.mark.parametrize(
    "sheet",
    [
        "onset,seizure\n10,1\n20,0\n",
        "onset,notes\n10,fell\n20,not a seizure\n",
        "onset,what\n10,seizure\n20,shower\n",
        "onset,event\n10,seizure\n20,\n",
    ],
)
def test_a_row_that_is_no_seizure_is_never_counted(autumn_study, sheet):
    events = imported(autumn_study, sheet, verdict=Verdict.ACCEPTED).events
    assert [event.onset_s for event in events if event.is_seizure and event.verdict == "accepted"] == [10]


def test_a_clinics_own_label_and_a_diary(autumn_study):
    sheet = "onset,type\n10,Episode\n"
    with pytest.raises(Question, match="--label Episode=seizure"):
        imported(autumn_study, sheet)
    assert seizures(imported(autumn_study, sheet, labels={"episode": "seizure"})) == [(10, 0)]
    assert [event.kind for event in imported(autumn_study, "onset\n10\n", diary=True).events] == ["diary"]


@pytest.mark.parametrize(
    ("name", "content", "options"),
    [
        ("x.tsv", SZCORE + "60\t5\tsz\tn/a\tn/a\t2024-10-27 02:10:00\t200\n", {}),
        ("winter_events.tsv", SZCORE + "60\t5\tsz\tn/a\tn/a\tn/a\t200\n", {}),
        ("winter.tsv", SZCORE + "60\t5\tsz\tn/a\tn/a\t2000-01-01 00:00:00\t200\n", {}),
        ("x.csv", "file,onset,duration\nC:\\EEG\\Winter.EDF,60,5\n", {}),
        ("x.csv", "file,start,end\nwinter,00:01:00,00:01:05\n", {}),
        ("x.csv", "file,start,end\nwinter,02:11:00,02:11:05\n", {}),
        ("x.csv", "onset,duration\n60,5\n", {"relative_to": "winter.edf"}),
        ("x.json", '[{"file": "winter.edf", "onset": 60, "duration": 5.0}]', {}),
    ],
)
def test_seconds_from_one_file_of_many(autumn_study, name, content, options):
    assert seizures(imported(autumn_study, content, name, **options)) == [(WINTER_S + 60, 5)]


def test_a_list_of_one_unnamed_recording_is_asked_about(autumn_study):
    with pytest.raises(Question, match="--relative-to"):
        imported(autumn_study, SZCORE + "60\t5\tsz\tn/a\tn/a\tn/a\t200\n")


def test_times_without_a_date(tmp_path):
    study = open_study(add_file(tmp_path, "night", "2024-03-01 00:02:00", seconds=600))
    assert seizures(imported(study, "start,end\n00:11:00,00:11:20\n")) == [(540, 20)]
    assert seizures(imported(study, "start,end\n00:01:00,00:01:20\n")) == [(60, 20)]
    either = "start,end\n00:05:00,00:05:20\n"
    with pytest.raises(Question, match="--times clock or --times elapsed"):
        imported(study, either)
    assert seizures(imported(study, either, times="clock")) == [(180, 20)]
    assert seizures(imported(study, either, times="elapsed")) == [(300, 20)]


def test_a_time_of_day_that_many_days_have_needs_a_date(autumn_study):
    add_file(autumn_study.path, "next", "2024-11-03 05:00:00", 1)
    with pytest.raises(EventListError, match="several days"):
        imported(open_study(autumn_study.path), "time\n05:01:00\n")


def test_a_studys_own_annotations(autumn_study):
    notes = [(10, 0, "Seizure onset"), (15, 0, "seizure"), (40, 0, "Seizure end"), (50, 0, "Eyes closed")]
    path = add_file(autumn_study.path, "noted", "2024-11-02 06:00:00", 1, annotations=notes)
    study = open_study(autumn_study.path)
    for source in (study.path, path):
        result = read_events(source, study)
        assert seizures(result) == [(LAST_S + 3610, 30)]
        assert [event.comment for event in result.events] == ["", "Seizure", "Eyes closed"]


@pytest.mark.parametrize(
    ("name", "count", "right"),
    [
        ("synthetic/edfd_seizure_after_gap.edf", 1, [3603]),
        ("synthetic/latin1_annotation.edf", 1, [2]),
        ("edfd_nihonkohden_no_gap.EDF", 2, []),
        ("utf8_annotations.edf", 2, []),
    ],
)
def test_real_recordings_annotations(shared, name, count, right):
    path = shared / "formats" / name
    events = read_events(path, open_study(path)).events
    assert len(events) == count
    assert [event.onset_s for event in events if event.is_seizure] == right


@pytest.mark.parametrize(
    ("name", "count"), [("annotations_only_hypnogram", 154), ("edfd_events_zero_duration", 12)]
)
def test_real_annotation_only_files(shared, name, count):
    study = open_study(shared / "formats" / "psg_30s_records.edf")
    events = read_events(shared / "formats" / f"{name}.edf", study, ImportOptions(other_patient=True)).events
    assert len(events) == count
    assert not any(event.is_seizure for event in events)


@pytest.mark.parametrize(
    ("rows", "right"),
    [
        ("10,EEG seizure onset\n18,Clinical seizure onset\n50,Seizure end", [(10, 40)]),
        ("10,Seizure onset\n25,Seizure", [(10, 0)]),
        ("10,Seizure onset\n150,Seizure onset\n170,Seizure end", [(10, 0), (150, 20)]),
        ("10,Seizure\n100,Seizure", [(10, 0), (100, 0)]),
    ],
)
def test_several_rows_for_one_onset(autumn_study, rows, right):
    assert seizures(imported(autumn_study, f"time,annotation\n{rows}\n")) == right
