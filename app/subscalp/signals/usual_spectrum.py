"""The usual spectrum of some EEG: that of its quieter moments, which seizures hardly move.

Trained models compare their input with these numbers, so the definition must not change.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

Spectra = NDArray[np.float32]

FRAME_S = 2.0
FREQUENCIES_HZ = np.arange(1, 61) / FRAME_S
SPAN_FRAMES = 4
PERCENTILE = 15


def frame_spectra(frames: NDArray[np.floating], rate_hz: float, *, with_scipy: bool = True) -> Spectra:
    """Power in µV²/Hz at `FREQUENCIES_HZ`, of frames of `FRAME_S` along the last axis.

    Frequencies above half the rate have no power. scipy's FFT is faster than numpy's, but too slow to import
    for what the window's first page needs.
    """
    if with_scipy:
        from scipy.fft import rfft
    else:
        from numpy.fft import rfft  # type: ignore[no-redef,unused-ignore]

    taper = _taper(frames.shape[-1])
    bins = rfft(frames * taper)[..., 1 : len(FREQUENCIES_HZ) + 1]
    power = np.zeros((*frames.shape[:-1], len(FREQUENCIES_HZ)), np.float32)
    power[..., : bins.shape[-1]] = np.square(bins.real) + np.square(bins.imag)
    return power * np.float32(2 / (rate_hz * np.square(taper).sum()))


def span_spectra(frames: NDArray[np.floating], rate_hz: float) -> Spectra:
    """The mean spectrum of each `SPAN_FRAMES` consecutive frames, or of all if there are fewer.

    One frame's spectrum is so noisy that its low percentiles would pick chance dips and not quiet EEG.
    """
    spectra = frame_spectra(frames, rate_hz)
    size = max(1, min(SPAN_FRAMES, len(spectra)))
    return spectra[: len(spectra) // size * size].reshape(-1, size, len(FREQUENCIES_HZ)).mean(axis=1)


def usual_spectrum(spectra: Spectra) -> Spectra:
    """A low percentile at each frequency of `span_spectra`. With no spectrum, it is not a number."""
    if not len(spectra):
        return np.full(len(FREQUENCIES_HZ), np.nan, np.float32)
    rank = len(spectra) * PERCENTILE // 100
    return np.partition(spectra, rank, axis=0)[rank]


@cache
def _taper(size: int) -> NDArray[np.float32]:
    return np.hanning(size + 1)[:-1].astype(np.float32)
