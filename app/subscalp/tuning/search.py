"""Finding EEG like one event in the whole study, whatever any detector made of it."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from subscalp.core.errors import RecordingError
from subscalp.core.event import Event
from subscalp.recordings.study import Study
from subscalp.tuning.likeness import HOP_S, describe, likeness_along, window_of

MOST_MATCHES = 50
_BLOCK_S = 1800.0


@dataclass(frozen=True)
class SimilarSpan:
    onset_s: float
    duration_s: float
    likeness: float


def search(study: Study, event: Event) -> Iterator[tuple[float, list[SimilarSpan]]]:
    """Yields the fraction done and the best matches so far, likest first. To cancel, stop iterating."""
    if np.isnan(describe(study, [event])).any():
        raise RecordingError(f"{study.path}: too little EEG was recorded during the event to search for it.")
    start_s, stop_s = window_of(event)
    length_s = stop_s - start_s
    apart_s = max(event.duration_s, length_s)
    best: list[SimilarSpan] = []
    for stretch in study.stretches:
        for block_s in np.arange(stretch.onset_s, stretch.end_s, _BLOCK_S).tolist():
            end_s = min(block_s + _BLOCK_S + length_s, stretch.end_s)
            [likeness] = likeness_along(study, [event], block_s, end_s)
            onsets_s = block_s + HOP_S * np.arange(len(likeness))
            likeness[(onsets_s > start_s - length_s) & (onsets_s < max(event.end_s, stop_s))] = 0
            found: list[SimilarSpan] = []
            least = best[-1].likeness if len(best) == MOST_MATCHES else 0.0
            while likeness[peak := int(likeness.argmax())] > least and len(found) < MOST_MATCHES:
                onset_s = float(onsets_s[peak])
                found.append(
                    SimilarSpan(onset_s, min(apart_s, stretch.end_s - onset_s), float(likeness[peak]))
                )
                likeness[np.abs(onsets_s - onset_s) < apart_s] = 0
            best = _apart(best + found) if found else best
            yield study.recorded_between(0, min(block_s + _BLOCK_S, end_s)) / study.recorded_s, best


def _apart(matches: list[SimilarSpan]) -> list[SimilarSpan]:
    """The best, less any that overlaps a better one, as at the border of two blocks."""
    kept: list[SimilarSpan] = []
    for match in heapq.nlargest(2 * MOST_MATCHES, matches, key=lambda match: match.likeness):
        if not any(-match.duration_s < match.onset_s - other.onset_s < other.duration_s for other in kept):
            kept.append(match)
    return kept[:MOST_MATCHES]
