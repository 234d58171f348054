import numpy as np
import pytest
import torch

from subscalp.simulation.waveforms import band
from subscalp_detectors.layers.description import RATE_HZ, SUMMARY_SIZE
from subscalp_detectors.layers.rhythm_maps import FREQUENCIES_HZ, rhythm_maps
from subscalp_detectors.models.baseline_ensemble_network import REACH_S, EnsembleMember, features_of_all
from subscalp_detectors.models.baseline_network import MAPS

SIZE, STEADINESS, LOCKING, HARMONIC = 0, 4, 5, 6
T = np.arange(60 * RATE_HZ) / RATE_HZ
LOW, HIGH = 16, 24  # 4.4 Hz, and an octave above


def sine(index):
    return np.sin(2 * np.pi * FREQUENCIES_HZ[index] * T)


def maps_of(wave):
    """Shaped (frequencies, maps): the mean over the seconds away from the ends."""
    described = np.pad(wave.reshape(1, -1, RATE_HZ), [(0, 0), (0, 0), (SUMMARY_SIZE, 0)])
    return rhythm_maps(torch.from_numpy(described).float(), MAPS)[0, 6:-6].mean(dim=0).numpy()


@pytest.mark.parametrize("index", [2, LOW, 33])
def test_a_rhythm_shows_at_its_own_frequency(index):
    assert maps_of(sine(index))[:, SIZE].argmax() == index


def test_a_true_rhythm_is_steadier_than_noise_in_its_band():
    noise = band(T, FREQUENCIES_HZ[LOW], 1.0, np.random.default_rng(0))
    assert maps_of(sine(LOW))[LOW, STEADINESS] == pytest.approx(3 - 1.2, abs=0.02)  # a coherence of 1
    assert maps_of(noise)[LOW, STEADINESS] < 0.3


def test_a_harmonic_is_locked_and_a_separate_rhythm_near_it_is_not():
    near = np.sin(2 * np.pi * (FREQUENCIES_HZ[HIGH] + 0.5) * T)
    sharp, separate = maps_of(sine(LOW) + 0.5 * sine(HIGH)), maps_of(sine(LOW) + 0.5 * near)
    assert sharp[LOW, HARMONIC] == sharp[HIGH, SIZE] == pytest.approx(separate[HIGH, SIZE], abs=0.15)
    assert sharp[LOW, LOCKING] == pytest.approx(4 - 1, abs=0.1)  # a bicoherence of 1
    assert separate[LOW, LOCKING] < -0.8


def test_polarity_makes_no_difference_and_silence_gives_numbers():
    wave = np.random.default_rng(0).normal(size=len(T))
    assert maps_of(-wave) == pytest.approx(maps_of(wave), abs=1e-5)
    assert np.isfinite(maps_of(0 * T)).all()


@pytest.mark.parametrize("rhythm_filters", [(), (8, 8, 8)])
def test_an_ensembles_member_looks_no_further_than_its_stated_reach(rhythm_filters):
    """Screening cuts the EEG at that distance."""
    torch.manual_seed(0)
    member = EnsembleMember(rhythm_filters=rhythm_filters).eval()
    described = torch.randn(1, 1, 101, SUMMARY_SIZE + RATE_HZ, requires_grad=True)
    (features,) = features_of_all([member], described.flatten(2), torch.ones(1, 1, 101, dtype=torch.bool))
    features.values[0, 50].sum().backward()
    seen = described.grad[0, 0].abs().sum(dim=1).nonzero()[:, 0] - 50
    assert 15 <= seen.abs().max() <= REACH_S
