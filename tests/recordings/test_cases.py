"""The recordings in ../shared/cases, each with its right result. Their kinds are tested beside the code."""

import json
import shutil
from datetime import datetime

import pytest

from subscalp.cli.main import main
from subscalp.core.errors import RecordingError
from subscalp.lists.importing import read_events
from subscalp.recordings.delivery.corrected_starts import set_start
from subscalp.recordings.montages import detection_channels
from subscalp.recordings.opening import describe_recording, open_study
from subscalp.recordings.study import Gap

START = datetime(2024, 3, 5, 10)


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


def events_of(study, path=None):
    return [(e.kind, e.onset_s, e.duration_s) for e in read_events(path or study.path, study).events]


def test_placeholder_patient_code(cases):
    study = open_study(cases / "placeholder-patient-code/study")
    assert (len(study.files), len(study.undecided), study.patient_id) == (1, 1, None)
    assert "another patient" in study.warnings[0]


def test_montage_changes(cases):
    study = open_study(cases / "montage-changes/study")
    assert (len(study.files), study.recorded_s, events_of(study)) == (3, 80, [("sz", 3605, 10)])
    assert detection_channels(study) == ("Fp1-F7", "F7-T7", "T7-P7", "P7-O1")


def test_copy_at_another_rate(cases, tmp_path, capsys):
    study, store = str(cases / "copy-at-another-rate/study"), ["--store", str(tmp_path)]
    assert main(["import", study, study, "--as", "accepted", *store]) == 0
    capsys.readouterr()
    assert main(["summary", study, "--no-scan", "--json", *store]) == 0
    assert json.loads(capsys.readouterr().out)["seizures"] == 1
    opened = open_study(study)
    assert opened.recorded_s == 120
    assert opened.warnings == ("excerpt.edf: left out: a duplicate: its EEG is in whole.edf.",)


def test_bids_scans_times(cases):
    study = open_study(cases / "bids-scans-times/sub-01")
    assert [file.start for file in study.files] == [datetime(1924, 3, 5, hour) for hour in (10, 22)]


def test_joined_recordings(cases):
    cut = open_study(cases / "joined-recordings/cut.set")
    assert (cut.gaps, events_of(cut)) == ((Gap(10, 3600),), [("sz", 3613, 5)])
    [warning] = open_study(cases / "joined-recordings/joined_raw.fif").warnings
    assert "boundary after 20 s" in warning
    assert "clock times after that are not real" in warning


def test_merged_file_clock_change(cases):
    study = open_study(cases / "merged-file-clock-change/study.edf")
    assert study.clock(study.stretches[1].onset_s).isoformat() == "2024-11-03T09:00:00+01:00"
    assert events_of(study, cases / "merged-file-clock-change/marks.txt") == [("sz", 1_209_660, 0)]


@pytest.mark.parametrize("name", ["fast", "slow"])
def test_record_stamps_drift(cases, name):
    study = open_study(cases / f"record-stamps-drift/{name}.edf")
    [(_, onset_s, _)] = events_of(study)
    assert (study.gaps, study.duration_s - onset_s) == ((), pytest.approx(400, abs=0.02))
    assert "clock and its sampling rate drift" in study.warnings[0]


def test_presses_in_a_channel(cases):
    study = open_study(cases / "presses-in-a-channel/study.edf")
    assert events_of(study) == [("button", 7, 0), ("button", 100, 0)]
