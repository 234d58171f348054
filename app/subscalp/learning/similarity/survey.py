"""One pass over a study that keeps its most unusual windows, and its bursts of muscle or saturation.

It needs no model and no verdict, so each block of EEG is surveyed once and kept in the cache.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from operator import add
from pathlib import Path
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray

from subscalp.core.atomic import replacing
from subscalp.core.errors import SubscalpError
from subscalp.core.intervals import HOUR_S, Spans, as_spans, runs
from subscalp.learning.similarity.frame_features import FRAME_S, VALUES, Vectors
from subscalp.learning.similarity.windows import Frames, Moments, Whitening, read_frames
from subscalp.recordings.montages import detection_channels
from subscalp.recordings.study import Study
from subscalp.signals.trend_blocks import TrendBlock, plan_blocks

_SATURATED_SIZE = 100.0
"""The size that a burst at the rails is given, as its own cannot be measured."""

_VERSION = 1
_SEGMENT_S = 600.0
_KEPT_A_SEGMENT = 30
"""A fifth of its windows. A brief recording keeps all."""
_BURST_FRAMES = 10
_LEAST_BURST_SIZE = 8.0
_LONGEST_BURST_S = 600.0
"""What lasts longer is no convulsion, but a loose contact or a meal."""

_Tables = dict[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Survey:
    channels: tuple[str, ...]
    whitening: Whitening
    middles_s: NDArray[np.float64]
    """Of the windows that were kept, rising."""
    windows: Vectors
    """Their whitened rows."""
    bursts: Spans
    burst_sizes: NDArray[np.float64]
    """The amplitude of muscle over 20 s, in times the usual."""


def survey(study: Study, review_folder: Path, progress: Callable[[float], object]) -> Survey:
    """To cancel, raise in `progress`."""
    channels = detection_channels(study)
    folder = review_folder / "cache" / f"survey-{_VERSION}"
    blocks = plan_blocks(study, channels)
    every = [_tables(Frames(0.0, np.empty((0, len(channels), VALUES), np.float32), np.empty(0, bool)))]
    onsets_s = [0.0]
    for index, block in enumerate(blocks):
        path = folder / f"{block.name}.npz"
        if (tables := _load(path)) is None:
            progress(index / len(blocks))
            tables = _tables(_read_block(study, channels, block))
            _save(path, tables)
        every.append(tables)
        onsets_s.append(block.onset_s)
    for path in set(folder.glob("[!.]*.npz")) - {folder / f"{block.name}.npz" for block in blocks}:
        with suppress(OSError):
            path.unlink()

    def placed(name: str) -> NDArray[np.float64]:
        return np.concatenate([onset_s + each[name] for onset_s, each in zip(onsets_s, every, strict=True)])

    whitening = reduce(add, (Moments(*each["moments"]) for each in every)).whitening()
    windows = np.concatenate([whitening(each["rows"]) for each in every])
    sizes = np.concatenate([each["burst_sizes"] for each in every])
    return Survey(channels, whitening, placed("middles_s"), windows, placed("bursts"), sizes)


def _read_block(study: Study, channels: Sequence[str], block: TrendBlock) -> Frames:
    """Timed from the block's start, which an earlier file does not shift."""
    middle_s = (block.onset_s + block.end_s) / 2
    stretch = study.stretches_between(middle_s, middle_s + 1e-6)[0]
    at_once_s = _SEGMENT_S * math.ceil(HOUR_S / _SEGMENT_S / len(channels))
    parts = [
        read_frames(study, stretch, channels, start_s, min(start_s + at_once_s, block.end_s))
        for start_s in np.arange(block.onset_s, block.end_s, at_once_s).tolist()
    ]
    values, saturated = [part.values for part in parts], [part.saturated for part in parts]
    return Frames(0.0, np.concatenate(values), np.concatenate(saturated))


def _tables(frames: Frames) -> _Tables:
    middles_s, rows = frames.windows()
    moments = Moments.of(rows)
    unusual = np.square(moments.whitening()(rows)).sum(axis=1)
    segments = middles_s // _SEGMENT_S
    order = np.lexsort([-unusual, segments])
    ranks = np.arange(len(order)) - np.searchsorted(segments, segments)
    kept = np.sort(order[ranks < _KEPT_A_SEGMENT])
    bursts, sizes = _bursts(frames)
    return {
        "moments": np.array([moments.pairs, moments.sums, moments.products]),
        "middles_s": middles_s[kept],
        "rows": rows[kept].astype(np.float16),
        "bursts": bursts,
        "burst_sizes": sizes,
    }


def _bursts(frames: Frames) -> tuple[Spans, NDArray[np.float64]]:
    if len(frames.values) < _BURST_FRAMES:
        return as_spans([]), np.empty(0)
    levels = np.ma.masked_invalid(frames.muscle())
    excess = (levels - np.ma.median(levels, axis=0)).max(axis=1).filled(0)
    excess[frames.saturated] = math.log(_SATURATED_SIZE)
    sizes = np.exp(np.convolve(excess, np.full(_BURST_FRAMES, 1 / _BURST_FRAMES), "same"))
    found = runs(sizes >= _LEAST_BURST_SIZE, _BURST_FRAMES)
    found = [(first, stop) for first, stop in found if (stop - first) * FRAME_S <= _LONGEST_BURST_S]
    # The mean over 20 s reaches the limit only some way into a burst.
    spans = as_spans((max(first - 1, 0), min(stop + 1, len(sizes))) for first, stop in found)
    return FRAME_S * spans, np.array([sizes[first:stop].max() for first, stop in found])


def _load(path: Path) -> _Tables | None:
    """None if the file is missing or damaged."""
    try:
        with path.open("rb") as file, np.load(file) as stored:
            return dict(stored)
    except (OSError, ValueError, EOFError, BadZipFile):
        return None


def _save(path: Path, tables: _Tables) -> None:
    """A review that cannot be written to is surveyed again next time."""
    with suppress(OSError, SubscalpError), replacing(path) as scratch, scratch.open("wb") as file:
        np.savez(file, **tables)  # type: ignore[arg-type]
