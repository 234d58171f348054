"""Seizures and wear time by day, week or month."""

from dataclasses import dataclass
from enum import StrEnum
from itertools import groupby

from subscalp.analysis.calendar import Calendar
from subscalp.analysis.days import day_states, has_no_seizure
from subscalp.analysis.statistics.rates import daily_rate
from subscalp.analysis.summary import Summary

_MOST_DAYS, _MOST_WEEKS = 21, 40


class Step(StrEnum):
    DAY = "day"
    WEEK = "week"
    MONTH = "month"


@dataclass(frozen=True, kw_only=True)
class StepFigures:
    """One day, week or month. The first and the last hold only their days within the period."""

    days: range
    """Of the summary's calendar."""
    seizures: int
    undecided: int
    """Possible seizures that are unsure, not reviewed, back for review, or under a raised threshold."""
    recorded_s: float
    usable_s: float
    not_analysed_s: float
    has_no_seizure: bool
    """Whether a day of it is seizure-free, and the rest only lack EEG."""

    @property
    def rate(self) -> float | None:
        """Per usable day. None with too little EEG, and never zero unless all is analysed and decided."""
        return daily_rate(self.seizures, self.usable_s) if self.seizures or self.has_no_seizure else None


def fitting_step(summary: Summary) -> Step:
    days = summary.calendar.days
    return Step.DAY if days <= _MOST_DAYS else Step.WEEK if days <= 7 * _MOST_WEEKS else Step.MONTH


def figures_by(step: Step, summary: Summary) -> list[StepFigures]:
    calendar, (counts, usable_s) = summary.calendar, summary.by_day
    recorded_s = calendar.seconds(summary.recorded).sum(axis=1)
    not_analysed_s = calendar.seconds(summary.not_analysed).sum(axis=1)
    undecided = calendar.counts([event.onset_s for event in summary.undecided]).sum(axis=1)
    states = day_states(summary)
    groups = (list(days) for _, days in groupby(range(calendar.days), lambda d: _step_of(d, step, calendar)))
    return [
        StepFigures(
            days=range(days[0], days[-1] + 1),
            seizures=int(counts[days].sum()),
            undecided=int(undecided[days].sum()),
            recorded_s=round(float(recorded_s[days].sum()), 2),
            usable_s=round(float(usable_s[days].sum()), 2),
            not_analysed_s=round(float(not_analysed_s[days].sum()), 2),
            has_no_seizure=has_no_seizure([states[day] for day in days]),
        )
        for days in groups
    ]


def _step_of(day: int, step: Step, calendar: Calendar) -> object:
    """Weeks begin on Monday. With no clock, they and months of 30 days count from the start."""
    if step is Step.DAY:
        return day
    if dated := calendar.date(day):
        return dated.isocalendar().week if step is Step.WEEK else dated.month
    return (calendar.days_before + day) // (7 if step is Step.WEEK else 30)
