"""A recorder's faults, laid over four hours of a real night with three real seizures spliced in."""

import edfio
import numpy as np
import pytest

from subscalp.detection.discovery import load_detector
from subscalp.detection.runner import analyse_study
from subscalp.recordings.opening import open_study
from subscalp.signals.faults import unusable
from subscalp.signals.quality import read_graded

pytestmark = pytest.mark.usefixtures("shipped_detectors_load_once")

RATE_HZ = 128
RAIL_UV = 1374
HOUR = 3600 * RATE_HZ
ONSETS_S = (2000, 8600, 12_000)


def first_channel(shared, path):
    return edfio.read_edf(next((shared / "corpus").glob(path))).signals[0].data


@pytest.fixture(scope="module")
def night(shared):
    signal = first_channel(shared, "ucddb/sub-ucddb018/eeg/*_eeg.edf")[: 4 * HOUR].copy()
    for run, onset_s in zip((2, 3, 5), ONSETS_S, strict=True):
        clip = first_channel(shared, f"chbmit-onsets/sub-chb10/eeg/*run-0{run}_eeg.edf")
        signal[(onset_s - 60) * RATE_HZ :][: len(clip)] = 0.6 * clip
    return signal


def study_of(folder, signal, rail_uv=RAIL_UV):
    options = {"label": "EEG", "physical_dimension": "uV", "physical_range": (-rail_uv, rail_uv)}
    edfio.Edf([edfio.EdfSignal(signal.clip(-rail_uv, rail_uv), RATE_HZ, **options)]).write(folder / "a.edf")
    return open_study(folder / "a.edf")


def proposed(study):
    """Which of the seizures, and how many false detections."""
    detector = load_detector(device="cpu")
    events = [event for chunk in analyse_study(study, detector) for event in chunk.events]
    events = [event for event in events if event.confidence >= detector.info.threshold]
    hits = np.array([[e.onset_s < t + 70 and t < e.end_s for t in ONSETS_S] for e in events]).reshape(-1, 3)
    return hits.any(axis=0).tolist(), int((~hits.any(axis=1)).sum())


@pytest.mark.parametrize("gain", [1, 1000, 0.001])
def test_the_wrong_unit_gives_the_same_seizures(tmp_path, night, gain):
    assert proposed(study_of(tmp_path, gain * night, gain * RAIL_UV)) == ([True] * 3, 0)


@pytest.mark.parametrize("gain", [0.1, 4])
def test_a_change_of_gain_costs_no_seizure_and_adds_none(tmp_path, night, gain):
    signal = night * np.where(np.arange(len(night)) < 8000 * RATE_HZ, 1, gain)
    assert proposed(study_of(tmp_path, signal, 4 * RAIL_UV)) == ([True] * 3, 0)


def test_hours_off_the_body_are_unusable_and_add_no_seizure(tmp_path, night):
    signal = night.copy()
    signal[2400 * RATE_HZ : 8400 * RATE_HZ] = np.random.default_rng(0).normal(0, 2, 6000 * RATE_HZ)
    study = study_of(tmp_path, signal)
    faults = read_graded(study, study.stretches[0], ["EEG"], 0, study.duration_s).faults()
    assert unusable(faults).tolist() == [[2400, 8400]]
    assert proposed(study) == ([True] * 3, 0)


def test_a_seizure_at_the_rails_with_suppression_after_it_is_proposed(tmp_path, night):
    signal = night.copy()
    for onset in np.multiply(ONSETS_S, RATE_HZ):
        signal[onset : onset + 70 * RATE_HZ] *= 30
        signal[onset + 70 * RATE_HZ : onset + 400 * RATE_HZ] /= 15
    assert proposed(study_of(tmp_path, signal))[0] == [True] * 3


@pytest.mark.parametrize("gain", [1000, 0.001])
def test_a_detector_that_reads_microvolts_says_that_it_cannot_judge_the_wrong_unit(tmp_path, night, gain):
    study = study_of(tmp_path, gain * night[: 120 * RATE_HZ], gain * RAIL_UV)
    [chunk] = analyse_study(study, load_detector("separable", device="cpu"))
    assert chunk.unjudged.tolist() == [[0, 120]]
