"""The number of looks that wait, kept in the review so that the worklist need not work it out."""

from contextlib import suppress

from subscalp.core.errors import StoreError
from subscalp.learning.probability.estimator import Estimator
from subscalp.learning.second_look.selection import SecondLook, second_look_of
from subscalp.review.review import Review

_KEY = "second_look.waiting"


def noted_second_look(estimator: Estimator) -> SecondLook:
    """As `second_look_of`. A blind reviewer's is not the clinic's, and is not noted."""
    review = estimator.review
    stamp = review.state.events_stamp()  # first, so that a verdict given meanwhile outdates the note
    second_look = second_look_of(estimator)
    note = [stamp, len(second_look.waiting)]
    if not review.blind and review.state.recall(_KEY) != note:
        with suppress(StoreError):  # the worklist then says that it does not know
            review.state.remember(_KEY, note)
    return second_look


def looks_waiting(review: Review) -> int | None:
    """None where verdicts or detections have changed since the second look was last worked out."""
    stamp, count = review.state.recall(_KEY, ("", 0))
    if stamp == review.state.events_stamp():
        return int(count)
    return None if review.analysed_s else 0
