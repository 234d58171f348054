"""Every export reads back to the same times, types and verdicts, and claims no more than is known."""

import csv
import json
from dataclasses import replace

import edfio
import mne
import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from subscalp.analysis.summary import summarise
from subscalp.core.errors import EventListError, SubscalpError
from subscalp.core.event import SEIZURE_TYPES, Event, Verdict
from subscalp.core.intervals import spans_of
from subscalp.lists import exporting
from subscalp.lists.exporting import FORMATS, export_events
from subscalp.lists.import_options import ImportOptions
from subscalp.lists.importing import read_events
from subscalp.lists.mne_annotations import from_annotations, to_annotations
from subscalp.lists.questions import Question
from subscalp.recordings.formats.edf import SIMULATED_MARK
from subscalp.recordings.opening import open_study
from subscalp.report import export
from tests.lists.builders import LAST_S, MIDNIGHT_S, SUMMER_S, WINTER_S, add_file, spans, warned
from tests.recordings.builders import strict_reader

EVENTS = [
    Event(
        onset_s=70.123, duration_s=34.5, kind="sz_foc_ia", verdict=Verdict.ACCEPTED, comment="Müller, née X"
    ),
    Event(onset_s=80, duration_s=0, kind="marker", comment="seizure starts here"),
    Event(
        onset_s=MIDNIGHT_S + 50, duration_s=20, verdict=Verdict.REJECTED, reason="Chewing", confidence=0.61
    ),
    Event(onset_s=SUMMER_S + 60, duration_s=10, verdict=Verdict.ACCEPTED, channels=("D-C", "P-C")),
    Event(onset_s=WINTER_S + 60, duration_s=10, verdict=Verdict.UNSURE),
    Event(onset_s=LAST_S + 60, duration_s=10),
]
ACCEPTED = [EVENTS[0], EVENTS[3]]


def assert_same(events, right, shift_s=0):
    assert spans(events) == [(event.onset_s + shift_s, event.duration_s) for event in right]
    assert [(event.kind, event.verdict) for event in events] == [
        (event.kind, event.verdict) for event in right
    ]


def export_review(events, study, path, analysed_s, **options):
    """With the first files analysed, of 200 s each."""
    analysed = spans_of(study.stretches[: analysed_s // 200])
    stored = [replace(event, id=str(number)) for number, event in enumerate(events)]
    return export.export_review(summarise(study, stored, analysed), path, **options)


def table(path, separator="\t"):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file, delimiter=separator))


@pytest.mark.parametrize("suffix", FORMATS)
def test_events_come_back_also_after_an_earlier_file_was_added(autumn_study, tmp_path, suffix):
    export_events(EVENTS, autumn_study, path := tmp_path / f"all{suffix}", verdicts=True)
    result = read_events(path, autumn_study)
    assert_same(result.events, EVENTS)
    assert result.warnings == ()
    if suffix != ".tsv":
        assert [event.comment for event in result.events] == [event.comment for event in EVENTS]
    add_file(autumn_study.path, "earlier", "2024-10-19 03:12:05")
    assert_same(read_events(path, open_study(autumn_study.path)).events, EVENTS, shift_s=86400.25)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".json", ".edf"])
def test_clock_times_hold_in_a_study_that_lost_its_summer_files(autumn_study, tmp_path, suffix):
    export_events(EVENTS, autumn_study, path := tmp_path / f"all{suffix}", verdicts=True)
    assert_same(read_events(path, open_study(autumn_study.path / "last.edf")).events, EVENTS, shift_s=-LAST_S)


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("clock", [b"01.03.2400.00.00", b"xx.xx.xxxx.xx.xx"], ids=["equal", "unknown"])
def test_events_come_back_where_the_files_clocks_are_of_no_use(tmp_path, suffix, clock):
    for name, seconds in (("a", 100), ("b", 120)):
        file = add_file(tmp_path / "study", name, "2024-03-01 00:00:00", None, seconds)
        file.write_bytes(file.read_bytes()[:168] + clock + file.read_bytes()[184:])
    study = open_study(tmp_path / "study")
    events = [Event(onset_s=file.onset_s + 10, duration_s=5) for file in study.files]
    assert len(events) == 2
    export_events(events, study, path := tmp_path / f"out{suffix}")
    assert_same(read_events(path, study).events, events)


events_strategy = st.lists(
    st.builds(
        Event,
        onset_s=st.integers(-(10**8), 2 * 10**9).map(lambda ms: ms / 1000),
        duration_s=st.integers(0, 10**7).map(lambda ms: ms / 1000),
        kind=st.sampled_from([*SEIZURE_TYPES, "sz_gen_m_spasms", "marker", "button", "diary", "artefact"]),
        verdict=st.sampled_from(Verdict),
        confidence=st.none() | st.floats(0, 1),
        comment=st.text(max_size=20)
        | st.sampled_from(["=1+1", "'-x", 'a\n1,2;3\t"', "n/a", "Patient ID: 7"]),
    ),
    max_size=6,
    unique_by=lambda event: event.onset_s,
)


@pytest.mark.parametrize("suffix", FORMATS)
@settings(
    derandomize=True,
    database=None,
    max_examples=30,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
@given(events=events_strategy)
def test_any_events_survive_export_and_import(autumn_study, tmp_path, suffix, events):
    export_events(events, autumn_study, path := tmp_path / f"any{suffix}", verdicts=True)
    assert_same(read_events(path, autumn_study).events, sorted(events, key=lambda event: event.onset_s))


@pytest.mark.parametrize("suffix", FORMATS)
def test_only_accepted_seizures_are_counted_from_any_export(autumn_study, tmp_path, suffix):
    decided = EVENTS[:-1]
    for everything in (False, True):
        export_review(
            decided, autumn_study, path := tmp_path / f"x{suffix}", analysed_s=0, everything=everything
        )
        events = read_events(path, autumn_study, ImportOptions(verdict=Verdict.ACCEPTED)).events
        assert_same([event for event in events if event.verdict == Verdict.ACCEPTED], ACCEPTED)


def test_a_plain_tsv_is_szcore_and_holds_only_seizures(autumn_study, tmp_path):
    export_events(EVENTS[:4], autumn_study, path := tmp_path / "x.tsv")
    assert path.read_text().splitlines() == [
        "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration",
        "70.123\t34.50\tsz_foc_ia\tn/a\tn/a\t2024-10-20 03:12:05\t1133474.75",
        "602934.75\t10.00\tsz\tn/a\tD-C,P-C\t2024-10-20 03:12:05\t1133474.75",
    ]


def test_an_empty_list_is_background_only_if_nothing_waits(autumn_study, tmp_path):
    path = tmp_path / "x.tsv"
    exported = export_review(EVENTS[-1:], autumn_study, path, analysed_s=400)
    assert table(path) == []
    for words in ("does not show that there were no seizures", "Not reviewed: 1", "Not analysed: 10 min"):
        assert warned(exported, words)
    export_review(EVENTS[-1:], autumn_study, notes := tmp_path / "x.edf", analysed_s=400)
    assert list(mne.read_annotations(notes).description) == ["not reviewed"]
    assert read_events(path, autumn_study).events == read_events(notes, autumn_study).events == ()
    assert export_review(EVENTS[2:3], autumn_study, path, analysed_s=1000).warnings == ()
    [row] = table(path)
    assert (row["onset"], row["eventType"], row["duration"]) == ("0.00", "bckg", row["recordingDuration"])


@pytest.mark.parametrize("analysed_s", [0, 400])
def test_eeg_that_was_not_analysed_is_no_background(autumn_study, tmp_path, analysed_s):
    export_review([], autumn_study, path := tmp_path / "x.tsv", analysed_s=analysed_s)
    export_review([], autumn_study, notes := tmp_path / "x.edf", analysed_s=analysed_s)
    assert table(path) == []
    assert list(mne.read_annotations(notes).description) == ["not reviewed"]


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_reviews_seizures_come_back_accepted(autumn_study, tmp_path, suffix):
    export_review(EVENTS, autumn_study, path := tmp_path / f"x{suffix}", analysed_s=0)
    assert_same(read_events(path, autumn_study).events, ACCEPTED)


def test_an_edf_file_that_edflib_refuses_is_not_handed_over(autumn_study, tmp_path, monkeypatch):
    pytest.importorskip("pyedflib")
    write = edfio.Edf.write

    def cut_short(self, path):
        write(self, path)
        path.write_bytes(path.read_bytes()[:-2])

    monkeypatch.setattr(edfio.Edf, "write", cut_short)
    with pytest.raises(SubscalpError, match=r"x\.edf: cannot be written"):
        export_events(EVENTS, autumn_study, path := tmp_path / "x.edf")
    assert not path.exists()


def test_rich_formats_state_what_was_recorded_analysed_and_reviewed(autumn_study, tmp_path):
    for name in ("x.json", "x.xlsx"):
        export_review(EVENTS, autumn_study, tmp_path / name, analysed_s=400)
    facts = json.loads((tmp_path / "x.json").read_text("utf-8"))["study"]
    assert facts.items() >= {"recorded_s": 1000, "analysed_s": 400, "accepted": 2, "unreviewed": 1}.items()
    summary = dict(openpyxl.load_workbook(tmp_path / "x.xlsx")["Summary"].values)
    assert (
        summary.items() >= {"Recorded (s)": 1000, "Proposals not reviewed": 1, "Simulated EEG": "no"}.items()
    )


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".json", ".edf"])
def test_a_simulated_studys_list_says_so(autumn_study, tmp_path, suffix):
    simulated = open_study(add_file(tmp_path, "made", "2024-10-20 03:12:05", equipment=SIMULATED_MARK))
    path = tmp_path / f"x{suffix}"
    assert warned(export_review(EVENTS[:1], simulated, path, analysed_s=200), "simulated")
    with pytest.raises(Question, match="simulated"):
        read_events(path, autumn_study)


@pytest.mark.parametrize("comment", ["=1+1", "+1", "-1", "@SUM(A1)", "'=1"])
def test_a_comment_is_never_a_formula(autumn_study, tmp_path, comment):
    for name in ("x.csv", "x.xlsx"):
        export_events([replace(EVENTS[0], comment=comment)], autumn_study, tmp_path / name)
        assert read_events(tmp_path / name, autumn_study).events[0].comment == comment
    assert table(tmp_path / "x.csv", ",")[0]["comment"] == "'" + comment
    cells = openpyxl.load_workbook(tmp_path / "x.xlsx")["Events"][2]
    assert [cell.data_type for cell in cells if cell.value == comment] == ["s"]


def test_an_edited_export_is_asked_about(autumn_study, tmp_path):
    export_events(EVENTS[:1], autumn_study, path := tmp_path / "x.csv")
    path.write_text(path.read_text("utf-8").replace("03:13:15.373", "03:13:20.373"), "utf-8")
    with pytest.raises(Question, match="--column start=start"):
        read_events(path, autumn_study)
    for column, onset_s in (("start", 75.123), ("onset", 70.123), ("onsetInFile", 70.123)):
        [event] = read_events(path, autumn_study, ImportOptions(columns={"start": column})).events
        assert (event.onset_s, event.end_s) == pytest.approx((onset_s, 104.623))


def test_json_from_a_newer_version_is_refused(autumn_study, tmp_path):
    (path := tmp_path / "x.json").write_text('{"format": "subscalp-events", "version": 2, "events": []}')
    with pytest.raises(EventListError, match="Update Subscalp"):
        read_events(path, autumn_study)


def test_one_szcore_file_for_each_recording(autumn_study, tmp_path):
    exported = export_review(EVENTS, autumn_study, tmp_path / "out", analysed_s=1000, per_recording=True)
    assert {
        path.name: [(row["onset"], row["eventType"]) for row in table(path)] for path in exported.paths
    } == {
        "first_events.tsv": [("70.123", "sz_foc_ia")],
        "midnight_events.tsv": [],
        "summer_events.tsv": [("60.00", "sz")],
        "winter_events.tsv": [],
        "last_events.tsv": [],
    }
    back = [event for path in exported.paths for event in read_events(path, autumn_study).events]
    assert spans(back) == [(event.onset_s, event.duration_s) for event in ACCEPTED]
    settled = export_review(ACCEPTED, autumn_study, tmp_path / "out", analysed_s=1000, per_recording=True)
    assert [row["eventType"] for row in table(settled.paths[1])] == ["bckg"]


def test_other_libraries_read_our_edf_annotations(autumn_study, tmp_path):
    export_events(
        [replace(event, comment="") for event in ACCEPTED], autumn_study, path := tmp_path / "x.edf"
    )
    with strict_reader(path) as reader:
        onsets_s, durations_s, texts = reader.readAnnotations()
    assert list(texts) == list(mne.read_annotations(path).description) == ["sz_foc_ia", "sz"]
    assert list(zip(onsets_s, durations_s, strict=True)) == spans(ACCEPTED)


def test_mne_annotations_both_ways(autumn_study):
    annotations = to_annotations(EVENTS, autumn_study)
    assert list(annotations.description[[0, 2]]) == ["sz_foc_ia", "sz (rejected)"]
    assert_same(from_annotations(annotations, autumn_study).events, EVENTS)
    foreign = mne.Annotations([5, 9], [3, 1], ["Seizure", "BAD_blink"])
    assert [event.kind for event in from_annotations(foreign, autumn_study).events] == ["sz", "marker"]


def test_no_export_replaces_a_recording(autumn_study, tmp_path):
    stranger = add_file(tmp_path, "stranger", "2020-01-01 10:00:00")
    (damaged := autumn_study.path / "damaged.edf").write_bytes(b"\0" * 300)
    study = open_study(autumn_study.path)
    for path in (study.files[0].path, stranger, damaged):
        before = path.read_bytes()
        with pytest.raises(EventListError, match="never overwritten"):
            export_events(EVENTS, study, path)
        assert path.read_bytes() == before


def test_an_export_in_the_studys_folder_may_be_written_again(autumn_study):
    export_events(EVENTS, autumn_study, path := autumn_study.path / "events.edf")
    export_events(EVENTS[:1], study := open_study(autumn_study.path), path)
    assert (len(study.files), len(read_events(path, study).events)) == (5, 1)


def test_a_failed_export_leaves_the_earlier_file_whole(autumn_study, tmp_path, monkeypatch):
    def fill_the_disk(path, *_):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    export_events(EVENTS, autumn_study, path := tmp_path / "out" / "x.csv")
    before = path.read_bytes()
    monkeypatch.setattr(exporting, "write_rows", fill_the_disk)
    with pytest.raises(SubscalpError, match=r"x\.csv.*No space"):
        export_events([], autumn_study, path)
    assert [each.read_bytes() for each in path.parent.iterdir()] == [before]
