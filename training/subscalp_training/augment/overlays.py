"""Changes to a window of real EEG that long recordings bring and clips lack. Each works in place."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from subscalp.simulation.waveforms import log_uniform
from subscalp_training.augment import movement
from subscalp_training.augment.additions import channel_gains
from subscalp_training.data.sampling import Window, pick

_SHORTEST_S = 4.0
_LONGEST_CONVULSION_S = 120.0


def rhythm_size(signal: NDArray[np.float32]) -> float:
    """A size that slow waves do not dominate: the geometric mean of the signal's and its slope's."""
    samples = signal.ravel()
    slopes = np.diff(samples)
    return (float(samples @ samples) * float(slopes @ slopes) / len(samples) ** 2) ** 0.25 + 1e-3


def separate_channels(window: Window, rng: Generator) -> None:
    """Mix a lone channel's copy with EEG from another time, or two unlike channels would mean seizure."""
    clip, (low, high) = window.clip, window.live
    if window.channels[0] == window.channels[1] and not clip.seizures and clip.length > high - low:
        start, angle = int(rng.integers(clip.length - (high - low))), rng.uniform(0.3, 1.2)
        other = clip.read(window.channels[:1], start, start + high - low)[0]
        window.signal[1, low:high] = np.cos(angle) * window.signal[1, low:high] + np.sin(angle) * other


def repeat_seizure(window: Window, rate_hz: float, rng: Generator) -> None:
    """Put one of the clip's seizures 12 to 40 s before or after the window's, if there is room."""
    (low, high), gap = window.live, round(log_uniform(12, 40, rng) * rate_hz)
    first, last = pick(window.clip.seizures, rng)
    room_before, room_after = window.seizures[0][0] - gap - low, high - window.seizures[-1][1] - gap
    size = min(max(room_before, room_after), last - first)
    if size < 6 * rate_hz:
        return
    if room_after > room_before:
        start, source = high - room_after, first
        window.seizures.append((start, start + last - first))
    else:
        start, source = low + room_before - size, last - size
        window.seizures.insert(0, (start + size - (last - first), start + size))
    seizure = window.clip.read(window.channels, source, source + size)
    _crossfade(window.signal[:, start : start + size], seizure, 0.5 * rate_hz)


def add_gait(window: Window, rate_hz: float, rng: Generator) -> None:
    channels, length = window.signal.shape
    wave = (
        movement.gait(np.arange(length) / rate_hz, rng)
        * log_uniform(0.6, 5, rng)
        * rhythm_size(window.signal)
    )
    if rng.random() < 0.4:  # it begins or ends in the window
        ramp = (np.arange(length) - rng.uniform(0.1, 0.7) * length) / (log_uniform(0.5, 4, rng) * rate_hz)
        wave *= ramp.clip(0, 1)[:: rng.choice([-1, 1])]
    window.signal += channel_gains(channels, rng) * wave


def add_postictal_slowing(window: Window, rate_hz: float, rng: Generator) -> None:
    after = window.signal[:, max(0, window.seizures[-1][1]) : window.live[1]]
    if after.shape[1] > _SHORTEST_S * rate_hz:
        wave = movement.postictal_slowing(np.arange(after.shape[1]) / rate_hz, rng)
        after += channel_gains(len(after), rng) * wave * log_uniform(0.7, 3, rng) * after.std()


def add_convulsion(window: Window, rate_hz: float, rng: Generator) -> None:
    """From early in one of the window's seizures to its end."""
    onset, end = pick(window.seizures, rng)
    start = onset + round(rng.uniform(0, 0.4) * (end - onset))
    start = max(start, end - round(_LONGEST_CONVULSION_S * rate_hz))
    first, last = max(start, window.live[0]), min(end, window.live[1])
    if last - first > _SHORTEST_S * rate_hz:
        there = window.signal[:, first:last]
        wave = movement.convulsion(np.arange(end - start) / rate_hz, rng)[first - start : last - start]
        there += channel_gains(len(there), rng) * wave * log_uniform(1, 8, rng) * rhythm_size(there)


def drive_to_rails(window: Window, rate_hz: float, rng: Generator) -> None:
    """Enlarge a seizure, or a like piece of background, until 10 to 85% of its samples clip."""
    low, high = window.live
    if window.seizures:
        start, stop = pick(window.seizures, rng)
    else:
        start = int(rng.integers(low, high))
        stop = start + round(log_uniform(4, 60, rng) * rate_hz)
    there = window.signal[:, max(start, low) : min(stop, high)]
    if there.shape[1] > _SHORTEST_S * rate_hz:
        rail = float(np.quantile(np.abs(there), rng.uniform(0.15, 0.9))) + 1e-3
        gain = log_uniform(1, 6, rng) * there.std() / rail
        _crossfade(there, gain * movement.clipped(there, rail, rate_hz), log_uniform(0.3, 3, rng) * rate_hz)


def _crossfade(signal: NDArray[np.float32], other: NDArray[np.float32], fade_samples: float) -> None:
    """`signal` becomes `other`, but for its two ends."""
    ramp = np.arange(signal.shape[1], dtype=np.float32) / fade_samples
    signal += np.minimum(1, np.minimum(ramp, ramp[::-1])) * (other - signal)
