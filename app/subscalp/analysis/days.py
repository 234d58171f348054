"""What is known of each day. One is seizure-free only if it was usable, analysed, and has nothing waiting."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from subscalp.analysis.summary import Summary
from subscalp.core.event import DiaryVerdict, Event, Verdict
from subscalp.core.intervals import HOUR_S, intersection, runs

LEAST_HOURS = 12
"""The usable, analysed EEG that a seizure-free day needs."""


class DayState(StrEnum):
    """A day has the first of these that fits it."""

    SEIZURE = "with a seizure"
    WAITING = "with an event in doubt"
    NOT_RECORDED = "not recorded"
    NOT_ANALYSED = "not analysed"
    PARTLY_OUTSIDE = "partly outside the period"
    TOO_LITTLE_EEG = f"with under {LEAST_HOURS} h of usable EEG"
    FREE = "seizure-free"


@dataclass(frozen=True)
class SeizureFreeDays:
    """Each day of the period is free, has a seizure, or is unknown."""

    free: int
    with_seizure: int
    unknown_by_cause: dict[DayState, int]
    longest_run: range
    """Days of the summary's calendar: the latest of the longest. An unknown day ends a run."""
    longest_run_eeg_s: float

    @property
    def unknown(self) -> int:
        return sum(self.unknown_by_cause.values())


def day_states(summary: Summary) -> list[DayState]:
    """One for each day of the summary's calendar."""
    calendar = summary.calendar
    fits = {
        DayState.SEIZURE: _days_touched(summary, summary.seizures),
        DayState.WAITING: _days_touched(summary, [*summary.undecided, *_uncounted(summary)]),
        DayState.NOT_RECORDED: calendar.seconds(summary.recorded).sum(axis=1) < 1e-3,
        DayState.NOT_ANALYSED: calendar.seconds(summary.not_analysed).sum(axis=1) >= 1,
        DayState.PARTLY_OUTSIDE: _cut_days(summary),
        DayState.TOO_LITTLE_EEG: _searched_s(summary) <= LEAST_HOURS * HOUR_S - 60,
        DayState.FREE: np.ones(calendar.days, bool),
    }
    states = list(fits)
    return [states[first] for first in np.argmax(list(fits.values()), axis=0)]


def seizure_free_days(summary: Summary) -> SeizureFreeDays:
    states = day_states(summary)
    days = Counter(states)
    free_runs = runs(np.array([state is DayState.FREE for state in states]))
    longest = max((range(*run) for run in reversed(free_runs)), key=len, default=range(0))
    return SeizureFreeDays(
        free=days.pop(DayState.FREE, 0),
        with_seizure=days.pop(DayState.SEIZURE, 0),
        unknown_by_cause=dict(days.most_common()),
        longest_run=longest,
        longest_run_eeg_s=float(_searched_s(summary)[longest.start : longest.stop].sum()),
    )


def has_no_seizure(states: Sequence[DayState]) -> bool:
    """Of a day, a week or a month: whether a day of it is seizure-free, and the rest only lack EEG."""
    in_the_way = {DayState.SEIZURE, DayState.WAITING, DayState.NOT_ANALYSED}
    return DayState.FREE in states and in_the_way.isdisjoint(states)


def _searched_s(summary: Summary) -> NDArray[np.float64]:
    return summary.calendar.seconds(intersection(summary.clocked, summary.analysed)).sum(axis=1)


def _uncounted(summary: Summary) -> list[Event]:
    """What the patient reported, and seizures while the recorder was off. Their days may not be free."""
    events = [each for each in summary.reports if each.diary_verdict != DiaryVerdict.NO_EEG_CHANGE]
    events += [each for each in summary.outside if each.is_seizure and each.verdict != Verdict.REJECTED]
    first_s, last_s = _midnights_s(summary)
    return [each for each in events if each.onset_s < last_s and max(each.onset_s, each.end_s - 1) >= first_s]


def _midnights_s(summary: Summary) -> tuple[float, float]:
    """The start of the period's first day, and the end of its last."""
    _, (first_hour, last_hour) = summary.calendar.place([summary.start_s, summary.stop_s])
    return summary.start_s - first_hour * HOUR_S, summary.stop_s + (24 - last_hour) * HOUR_S


def _days_touched(summary: Summary, events: list[Event]) -> NDArray[np.bool_]:
    """An event that runs past midnight touches both days."""
    touched = np.zeros(summary.calendar.days, bool)
    firsts, _ = summary.calendar.place([event.onset_s for event in events])
    lasts, _ = summary.calendar.place([max(event.onset_s, event.end_s - 1e-3) for event in events])
    for first, last in zip(firsts, lasts, strict=True):
        touched[first : last + 1] = True
    return touched


def _cut_days(summary: Summary) -> NDArray[np.bool_]:
    """The first and the last day, where some of their EEG lies outside the period."""
    first_s, last_s = _midnights_s(summary)
    cut = np.zeros(summary.calendar.days, bool)
    cut[0] = summary.study.recorded_between(first_s, summary.start_s) >= 1
    cut[-1] |= summary.study.recorded_between(summary.stop_s, last_s) >= 1
    return cut
