"""What the default detector's network is told about each second of a channel. None of it depends on gain.

Trained weights are functions of these numbers, so their definition must not change.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import convolve1d

from subscalp.signals.usual_spectrum import FREQUENCIES_HZ, Spectra, frame_spectra

Values = NDArray[np.floating]

RATE_HZ = 64


def _band_matrix() -> Values:
    """Bins of 0.5 Hz from 1 to 12.5 Hz, then means of three. Above 25 Hz, recorders differ too much."""
    bands = [[index] for index in range(1, 25)] + [
        [index, index + 1, index + 2] for index in range(25, 49, 3)
    ]
    matrix = np.zeros((len(FREQUENCIES_HZ), len(bands)), np.float32)
    for column, bins in enumerate(bands):
        matrix[bins, column] = 1 / len(bins)
    return matrix


_BANDS = _band_matrix()
BAND_HZ = FREQUENCIES_HZ.astype(np.float32) @ _BANDS
_LEVEL_STEPS = 5

SUMMARY_SIZE = 3 * _BANDS.shape[1] + 5
"""Each second has this many numbers about it, and then its `RATE_HZ` samples."""
# Where the parts of that summary lie. The first three have a number for each band.
RISE, SHAPE, ENVELOPE = (slice(part * len(BAND_HZ), (part + 1) * len(BAND_HZ)) for part in range(3))
MOMENTS_AND_TRUST = slice(ENVELOPE.stop, SUMMARY_SIZE)


def input_features(
    signal: Values, usable: NDArray[np.bool_], baseline: Spectra, established: NDArray[np.bool_]
) -> NDArray[np.float32]:
    """Shaped (rows, seconds, values). The constants only bring each value near zero mean and unit spread.

    `signal` is band-passed, shaped (rows, samples), and zero where it is not `usable` (rows, seconds).
    `baseline` is shaped (rows, seconds, frequencies), and `established` (rows, seconds) whether it can be
    trusted. In those two, one second can stand for all.
    """
    present = usable.astype(np.float32)[..., None]
    power, usual = _by_second(signal) @ _BANDS, baseline @ _BANDS
    # Bands that the recorder's filter has emptied must not count as a rise.
    usual += 1e-4 * usual.mean(axis=-1, keepdims=True)
    rise = 0.5 * np.log(power / usual + 0.6) - 0.7

    # Weighting by frequency flattens the background's slope, so that a rhythm stands out at any frequency.
    flattened = power * BAND_HZ
    least = 1e-3 * (usual * BAND_HZ).mean(axis=-1, keepdims=True)
    level = _local_level(flattened.mean(axis=-1, keepdims=True) + least, present)
    shape = 0.6 * np.log(flattened / level + 0.03) + 0.6

    samples = signal.reshape(*usable.shape, RATE_HZ) * (0.4 / np.sqrt(level))
    slopes = samples - _delayed(samples)
    trust = np.where(established[..., None], present, -present)
    emphasised = slopes + 0.2 * (samples - slopes)
    parts = [rise, shape, _envelope_spectrum(slopes, present), *_moments(samples), *_moments(slopes), trust]
    described = np.concatenate([*parts, _compressed(emphasised / 0.6)], axis=-1, dtype=np.float32)
    described[~usable] = 0
    return described


def _by_second(signal: Values) -> Spectra:
    """The spectrum of the 2 s around the middle of each second."""
    padded = np.pad(signal, [(0, 0), (RATE_HZ // 2, RATE_HZ // 2)])
    return frame_spectra(sliding_window_view(padded, 2 * RATE_HZ, axis=1)[:, ::RATE_HZ], RATE_HZ)


def _local_level(level: Values, present: Values) -> Values:
    """The geometric mean over the nearest seconds that have signal."""
    box = np.ones(_LEVEL_STEPS)
    total, count = (
        convolve1d(each, box, axis=1, mode="constant") for each in (np.log(level) * present, present)
    )
    return np.exp(total / np.maximum(count, 1))


def _delayed(seconds: Values) -> Values:
    """One sample later, across the borders of seconds."""
    return np.pad(seconds.reshape(len(seconds), -1)[:, :-1], [(0, 0), (1, 0)]).reshape(seconds.shape)


def _envelope_spectrum(slopes: Values, present: Values) -> Values:
    """The spectrum of the fast activity's envelope. Trains of spikes, chewing and tremor show in it."""
    envelope = np.abs(slopes - _delayed(slopes))
    envelope = (envelope / (envelope.mean(axis=-1, keepdims=True) + 1e-3) - 1) * present
    return 0.7 * np.log(32 * (_by_second(envelope.reshape(len(envelope), -1)) @ _BANDS) + 0.3)


def _moments(seconds: Values) -> tuple[Values, Values]:
    """Skewness and kurtosis per second."""
    squares = np.square(seconds)
    variance = squares.mean(axis=-1) + 1e-3
    skew = np.einsum("rsi,rsi->rs", squares, seconds) / RATE_HZ / (variance * np.sqrt(variance))
    kurtosis = np.einsum("rsi,rsi->rs", squares, squares) / RATE_HZ / np.square(variance)
    return 2 * np.log1p(np.abs(skew))[..., None], 2 * np.log(kurtosis + 0.5)[..., None] - 2.5


def _compressed(values: Values) -> Values:
    """Linear for ordinary waves and a square root above them, so that no artefact swamps a layer."""
    return values / np.sqrt(1 + 0.5 * np.abs(values))
