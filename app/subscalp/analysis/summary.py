"""The figures of a review. Only accepted seizures within the recording count; the rest is kept to state."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from subscalp.analysis import rates, rhythms
from subscalp.analysis.calendar import Calendar, calendar_of
from subscalp.analysis.scoring import ratio
from subscalp.core.event import Event, Verdict
from subscalp.core.intervals import DAY_S, Spans, as_spans, parted, spans_of, total_s
from subscalp.lists.export_columns import is_outside
from subscalp.recordings.study import Study

COMPARISON_DAYS = 3
"""The usable EEG that each period needs before a comparison gets a conclusion."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Summary:
    """A period of a review. An event belongs to the period in which it begins."""

    study: Study
    start_s: float
    stop_s: float
    recorded: Spans
    analysed: Spans
    unusable: Spans | None
    """None where the signal has not been checked."""
    events: tuple[Event, ...]
    """Within the recording, in time order, of every kind and verdict."""
    outside: tuple[Event, ...]
    """Where no EEG was recorded."""

    def between(self, start_s: float | None, stop_s: float | None) -> "Summary":
        """A part of the period. An end that is left open keeps the events beyond it."""
        low, high = -np.inf if start_s is None else start_s, np.inf if stop_s is None else stop_s
        first, last = np.clip([low, max(low, high)], self.start_s, self.stop_s).tolist()
        window = as_spans([(first, last)] if last > first else [])
        return Summary(
            study=self.study,
            start_s=first,
            stop_s=last,
            recorded=parted(self.recorded, window)[0],
            analysed=parted(self.analysed, window)[0],
            unusable=None if self.unusable is None else parted(self.unusable, window)[0],
            events=tuple(event for event in self.events if low <= event.onset_s < high),
            outside=tuple(event for event in self.outside if low <= event.onset_s < high),
        )

    @cached_property
    def calendar(self) -> Calendar:
        return calendar_of(self.study, self.start_s, self.stop_s)

    @cached_property
    def usable(self) -> Spans:
        return self.recorded if self.unusable is None else parted(self.recorded, self.unusable)[1]

    @cached_property
    def recorded_s(self) -> float:
        return total_s(self.recorded)

    @cached_property
    def usable_s(self) -> float:
        return total_s(self.usable)

    @cached_property
    def analysed_s(self) -> float:
        return total_s(self.analysed)

    @property
    def not_analysed_s(self) -> float:
        """A fraction of a second that a detector's step leaves over is not worth a warning."""
        left = parted(self.recorded, self.analysed)[1]
        return total_s(left[np.diff(left).ravel() >= 1]) if self.analysed_s else self.recorded_s

    def judged(self, verdict: Verdict) -> list[Event]:
        return [event for event in self.events if event.is_seizure and event.verdict == verdict]

    @cached_property
    def seizures(self) -> list[Event]:
        return self.judged(Verdict.ACCEPTED)

    @cached_property
    def onsets_s(self) -> NDArray[np.float64]:
        return np.array([seizure.onset_s for seizure in self.seizures], dtype=float)

    @cached_property
    def durations_s(self) -> NDArray[np.float64]:
        """A seizure marked as a point has an unknown duration, not one of zero."""
        return np.array(
            [seizure.duration_s for seizure in self.seizures if seizure.duration_s > 0], dtype=float
        )

    @cached_property
    def overlaps(self) -> NDArray[np.bool_]:
        """For each seizure, whether it begins within an earlier one, and so may be the same one again."""
        onsets, ends = spans_of(self.seizures).T
        return onsets < np.r_[-np.inf, np.maximum.accumulate(ends)][:-1]

    @property
    def is_provisional(self) -> bool:
        """Whether seizures may be uncounted for want of review, or of analysis that was begun."""
        return bool(self.judged(Verdict.UNREVIEWED)) or bool(self.analysed_s and self.not_analysed_s)

    @property
    def is_unexamined(self) -> bool:
        """Whether neither a detector nor a person has said anything: a count of zero would mislead."""
        return not self.analysed_s and not any(
            e.is_seizure and e.verdict != Verdict.UNREVIEWED for e in self.events
        )

    @property
    def per_recorded_day(self) -> float | None:
        return ratio(len(self.seizures) * DAY_S, self.recorded_s)

    @property
    def per_usable_day(self) -> float | None:
        return ratio(len(self.seizures) * DAY_S, self.usable_s)

    @cached_property
    def counts(self) -> NDArray[np.intp]:
        """Seizures by day and hour."""
        return self.calendar.counts(self.onsets_s)

    @cached_property
    def usable_by_hour_s(self) -> NDArray[np.float64]:
        """By day and hour."""
        return self.calendar.seconds(self.usable)

    @cached_property
    def unreviewed_by_day(self) -> NDArray[np.intp]:
        return self.calendar.counts([event.onset_s for event in self.judged(Verdict.UNREVIEWED)]).sum(axis=1)

    @property
    def by_day(self) -> rates.Days:
        return self.counts.sum(axis=1), self.usable_by_hour_s.sum(axis=1)

    @cached_property
    def circadian(self) -> rhythms.Circadian | rhythms.NotTested:
        return rhythms.circadian(self.calendar, self.onsets_s, self.usable)

    @cached_property
    def cycles(self) -> rhythms.Cycles | rhythms.NotTested:
        return rhythms.cycles(self.calendar, self.onsets_s, self.usable)

    @cached_property
    def clusters(self) -> rhythms.Clusters | rhythms.NotTested:
        return rhythms.clusters(self.calendar, self.onsets_s, self.usable)


def summarise(
    study: Study, events: Sequence[Event], analysed: Spans, unusable: Spans | None = None
) -> Summary:
    """The whole study. `analysed` is the time that a seizure detector has been through."""
    recorded = spans_of(study.stretches)
    placed = [
        (event, is_outside(event, study))
        for event in sorted(events, key=lambda e: (e.onset_s, -e.duration_s))
    ]
    return Summary(
        study=study,
        start_s=0.0,
        stop_s=study.duration_s,
        recorded=recorded,
        analysed=parted(recorded, analysed)[0],
        unusable=None if unusable is None else parted(recorded, unusable)[0],
        events=tuple(event for event, outside in placed if not outside),
        outside=tuple(event for event, outside in placed if outside),
    )


@dataclass(frozen=True)
class PeriodComparison:
    """Two periods, each with some usable EEG. Ratios are of the rate after over the rate before."""

    before: Summary
    after: Summary

    @property
    def ratio(self) -> float | None:
        return ratio(self.after.per_usable_day or 0.0, self.before.per_usable_day or 0.0)

    @cached_property
    def exact_interval(self) -> rates.Interval:
        before, after = self.before, self.after
        return rates.ratio_interval(
            len(before.seizures), before.usable_s, len(after.seizures), after.usable_s
        )

    @cached_property
    def clustered_interval(self) -> rates.Interval:
        return rates.clustered_ratio_interval(self.before.by_day, self.after.by_day)

    @property
    def is_long_enough(self) -> bool:
        return min(self.before.usable_s, self.after.usable_s) >= COMPARISON_DAYS * DAY_S

    @property
    def is_provisional(self) -> bool:
        """Whether a difference could come from how much of each period was analysed and reviewed."""
        periods = self.before, self.after
        unequal = bool(self.before.analysed_s) != bool(self.after.analysed_s)
        return unequal or any(period.is_provisional or period.is_unexamined for period in periods)
