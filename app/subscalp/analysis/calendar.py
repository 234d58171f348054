"""A study's timeline as days by hours of the patient's clock."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subscalp.core.intervals import HOUR_S, Spans, covered_until, merged, overlapping
from subscalp.recordings.study import Study

_NUDGE_S = 1e-3  # asks the clock just after an edge, so that rounding cannot give the hour before


@dataclass(frozen=True, eq=False)
class Calendar:
    """The timeline cut into slots, each within one hour of the clock.

    Both passes of the repeated autumn hour fall in one cell, and the skipped spring hour stays empty. With no
    clock, days and hours count from the first sample.
    """

    first_day: date | None
    days_before: int
    """Whole days from the study's first to the calendar's first."""
    edges_s: NDArray[np.float64]
    """One more than there are slots."""
    hours: NDArray[np.float64]
    """What the clock shows at each slot's start, in hours from the first day's midnight."""

    @property
    def days(self) -> int:
        return int(self.hours.max() // 24) + 1

    def date(self, day: int) -> date | None:
        return self.first_day and self.first_day + timedelta(days=day)

    def day_text(self, day: int, pattern: str = "%a %d %b") -> str:
        dated = self.date(day)
        return dated.strftime(pattern) if dated else f"Day {self.days_before + day + 1}"

    def place(self, times_s: ArrayLike) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
        """The day, and the hour with its fraction, of each time. One outside the calendar is at its edge."""
        times = np.clip(np.asarray(times_s, float), self.edges_s[0], self.edges_s[-1])
        slot = np.searchsorted(self.edges_s[1:-1], times + 1e-6, side="right")
        day, hour = np.divmod(self.hours[slot], 24)
        within = np.maximum(times - self.edges_s[slot], 0) / HOUR_S
        return day.astype(np.intp), np.minimum(hour + within, np.floor(hour) + 1 - 1e-9)

    def times_at(self, day: int, hour: float) -> list[float]:
        """When the clock showed this: never outside the calendar, and twice in the repeated hour."""
        ahead_s = (24 * day + hour - self.hours) * HOUR_S
        inside = (ahead_s >= 0) & (ahead_s < np.diff(self.edges_s))
        return (self.edges_s[:-1] + ahead_s)[inside].tolist()

    def slot_seconds(self, spans: Spans) -> NDArray[np.float64]:
        return np.diff(covered_until(spans, self.edges_s))

    def seconds(self, spans: Spans) -> NDArray[np.float64]:
        """How much of each cell the spans cover, shaped (days, 24)."""
        cells = np.bincount(self.hours.astype(int), self.slot_seconds(spans), 24 * self.days)
        return cells.astype(float).reshape(-1, 24)

    def counts(self, times_s: ArrayLike) -> NDArray[np.intp]:
        """How many of the times fall in each cell, shaped (days, 24)."""
        day, hour = self.place(times_s)
        return np.bincount(24 * day + hour.astype(int), minlength=24 * self.days).reshape(-1, 24)

    def bars(self, spans: Spans) -> tuple[NDArray[np.intp], NDArray[np.float64], NDArray[np.float64]]:
        """The spans cut at midnights and clock changes: each bar's day, first hour and last hour."""
        breaks = (np.diff(self.hours // 24) != 0) | (
            np.abs(np.diff(self.hours) * HOUR_S - np.diff(self.edges_s[:-1])) > 1
        )
        spans = merged(np.clip(spans, self.edges_s[0], self.edges_s[-1]), 1e-6)
        edges = np.unique(np.r_[spans.ravel(), self.edges_s[1:-1][breaks]])
        parts = np.column_stack([edges[:-1], edges[1:]])
        parts = parts[overlapping(parts, spans) & (np.diff(parts).ravel() > 1e-5)]
        day, hour = self.place(parts[:, 0])
        return day, hour, hour + np.diff(parts).ravel() / HOUR_S


def calendar_of(study: Study, start_s: float = 0.0, stop_s: float | None = None) -> Calendar:
    """The whole study, or a part of it."""
    stop_s = study.duration_s if stop_s is None else stop_s
    # The clock's offset may change where a file begins, which need not be on the hour.
    onsets = np.array([*sorted(file.onset_s for file in study.all_files), np.inf])
    edges = [start_s]
    hours: list[tuple[float, float]] = []
    while not hours or edges[-1] < stop_s - _NUDGE_S:
        time_s = edges[-1]
        if clock := study.clock(time_s + _NUDGE_S):
            day = float(clock.toordinal())
            of_day_s = 3600 * clock.hour + 60 * clock.minute + clock.second + clock.microsecond / 1e6
        else:
            day, of_day_s = divmod(time_s + _NUDGE_S, 24 * HOUR_S)
        hour, within_s = divmod(of_day_s, HOUR_S)
        hours.append((day, hour + max(within_s - _NUDGE_S, 0) / HOUR_S))
        next_file_s = onsets[onsets.searchsorted(time_s + _NUDGE_S)]
        edges.append(min(time_s + _NUDGE_S + HOUR_S - within_s, next_file_s, stop_s))
    days, of_day = np.array(hours).T
    first = days.min()
    return Calendar(
        first_day=date.fromordinal(int(first)) if study.start else None,
        days_before=int(first) - (study.start.toordinal() if study.start else 0),
        edges_s=np.array(edges),
        hours=24 * (days - first) + of_day,
    )
