"""Seizure-free days. A day that was not recorded, analysed and reviewed is never one of them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from subscalp.analysis.summary import Summary
from subscalp.core.event import DiaryVerdict, Event, Verdict
from subscalp.core.intervals import HOUR_S, intersection, runs

LEAST_HOURS = 12
"""The usable EEG that a day needs to count as recorded."""


@dataclass(frozen=True)
class SeizureFreeDays:
    """Each day of the period is free, has a seizure, or is unknown."""

    free: int
    with_seizure: int
    unknown: int
    longest_run: range
    """Days of the summary's calendar: the latest of the longest. An unknown day ends a run."""
    longest_run_eeg_s: float


def seizure_free_days(summary: Summary) -> SeizureFreeDays:
    calendar = summary.calendar
    usable_s = calendar.seconds(intersection(summary.clocked, summary.analysed)).sum(axis=1)
    not_analysed_s = calendar.seconds(summary.not_analysed).sum(axis=1)
    with_seizure = _days_touched(summary, summary.seizures)
    in_doubt = _days_touched(summary, [*summary.undecided, *_uncounted(summary)]) | _cut_days(summary)
    free = (usable_s > LEAST_HOURS * HOUR_S - 60) & (not_analysed_s < 1) & ~with_seizure & ~in_doubt
    longest = max((range(*run) for run in reversed(runs(free))), key=len, default=range(0))
    return SeizureFreeDays(
        free=int(free.sum()),
        with_seizure=int(with_seizure.sum()),
        unknown=int((~free & ~with_seizure).sum()),
        longest_run=longest,
        longest_run_eeg_s=float(usable_s[longest.start : longest.stop].sum()),
    )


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
