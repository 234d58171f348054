"""How much of a period was recorded, is usable and has been analysed."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from subscalp.analysis.calendar import Calendar, calendar_of
from subscalp.analysis.statistics import rates
from subscalp.core.intervals import Spans, as_spans, difference, intersection, total_s
from subscalp.recordings.study import Study
from subscalp.review.coverage import Coverage, Searcher

# With more of its EEG than this at a false clock time, a period has no rhythm to test.
_FALSE_CLOCK_SHARE = 0.1


@dataclass(frozen=True, eq=False, kw_only=True)
class EegTime:
    """The part of a `Summary` that no verdict changes."""

    study: Study
    start_s: float
    stop_s: float
    recorded: Spans
    analysed: Spans
    unusable: Spans | None
    """None where the signal has not been checked."""
    unclocked: Spans = field(default_factory=lambda: as_spans([]))
    """EEG that was placed after other files' because they share its start time."""
    unanalysable: Spans = field(default_factory=lambda: as_spans([]))
    """Where a detector ran, but on flat or saturated channels. It is not in `analysed`."""
    coverage: tuple[Coverage, ...] = ()
    """The whole study's."""

    def _cut_to(self, low_s: float, high_s: float) -> Self:
        first, last = np.clip([low_s, max(low_s, high_s)], self.start_s, self.stop_s).tolist()
        window = as_spans([(first, last)] if last > first else [])
        return replace(
            self,
            start_s=first,
            stop_s=last,
            recorded=intersection(self.recorded, window),
            analysed=intersection(self.analysed, window),
            unusable=None if self.unusable is None else intersection(self.unusable, window),
            unclocked=intersection(self.unclocked, window),
            unanalysable=intersection(self.unanalysable, window),
        )

    @cached_property
    def calendar(self) -> Calendar:
        return calendar_of(self.study, self.start_s, self.stop_s)

    @cached_property
    def usable(self) -> Spans:
        lost = self.unanalysable if self.unusable is None else np.vstack([self.unanalysable, self.unusable])
        return difference(self.recorded, lost)

    @cached_property
    def clocked(self) -> Spans:
        """The usable EEG whose clock time is the real one."""
        return difference(self.usable, self.unclocked)

    @property
    def has_false_clock(self) -> bool:
        return total_s(self.unclocked) > _FALSE_CLOCK_SHARE * self.recorded_s

    @cached_property
    def recorded_s(self) -> float:
        return total_s(self.recorded)

    @cached_property
    def usable_s(self) -> float:
        return total_s(self.usable)

    @cached_property
    def analysed_s(self) -> float:
        return total_s(self.analysed)

    @cached_property
    def unanalysable_s(self) -> float:
        return total_s(self.unanalysable)

    @property
    def detector_has_run(self) -> bool:
        return bool(self.analysed_s or self.unanalysable_s)

    @cached_property
    def not_analysed(self) -> Spans:
        """The time that no detector has been through."""
        return self._left_by(np.vstack([self.analysed, self.unanalysable]))

    @cached_property
    def not_analysed_s(self) -> float:
        return total_s(self.not_analysed)

    @cached_property
    def detector_shares(self) -> dict[Coverage, float]:
        """The seconds of this period that each version of each detector has analysed."""
        detectors = (each for each in self.coverage if each.searcher is Searcher.DETECTOR)
        shares = {each: self.recorded_s - total_s(self._left_by(each.spans)) for each in detectors}
        return {each: seconds for each, seconds in shares.items() if seconds > 1e-3}

    def _left_by(self, spans: Spans) -> Spans:
        """A fraction of a second that a detector's step leaves over is not worth a warning."""
        covered, left = intersection(self.recorded, spans), difference(self.recorded, spans)
        return left[np.diff(left).ravel() >= 1] if len(covered) else self.recorded

    @property
    def is_too_short_for_a_rate(self) -> bool:
        return not rates.is_enough_for_a_rate(self.usable_s)

    @cached_property
    def usable_by_hour_s(self) -> NDArray[np.float64]:
        """By day and hour."""
        return self.calendar.seconds(self.usable)
