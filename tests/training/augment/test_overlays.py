import numpy as np
import pytest

from subscalp_training.augment import movement, overlays
from subscalp_training.data.cache import Clip
from subscalp_training.data.sampling import Window

RATE_HZ = 64
T = np.arange(120 * RATE_HZ) / RATE_HZ
ONSET, END = 10 * RATE_HZ, 40 * RATE_HZ


def window_with_seizure():
    signal = np.random.default_rng(0).normal(size=(2, len(T))).astype(np.float32)
    signal[:, ONSET:END] += 20 * np.sin(2 * np.pi * 5 * T[ONSET:END])
    clip = Clip(None, ("A", "B"), (("A", "B"),), len(T), ((ONSET, END),), signal.copy())
    return Window(signal, [(ONSET, END)], (0, len(T)), clip, ["A", "B"])


@pytest.mark.parametrize("seed", range(3))
def test_a_repeated_seizure_is_labelled_where_it_is_put(seed):
    window = window_with_seizure()
    overlays.repeat_seizure(window, RATE_HZ, np.random.default_rng(seed))
    onset, end = window.seizures[1]
    assert 12 <= (onset - END) / RATE_HZ <= 40
    assert window.signal[:, onset:end].std() > 10 > 5 * window.signal[:, END:onset].std()


@pytest.mark.parametrize(
    ("overlay", "within"),
    [
        (overlays.add_convulsion, True),
        (overlays.drive_to_rails, True),
        (overlays.add_postictal_slowing, False),
    ],
)
def test_an_overlay_keeps_to_its_side_of_the_seizures_end(overlay, within):
    window = window_with_seizure()
    overlay(window, RATE_HZ, np.random.default_rng(0))
    changed = np.flatnonzero((window.signal != window.clip.source).any(axis=0))
    low, high = (ONSET, END) if within else (END, len(T))
    assert low <= changed.min() < changed.max() < high


def test_clipping_a_sine_hard_gives_a_square_waves_harmonics():
    square = movement.clipped(np.sin(2 * np.pi * 3 * T).astype(np.float32), 0.05, RATE_HZ)
    first, second, third = np.abs(np.fft.rfft(square, norm="forward"))[[360, 720, 1080]] * 2
    assert (first, second, third) == pytest.approx(np.array([1, 0, 1 / 3]) * 0.05 * 4 / np.pi, abs=0.002)


@pytest.mark.parametrize("seed", range(3))
def test_gait_keeps_its_rate(seed):
    halves = movement.gait(T, np.random.default_rng(seed)).reshape(2, -1)
    first, second = np.abs(np.fft.rfft(halves))[:, 70:200].argmax(axis=1) + 70
    assert first == pytest.approx(second, rel=0.15)
