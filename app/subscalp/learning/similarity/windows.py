"""Ten seconds of EEG as one row of features, every four seconds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from subscalp.learning.similarity.frame_features import (
    FRAME_S,
    VALUES,
    Vectors,
    frame_size,
    frame_values,
    muscle_level,
)
from subscalp.recordings.study import Stretch, Study
from subscalp.signals.quality import read_graded
from subscalp.signals.usable import NO_SIGNAL, Grade

WINDOW_FRAMES = 5
HOP_FRAMES = 2
HOP_S = HOP_FRAMES * FRAME_S
_SHRINKAGE = 0.1


@dataclass(frozen=True, eq=False)
class Frames:
    """Frames that follow each other from `onset_s`. Those with no signal are not a number."""

    onset_s: float
    values: Vectors
    """Shaped (frames, channels, VALUES)."""
    saturated: NDArray[np.bool_]
    """For each frame, whether a channel that has signal is at the rails."""

    def windows(self, hop_frames: int = HOP_FRAMES) -> tuple[NDArray[np.float64], Vectors]:
        """The middle and the row of each window that has signal. Fewer frames make one shorter window."""
        count, width = len(self.values), min(WINDOW_FRAMES, len(self.values))
        if not count:
            return np.empty(0), self.values.reshape(0, self.values.shape[1] * VALUES)
        rows = sliding_window_view(self.values.reshape(count, -1), width, axis=0).mean(axis=-1)[::hop_frames]
        middles_s = self.onset_s + FRAME_S * (hop_frames * np.arange(len(rows)) + width / 2)
        known = np.isfinite(rows).any(axis=1)
        return middles_s[known], rows[known]

    def muscle(self) -> Vectors:
        """Shaped (frames, channels)."""
        return muscle_level(self.values)


def read_frames(
    study: Study, stretch: Stretch, channels: Sequence[str], start_s: float, stop_s: float
) -> Frames:
    start_s, stop_s = max(start_s, stretch.onset_s), min(stop_s, stretch.end_s)
    onsets_s = start_s + FRAME_S * np.arange(int((stop_s - start_s) / FRAME_S + 1e-6))
    values = np.full((len(onsets_s), len(channels), VALUES), np.nan, np.float32)
    if not len(onsets_s):
        return Frames(start_s, values, np.zeros(0, bool))
    graded = read_graded(study, stretch, channels, start_s, stop_s)
    for column, pieces in enumerate(graded.pieces):
        for piece in pieces:
            firsts = np.floor((onsets_s - piece.onset_s) * piece.rate_hz).astype(int).clip(-2)
            firsts[firsts == -1] = 0
            inside = (firsts >= 0) & (firsts + frame_size(piece.rate_hz) <= len(piece.samples))
            if inside.any():
                values[inside, column] = frame_values(piece.samples, piece.rate_hz, firsts[inside])
    seconds = (onsets_s - graded.onset_s + 1e-3).astype(int)[:, None] + np.arange(round(FRAME_S))
    grades = np.bitwise_or.reduce(graded.grades.take(seconds, axis=1, mode="clip"), axis=-1).T
    values[(grades & NO_SIGNAL) > 0] = np.nan
    return Frames(start_s, values, (grades == Grade.SATURATED).any(axis=1))


@dataclass(frozen=True, eq=False)
class Moments:
    """Of windows' rows. Those of several periods add up. A channel with no signal is left out."""

    pairs: NDArray[np.float64]
    """For each two features, the windows that have both."""
    sums: NDArray[np.float64]
    """Of the row's feature, over those windows."""
    products: NDArray[np.float64]

    @classmethod
    def of(cls, rows: Vectors) -> "Moments":
        known, values = np.isfinite(rows).astype(float), np.nan_to_num(rows).astype(float)
        return cls(known.T @ known, values.T @ known, values.T @ values)

    def __add__(self, other: "Moments") -> "Moments":
        return Moments(self.pairs + other.pairs, self.sums + other.sums, self.products + other.products)

    def whitening(self) -> "Whitening":
        means = self.sums / np.maximum(self.pairs, 1)
        covariance = self.products / np.maximum(self.pairs, 1) - means * means.T
        variances, axes = np.linalg.eigh(covariance)
        variances = variances.clip(0)
        shrunk = (1 - _SHRINKAGE) * variances + _SHRINKAGE * variances.mean() + 1e-6
        return Whitening(np.diag(means).astype(np.float32), (axes / np.sqrt(shrunk)).astype(np.float32))


@dataclass(frozen=True, eq=False)
class Whitening:
    """Usual EEG becomes zero, and each way of differing from it counts by how rare it is."""

    mean: Vectors
    matrix: Vectors

    def __call__(self, rows: NDArray[np.floating]) -> Vectors:
        return np.asarray(np.nan_to_num(rows - self.mean) @ self.matrix, np.float32)
