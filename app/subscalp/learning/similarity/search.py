"""Finding EEG like one event in the whole study, whatever any detector made of it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from subscalp.core.errors import RecordingError
from subscalp.core.event import Event
from subscalp.core.span_index import overlap_s
from subscalp.learning.similarity.likeness import HOP_S, describe, likeness_along, window_of
from subscalp.learning.similarity.match_edges import EdgeFinder
from subscalp.recordings.study import Study

MOST_MATCHES = 50
_BLOCK_S = 1800.0
# Finding edges reads EEG, so a block is left once this many of its likest places prove background.
_MOST_MISSES_A_BLOCK = 3


@dataclass(frozen=True)
class SimilarSpan:
    """A match, with its own edges."""

    onset_s: float
    duration_s: float
    likeness: float

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s


def search(study: Study, event: Event) -> Iterator[tuple[float, list[SimilarSpan]]]:
    """Yields the fraction done and the best matches so far, likest first. To cancel, stop iterating."""
    if np.isnan(describe(study, [event])).any():
        raise RecordingError(f"{study.path}: too little EEG was recorded during the event to search for it.")
    start_s, stop_s = window_of(event)
    length_s = stop_s - start_s
    finder = EdgeFinder(study, event)
    best: list[SimilarSpan] = []
    for stretch in study.stretches:
        for block_s in np.arange(stretch.onset_s, stretch.end_s, _BLOCK_S).tolist():
            end_s = min(block_s + _BLOCK_S + length_s, stretch.end_s)
            [likeness] = likeness_along(study, [event], block_s, end_s)
            onsets_s = block_s + HOP_S * np.arange(len(likeness))
            likeness[(onsets_s > start_s - length_s) & (onsets_s < max(event.end_s, stop_s))] = 0
            misses = 0
            while misses < _MOST_MISSES_A_BLOCK and likeness[peak := int(likeness.argmax())] > _least(best):
                first_s, last_s = float(onsets_s[peak]), float(onsets_s[peak]) + length_s
                if edges := finder.edges(stretch, first_s, last_s):
                    match = SimilarSpan(edges[0], edges[1] - edges[0], float(likeness[peak]))
                    best = best if overlap_s(match, event) > 0 else _with(best, match)
                    first_s, last_s = min(first_s, match.onset_s), max(last_s, match.end_s)
                else:
                    misses += 1
                likeness[(onsets_s > first_s - length_s) & (onsets_s < last_s)] = 0
            yield study.at_hand_between(0, min(block_s + _BLOCK_S, end_s)) / study.at_hand_s, best


def _least(best: list[SimilarSpan]) -> float:
    """The likeness that a match must beat to be listed."""
    return best[-1].likeness if len(best) == MOST_MATCHES else 0.0


def _with(best: list[SimilarSpan], match: SimilarSpan) -> list[SimilarSpan]:
    """The list with one more match. Of two that overlap, as at the border of two blocks, the better stays."""
    if any(overlap_s(match, other) > 0 and other.likeness >= match.likeness for other in best):
        return best
    apart = [other for other in best if overlap_s(match, other) <= 0]
    return sorted([*apart, match], key=lambda each: -each.likeness)[:MOST_MATCHES]
