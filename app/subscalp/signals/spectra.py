"""Spectrograms, at the same frequencies whatever the rate."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from subscalp.recordings.montages import detection_channels
from subscalp.recordings.source_file import Samples
from subscalp.recordings.study import Piece, Study
from subscalp.signals.filters import join

FREQUENCIES_HZ = np.arange(1, 65) / 2
WINDOW_S = 2.0
FLOOR_DB = -40.0

_READ_S = 600.0


def spectrogram(
    study: Study, start_s: float, stop_s: float, columns: int, channels: Sequence[str] | None = None
) -> Samples:
    """Power in dB over 1 µV²/Hz, as (columns, frequencies), straight from the EEG; NaN where there is none.

    It is the mean over `channels`, by default those for detection. It reads the whole period, so it is for
    minutes; `Trends` serves hours and more.
    """
    channels = channels or detection_channels(study)
    column_s = (stop_s - start_s) / columns
    per_column = max(1, round(column_s))
    centres_s = start_s + (np.arange(columns * per_column) + 0.5) * column_s / per_column
    total = np.zeros((columns, len(FREQUENCIES_HZ)), np.float32)
    counts = np.zeros((columns, 1), np.float32)
    for stretch in study.stretches_between(start_s, stop_s):
        for onset_s in np.arange(max(start_s, stretch.onset_s), min(stop_s, stretch.end_s), _READ_S):
            end_s = min(onset_s + _READ_S, stop_s, stretch.end_s)
            windows = np.arange(*np.searchsorted(centres_s, [onset_s, end_s]))
            context_s = max(stretch.onset_s, onset_s - WINDOW_S), min(stretch.end_s, end_s + WINDOW_S)
            if found := [join(pieces) for pieces in study.read_many(channels, *context_s) if pieces]:
                np.add.at(total, windows // per_column, sum(power(p, centres_s[windows]) for p in found))
                np.add.at(counts, windows // per_column, len(found))
    return decibels(total / np.where(counts, counts, np.float32("nan")))


def power(piece: Piece, centres_s: np.ndarray) -> Samples:
    """The density in µV²/Hz of a Hann window round each time. Windows at the ends slide inwards."""
    length = max(2, round(WINDOW_S * piece.rate_hz))
    samples = piece.samples - piece.samples.mean()
    if len(samples) < length:
        samples = np.pad(samples, (0, length - len(samples)))
    firsts = np.rint((centres_s - piece.onset_s) * piece.rate_hz - length / 2).astype(int)
    windows = sliding_window_view(samples, length)[np.clip(firsts, 0, len(samples) - length)]
    parts = np.square(windows @ _basis(length, piece.rate_hz))
    return parts[:, : len(FREQUENCIES_HZ)] + parts[:, len(FREQUENCIES_HZ) :]


def decibels(density: np.ndarray) -> Samples:
    return 10 * np.log10(np.maximum(density, np.float32(10 ** (FLOOR_DB / 10))))


@lru_cache(maxsize=4)
def _basis(length: int, rate_hz: float) -> Samples:
    """A Fourier transform as one matrix: it hits the frequencies exactly at 207.031 Hz, which no FFT does."""
    taper = np.hanning(length + 1)[:length, None]
    angles = 2 * np.pi * np.outer(np.arange(length) / rate_hz, FREQUENCIES_HZ)
    carried = np.tile(rate_hz / 2 > FREQUENCIES_HZ, 2)
    basis = taper * np.hstack([np.cos(angles), np.sin(angles)]) * carried
    basis -= basis.mean(axis=0)  # So that a window's offset counts for nothing.
    return (basis * np.sqrt(2 / (rate_hz * np.sum(taper**2)))).astype(np.float32)
