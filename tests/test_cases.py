"""The inputs in ../shared/cases, each with its right result. Their kinds are tested beside the code."""

import shutil
from datetime import datetime

import pytest

from subscalp.core.errors import RecordingError
from subscalp.core.event import Event
from subscalp.lists.clip import export_clip
from subscalp.lists.importing import read_events
from subscalp.lists.parsed_list import ImportOptions
from subscalp.recordings.delivery.corrected_starts import set_start
from subscalp.recordings.montages import detection_channels
from subscalp.recordings.opening import describe_recording, open_study
from subscalp.recordings.study import Gap
from tests.recordings.builders import strict_reader

START = datetime(2024, 3, 5, 10)
DAY = ("diary", -36000, 86400)


@pytest.fixture
def cases(shared):
    if not (shared / "cases").is_dir():
        pytest.skip("needs ../shared/cases")
    return shared / "cases"


@pytest.mark.parametrize(
    ("path", "names", "recorded_s", "warning"),
    [
        ("nihon-kohden-sides-swapped/upper", "F8 T4", 10, "LOG"),
        ("nihon-kohden-sides-swapped/lower", "F8 T4", 10, "LOG"),
        ("nihon-kohden-sides-swapped/missing", "F7 T3", 10, "names are guesses"),
        ("cnt-computer-zone", "F7 T3", 10, ""),
        ("cnt-refused", "F7 T3", 10, "16 bits"),
        *((f"persyst-refused/{n}", "F7 T3", 5, "") for n in ("UPPER.LAY", "accent.lay", "no_hand.lay")),
        ("persyst-refused/no_birth_date.lay", "F7 T3", 5, ""),
        ("brainvision-renamed", "F7 T3", 20, "old.eeg"),
    ],
)
def test_recordings_open(cases, path, names, recorded_s, warning):
    study = open_study(cases / path)
    assert ([c.name for c in study.channels], study.start, study.recorded_s) == (
        names.split(),
        START,
        recorded_s,
    )
    assert warning in study.warnings[0] if warning else not study.warnings


@pytest.mark.parametrize(
    ("folder", "gaps", "seizure"),
    [
        ("pause-persyst", (Gap(10, 3590),), (3603, 4)),
        ("pause-brainvision", (Gap(10, 3590),), (3603, 4)),
        ("brainvision-comment-label", (), (2, 11)),
        ("persyst-detections", (), (8, 6)),
    ],
)
def test_pauses_and_marks(cases, folder, gaps, seizure):
    study = open_study(cases / folder)
    found = [
        (e.onset_s, e.duration_s, e.verdict) for e in read_events(study.path, study).events if e.is_seizure
    ]
    assert (study.gaps, found) == (gaps, [(*seizure, "unreviewed")])


def test_edf_dates_and_units(cases, tmp_path):
    dated = open_study(cases / "edf-two-dates-disagree/study")
    assert (dated.start, dated.duration_s) == (datetime(1924, 12, 30, 10), 3 * 86400 + 10)
    assert "two dates disagree" in dated.warnings[0]

    units = open_study(cases / "edf-unknown-unit")
    assert [channel.unit for channel in units.channels] == ["µV", "?V"]
    assert "'?V'" in units.warnings[0]

    path = shutil.copyfile(cases / "edf-start-61-seconds/rec.edf", tmp_path / "rec.edf")
    assert open_study(path).start is None
    set_start(describe_recording(path), START)
    assert open_study(path).start == START


def test_micromed_is_named(cases):
    with pytest.raises(RecordingError, match="Micromed recording that is cut short"):
        open_study(cases / "micromed-not-named/study")


def test_channel_choice(cases):
    chosen = [
        detection_channels(open_study(cases / f"channel-choice/{n}.edf")) for n in ("temporal", "eeg_and_ecg")
    ]
    assert chosen == [("Temporal L", "Temporal R", "Frontal"), ("EEG SQ_D-SQ_C",)]


def test_clip_rate(cases, tmp_path):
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
        ("diary-loose-times/hour.csv", {"diary": True}, [("diary", 0, 0)], ""),
        ("diary-loose-times/days.csv", {"diary": True}, [DAY, DAY], ""),
        ("diary-loose-times/about.csv", {"diary": True}, [("diary", 60, 120)], ""),
    ],
)
def test_lists(cases, name, options, right, warning):
    result = read_events(
        cases / name, open_study((cases / name).with_name("study.edf")), ImportOptions(**options)
    )
    assert [(event.kind, event.onset_s, event.duration_s) for event in result.events] == right
    assert {event.verdict for event in result.events} <= {"unreviewed"}
    assert warning in " ".join(result.warnings)
