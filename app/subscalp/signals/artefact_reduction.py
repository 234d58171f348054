"""Artefact reduction that needs one channel only: a time-varying Wiener filter on five bands.

Muscle has a nearly flat spectrum, where the brain's falls steeply. So the power that exceeds what a brain
makes at 30–45 Hz says how much muscle lies in each lower band, and that share of the band is taken out.
Electrode movement is slow and far larger than slow-wave sleep, so the lowest band is cut back where it is.
From 1.5 to 12 Hz, where most seizures are, nothing is changed. Ictal activity above 30 Hz is reduced too.
"""

import numpy as np
from numpy.typing import NDArray

MARGIN_S = 2.5
"""A sample of the result depends on the signal this far to either side, and no further."""

_FILTER_S = 2.0
_MOVEMENT_BELOW_HZ = 1.0
_MOVEMENT_RMS_UV = 150.0
_MOVEMENT_WINDOW_S = 1.4
_MUSCLE_WINDOW_S = 0.3
# The lower edge of each band that muscle invades, and muscle's density there beside that in the gauge band.
_MUSCLE_BANDS = ((13.0, 0.7), (20.0, 1.0))
_GAUGE_HZ = (30.0, 45.0)  # under both mains frequencies, and within an implant's pass band
_BRAIN_UV2_PER_HZ = 0.5  # the most that the gauge band holds in a relaxed person
_LOWEST_RATE_HZ = 60.0


def reduce_artefacts(samples: NDArray[np.floating], rate_hz: float) -> NDArray[np.float32]:
    """Microvolts shaped (..., samples) with less muscle and movement. Apply it after any high-pass filter.

    Under 60 samples a second muscle cannot be told from the brain, and only movement is reduced.
    """
    signal = np.asarray(samples, dtype=np.float32)
    if signal.shape[-1] < 2 or rate_hz < 4 * _MOVEMENT_BELOW_HZ:
        return signal.copy()
    bands = _Bands(signal, rate_hz)
    slow = bands.below(_MOVEMENT_BELOW_HZ)
    power = _local_power(slow, _MOVEMENT_WINDOW_S * rate_hz)
    removed = slow * (1 - _MOVEMENT_RMS_UV**2 / np.maximum(power, _MOVEMENT_RMS_UV**2))
    if rate_hz >= _LOWEST_RATE_HZ:
        removed += _muscle(signal, bands, rate_hz)
    return (signal - removed).astype(np.float32, copy=False)


class _Bands:
    """Zero-phase low-pass copies of one signal, which share its transform."""

    def __init__(self, signal: NDArray[np.float32], rate_hz: float) -> None:
        from scipy import fft

        self._rate_hz = rate_hz
        self._half = int(_FILTER_S * rate_hz / 2)
        self._length = signal.shape[-1]
        padded = np.pad(signal, [(0, 0)] * (signal.ndim - 1) + [(self._half, self._half)], mode="reflect")
        self._size = fft.next_fast_len(padded.shape[-1], real=True)
        self._spectrum = fft.rfft(padded, self._size)

    def below(self, edge_hz: float) -> NDArray[np.float32]:
        from scipy import fft

        lags = np.arange(-self._half, self._half + 1)
        taps = np.sinc(2 * edge_hz / self._rate_hz * lags) * np.hamming(len(lags))
        response = fft.rfft((taps / taps.sum()).astype(np.float32), self._size)
        delay = 2 * self._half
        return fft.irfft(self._spectrum * response, self._size)[..., delay : delay + self._length]


def _muscle(signal: NDArray[np.float32], bands: _Bands, rate_hz: float) -> NDArray[np.float32]:
    top_hz = min(_GAUGE_HZ[1], 0.47 * rate_hz)
    gauge_hz = min(_GAUGE_HZ[0], top_hz - 6)
    edges_hz = [*(edge_hz for edge_hz, _ in _MUSCLE_BANDS), gauge_hz]
    below = [bands.below(edge_hz) for edge_hz in edges_hz]
    window = _MUSCLE_WINDOW_S * rate_hz
    density = _local_power(bands.below(top_hz) - below[-1], window) / (top_hz - gauge_hz)
    excess = np.maximum(density - _BRAIN_UV2_PER_HZ, 0)
    muscle = (signal - below[-1]) * excess / (excess + _BRAIN_UV2_PER_HZ)
    for index, (edge_hz, relative_density) in enumerate(_MUSCLE_BANDS):
        band = below[index + 1] - below[index]
        noise = excess * (relative_density * (edges_hz[index + 1] - edge_hz))
        muscle += band * np.minimum(noise / (_local_power(band, window) + 1e-6), 1)
    return muscle


def _local_power(band: NDArray[np.float32], window: float) -> NDArray[np.float32]:
    """The mean square under a triangle that reaches `window` samples to either side."""
    from scipy.ndimage import uniform_filter1d

    size = 2 * int(window / 2) + 1
    return np.maximum(uniform_filter1d(uniform_filter1d(band * band, size), size), 0)
