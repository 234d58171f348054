"""How alike two stretches of EEG are, with no model: spectrum, rhythm and spikiness, and how they vary."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from subscalp.core.intervals import Timed
from subscalp.learning.similarity.frame_features import (
    FRAME_S,
    VALUES,
    Vectors,
    frame_size,
    frame_values,
    squared_distances,
)
from subscalp.recordings.montages import detection_channels
from subscalp.recordings.study import Study

HOP_S = 1.0
_SHORTEST_S = 4.0
_LONGEST_S = 40.0
"""Longer events are compared by their beginning, where a patient's seizures are most alike."""

_SPREAD_WEIGHT = 0.7
_HALF_ALIKE = 0.35
"""The mean squared difference at which similarity is one half."""


@dataclass
class _Described:
    channels: tuple[str, ...]
    vectors: dict[tuple[float, float], Vectors] = field(default_factory=dict)


_described: WeakKeyDictionary[Study, _Described] = WeakKeyDictionary()


def describe(study: Study, events: Iterable[Timed]) -> Vectors:
    """One row an event, not a number where it has no EEG. It reads each event once: call it in a worker."""
    known, rows = _known(study), []
    for event in events:
        key = event.onset_s, event.duration_s
        if key not in known.vectors:
            known.vectors[key] = _vector(study, known.channels, *window_of(event))
        rows.append(known.vectors[key])
    return np.array(rows, np.float32).reshape(len(rows), 2 * len(known.channels) * VALUES)


def similarity(rows: Vectors, others: Vectors) -> NDArray[np.float32]:
    """Shaped (rows, others): 1 for the same EEG, and towards 0 for unlike or missing EEG."""
    return np.nan_to_num(1 / (1 + squared_distances(rows, others) / _HALF_ALIKE)).astype(np.float32)


def likeness_to(study: Study, chosen: Timed, events: Sequence[Timed]) -> list[float]:
    """Each event's similarity to the chosen one."""
    return similarity(describe(study, events), describe(study, [chosen]))[:, 0].tolist()


def window_of(event: Timed) -> tuple[float, float]:
    """The part of an event that is compared."""
    start_s = event.onset_s - max(0.0, _SHORTEST_S - event.duration_s) / 2
    return start_s, start_s + min(max(event.duration_s, _SHORTEST_S), _LONGEST_S)


def likeness_along(study: Study, events: Sequence[Timed], start_s: float, stop_s: float) -> list[Vectors]:
    """For each event, its similarity to the EEG that begins at each hop from `start_s`."""
    frames, curves = _read_frames(study, _known(study).channels, start_s, stop_s), []
    for event, wanted in zip(events, describe(study, events), strict=True):
        width = _frame_count(*window_of(event))
        # EEG that is somewhat shorter than the event can still be its like.
        enough = 2 * len(frames) >= width
        vectors = _summarise(frames, min(width, len(frames))) if enough else np.full((1, len(wanted)), np.nan)
        curves.append(similarity(vectors, wanted[None])[:, 0])
    return curves


def frames_between(study: Study, start_s: float, stop_s: float) -> Vectors:
    """A row for each hop from `start_s`. Not a number where there is no EEG."""
    return _read_frames(study, _known(study).channels, start_s, stop_s)


def _frame_count(start_s: float, stop_s: float) -> int:
    return max(0, int((stop_s - start_s - FRAME_S) / HOP_S + 1e-6) + 1)


def _read_frames(study: Study, channels: Sequence[str], start_s: float, stop_s: float) -> Vectors:
    """Frame i begins i hops after `start_s`. Frames that were not recorded whole are not a number."""
    count = _frame_count(start_s, stop_s)
    frames = np.full((count, len(channels), VALUES), np.nan, np.float32)
    starts_s = start_s + HOP_S * np.arange(count)
    for column, pieces in enumerate(study.read_many(channels, start_s - 0.1, stop_s + 0.1)):
        for piece in pieces:
            size = frame_size(piece.rate_hz)
            firsts = np.round((starts_s - piece.onset_s) * piece.rate_hz).astype(int)
            inside = (firsts >= 0) & (firsts + size <= len(piece.samples))
            if inside.any():
                frames[inside, column] = frame_values(piece.samples, piece.rate_hz, firsts[inside])
    return frames.reshape(count, len(channels) * VALUES)


def _summarise(frames: Vectors, width: int) -> Vectors:
    """The vector of every run of `width` frames, from the frames that were recorded."""
    recorded = np.isfinite(frames)
    values = np.where(recorded, frames, 0).astype(np.float64)
    totals = np.cumsum(np.pad([recorded, values, values * values], [(0, 0), (1, 0), (0, 0)]), axis=1)
    count, total, squares = totals[:, width:] - totals[:, :-width]
    mean = total / np.maximum(count, 1)
    spread = np.sqrt(np.maximum(squares / np.maximum(count, 1) - mean * mean, 0))
    vectors = np.hstack([mean, _SPREAD_WEIGHT * spread]).astype(np.float32)
    vectors[~count.any(axis=1)] = np.nan
    return vectors


def _known(study: Study) -> _Described:
    return _described.get(study) or _described.setdefault(study, _Described(detection_channels(study)))


def _vector(study: Study, channels: Sequence[str], start_s: float, stop_s: float) -> Vectors:
    frames = _read_frames(study, channels, start_s, stop_s)
    return _summarise(frames, len(frames))[0]
