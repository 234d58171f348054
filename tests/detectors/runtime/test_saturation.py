import edfio
import numpy as np
import pytest

from subscalp.detection.discovery import load_detector
from subscalp.detection.runner import analyse_study
from subscalp.recordings.opening import open_study
from subscalp.signals.resampling import read_signal

pytestmark = pytest.mark.usefixtures("shipped_detectors_load_once")

RATE_HZ = 200


def study_with(tmp_path, middle, rail_uv):
    """Two minutes of quiet noise, with `middle` from 40 to 80 s, clipped at the rails."""
    signal = np.random.default_rng(0).normal(0, 15, 120 * RATE_HZ)
    signal[40 * RATE_HZ : 80 * RATE_HZ] = np.clip(middle, -rail_uv, rail_uv)
    options = {"label": "EEG", "physical_dimension": "uV", "physical_range": (-rail_uv, rail_uv)}
    edfio.Edf([edfio.EdfSignal(signal, RATE_HZ, **options)]).write(tmp_path / "one.edf")
    return open_study(tmp_path / "one.edf")


@pytest.mark.parametrize("rail_uv", [200, 1300])
def test_noise_between_the_rails_is_no_seizure(tmp_path, rail_uv):
    study = study_with(tmp_path, np.random.default_rng(1).normal(0, 4 * rail_uv, 40 * RATE_HZ), rail_uv)
    detector = load_detector(device="cpu")
    (chunk,) = analyse_study(study, detector)
    assert not chunk.traces["probability"].values[42:78].any()
    assert all(event.confidence < detector.info.threshold for event in chunk.events)


def test_a_rhythm_that_clips_only_at_its_peaks_reaches_the_detector(tmp_path):
    study = study_with(tmp_path, 230 * np.sin(2 * np.pi * 3 * np.arange(40 * RATE_HZ) / RATE_HZ), 200)
    signal = read_signal(study, study.stretches[0], ["EEG"], 64, 45 * 64, 75 * 64)
    assert signal.std() == pytest.approx(153, abs=3)
