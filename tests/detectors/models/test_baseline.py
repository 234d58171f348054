from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
import torch
from scipy.special import logit

import subscalp
from subscalp.detection.runner import Runner
from subscalp.recordings.opening import open_study
from subscalp.signals.resampling import read_signal
from subscalp.simulation import seizures
from subscalp.simulation.waveforms import coloured_noise
from subscalp_detectors.layers.description import SUMMARY_SIZE
from subscalp_detectors.models.baseline import BaselineDetector
from subscalp_detectors.models.baseline_network import BaselineNetwork
from tests.recordings.builders import START, write_edf

RATE_HZ = 64
CHANNELS = ("left", "right")


@pytest.fixture(scope="module")
def detector():
    return BaselineDetector(device="cpu")


def eeg(duration_s=300, seizure_s=(150, 200), row=1, size_uv=60):
    rng = np.random.default_rng(3)
    t = np.arange(duration_s * RATE_HZ) / RATE_HZ
    signal = np.stack([15 * coloured_noise(t, lambda hz: (hz + 1) ** -0.8, rng) for _ in CHANNELS])
    first, last = (RATE_HZ * each for each in seizure_s)
    signal[row, first:last] += size_uv * seizures.seizure(t[: last - first], rng)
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
    assert traces["duration"][centre] == found.duration_s


def test_the_baseline_decides_what_is_large(detector, tmp_path):
    signal = eeg(size_uv=15)  # a plain seizure is known by its shape alone
    study = open_study(write_edf(tmp_path / "a.edf", signal, rate_hz=RATE_HZ, labels=CHANNELS))
    usual = Runner(study, detector).baselines(0, 300)[0]

    def mean_logit(baseline):
        analysis = detector.analyse_against(signal, CHANNELS, [baseline])
        return logit(analysis.traces["probability"].values[150:200].mean())

    assert mean_logit(replace(usual, power=100 * usual.power)) < mean_logit(usual) - 0.5


def test_a_minute_is_analysed_and_said_to_have_no_baseline(detector, tmp_path):
    study = open_study(write_edf(tmp_path / "a.edf", eeg(60, (15, 50)), rate_hz=RATE_HZ))
    with pytest.warns(UserWarning, match="no baseline for 60 s"):
        assert len(subscalp.detect(study, detector)) == 1


def test_a_channel_that_earlier_files_lack_is_still_analysed(detector, tmp_path):
    write_edf(tmp_path / "a.edf", eeg()[:1], rate_hz=RATE_HZ, labels=CHANNELS[:1])
    write_edf(tmp_path / "b.edf", eeg(), rate_hz=RATE_HZ, labels=CHANNELS, start=START + timedelta(hours=1))
    (event,) = subscalp.detect(open_study(tmp_path), detector, channels=CHANNELS)
    assert event.channels == ("right",)


def test_only_the_network_trained_on_everyone_runs(detector):
    assert detector.active_members == detector.members[-1:]
    assert detector.manifest.held_out_folds == (0, 1, 2, 3, 4, None)


def test_the_trunk_looks_no_further_than_its_stated_reach():
    torch.manual_seed(0)
    described = torch.randn(1, 1, 102, SUMMARY_SIZE + RATE_HZ, requires_grad=True)
    BaselineNetwork().eval().features(described.flatten(2)).values[0, 50:52].sum().backward()
    seen = described.grad[0, 0].abs().sum(dim=1).nonzero()[:, 0]
    assert 15 <= max(50 - seen.min(), seen.max() - 51) <= 34


@pytest.fixture(scope="module")
def real(shared):
    """70 s of a child's EEG, a seizure of 70 s, and a minute after it. The shipped network has seen them."""
    study = open_study(next((shared / "subscalp-study/V1").glob("D*20241022*.edf")))
    names = [channel.name for channel in study.channels]
    signal = read_signal(study, study.stretches[0], names, RATE_HZ, 0, 190 * RATE_HZ)
    return np.split(signal, [70 * RATE_HZ, 140 * RATE_HZ], axis=1)


def spans(detector, *pieces):
    found = proposed(detector, detector.analyse(np.hstack(pieces), CHANNELS))
    return np.array([(each.onset_s, each.onset_s + each.duration_s) for each in found])


def test_seizures_with_20_s_between_them_are_separate(detector, real):
    before, seizure, after = real
    gap = before[:, : 20 * RATE_HZ]
    found = spans(detector, before, before, seizure, gap, seizure, gap, seizure, after)
    assert found == pytest.approx(np.array([(140, 210), (230, 300), (320, 390)]), abs=6)


def test_a_seizure_with_70_percent_of_its_samples_at_the_rails_is_proposed(detector, real):
    before, seizure, after = real
    railed = 3000 * np.clip(seizure / np.quantile(np.abs(seizure), 0.3), -1, 1).astype(np.float32)
    assert spans(detector, before, before, railed, after) == pytest.approx(np.array([(140, 210)]), abs=6)


def test_the_example_study_has_its_seven_seizures_with_their_true_ends(detector, example_study, shared):
    rows = [row.split("\t") for row in (shared / "subscalp-study.expected.tsv").read_text().splitlines()[1:]]
    study = open_study(example_study)
    true_ends_s = [
        stretch.onset_s + float(row[-2]) + float(row[-1])
        for stretch, row in zip(study.stretches, rows, strict=True)
    ]
    assert [event.end_s for event in subscalp.detect(study, detector)] == pytest.approx(true_ends_s, abs=10)
