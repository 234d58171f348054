"""Everything in a study that may be a seizure, each place once, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from subscalp.core.event import Event, Verdict
from subscalp.core.intervals import DAY_S, Spans, as_spans, intersection, overlapping, spans_of, total_s
from subscalp.core.span_index import SpanIndex, overlap_s
from subscalp.learning.probability.posterior import NO_CANDIDATE, Floats, scores_of
from subscalp.learning.similarity.frame_features import Vectors
from subscalp.learning.similarity.likeness import Likeness
from subscalp.review.episodes.grouping import POINTER_S, TOUCHING_S, accounts_for
from subscalp.review.review import Review
from subscalp.scanning.shipped_proposals import shipped_proposals


class Source(IntEnum):
    LISTED = 0
    """An event of the review, judged or not."""
    DROPPED = 1
    """A proposal of the shipped model that the patient's model does not make."""
    WEAK = 2
    BURST = 3
    STAND_OUT = 4


@dataclass(frozen=True, eq=False)
class Candidates:
    """Rows are in the order of `Source`."""

    events: Sequence[Event]
    """Of the first rows: all but bursts and stand-outs."""
    stand_outs: NDArray[np.intp]
    """Which of the survey's make the last rows."""
    sources: NDArray[np.integer]
    spans: Spans
    scores: Floats
    accepted: NDArray[np.bool_]
    rejected: NDArray[np.bool_]
    burst_sizes: Floats
    """Of the largest burst that each overlaps, or zero."""
    searched: NDArray[np.bool_]
    """Whether it lies in the EEG that is analysed and at hand."""
    days: float
    """How much of that there is."""

    @property
    def unjudged(self) -> NDArray[np.bool_]:
        return ~(self.accepted | self.rejected)

    def likeness_to(self, exemplars: Spans, likeness: Likeness) -> Vectors:
        """Shaped (candidates, exemplars)."""
        own = likeness.of_spans(self.spans[self.sources != Source.STAND_OUT], exemplars)
        return np.concatenate([own, likeness.of_stand_outs(exemplars)[self.stand_outs]])


def candidates_of(review: Review, likeness: Likeness | None) -> Candidates:
    """Without `likeness` there are no bursts and no stand-outs."""
    with review.locked() as index:
        episodes = [episode for episode in index.episodes() if episode.event.is_seizure]
    listed = [episode.event for episode in episodes]
    # What a reviewer has judged and then moved elsewhere must not come back.
    moved = [piece.first for episode in episodes for piece in episode.stored_evidence if piece.edited]
    detections = [event for event in review.results.detections() if event.is_seizure]
    taken = SpanIndex([*listed, *(replace(event, verdict=Verdict.REJECTED) for event in moved)])
    dropped = _unaccounted(shipped_proposals(review), taken)
    weak = _unaccounted(detections, taken)
    events = [*listed, *dropped, *weak]

    bursts, sizes = (
        (likeness.survey.bursts, likeness.survey.burst_sizes) if likeness else (as_spans([]), np.empty(0))
    )
    stand_outs = likeness.stand_outs if likeness else as_spans([])
    # What stands out beside a seizure is its edge or its aftermath.
    margins_s = [POINTER_S if event.verdict == Verdict.ACCEPTED else TOUCHING_S for event in events]
    known = np.concatenate([spans_of(events) + np.outer(margins_s, [-1, 1]), spans_of(moved)])
    own_bursts = bursts[~overlapping(bursts, known)]
    free = ~overlapping(stand_outs, np.concatenate([known, own_bursts]))
    spans = np.concatenate([spans_of(events), own_bursts, stand_outs[free]])

    burst_sizes = np.zeros(len(spans))
    onsets_s, ends_s = spans[: len(events) + len(own_bursts)].T
    for (onset_s, end_s), size in zip(bursts.tolist(), sizes, strict=True):
        rows = np.flatnonzero((onsets_s < end_s + TOUCHING_S) & (ends_s > onset_s - TOUCHING_S))
        burst_sizes[rows] = np.maximum(burst_sizes[rows], size)

    rest = (0, len(spans) - len(events))
    analysed = intersection(as_spans(review.results.coverage()), spans_of(review.study.stretches))
    return Candidates(
        events=events,
        stand_outs=np.flatnonzero(free),
        sources=np.repeat(list(Source), [len(listed), len(dropped), len(weak), len(own_bursts), free.sum()]),
        spans=spans,
        scores=np.pad(_scores(events, SpanIndex(detections)), rest, constant_values=NO_CANDIDATE),
        accepted=np.pad(np.array([event.verdict == Verdict.ACCEPTED for event in events], bool), rest),
        rejected=np.pad(np.array([event.verdict == Verdict.REJECTED for event in events], bool), rest),
        burst_sizes=burst_sizes,
        searched=overlapping(spans, analysed),
        days=total_s(analysed) / DAY_S,
    )


def _unaccounted(detections: Sequence[Event], taken: SpanIndex[Event]) -> list[Event]:
    """Those that no event stands for yet, the most confident first. They are added to `taken`."""
    own = []
    for detection in sorted(detections, key=lambda event: -(event.confidence or 0.0)):
        near = taken.between(detection.onset_s - POINTER_S, detection.end_s + POINTER_S)
        if not any(accounts_for(event, detection) for event in near):
            taken.add(detection)
            own.append(detection)
    return own


def _scores(events: Sequence[Event], detections: SpanIndex[Event]) -> Floats:
    """A judged proposal keeps the score that it had then: a model that has learnt it says nothing new."""

    def confidence(event: Event) -> float:
        if event.detector and event.confidence is not None:
            return event.confidence
        near = detections.between(event.onset_s, event.end_s)
        return max((each.confidence or 0.0 for each in near if overlap_s(each, event) >= 0), default=np.nan)

    confidences = np.array([confidence(event) for event in events])
    return np.where(np.isnan(confidences), NO_CANDIDATE, scores_of(confidences))
