"""Tests for circadian locking, multidien cycles and clustering, each only where the data can support it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from subscalp.analysis.calendar import Calendar
from subscalp.core.intervals import DAY_S, HOUR_S, Spans, total_s

SIGNIFICANCE = 0.05
DRAWS = 999
_ONSETS_A_BATCH = 1_000_000

CIRCADIAN_SEIZURE_DAYS = 7
CIRCADIAN_HOURS = 12
CYCLE_DAYS = 28
CYCLE_SEIZURE_DAYS = 12
CYCLE_REPEATS = 4
SHORTEST_CYCLE_DAYS = 3
LONGEST_CYCLE_DAYS = 60
CLUSTERING_SEIZURES = 10
CLUSTERING_DAYS = 5
CLOSE_PAIR_S = 8 * HOUR_S

Times = NDArray[np.float64]


@dataclass(frozen=True)
class NotTested:
    """What the test needs and what there is, as a sentence."""

    reason: str


@dataclass(frozen=True)
class Tested:
    p: float

    @property
    def significant(self) -> bool:
        return self.p < SIGNIFICANCE


@dataclass(frozen=True)
class Circadian(Tested):
    peak_hour: float
    locking: float
    """From 0, the same rate at all hours, to 1, all at one time of day."""


@dataclass(frozen=True, eq=False)
class Cycles(Tested):
    period_days: float
    periods_days: Times
    power: Times
    """For each period, over that of seizures with no cycle."""
    chance: float
    """The power that the highest peak passes by chance in 5% of studies with no cycle."""


def circadian(calendar: Calendar, onsets_s: Times, usable: Spans) -> Circadian | NotTested:
    """A score test of one daily peak, in which a day, not a seizure, is the independent unit.

    Each seizure's direction on the clock face is taken against the mean direction of that day's own EEG.
    """
    if calendar.first_day is None:
        return NotTested("The recording has no clock time.")
    day, hour = calendar.place(onsets_s)
    if (days := len(set(day.tolist()))) < CIRCADIAN_SEIZURE_DAYS:
        return NotTested(
            f"It needs seizures on {CIRCADIAN_SEIZURE_DAYS} different days; this period has {days}."
        )
    by_hour_s = calendar.seconds(usable).sum(axis=0)
    if (hours := int((by_hour_s >= HOUR_S).sum())) < CIRCADIAN_HOURS:
        return NotTested(
            f"It needs an hour of EEG in {CIRCADIAN_HOURS} of the day's hours; {hours} have that."
        )

    bar_day, first, last = calendar.bars(usable)
    worn, worn_h = np.zeros(calendar.days, complex), np.bincount(bar_day, last - first, calendar.days)
    np.add.at(worn, bar_day, (_direction(last) - _direction(first)) * 24 / (2j * np.pi))
    by_day = np.zeros(calendar.days, complex)
    np.add.at(
        by_day,
        day,
        np.where(worn_h[day] > 0, _direction(hour) - worn[day] / np.maximum(worn_h[day], 1e-9), 0),
    )
    # A cluster that crosses midnight is no second piece of evidence, so it stays with the day it began on.
    unit = np.arange(calendar.days)
    for index in np.flatnonzero((np.diff(day) == 1) & (np.diff(onsets_s) < CLOSE_PAIR_S / 2)):
        if unit[day[index]] == day[index]:
            unit[day[index] + 1] = day[index]
    scores = np.column_stack([np.bincount(unit, by_day.real), np.bincount(unit, by_day.imag)])
    total = scores.sum(axis=0)
    statistic = total @ np.linalg.pinv(scores.T @ scores) @ total
    # The tail of chi-squared with two degrees of freedom.
    return Circadian(float(np.exp(-statistic / 2)), *_peak(hour, by_hour_s))


def _direction(hour: Times) -> NDArray[np.complex128]:
    return np.exp(2j * np.pi * hour / 24)


def _peak(hour: Times, by_hour_s: Times) -> tuple[float, float]:
    """The peak and resultant length of the maximum-likelihood von Mises rate, with wear time as exposure."""
    quarters, concentrations = np.arange(96) / 4, np.geomspace(0.02, 40, 80)[:, None]
    # A row for each concentration, with its peak at midnight. Turning the wear instead tries every peak.
    shapes = np.exp(concentrations * np.cos(2 * np.pi * (quarters + 0.125) / 24))
    turned_s = np.repeat(by_hour_s, 4)[np.add.outer(np.arange(96), np.arange(96)) % 96]
    aligned = (_direction(hour).sum() * _direction(-quarters)).real
    likelihood = concentrations * aligned - len(hour) * np.log(shapes @ turned_s)
    concentration, peak = np.unravel_index(likelihood.argmax(), likelihood.shape)
    shape = shapes[concentration]
    return float(quarters[peak]), float(abs(shape @ _direction(quarters)) / shape.sum())


def cycles(calendar: Calendar, onsets_s: Times, usable: Spans) -> Cycles | NotTested:
    """The highest peak in the periodogram of daily counts, against AR(1) surrogates."""
    counts, seconds = calendar.counts(onsets_s).sum(axis=1), calendar.seconds(usable).sum(axis=1)
    worn = np.flatnonzero(seconds >= 6 * HOUR_S)
    if len(worn) < CYCLE_DAYS:
        return NotTested(f"It needs {CYCLE_DAYS} days with at least 6 h of EEG; this period has {len(worn)}.")
    if (days := int((counts[worn] > 0).sum())) < CYCLE_SEIZURE_DAYS:
        return NotTested(
            f"It needs seizures on {CYCLE_SEIZURE_DAYS} of the well-recorded days; this period has {days}."
        )
    if 2 * len(worn) < (span := int(worn[-1] - worn[0]) + 1):
        return NotTested(f"It needs EEG on half of the days; {len(worn)} of {span} have 6 h or more.")

    # Residuals of a weighted regression on wear time and a linear trend.
    weight = np.sqrt(seconds[worn] / DAY_S)
    trend = np.column_stack([weight, weight * (worn - worn.mean()) / span])
    residual = counts[worn] / weight
    residual -= trend @ np.linalg.lstsq(trend, residual)[0]
    if residual.std() < 1e-6:
        return NotTested("The count is the same on every day.")
    phi = _lag1_autocorrelation(residual[None]).item()
    innovations = np.random.default_rng(0).permuted(
        np.tile(residual - phi * np.r_[0, residual[:-1]], (DRAWS, 1)), axis=1
    )
    for index in range(1, len(worn)):
        innovations[:, index] += phi * innovations[:, index - 1]
    series = np.vstack([residual, innovations - innovations @ np.linalg.pinv(trend).T @ trend.T])

    longest = min(span / CYCLE_REPEATS, LONGEST_CYCLE_DAYS)
    frequencies = np.linspace(1 / SHORTEST_CYCLE_DAYS, 1 / longest, min(2 * span, 2000))
    waves = np.exp(2j * np.pi * np.outer(worn, frequencies))
    power = ((series @ waves.real) ** 2 + (series @ waves.imag) ** 2) / (series**2).sum(axis=1, keepdims=True)
    lag = _lag1_autocorrelation(series)
    power *= (1 - 2 * lag * np.cos(2 * np.pi * frequencies) + lag**2) / (1 - lag**2)
    peaks = power.max(axis=1)
    return Cycles(
        p=float((peaks >= peaks[0]).mean()),
        period_days=float(1 / frequencies[power[0].argmax()]),
        periods_days=1 / frequencies,
        power=power[0],
        chance=float(np.quantile(peaks[1:], 1 - SIGNIFICANCE)),
    )


def _lag1_autocorrelation(series: Times) -> Times:
    """Of each row of daily values."""
    lagged = (series[:, 1:] * series[:, :-1]).sum(axis=1, keepdims=True)
    return np.clip(lagged / (series**2).sum(axis=1, keepdims=True), 0, 0.95)


def clustering(calendar: Calendar, onsets_s: Times, usable: Spans) -> Tested | NotTested:
    """A Monte Carlo test of close pairs. Each seizure keeps its time of day, on any day with EEG then."""
    if len(onsets_s) < CLUSTERING_SEIZURES:
        return NotTested(f"It needs {CLUSTERING_SEIZURES} seizures; this period has {len(onsets_s)}.")
    if (days := total_s(usable) / DAY_S) < CLUSTERING_DAYS:
        return NotTested(
            f"It needs {CLUSTERING_DAYS} days of usable EEG; this period has {np.floor(10 * days) / 10:g}."
        )
    rows = chain([np.sort(onsets_s)], _on_other_days(calendar, onsets_s, usable))
    pairs = np.array([row.searchsorted(row + CLOSE_PAIR_S).sum() for row in rows])
    return Tested(float((pairs >= pairs[0]).mean()))


def _on_other_days(calendar: Calendar, onsets_s: Times, usable: Spans) -> Iterator[Times]:
    """Each draw's onsets, in order. They are made in batches, so that memory stays bounded."""
    random = np.random.default_rng(0)
    hour = calendar.place(onsets_s)[1]
    slot_hour, weights = calendar.hours % 24, calendar.slot_seconds(usable) + 1e-6
    batch = max(1, _ONSETS_A_BATCH // len(onsets_s))
    for done in range(0, DRAWS, batch):
        moved = np.empty((min(batch, DRAWS - done), len(onsets_s)))
        for each in np.unique(hour.astype(int)):
            slots, seizures = np.flatnonzero(slot_hour.astype(int) == each), hour.astype(int) == each
            drawn = random.choice(
                slots, (len(moved), seizures.sum()), p=weights[slots] / weights[slots].sum()
            )
            moved[:, seizures] = calendar.edges_s[drawn] + (hour[seizures] - slot_hour[drawn]) * HOUR_S
        yield from np.sort(moved)
