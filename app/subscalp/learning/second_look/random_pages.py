"""Answers that releases up to 0.2 stored for their spot check of random pages."""

from subscalp.core.errors import StoreError
from subscalp.core.event import Verdict
from subscalp.core.intervals import Spans, as_spans
from subscalp.recordings.study import Anchor
from subscalp.review.review import Review
from subscalp.review.store.absorbing import SPOT_CHECK_PREFIX

_FORMAT = 1
_PAGE_S = 30.0


def pages_read(review: Review) -> Spans:
    """Each once, whoever read it. A seizure that one showed is an event of the review."""
    onsets_s = set()
    for stored in review.state.recall_all(SPOT_CHECK_PREFIX).values():
        if stored["format"] > _FORMAT:
            raise StoreError(f"{review.folder}: its spot check is from a newer Subscalp. Update to use it.")
        if stored["answer"] != Verdict.UNREVIEWED:
            onsets_s.add(review.locate(Anchor(*stored["anchor"])))
    return as_spans((onset_s, onset_s + _PAGE_S) for onset_s in onsets_s if onset_s is not None)
