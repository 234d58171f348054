"""The lists in ../shared/cases, each with its right result. Their kinds are tested beside this."""

import pytest

from subscalp.core.event import Event
from subscalp.lists.clip import export_clip
from subscalp.lists.import_options import ImportOptions
from subscalp.lists.importing import read_events
from subscalp.recordings.opening import open_study
from tests.recordings.builders import strict_reader

DAY = ("diary", -36000, 86400)


def test_clip_rate(shared, tmp_path):
    cases = shared / "cases"
    study = open_study(cases / "clip-rate/rate_207p033.edf")
    export_clip(Event(onset_s=50, duration_s=10), study, tmp_path / "clip.edf")
    with strict_reader(tmp_path / "clip.edf") as reader:
        assert reader.getSampleFrequency(0) == pytest.approx(207 / 0.99984, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "options", "right", "warning"),
    [
        (
            "one-seizure-counted-twice/notes.tsv",
            {},
            [("sz", 100, 130), ("marker", 120, 0), ("marker", 170, 0)],
            "",
        ),
        ("one-seizure-counted-twice/bare.tsv", {}, [("sz", 100, 60)], ""),
        ("list-in-samples/eeglab.txt", {}, [("sz", 5, 2)], "64 Hz"),
        ("list-in-samples/sigviewer.csv", {}, [("sz", 5, 2)], "64 Hz"),
        ("mne-annotation-origin/notes.txt", {}, [("sz", 132.5, 30)], ""),
        ("mne-annotation-origin/undated.csv", {"relative_to": "study"}, [("sz", 12.5, 30)], ""),
        ("column-ignored/parts.csv", {}, [("sz", 60, 90)], ""),
        ("column-ignored/zone.csv", {}, [("sz", 60, 30)], "UTC"),
        ("label-per-second/mask.csv", {}, [("sz", 5, 4)], ""),
        ("label-per-second/wide.csv", {}, [("sz", 5, 4)], 'Column "1"'),
        ("other-viewers-lists/edfbrowser.xml", {}, [("sz", 60, 30)], ""),
        ("other-viewers-lists/natus.txt", {}, [("sz", 60, 0)], ""),
        ("other-viewers-lists/comma.txt", {}, [("marker", 60, 30)], "Seizure, not epileptic"),
        ("seizeit-lists/one.tsv", {}, [("sz_foc_ia", 100, 31)], ""),
        ("seizeit-lists/none.tsv", {}, [], ""),
        ("seizeit-lists/negative.tsv", {}, [("sz", 12, 30)], "row 3"),
        (
            "diary-counts-every-row/diary.csv",
            {"diary": True},
            [("diary", 60, 0), ("marker", 240, 0), ("marker", 480, 0)],
            "",
        ),
        ("other-patients-rows/redcap.csv", {}, [("sz", 1200, 42)], "of other patients"),
        ("other-patients-rows/mrn.csv", {}, [("sz", 1200, 42)], "of other patients"),
        (
            "seizure-type-reversed/list.csv",
            {},
            [("sz_foc_ia", 600, 30), ("sz_foc_a", 1200, 30), ("sz_foc", 1800, 30), ("sz_foc", 2400, 30)],
            "",
        ),
        (
            "seizure-names-not-known/list.csv",
            {},
            [("sz_foc_a", 600, 30), ("sz_foc_ia", 1200, 60), ("sz_foc_ia", 1800, 45), ("sz", 2400, 2100)],
            "",
        ),
        (
            "seizure-names-not-known/tracker.csv",
            {"diary": True},
            [("diary", *span) for span in ((1200, 90), (3000, 10), (4800, 120), (6600, 20), (8400, 20))],
            "",
        ),
        (
            "header-not-found/redcap.csv",
            {
                "columns": {
                    "start": "rep_seizure_eeg_start",
                    "end": "rep_seizure_eeg_end",
                    "date": "rep_seizure_date",
                }
            },
            [("sz", 1200, 42)],
            "",
        ),
        (
            "unix-times/labels.csv",
            {"columns": {"start": "labels.startTime", "duration": "labels.duration"}, "unit": "milliseconds"},
            [("sz", 1200, 42), ("sz", 4800, 65)],
            "",
        ),
        ("diary-loose-times/hour.csv", {"diary": True}, [("diary", 0, 0)], ""),
        ("diary-loose-times/days.csv", {"diary": True}, [DAY, DAY], ""),
        ("diary-loose-times/about.csv", {"diary": True}, [("diary", 60, 120)], ""),
    ],
)
def test_lists(shared, name, options, right, warning):
    cases = shared / "cases"
    result = read_events(
        cases / name, open_study((cases / name).with_name("study.edf")), ImportOptions(**options)
    )
    assert [(event.kind, event.onset_s, event.duration_s) for event in result.events] == right
    assert {event.verdict for event in result.events} <= {"unreviewed"}
    assert warning in " ".join(result.warnings)
