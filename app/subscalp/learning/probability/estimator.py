"""A review's probabilities, kept up with its verdicts."""

import math
import threading
from collections.abc import Callable
from typing import cast
from weakref import WeakKeyDictionary, proxy

from subscalp.core.event import Event
from subscalp.learning.probability.candidates import candidates_of
from subscalp.learning.probability.constants import Constants, shipped_constants
from subscalp.learning.probability.estimate import Estimate, estimate, is_settled, with_probability
from subscalp.learning.similarity.likeness import Likeness
from subscalp.learning.similarity.survey import survey
from subscalp.review.patient_reports import distinct_reports, noted_reports
from subscalp.review.review import Review

Progress = Callable[[float], object]


class Estimator:
    """Any thread may use it. The first use of `likeness` may pass over the whole study."""

    def __init__(self, review: Review, constants: Constants | None = None) -> None:
        self.review = review
        self._constants = constants
        self._surveying = threading.Lock()
        self._likeness: Likeness | None = None
        self._latest: tuple[object, Estimate] | None = None

    @property
    def is_surveyed(self) -> bool:
        return self._likeness is not None

    def likeness(self, progress: Progress = lambda fraction: None) -> Likeness:
        """To cancel, raise in `progress`."""
        with self._surveying:
            if self._likeness is None:
                study = self.review.study
                self._likeness = Likeness(study, survey(study, self.review.folder, progress))
            return self._likeness

    def estimate(self) -> Estimate:
        """With likeness once the study has been surveyed, and from scores and verdicts alone until then."""
        review, likeness, latest = self.review, self._likeness, self._latest
        with review.locked() as index:
            made_from = (review.revision, likeness)
            if latest is not None and latest[0] == made_from:
                return latest[1]
            events = index.shown.all.copy()
        candidates = candidates_of(review, likeness)
        reports = distinct_reports(events, noted_reports(review.study, review.study.annotations))
        made = estimate(candidates, likeness, reports, self._constants or shipped_constants())
        self._latest = (made_from, made)
        return made


class EstimatingReview(Review):
    """A review whose events carry their probability."""

    def events(self, start_s: float = -math.inf, stop_s: float = math.inf) -> list[Event]:
        return self._with_probabilities(super().events(start_s, stop_s))

    def consensus(self) -> list[Event]:
        return self._with_probabilities(super().consensus())

    def get(self, id_: str) -> Event | None:
        event = super().get(id_)
        return event and self._with_probabilities([event])[0]

    def _with_probabilities(self, events: list[Event]) -> list[Event]:
        """The study is surveyed only once there is both a verdict and a proposal to compare with it."""
        current = None
        if any(event.is_seizure and not is_settled(event) for event in events) and self.results.runs():
            estimator = estimator_of(self)
            if not estimator.is_surveyed and any(map(is_settled, super().events())):
                estimator.likeness()
            current = estimator.estimate()
        return [with_probability(event, current) for event in events]


_estimators: WeakKeyDictionary[Review, Estimator] = WeakKeyDictionary()


def estimator_of(review: Review) -> Estimator:
    """The one that all users of this review share, so that it is surveyed once."""
    return _estimators.setdefault(review, Estimator(cast(Review, proxy(review))))
