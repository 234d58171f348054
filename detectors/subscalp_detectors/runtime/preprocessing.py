"""Filtering, and masking what a network cannot read. Neither depends on where a recording was cut."""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter, sosfiltfilt

from subscalp.signals.usable import is_flat, is_missing

# After this long, the high-pass filter (0.5 Hz or above) has forgotten an edge to one part in 10^7.
SETTLING_S = 8.0

# The standard deviation of a second, at the extremes of what a network that reads microvolts was trained on.
_TRAINED_RANGE_UV = (1.0, 1000.0)


@cache
def _sections(rate_hz: float, low_hz: float, high_hz: float) -> NDArray[np.float64]:
    sections = [butter(2, low_hz, "highpass", fs=rate_hz, output="sos")]
    if high_hz < rate_hz / 2:
        sections.append(butter(4, high_hz, "lowpass", fs=rate_hz, output="sos"))
    return np.concatenate(sections)


def band_pass(
    signal: NDArray[np.floating], rate_hz: float, band_hz: tuple[float, float]
) -> NDArray[np.float32]:
    """Zero-phase Butterworth filter along the last axis. Missing samples count as zero."""
    if signal.shape[-1] < 2:
        return np.zeros(signal.shape, np.float32)
    if not np.isfinite(signal).all():
        signal = np.nan_to_num(signal, nan=0.0, posinf=0.0, neginf=0.0)
    padding = min(signal.shape[-1] - 1, round(2 * rate_hz))
    return sosfiltfilt(_sections(rate_hz, *band_hz), signal, padtype="even", padlen=padding).astype(
        np.float32
    )


def usable_steps(signal: NDArray[np.float32], rate_hz: float, step_s: float) -> NDArray[np.bool_]:
    """For each channel and step of unfiltered signal: False where flat or missing, at any gain.

    The application has made noise flat. Saturated signal stays, as it may be a convulsion.
    """
    firsts, length = _step_windows(signal, rate_hz, step_s)
    return np.array([~is_flat(row, firsts, length) & ~is_missing(row, firsts, length) for row in signal])


def steps_in_range(signal: NDArray[np.float32], rate_hz: float, step_s: float) -> NDArray[np.bool_]:
    """For each channel and step: whether a network that reads microvolts has seen EEG of that size."""
    firsts, length = _step_windows(signal, rate_hz, step_s)
    with np.errstate(invalid="ignore", over="ignore"):
        size_uv = np.lib.stride_tricks.sliding_window_view(signal, length, axis=1)[:, firsts].std(axis=-1)
    return (_TRAINED_RANGE_UV[0] < size_uv) & (size_uv < _TRAINED_RANGE_UV[1])


def _step_windows(signal: NDArray[np.float32], rate_hz: float, step_s: float) -> tuple[NDArray[np.intp], int]:
    """Each step is judged on the second or so from its start, since EEG can be still for less than that."""
    step, count = round(step_s * rate_hz), signal.shape[1]
    length = min(max(step, round(rate_hz)), count)
    return np.minimum(np.arange(0, count, step), count - length), length
