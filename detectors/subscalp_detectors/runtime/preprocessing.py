"""Filtering, and finding signal that is not EEG. Neither depends on where a recording was cut."""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter, sosfiltfilt

# After this long, the high-pass filter (0.5 Hz or above) has forgotten an edge to one part in 10^7.
SETTLING_S = 8.0

_FLAT_UV = 0.02
_BEYOND_EEG_UV = 1000.0
_RAIL_TO_RAIL_UV = 150.0
# A square wave has kurtosis 1, a sine 1.5 and EEG about 3. Resampling rounds a clipped signal's corners.
_SQUARE_KURTOSIS = 1.3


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
    """For each channel and step of unfiltered microvolts: False where flat, saturated or missing.

    Each step is judged on the second or so from its start, since EEG can be still for less than that.
    """
    step = round(step_s * rate_hz)
    span = min(max(step, round(rate_hz)), signal.shape[1])
    starts = np.minimum(np.arange(0, signal.shape[1], step), signal.shape[1] - span)
    if span < 4:
        return np.zeros((len(signal), len(starts)), bool)
    spans = np.lib.stride_tricks.sliding_window_view(signal, span, axis=1)[:, starts]
    with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
        still = (np.abs(np.diff(spans)) < _FLAT_UV).sum(axis=-1) > 0.8 * (span - 1)
        power = np.square(spans - spans.mean(axis=-1, keepdims=True))
        variance = power.mean(axis=-1)
        kurtosis = np.square(power).mean(axis=-1) / np.square(variance)
    square = (variance > _RAIL_TO_RAIL_UV**2) & (kurtosis < _SQUARE_KURTOSIS)
    # A missing sample makes the variance NaN, which fails this comparison too.
    return (variance < _BEYOND_EEG_UV**2) & ~still & ~square
