"""Whether the seizure rate differs between two periods. Only like is compared with like."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from subscalp.analysis.statistics import rates
from subscalp.analysis.summary import Summary
from subscalp.core.event import PROLONGED_S, Event, Verdict
from subscalp.core.intervals import DAY_S, Spans, intersection, overlapping, spans_of, total_s
from subscalp.detection.scoring import ratio
from subscalp.review.coverage import Coverage, Searcher
from subscalp.treatments.changes import TreatmentChange

COMPARISON_DAYS = 24
"""The days that each period's EEG must span for a conclusion. Fewer can fall on one side of a cycle."""
_LEAST_EEG_S = 3 * DAY_S
_MOST_PHASE_IMBALANCE = 0.7
# An hour of the day is compared if each period has this much EEG in it.
_LEAST_OF_AN_HOUR_S = 600.0
# A further detector or list adds its seizures if it covers this share of the compared time in each period.
_NEARLY_ALL = 0.95


class Change(StrEnum):
    FALL = "fall"
    RISE = "rise"


class Obstacle(StrEnum):
    """Why no conclusion is drawn. Each follows the word "because"."""

    UNFINISHED = "the two periods are not both fully analysed and reviewed"
    TOO_SHORT = (
        f"a period has EEG over less than {COMPARISON_DAYS} days, or under 3 days of it in all, "
        "and seizures come and go in cycles of weeks"
    )
    UNEVEN = "the periods' EEG is so spread in time that a cycle of weeks could explain a difference"
    NO_CLOCK = "the files' clock times are not the real ones"
    NO_SEIZURE = "neither period has an accepted seizure"
    UNEQUAL_COVERAGE = (
        f"no one detector or list covers {COMPARISON_DAYS} days of each period at the same hours of the day"
    )
    MOSTLY_UNLIKE = "most seizures lie in hours of the day, or came from sources, that the other period lacks"
    UNSURE = "the result depends on whether the unsure events are seizures"
    MODEL_CHANGED = "the result depends on the seizures, known or possible, that the present model misses"
    THRESHOLD = "the result depends on the possible seizures under the raised threshold"


@dataclass(frozen=True, eq=False)
class LikeForLike:
    """The time that one detector or list covers in both periods, at the hours of the day that both have."""

    periods: tuple[Summary, Summary]
    main: Coverage
    others: Sequence[Coverage]

    @cached_property
    def spans(self) -> list[Spans]:
        return [intersection(period.clocked, self.main.spans) for period in self.periods]

    @cached_property
    def _by_day_and_hour_s(self) -> list[NDArray[np.float64]]:
        return [period.calendar.seconds(own) for period, own in zip(self.periods, self.spans, strict=True)]

    @cached_property
    def hours(self) -> NDArray[np.bool_]:
        """Which of the day's 24 hours are compared."""
        before_s, after_s = (seconds.sum(axis=0) for seconds in self._by_day_and_hour_s)
        return np.minimum(before_s, after_s) >= _LEAST_OF_AN_HOUR_S

    @property
    def seconds(self) -> list[float]:
        """The compared EEG of each period."""
        return [round(float(seconds.sum()), 3) for seconds in self._by_day_s]

    @cached_property
    def _by_day_s(self) -> list[NDArray[np.float64]]:
        return [seconds[:, self.hours].sum(axis=1) for seconds in self._by_day_and_hour_s]

    @property
    def is_long_enough(self) -> bool:
        return all(map(_is_long_enough, self._by_day_s))

    @property
    def is_uneven(self) -> bool:
        """Whether gaps or a washout let one period fall on a cycle's peaks and the other on its troughs."""
        days = [period.start_s // DAY_S + np.arange(period.calendar.days) for period in self.periods]
        return rates.phase_imbalance(days, self._by_day_s) > _MOST_PHASE_IMBALANCE

    @cached_property
    def searches(self) -> list[Coverage]:
        """Those whose seizures are compared."""

        def covers_it(other: Coverage) -> bool:
            return all(
                total_s(intersection(own, other.spans)) >= _NEARLY_ALL * total_s(own) for own in self.spans
            )

        return [self.main, *filter(covers_it, self.others)]

    @cached_property
    def seizures(self) -> list[int]:
        """The compared seizures of each period."""
        return [int(counts.sum()) for counts in self._counts()]

    def interval(
        self, unsure: bool = False, withheld: bool = False, any_source: bool = False
    ) -> rates.Interval:
        """For the rate after over the rate before. The arguments say what else counts as a seizure.

        Exposure is standardised by hour of the day, at the pooled rates, so that more or less wear at the
        patient's worst hours is no change.
        """
        counts = self._counts(unsure, withheld, any_source)
        both_s = sum(seconds.sum(axis=0) for seconds in self._by_day_and_hour_s)
        weights = sum(own.sum(axis=0) for own in counts) / np.where(self.hours, both_s, np.inf)
        before, after = (
            (own.sum(axis=1), seconds @ weights)
            for own, seconds in zip(counts, self._by_day_and_hour_s, strict=True)
        )
        return rates.clustered_ratio_interval(before, after)

    def _counts(
        self, unsure: bool = False, withheld: bool = False, any_source: bool = False
    ) -> list[NDArray[np.intp]]:
        """For each period, by day and hour."""
        found = frozenset().union(*(search.found for search in self.searches))
        counts = []
        for period, spans in zip(self.periods, self.spans, strict=True):
            judged = period.seizures + period.judged(Verdict.UNSURE) if unsure else period.seizures
            events: list[Event] = [event for event in judged if any_source or event.id in found]
            if withheld:
                events += period.withheld
            if any_source:
                events += period.shipped_only
            own = spans_of(events)
            # A convulsion may saturate every channel from its first second to its last.
            reach_s = np.outer(overlapping(own, period.unusable), [-PROLONGED_S, PROLONGED_S])
            onsets_s = own[overlapping(own + reach_s, spans), 0]
            counts.append(period.calendar.counts(onsets_s) * self.hours)
        return counts


@dataclass(frozen=True)
class PeriodComparison:
    """Two periods, each with some usable EEG. Ratios are of the rate after over the rate before."""

    before: Summary
    after: Summary
    since: TreatmentChange | None = None
    """The other change at which the period before begins."""
    until: TreatmentChange | None = None
    """The other change at which the period after ends."""
    other_changes: tuple[TreatmentChange, ...] = ()
    """Those within the two periods or the washout."""

    @property
    def has_rates(self) -> bool:
        """Not while much EEG awaits the detector: it adds hours but no seizures, and so feigns a fall."""
        return all(
            period.per_usable_day is not None
            and not (
                period.detector_has_run and period.not_analysed_s > (1 - _NEARLY_ALL) * period.recorded_s
            )
            for period in (self.before, self.after)
        )

    @property
    def ratio(self) -> float | None:
        """Of all accepted seizures in all usable EEG."""
        before, after = self.before.per_usable_day, self.after.per_usable_day
        return ratio(after or 0.0, before or 0.0) if self.has_rates else None

    @cached_property
    def exact_interval(self) -> rates.Interval:
        """For `ratio`, were seizures independent. No conclusion rests on it."""
        before, after = self.before, self.after
        return rates.ratio_interval(
            len(before.seizures), before.usable_s, len(after.seizures), after.usable_s
        )

    @cached_property
    def like_for_like(self) -> LikeForLike | None:
        """Of those that are long enough, the one with the most seizures."""
        searches = [each for each in self.before.coverage if each.searcher is not Searcher.REPLACED_MODEL]
        choices = (
            LikeForLike((self.before, self.after), main, [each for each in searches if each is not main])
            for main in searches
        )
        long_enough = [choice for choice in choices if choice.is_long_enough]
        return max(long_enough, key=lambda choice: (sum(choice.seizures), sum(choice.seconds)), default=None)

    @cached_property
    def interval(self) -> rates.Interval | None:
        """The one that the conclusion rests on. None where the periods cannot be compared."""
        like = self.like_for_like
        return like.interval() if like and not self._incomparable() else None

    @cached_property
    def obstacle(self) -> Obstacle | None:
        like = self.like_for_like
        if like is None or self.interval is None:
            return self._incomparable()
        change = _change(self.interval)
        if change and _change(like.interval(unsure=True)) != change:
            return Obstacle.UNSURE
        if change and any(
            _change(like.interval(unsure, withheld=True)) != change for unsure in (False, True)
        ):
            return Obstacle.THRESHOLD
        # A model finds the seizures that it was tuned on more easily than later ones, which feigns a fall.
        if change and self._model_changed() and _change(like.interval(any_source=True)) != change:
            return Obstacle.MODEL_CHANGED
        return None

    @property
    def conclusion(self) -> Change | None:
        """None where chance could explain the difference, or where there is an obstacle."""
        return _change(self.interval) if self.interval and not self.obstacle else None

    def _incomparable(self) -> Obstacle | None:
        periods = self.before, self.after
        seizures = len(self.before.seizures) + len(self.after.seizures)
        unequal = self.before.detector_has_run != self.after.detector_has_run
        if (
            unequal
            or any(period.is_unfinished for period in periods)
            or all(p.is_unexamined for p in periods)
        ):
            return Obstacle.UNFINISHED
        if any(period.has_false_clock for period in periods):
            return Obstacle.NO_CLOCK
        if not all(_is_long_enough(period.by_day[1]) for period in periods):
            return Obstacle.TOO_SHORT
        if not seizures:
            return Obstacle.NO_SEIZURE
        if self.like_for_like is None:
            return Obstacle.UNEQUAL_COVERAGE
        if 2 * sum(self.like_for_like.seizures) < seizures:
            return Obstacle.MOSTLY_UNLIKE
        return Obstacle.UNEVEN if self.like_for_like.is_uneven else None

    def _model_changed(self) -> bool:
        replaced = any(each.searcher is Searcher.REPLACED_MODEL for each in self.before.coverage)
        return replaced or bool(self.before.shipped_only or self.after.shipped_only)


def _is_long_enough(by_day_s: NDArray[np.float64]) -> bool:
    days = np.flatnonzero(by_day_s)
    return bool(by_day_s.sum() > _LEAST_EEG_S - 1e-3 and days[-1] - days[0] + 1 >= COMPARISON_DAYS)


def _change(interval: rates.Interval) -> Change | None:
    low, high = interval
    return Change.FALL if high < 1 else Change.RISE if low > 1 else None
