"""Sets of time spans as arrays: merging, overlap and the time that they cover."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

HOUR_S = 3600.0
DAY_S = 86_400.0
# Two of timescoring's samples: it can round anything shorter away, and then calls it false wherever it is.
POINT_S = 0.2

Spans = NDArray[np.float64]
"""Rows of onset and end, in seconds."""


class Timed(Protocol):
    @property
    def onset_s(self) -> float: ...

    @property
    def duration_s(self) -> float: ...


def as_spans(rows: Iterable[tuple[float, float]]) -> Spans:
    return np.array(list(rows), dtype=np.float64).reshape(-1, 2)


def spans_of(events: Iterable[Timed]) -> Spans:
    """The events' spans in the order given, with points widened so that they can overlap."""
    return as_spans((event.onset_s, event.onset_s + (event.duration_s or POINT_S)) for event in events)


def merged(spans: Spans, gap_s: float = 0.0) -> Spans:
    """Sort, and join what overlaps or lies under `gap_s` apart."""
    if not len(spans):
        return spans
    onsets, ends = spans[np.argsort(spans[:, 0], kind="stable")].T
    reach = np.maximum.accumulate(ends)
    apart = onsets[1:] - reach[:-1] >= gap_s
    return np.column_stack([onsets[np.r_[True, apart]], reach[np.r_[apart, True]]])


def overlapping(spans: Spans, others: Spans) -> NDArray[np.bool_]:
    """For each span, whether it shares any time with one of the others."""
    others = merged(others)
    begun = np.searchsorted(others[:, 0], spans[:, 1], side="left")
    ended = np.searchsorted(others[:, 1], spans[:, 0], side="right")
    return begun > ended


def total_s(spans: Spans) -> float:
    """The time that the spans cover, counted once."""
    return float(np.diff(merged(spans)).sum())


def intersection(spans: Spans, others: Spans) -> Spans:
    """The time of the spans that lies inside the others, cut at every edge of either."""
    parts = _cut_at_edges(spans, others)
    return parts[overlapping(parts, others)]


def difference(spans: Spans, others: Spans) -> Spans:
    """The time of the spans that lies outside the others, cut at every edge of either."""
    parts = _cut_at_edges(spans, others)
    return parts[~overlapping(parts, others)]


def _cut_at_edges(spans: Spans, others: Spans) -> Spans:
    edges = np.unique(np.concatenate([spans, others]))
    parts = np.column_stack([edges[:-1], edges[1:]])
    return parts[overlapping(parts, spans)]


def covered_until(spans: Spans, times_s: ArrayLike) -> NDArray[np.float64]:
    """For each time, how much of the spans lies before it."""
    spans = merged(spans)
    if not len(spans):
        return np.zeros(np.shape(times_s))
    totals = np.repeat(np.r_[0.0, np.cumsum(np.diff(spans))], 2)[1:-1]
    return np.interp(np.asarray(times_s, float), spans.ravel(), totals)


def cut_evenly(spans: Spans, longest_s: float) -> list[tuple[float, float]]:
    """Cut each span into the fewest equal pieces that are no longer than this."""
    pieces: list[tuple[float, float]] = []
    for onset_s, end_s in spans.tolist():
        count = math.ceil((end_s - onset_s) / longest_s)
        pieces += pairwise(np.linspace(onset_s, end_s, count + 1).tolist())
    return pieces


def runs(mask: NDArray[np.bool_], merge: int = 0) -> list[tuple[int, int]]:
    """Start and stop of each run of True, joined across gaps shorter than `merge`."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    starts, stops = edges[::2], edges[1::2]
    joined = np.flatnonzero(starts[1:] - stops[:-1] < merge)
    return list(zip(np.delete(starts, joined + 1).tolist(), np.delete(stops, joined).tolist(), strict=True))
