"""What a reviewer has asked of the second look: more of it, or EEG like one event."""

from dataclasses import astuple

import numpy as np

from subscalp.core.errors import RecordingError
from subscalp.core.event import Event
from subscalp.core.intervals import Spans, as_spans, overlapping, spans_of
from subscalp.learning.probability.candidates import Source
from subscalp.learning.probability.estimator import Estimator
from subscalp.learning.second_look.looks import done_looks
from subscalp.recordings.study import Anchor
from subscalp.review.review import Review

MORE_LOOKS = 10
_LEAST_LIKENESS = 0.5


def ask_for_more(review: Review) -> None:
    """That many further looks are offered, however little they promise."""
    extra, _ = asked_for(review)
    review.state.remember(_more_key(review), [extra + MORE_LOOKS, _done(review) + MORE_LOOKS])


def asked_for(review: Review) -> tuple[int, int]:
    """How many more looks this reviewer has asked for in all, and how many of them are still to come."""
    extra, until_done = review.state.recall(_more_key(review), (0, 0))
    return extra, max(0, until_done - _done(review)) if until_done else 0


def search_like(estimator: Estimator, event: Event) -> int:
    """Put the EEG that is likest an event first in the second look, in place of the last search's.

    Returns the number of places. Those that the review already lists are left out.
    """
    review, likeness, wanted = estimator.review, estimator.likeness(), spans_of([event])
    if not likeness.signatures(wanted.tolist()).any():
        raise RecordingError(f"{review.study.path}: has too little EEG during the event to search for it.")
    candidates = estimator.estimate().candidates
    alike = candidates.likeness_to(wanted, likeness)[:, 0]
    alike[(candidates.sources == Source.LISTED) | overlapping(candidates.spans, wanted)] = 0
    best = [row for row in np.argsort(-alike)[:MORE_LOOKS].tolist() if alike[row] >= _LEAST_LIKENESS]
    places = [[astuple(review.study.anchor(a)), b - a] for a, b in candidates.spans[best].tolist()]
    review.state.remember(_search_key(review), places)
    return len(places)


def searched_places(review: Review) -> Spans:
    """The likest first."""
    stored = review.state.recall(_search_key(review), [])
    placed = ((review.locate(Anchor(*anchor)), duration_s) for anchor, duration_s in stored)
    return as_spans((onset_s, onset_s + duration_s) for onset_s, duration_s in placed if onset_s is not None)


def forget_search(review: Review) -> None:
    review.state.remember(_search_key(review), [])


def _done(review: Review) -> int:
    with review.locked() as index:
        return len(done_looks(index.episodes()))


def _more_key(review: Review) -> str:
    return f"second_look.more.{review.reviewer}"


def _search_key(review: Review) -> str:
    return f"second_look.search.{review.reviewer}"
