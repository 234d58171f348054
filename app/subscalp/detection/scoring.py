"""Scoring detections against reference events. Lists may be unsorted and nested, and may hold points."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from subscalp.core.intervals import DAY_S, POINT_S, Spans, merged, overlapping, total_s

MERGE_GAP_S = 90.0
HARTMANN_LEAD_S = 40.0
# Longer than SzCORE's merge gap and its two tolerances together: events this far apart never interact.
_APART_S = 100


@dataclass(frozen=True)
class Score:
    """Counts, which add up over recordings. A ratio with a denominator of 0 is None."""

    hits: int = 0
    misses: int = 0
    false: int = 0
    recorded_s: float = 0.0

    def __add__(self, other: "Score") -> "Score":
        return Score(
            self.hits + other.hits,
            self.misses + other.misses,
            self.false + other.false,
            self.recorded_s + other.recorded_s,
        )

    @property
    def sensitivity(self) -> float | None:
        return ratio(self.hits, self.hits + self.misses)

    @property
    def precision(self) -> float | None:
        return ratio(self.hits, self.hits + self.false)

    @property
    def f1(self) -> float | None:
        return ratio(2 * self.hits, 2 * self.hits + self.misses + self.false)

    @property
    def false_per_day(self) -> float | None:
        return ratio(self.false * DAY_S, self.recorded_s)


def ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None


def szcore(reference: Spans, detections: Spans, recorded: Spans) -> Score:
    """SzCORE's event scoring. Events outside `recorded` are left out, and gaps are not counted as time."""
    from timescoring.annotations import Annotation
    from timescoring.scoring import EventScoring

    lists = [merged(spans[overlapping(spans, recorded)], MERGE_GAP_S) for spans in (reference, detections)]
    groups = merged(np.concatenate(lists), _APART_S)
    if not len(groups):
        return Score(recorded_s=total_s(recorded))
    # timescoring builds masks of the whole timeline, so the empty time between groups is cut out first.
    shifts = np.cumsum(np.floor(groups[:, 0] - np.r_[0.0, groups[:-1, 1]]) - _APART_S)
    length = int(groups[-1, 1] - shifts[-1]) + _APART_S

    def annotation(spans: Spans) -> Annotation:
        moved = spans - shifts[np.searchsorted(groups[:, 0], spans[:, 0], side="right") - 1, None]
        return Annotation([(onset, max(end, onset + POINT_S)) for onset, end in moved.tolist()], 1, length)

    scored = EventScoring(*map(annotation, lists))
    return Score(scored.tp, scored.refTrue - scored.tp, scored.fp, total_s(recorded))


def hartmann(reference: Spans, detections: Spans, recorded_s: float) -> Score:
    """Hartmann 2022: a detection is its onset, and is right within a seizure or the 40 s before it."""
    extended = reference - np.array([HARTMANN_LEAD_S, 0.0])
    onsets = np.sort(detections[:, 0])
    first = np.searchsorted(onsets, extended[:, 0], side="left")
    last = np.searchsorted(onsets, extended[:, 1], side="right")
    right = np.zeros(len(onsets), dtype=bool)
    for start, stop in zip(first, last, strict=True):
        right[start:stop] = True
    hits = int((last > first).sum())
    return Score(hits, len(reference) - hits, int((~right).sum()), recorded_s)


def matched(reference: Spans, detections: Spans) -> tuple[Spans, Spans]:
    """Pair overlapping events one to one so that the total overlap is greatest (Seeuws). Rows correspond."""
    from scipy.optimize import linear_sum_assignment

    reference = reference[overlapping(reference, detections)]
    detections = detections[overlapping(detections, reference)]
    # Only events in one run of overlaps compete, which keeps each assignment small in a long study.
    starts = merged(np.concatenate([reference, detections]))[1:, 0]

    def by_run(spans: Spans) -> list[Spans]:
        spans = spans[np.lexsort(spans.T[::-1])]
        return np.split(spans, np.searchsorted(spans[:, 0], starts))

    pairs: list[tuple[Spans, Spans]] = []
    for true, found in zip(by_run(reference), by_run(detections), strict=True):
        if len(true) != 1 or len(found) != 1:
            shared = _shared_s(true[:, None], found[None])
            # Of two detections that share as much with a seizure, the one that fits it better is its match.
            rows, columns = linear_sum_assignment(
                shared + 1e-6 * iou(true[:, None], found[None]), maximize=True
            )
            touch = shared[rows, columns] > 0
            true, found = true[rows[touch]], found[columns[touch]]
        pairs.append((true, found))
    return np.concatenate([true for true, _ in pairs]), np.concatenate([found for _, found in pairs])


def iou(first: Spans, second: Spans) -> NDArray[np.float64]:
    """Intersection over union, row by row."""
    shared = _shared_s(first, second)
    return shared / (first[..., 1] - first[..., 0] + second[..., 1] - second[..., 0] - shared)


def matching(reference: Spans, detections: Spans, recorded_s: float) -> tuple[Score, Score]:
    """Scores of the best one-to-one matching: by any overlap, and by an IoU of at least 0.5."""
    fits = iou(*matched(reference, detections))

    def score(hits: int) -> Score:
        return Score(hits, len(reference) - hits, len(detections) - hits, recorded_s)

    return score(len(fits)), score(int((fits >= 0.5).sum()))


def _shared_s(first: Spans, second: Spans) -> NDArray[np.float64]:
    return np.maximum(
        np.minimum(first[..., 1], second[..., 1]) - np.maximum(first[..., 0], second[..., 0]), 0
    )
