"""What detectors are fed: a study's channels on one regular grid at the detector's rate."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import soxr
from numpy.typing import NDArray

from subscalp.recordings.study import Piece, Stretch, Study
from subscalp.signals.filters import join
from subscalp.signals.quality import SATURATED_SHARE, at_rails

# Resampling in tiles fixed to the stretch gives every sample the same value whichever chunk asks for it.
TILE_S = 120.0
PAD_S = 4.0


def sample_count(stretch: Stretch, rate_hz: float) -> int:
    return math.floor(stretch.duration_s * rate_hz + 1e-3)


def read_signal(
    study: Study, stretch: Stretch, channels: Sequence[str], rate_hz: float, first: int, last: int
) -> NDArray[np.float32]:
    """Samples `first` up to `last`, counted from the stretch's start, shaped (channels, samples).

    A channel is zero, like a dead contact, in a stretch that lacks it and where it is saturated.
    """
    signal = np.zeros((len(channels), last - first), np.float32)
    size = max(1, round(TILE_S * rate_hz))
    for begin in range(first // size * size, last, size):
        start_s = max(stretch.onset_s, stretch.onset_s + begin / rate_hz - PAD_S)
        stop_s = min(stretch.end_s, stretch.onset_s + (begin + size) / rate_hz + PAD_S)
        for row, name, pieces in zip(
            signal, channels, study.read_many(channels, start_s, stop_s), strict=True
        ):
            if pieces:
                piece = _without_saturation(join(pieces), study.channel(name).limits)
                origin, samples = _on_grid(piece, stretch.onset_s, rate_hz)
                low, high = max(first, begin, origin), min(last, begin + size, origin + len(samples))
                row[low - first : high - first] = samples[low - origin : high - origin]
    return signal


def _without_saturation(piece: Piece, limits: tuple[float, float] | None) -> Piece:
    """Only here are the rails known: once resampled, noise that swings between them looks like large EEG."""
    if limits is None or not (railed := at_rails(piece.samples, limits)).any():
        return piece
    half = math.ceil(piece.rate_hz / 2)
    count = np.cumsum(np.pad(railed, (half, half), mode="symmetric"))
    saturated = count[2 * half :] - count[: -2 * half] >= SATURATED_SHARE * 2 * half
    return replace(piece, samples=np.where(saturated, np.float32(0), piece.samples))


def _on_grid(piece: Piece, grid_onset_s: float, rate_hz: float) -> tuple[int, NDArray[np.float32]]:
    """Resample a piece, held at its first and last values. Returns the grid index of the first result."""
    lead = math.ceil(PAD_S * piece.rate_hz)
    padded = np.pad(np.asarray(piece.samples, np.float32), lead, mode="edge")
    # soxr puts its first output on its first input, so start from the input that lies nearest the grid.
    positions = (piece.onset_s - grid_onset_s + (np.arange(lead // 2 + 1) - lead) / piece.rate_hz) * rate_hz
    skip = int(np.argmin(np.round(np.abs(positions - np.round(positions)), 4)))
    samples = padded[skip:]
    if piece.rate_hz != rate_hz:
        samples = soxr.resample(samples, piece.rate_hz, rate_hz)
    return round(float(positions[skip])), samples
