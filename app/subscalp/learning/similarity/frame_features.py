"""Two seconds of one channel in a few numbers: level, spectrum, rhythm and spikiness.

Patients' saved models are functions of these numbers, so their definition must never change.
"""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Vectors = NDArray[np.float32]

FRAME_S = 2.0

_BAND_EDGES_HZ = (0.75, 1.75, 2.75, 3.75, 5.25, 7.25, 9.25, 12.25, 16.25, 21.25, 28.25, 42.0)
_FLOOR_UV2 = 0.01
# The level, each band relative to it, the rhythm and the spikiness.
_WEIGHTS = np.array([1.5, *[1.0] * (len(_BAND_EDGES_HZ) - 1), 3.0, 1.5], np.float32)
VALUES = len(_WEIGHTS)


def frame_size(rate_hz: float) -> int:
    return max(4, round(FRAME_S * rate_hz))


def frame_values(signal: Vectors, rate_hz: float, firsts: NDArray[np.integer]) -> Vectors:
    """A row for the frame that begins at each of these samples, from unfiltered microvolts."""
    size = frame_size(rate_hz)
    samples = sliding_window_view(signal, size)[firsts]
    samples -= samples.mean(axis=1, keepdims=True)
    taper, bands = _analyser(size, rate_hz)
    spectrum = np.fft.rfft(samples * taper)[:, : len(bands)]
    power = np.square(spectrum.real) + np.square(spectrum.imag)
    logs = np.log(power @ bands + _FLOOR_UV2) / 2
    level = logs.mean(axis=1, keepdims=True)
    # Weighting by frequency flattens the background's slope, so that a rhythm stands out at any frequency.
    flattened = power * np.arange(len(bands), dtype=np.float32)
    rhythm = flattened.max(axis=1) / (flattened.sum(axis=1) + _FLOOR_UV2)
    slopes = np.square(np.diff(samples))
    kurtosis = np.square(slopes).mean(axis=1) / (np.square(slopes.mean(axis=1)) + _FLOOR_UV2)
    return np.column_stack([level, logs - level, rhythm, np.log1p(kurtosis)]) * _WEIGHTS


def muscle_level(values: Vectors) -> Vectors:
    """The natural logarithm of the amplitude from 21 to 42 Hz, from rows of `frame_values`."""
    return np.asarray(values[..., 0] / _WEIGHTS[0] + values[..., -4:-2].mean(axis=-1), np.float32)


def squared_distances(rows: NDArray[np.floating], others: NDArray[np.floating]) -> NDArray[np.floating]:
    """Shaped (rows, others): the mean squared difference of their values."""
    squares = np.square(rows).sum(axis=1)[:, None] + np.square(others).sum(axis=1) - 2 * rows @ others.T
    return np.maximum(squares, 0) / rows.shape[1]


@cache
def _analyser(size: int, rate_hz: float) -> tuple[Vectors, Vectors]:
    """A taper that gives power in µV², and the matrix that sums it into bands."""
    taper = np.hanning(size)
    frequencies = np.fft.rfftfreq(size, 1 / rate_hz)
    band = np.digitize(frequencies[frequencies < _BAND_EDGES_HZ[-1]], _BAND_EDGES_HZ)
    bands = band[:, None] == np.arange(1, len(_BAND_EDGES_HZ))
    return (taper * 2 / taper.sum()).astype(np.float32), bands.astype(np.float32)
