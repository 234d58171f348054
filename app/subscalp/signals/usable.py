"""The one definition of usable EEG: each second of each channel that is not flat, saturated or noise.

It is free of gain: EEG is never dismissed for its size. Only featureless noise must also be small.
"""

from enum import IntFlag

import numpy as np
from numpy.typing import NDArray

from subscalp.recordings.source_file import Samples
from subscalp.signals.usual_spectrum import FRAME_S, FREQUENCIES_HZ, frame_spectra

Limits = tuple[float, float] | None
"""The recorder's rails, where the file states them."""

EPOCH_S = 120
"""Noise is judged in epochs of this length. In half a minute, real EEG with muscle can pass for it."""

# A dead input may toggle its last bit.
_FLAT_LEVELS = 3
_SATURATED_SHARE = 0.5

_BAND_EDGES_HZ = np.array([1, 3, 5.5, 8, 11, 14, 18, 22, 27])
_IN_BAND = np.digitize(FREQUENCIES_HZ, _BAND_EDGES_HZ)[:, None] == np.arange(1, len(_BAND_EDGES_HZ))
_BINS = _IN_BAND.sum(axis=0)
_LOG_HZ = np.log(FREQUENCIES_HZ) @ _IN_BAND / _BINS
# RMS over those bands.
_NOISE_UV = 4.0
_NOISE_OF_RANGE = 1 / 1500
# Gaussian noise keeps within these in 999 epochs of 1,000.
_WHITE_SLOPE = 0.2
_PINK_SLOPE = -1.3
_POWER_LAW_RESIDUAL = 0.28
_EXCESS_VARIANCE = 1.2
_HANN_CORRELATION = 1.94  # so many neighbouring bins vary as one


class Grade(IntFlag):
    """What is wrong with a second. Usable EEG has no flag. An input that is stuck at a rail has two."""

    MISSING = 1
    FLAT = 2
    NOISE = 4
    SATURATED = 8


NO_SIGNAL = Grade.MISSING | Grade.FLAT | Grade.NOISE
"""These hold nothing to analyse. Saturated signal may be a convulsion, so detectors are given it."""


def is_flat(samples: Samples, firsts: NDArray[np.intp], length: int) -> NDArray[np.bool_]:
    """For the window that begins at each of these samples: whether it takes at most three values."""

    def has_few_levels(starts: NDArray[np.intp], size: int) -> NDArray[np.bool_]:
        ordered = np.sort(_windows(samples, starts, size))
        return np.count_nonzero(np.diff(ordered), axis=1) < _FLAT_LEVELS

    flat = has_few_levels(firsts, min(length, 8))  # the first samples settle nearly every window
    flat[flat] = has_few_levels(firsts[flat], length)
    return flat


def is_missing(samples: Samples, firsts: NDArray[np.intp], length: int) -> NDArray[np.bool_]:
    """For each window: whether a sample is not a number."""
    if np.isfinite(samples).all():
        return np.zeros(len(firsts), bool)
    return np.count_nonzero(~np.isfinite(_windows(samples, firsts, length)), axis=1) > 0


def share_at_rails(
    samples: Samples, firsts: NDArray[np.intp], length: int, limits: Limits
) -> NDArray[np.floating]:
    """For each window, the share of its samples at the lower rail and at the upper. Shaped (2, windows)."""
    if limits is not None:
        slack = (limits[1] - limits[0]) / 2000
        low, high = limits[0] + slack, limits[1] - slack
        if samples.min() <= low or samples.max() >= high:
            windows = _windows(samples, firsts, length)
            return np.array([(windows <= low).mean(axis=1), (windows >= high).mean(axis=1)])
    return np.zeros((2, len(firsts)))


def grade_windows(
    samples: Samples, firsts: NDArray[np.intp], length: int, rails: NDArray[np.floating]
) -> NDArray[np.uint8]:
    """Every flag but noise. `rails` is `share_at_rails` of each recorded channel that this is made of."""
    saturated = (rails.sum(axis=1) >= _SATURATED_SHARE).any(axis=0)
    rail_to_rail = (rails > 0).all(axis=1).any(axis=0)
    flat = is_flat(samples, firsts, length) & ~(saturated & rail_to_rail)
    missing = is_missing(samples, firsts, length)
    return (Grade.SATURATED * saturated | Grade.FLAT * flat | Grade.MISSING * missing).astype(np.uint8)


def may_be_noise(
    samples: Samples, firsts: NDArray[np.intp], rate_hz: float, limits: Limits
) -> NDArray[np.bool_]:
    """A cheap screen on the frame that begins at each sample. Any frame of a noise epoch passes it."""
    length = round(FRAME_S * rate_hz)
    if rate_hz < 2 * _BAND_EDGES_HZ[-1] or len(samples) < length:
        return np.zeros(len(firsts), bool)
    frames = _windows(samples, np.minimum(firsts, len(samples) - length), length)
    return _rms(_band_power(frames, rate_hz)) < 1.7 * max(_noise_ceilings(limits))


def is_noise(epoch: Samples, rate_hz: float, limits: Limits) -> bool:
    """Whether an epoch is only an amplifier's noise, as off the body: small, stationary and featureless.

    Pink noise is more like quiet EEG than white noise is, so it must be small by both measures.
    """
    length = round(FRAME_S * rate_hz)
    power = _band_power(epoch[: len(epoch) // length * length].reshape(-1, length), rate_hz)
    mean = power.mean(axis=0)
    if not (mean > 0).all():
        return False
    slope, offset = np.polyfit(_LOG_HZ, np.log(mean), 1)
    featureless = np.abs(np.log(mean) - slope * _LOG_HZ - offset).max() < _POWER_LAW_RESIDUAL
    stationary = np.mean((power / mean).var(axis=0) * _BINS / _HANN_CORRELATION) < _EXCESS_VARIANCE
    ceiling = (max if abs(slope) < _WHITE_SLOPE else min)(_noise_ceilings(limits))
    return bool(featureless and stationary and _PINK_SLOPE < slope < _WHITE_SLOPE and _rms(mean) < ceiling)


def _noise_ceilings(limits: Limits) -> list[float]:
    """In microvolts and, as a file's unit may be wrong, against the recorder's range."""
    return [_NOISE_UV, *([_NOISE_OF_RANGE * (limits[1] - limits[0])] if limits else [])]


def _band_power(frames: Samples, rate_hz: float) -> NDArray[np.floating]:
    return (
        frame_spectra(frames - frames.mean(axis=1, keepdims=True), rate_hz, with_scipy=False)
        @ _IN_BAND
        / _BINS
    )


def _rms(band_power: NDArray[np.floating]) -> NDArray[np.floating]:
    return np.sqrt(band_power @ _BINS / FRAME_S)


def _windows(samples: Samples, firsts: NDArray[np.intp], length: int) -> Samples:
    return np.lib.stride_tricks.sliding_window_view(samples, length)[firsts]
