"""What detectors are fed: a study's channels on one regular grid at the detector's rate."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
import soxr
from numpy.typing import NDArray

from subscalp.core.intervals import runs
from subscalp.recordings.source_file import sample_at
from subscalp.recordings.study import Piece, Stretch, Study
from subscalp.signals.filters import join
from subscalp.signals.quality import GradedEeg, cut, read_graded
from subscalp.signals.usable import NO_SIGNAL

# Resampling in tiles fixed to the stretch gives every sample the same value whichever chunk asks for it.
TILE_S = 120.0
PAD_S = 4.0


def sample_count(stretch: Stretch, rate_hz: float) -> int:
    return math.floor(stretch.duration_s * rate_hz + 1e-3)


def read_signal(
    study: Study, stretch: Stretch, channels: Sequence[str], rate_hz: float, first: int, last: int
) -> NDArray[np.float32]:
    """Samples `first` up to `last`, counted from the stretch's start, shaped (channels, samples).

    A channel is zero, like a dead contact, where it is missing, flat or only noise.
    """
    return detector_input(read_tiles(study, stretch, channels, rate_hz, first, last), rate_hz, first, last)


def read_tiles(
    study: Study, stretch: Stretch, channels: Sequence[str], rate_hz: float, first: int, last: int
) -> GradedEeg:
    """In one read, all that these samples are made from."""
    size = _tile_size(rate_hz)
    start_s, stop_s = (stretch.onset_s + tile * size / rate_hz for tile in (first // size, -(-last // size)))
    return read_graded(study, stretch, channels, start_s, stop_s, PAD_S)


def detector_input(tiles: GradedEeg, rate_hz: float, first: int, last: int) -> NDArray[np.float32]:
    """What `read_signal` gives, from what `read_tiles` gave."""
    signal = resample(tiles, rate_hz, first, last)
    for row, grades in zip(signal, tiles.grades, strict=True):
        for seconds in runs(grades & NO_SIGNAL > 0):
            low, high = (max(0, sample_at(tiles.first_second + each, rate_hz) - first) for each in seconds)
            row[low:high] = 0
    return signal


def resample(tiles: GradedEeg, rate_hz: float, first: int, last: int) -> NDArray[np.float32]:
    """The signal as it was recorded, whatever its grade. A channel that the stretch lacks is zero."""
    signal = np.zeros((len(tiles.channels), last - first), np.float32)
    size, origin_s = _tile_size(rate_hz), tiles.stretch.onset_s
    begins = range(first // size * size, last, size)
    for row, pieces in zip(signal, tiles.pieces, strict=True):
        found = {
            begin: join(tile)
            for begin in begins
            if (
                tile := cut(
                    pieces, origin_s + begin / rate_hz - PAD_S, origin_s + (begin + size) / rate_hz + PAD_S
                )
            )
        }
        for begin, (origin, samples) in zip(
            found, _on_grid(list(found.values()), origin_s, rate_hz), strict=True
        ):
            low, high = max(first, begin, origin), min(last, begin + size, origin + len(samples))
            row[low - first : high - first] = samples[low - origin : high - origin]
    return signal


def _tile_size(rate_hz: float) -> int:
    return max(1, round(TILE_S * rate_hz))


def _on_grid(
    tiles: Sequence[Piece], grid_onset_s: float, rate_hz: float
) -> Iterator[tuple[int, NDArray[np.float32]]]:
    """Resample one channel's tiles, each held at its first and last values. With each, its first grid index.

    They go to soxr as the channels of one call: to design its filter costs more than to resample a tile.
    """
    for source_hz, group in groupby(tiles, lambda tile: tile.rate_hz):
        own, lead = list(group), math.ceil(PAD_S * source_hz)
        onsets_s = np.array([[tile.onset_s - grid_onset_s] for tile in own])
        # soxr puts its first output on its first input, so start from the input that lies nearest the grid.
        positions = (onsets_s + (np.arange(lead // 2 + 1) - lead) / source_hz) * rate_hz
        skips = np.argmin(np.round(np.abs(positions - np.round(positions)), 4), axis=1)
        padded = np.zeros((len(own), max(len(tile.samples) for tile in own) + 2 * lead), np.float32)
        lengths = []
        for row, tile, before in zip(padded, own, lead - skips, strict=True):
            after = before + len(tile.samples)
            row[:before], row[before:after], row[after : after + lead] = (
                tile.samples[0],
                tile.samples,
                tile.samples[-1],
            )
            lengths.append(round((after + lead) * rate_hz / source_hz))
        resampled = padded if source_hz == rate_hz else soxr.resample(padded.T, source_hz, rate_hz).T
        for samples, length, position, skip in zip(resampled, lengths, positions, skips, strict=True):
            yield round(float(position[skip])), samples[:length]
