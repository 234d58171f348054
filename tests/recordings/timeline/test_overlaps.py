"""The same EEG is counted once, however it was exported again; other EEG is never taken for it."""

import os
from datetime import timedelta

import numpy as np
import pytest
import soxr
from scipy import signal

from subscalp.recordings.opening import open_study
from tests.recordings.builders import START, noise, write_edf


def eeg(duration_s, seed=0):
    """With a 1/f spectrum, and a hum that every recording shares."""
    white = noise(duration_s, seed=seed)
    return signal.lfilter([0.5], [1, -0.95], white) + 30 * np.sin(
        np.arange(white.shape[1]) * 2 * np.pi * 25 / 128
    )


def causal(kind, corners_hz):
    return lambda rows: signal.sosfilt(signal.butter(4, corners_hz, kind, fs=128, output="sos"), rows)


EXPORTS = {
    "as it was": (lambda rows: rows, 128),
    "band-pass": (causal("bandpass", (1, 15)), 128),
    "high-pass": (causal("highpass", 5), 128),
    "inverted, at another gain": (lambda rows: -0.3 * rows, 128),
    "half the rate": (lambda rows: signal.resample_poly(rows, 1, 2, axis=1), 64),
    "every second sample": (lambda rows: rows[:, ::2], 64),
    "a higher rate": (lambda rows: signal.resample_poly(rows, 25, 16, axis=1), 200),
}


@pytest.mark.parametrize("clock_error_s", [0, 37])
@pytest.mark.parametrize("export", EXPORTS)
def test_a_visit_that_overlaps_the_last_counts_once(tmp_path, export, clock_error_s):
    whole, (change, rate_hz) = eeg(300), EXPORTS[export]
    write_edf(tmp_path / "V1/a.edf", whole[:, : 200 * 128], annotations=[(150, 0, "Seizure")])
    start = START + timedelta(seconds=100 + clock_error_s)
    again = change(whole[:, 100 * 128 :])
    write_edf(tmp_path / "V2/b.edf", again, rate_hz=rate_hz, start=start, annotations=[(50, 0, "Seizure")])
    study = open_study(tmp_path)
    assert (study.recorded_s, study.undecided) == (pytest.approx(300, abs=0.1), ())
    assert [note.onset_s for note in study.annotations] in ([150], pytest.approx([150, 150], abs=0.1))


@pytest.mark.parametrize("export", [name for name in EXPORTS if name != "a higher rate"])
def test_the_original_stays_in_use_beside_a_copy_that_lost_its_fraction_of_a_second(tmp_path, export):
    change, rate_hz = EXPORTS[export]
    original = write_edf(tmp_path / "b.edf", eeg(60), start=START + timedelta(seconds=0.4))
    os.utime(original, (1e9, 1e9))
    write_edf(tmp_path / "a.edf", change(eeg(60)), rate_hz=rate_hz)
    study = open_study(tmp_path)
    assert ([file.path for file in study.files], study.recorded_s, study.undecided) == ([original], 60, ())


def test_a_copy_in_another_montage_counts_once(tmp_path):
    electrodes = np.vstack([eeg(30), eeg(30, seed=1)[:1]])
    write_edf(tmp_path / "a.edf", electrodes, labels=["EEG F7-Ref", "EEG T3-Ref", "EEG T5-Ref"])
    write_edf(tmp_path / "b.edf", -np.diff(electrodes, axis=0), labels=["F7-T7", "T7-P7"])
    study = open_study(tmp_path)
    assert (study.recorded_s, [file.path.name for file in study.left_out]) == (30, ["b.edf"])


@pytest.mark.parametrize("later_s", [0, 20])
def test_other_eeg_at_the_same_time_is_kept_and_undecided(tmp_path, later_s):
    write_edf(tmp_path / "a.edf", eeg(60))
    write_edf(tmp_path / "b.edf", eeg(60, seed=1), start=START + timedelta(seconds=later_s))
    study = open_study(tmp_path)
    assert (study.recorded_s, study.left_out) == (120, ())
    assert [file.cause for file in study.undecided] == ["clash", "clash"]


def test_files_that_all_start_at_midnight_are_not_in_doubt(tmp_path):
    for seed in range(2):
        write_edf(tmp_path / f"{seed}.edf", 30, start=START.replace(hour=0), seed=seed)
    study = open_study(tmp_path)
    assert (study.recorded_s, study.undecided) == (60, ())


def test_a_file_that_has_lost_its_end_does_not_displace_the_whole_one(tmp_path):
    whole = eeg(300)
    write_edf(tmp_path / "a.edf", np.hstack([whole[:, : 280 * 128], np.zeros((2, 20 * 128))]))
    write_edf(tmp_path / "b.edf", whole)
    assert tmp_path / "b.edf" in [file.path for file in open_study(tmp_path).files]


@pytest.mark.parametrize("shared_s", [0.02, 0.5, 3])
def test_an_overlap_too_short_to_compare_loses_nothing(tmp_path, shared_s):
    write_edf(tmp_path / "a.edf", 30)
    write_edf(tmp_path / "b.edf", 30, rate_hz=32, seed=1, start=START + timedelta(seconds=30 - shared_s))
    study = open_study(tmp_path)
    assert (study.recorded_s, study.undecided) == (60, ())


def test_real_seizures_that_come_again_filtered_and_resampled_count_once(example_study):
    before = open_study(example_study)
    for number, file in enumerate(before.files):
        pieces = before.read_many(["D-C", "P-C"], file.onset_s, file.onset_s + file.duration_s)
        again = soxr.resample(np.array([each[0].samples for each in pieces]).T, pieces[0][0].rate_hz, 128).T
        options = {"patient": "DEMO01", "utc_offset_h": file.start.utcoffset().seconds // 3600}
        start = file.start.replace(tzinfo=None, microsecond=0)
        write_edf(
            example_study / f"V3/{number}.edf", causal("bandpass", (1, 30))(again), start=start, **options
        )
    after = open_study(example_study)
    assert (after.files, after.undecided) == (before.files, ())
