"""Each night's estimated sleep: its onset, length and wakings, over the time that has an estimate."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from subscalp.analysis.sleep import Hypnogram
from subscalp.analysis.summary import Summary
from subscalp.core.intervals import HOUR_S, Spans, covered_until, merged, overlapping

# A night runs from its first bout of persistent sleep to the end of its last, with no longer break.
_PERSISTENT_S = 5 * 60.0
_BREAK_S = 3 * HOUR_S
_LEAST_SLEEP_S = 30 * 60.0
_LEAST_WAKING_S = 60.0
_SMALL_HOURS_S = 6 * HOUR_S
_WHOLE_SHARE = 0.9
_EDGE_S = 5 * 60.0


@dataclass(frozen=True, kw_only=True)
class Night:
    """The longest sleep that begins between one noon and the next."""

    day: int
    """The calendar's day of the first noon. It is -1 if the night began on the first morning."""
    midnight_s: float
    onset_s: float
    end_s: float
    asleep_s: float
    awake_s: float
    wakings: int
    is_whole: bool
    """Whether the recorder was worn throughout. If not, the night may have been longer."""


def nights_of(summary: Summary) -> list[Night]:
    """Those that begin in the period, by a clock that is the real one. They may end after it."""
    hypnogram, calendar = summary.sleep.hypnogram, summary.calendar
    periods = merged(_lasting(hypnogram.sleep, _PERSISTENT_S), _BREAK_S)
    periods = periods[(periods[:, 0] >= summary.start_s) & (periods[:, 0] < summary.stop_s)]
    periods = periods[~overlapping(periods, summary.unclocked)]
    days, hours = calendar.place(periods[:, 0])
    days, midnights_s = days - (hours < 12), periods[:, 0] + (24 * (hours >= 12) - hours) * HOUR_S
    asleep_s, awake_s = _within(hypnogram.sleep, periods), _within(hypnogram.wake, periods)
    wakings = np.diff(
        np.searchsorted(_lasting(hypnogram.wake, _LEAST_WAKING_S).mean(axis=1), periods)
    ).ravel()
    whole = _are_whole(periods, midnights_s if calendar.first_day else periods[:, 0], hypnogram)
    longest = {days[row]: row for row in np.argsort(asleep_s) if asleep_s[row] >= _LEAST_SLEEP_S}
    return [
        Night(
            day=int(day),
            midnight_s=float(midnights_s[row]),
            onset_s=float(periods[row, 0]),
            end_s=float(periods[row, 1]),
            asleep_s=float(asleep_s[row]),
            awake_s=float(awake_s[row]),
            wakings=int(wakings[row]),
            is_whole=bool(whole[row]),
        )
        for day, row in sorted(longest.items())
    ]


def _are_whole(periods: Spans, midnights_s: NDArray[np.float64], hypnogram: Hypnogram) -> NDArray[np.bool_]:
    """There is usable EEG just before and after the sleep, and nearly all through it and the small hours."""
    onsets_s, ends_s = periods.T
    needed = np.column_stack(
        [np.minimum(onsets_s, midnights_s), np.maximum(ends_s, midnights_s + _SMALL_HOURS_S)]
    )
    before, after = onsets_s[:, None] - [_EDGE_S, 1], ends_s[:, None] + [1, _EDGE_S]
    is_covered = _within(hypnogram.scored, needed) >= _WHOLE_SHARE * np.diff(needed).ravel()
    return is_covered & overlapping(before, hypnogram.scored) & overlapping(after, hypnogram.scored)


def _lasting(spans: Spans, least_s: float) -> Spans:
    return spans[np.diff(spans).ravel() >= least_s - 1e-3]


def _within(spans: Spans, periods: Spans) -> NDArray[np.float64]:
    return np.diff(covered_until(spans, periods)).ravel()
