from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from scipy.special import logit

import subscalp
from subscalp.detection.runner import Runner
from subscalp.recordings.opening import open_study
from subscalp.simulation import seizures
from subscalp.simulation.waveforms import coloured_noise
from subscalp_detectors.models.baseline import BaselineDetector
from subscalp_detectors.runtime.extents import LONGEST_S, centre_and_duration
from tests.recordings.builders import START, write_edf

RATE_HZ = 64
CHANNELS = ("left", "right")


@pytest.fixture(scope="module")
def detector():
    return BaselineDetector(device="cpu")


def eeg(duration_s=300, seizure_s=(150, 200), row=1):
    rng = np.random.default_rng(3)
    t = np.arange(duration_s * RATE_HZ) / RATE_HZ
    signal = np.stack([15 * coloured_noise(t, lambda hz: (hz + 1) ** -0.8, rng) for _ in CHANNELS])
    first, last = (RATE_HZ * each for each in seizure_s)
    signal[row, first:last] += 60 * seizures.seizure(t[: last - first], rng)
    return signal.astype(np.float32)


def proposed(detector, analysis):
    return [found for found in analysis.detections if found.confidence >= detector.info.threshold]


def test_the_gain_of_a_recording_makes_no_difference(detector, tmp_path):
    found = []
    for gain in (1, 0.3, 3):
        path = write_edf(tmp_path / f"{gain}.edf", gain * eeg(), rate_hz=RATE_HZ)
        (event,) = subscalp.detect(open_study(path), detector)
        found.append((event.onset_s, event.end_s, 100 * event.confidence))
    assert np.ptp(found, axis=0).max() <= 1


def test_an_inverted_copy_of_a_channel_is_no_further_evidence(detector):
    """It would be for a network that answers at random, as the better of two channels counts."""
    lone = eeg()[1:]
    one, two = (
        detector.outputs(detector.encode(signal, CHANNELS[: len(signal)]))[150:200, 0].mean()
        for signal in (lone, np.vstack([lone, -lone]))
    )
    assert two == pytest.approx(one, abs=0.2)


@pytest.mark.parametrize("row", [0, 1])
def test_the_weights_point_to_the_channel_with_the_seizure(detector, row):
    analysis = detector.analyse(eeg(row=row), CHANNELS)
    assert [found.channels for found in proposed(detector, analysis)] == [(CHANNELS[row],)]
    assert analysis.channel_weights[row, 160:190].mean() > 0.9


def test_the_traces_explain_the_detection(detector):
    analysis = detector.analyse(eeg(), CHANNELS)
    (found,) = proposed(detector, analysis)
    traces = {name: trace.values for name, trace in analysis.traces.items()}
    assert traces["confidence"].max() == pytest.approx(found.confidence, abs=1e-5)
    centre = traces["centre"].argmax()
    assert centre == pytest.approx(found.onset_s + found.duration_s / 2, abs=5)
    assert traces["duration"][centre] == pytest.approx(found.duration_s, rel=0.25)


def test_the_baseline_decides_what_is_large(detector, tmp_path):
    signal = eeg()
    study = open_study(write_edf(tmp_path / "a.edf", signal, rate_hz=RATE_HZ, labels=CHANNELS))
    usual = Runner(study, detector).baselines(0, 300)[0]

    def mean_logit(baseline):
        analysis = detector.analyse_against(signal, CHANNELS, [baseline])
        return logit(analysis.traces["probability"].values[150:200].mean())

    assert mean_logit(replace(usual, power=100 * usual.power)) < mean_logit(usual) - 2


def test_a_minute_is_analysed_and_said_to_have_no_baseline(detector, tmp_path):
    study = open_study(write_edf(tmp_path / "a.edf", eeg(60, (15, 50)), rate_hz=RATE_HZ))
    with pytest.warns(UserWarning, match="no baseline for 60 s"):
        assert len(subscalp.detect(study, detector)) == 1


def test_a_channel_that_earlier_files_lack_is_still_analysed(detector, tmp_path):
    write_edf(tmp_path / "a.edf", eeg()[:1], rate_hz=RATE_HZ, labels=CHANNELS[:1])
    write_edf(tmp_path / "b.edf", eeg(), rate_hz=RATE_HZ, labels=CHANNELS, start=START + timedelta(hours=1))
    (event,) = subscalp.detect(open_study(tmp_path), detector, channels=CHANNELS)
    assert event.channels == ("right",)


def test_the_fast_form_gives_what_the_plain_form_gives(detector):
    member, signal = detector.out_of_fold(0), eeg(100, (40, 80))
    fast, plain = (each.analyse(signal, CHANNELS).traces["probability"] for each in (member, member.plain()))
    assert fast.values == pytest.approx(plain.values, abs=1e-4)


@pytest.mark.parametrize("length_s", [10, 40, 120])
def test_centre_and_duration_of_a_plain_event(length_s):
    probability = np.zeros(600)
    probability[300 - length_s // 2 : 300 + length_s // 2] = 1
    centre, duration_s = centre_and_duration(probability)
    assert centre.argmax() == pytest.approx(300, abs=0.05 * length_s + 1)
    assert centre.max() > 0.75 and centre[: 300 - length_s // 2].max() < 0.01
    assert duration_s[centre.argmax()] == pytest.approx(length_s, rel=0.12)


def test_an_event_longer_than_the_longest_window_is_a_plateau():
    centre, duration_s = centre_and_duration(np.repeat([0.0, 1, 0], 600))
    assert centre[720:1080] == pytest.approx(1) and duration_s[800:1000] == pytest.approx(LONGEST_S)
