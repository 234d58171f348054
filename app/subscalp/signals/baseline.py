"""What is usual for each channel of a patient, hour by hour, found with no labels.

An hour's baseline comes from the day of EEG before it. So it follows slow drift, an hour of seizure is too
little to move it, and later visits do not change it. Only a fresh start, which has no day behind it, looks
ahead. Each channel has its own.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from subscalp.core.intervals import DAY_S, HOUR_S, Spans, as_spans
from subscalp.recordings.study import Study
from subscalp.signals.baseline_samples import FURTHEST_AHEAD_S, SampledHours, SampledSpectra
from subscalp.signals.fresh_starts import LASTS_S, FreshStart, fresh_starts
from subscalp.signals.usual_spectrum import FREQUENCIES_HZ

LEAST_S = 150.0
"""With less EEG than this there is no telling what is usual."""

# In recorded time.
_MEMORY_S = DAY_S
_START_S = 6 * HOUR_S


@dataclass(frozen=True, eq=False, kw_only=True)
class Baseline:
    """A patient's usual spectrum, from `onset_s` until the next baseline begins."""

    onset_s: float
    power: NDArray[np.float32]
    """In µV²/Hz, shaped (channels, frequencies). A channel with no usable EEG is not a number."""
    recorded_s: float
    """How much usable EEG it stands on."""

    @property
    def frequencies_hz(self) -> NDArray[np.floating]:
        return FREQUENCIES_HZ

    @property
    def established(self) -> bool:
        """False where there is so little EEG that `power` may be that of a seizure."""
        return self.recorded_s >= LEAST_S


class BaselineFinder:
    """Reads only what the times asked for need. The result does not depend on the order of asking."""

    def __init__(self, study: Study, channels: Sequence[str]) -> None:
        self.channels = tuple(channels)
        self._study, self._rows = study, range(len(channels))
        self._hours = SampledHours(study, channels)
        self._baselines = lru_cache(8)(self._find_baselines)
        self._fresh_starts = cache(partial(fresh_starts, self._hours))

    def at(self, time_s: float) -> Baseline:
        """The baseline that holds at a time of the study."""
        if not self._hours.all:  # every file was archived
            power = np.full((len(self._rows), len(FREQUENCIES_HZ)), np.nan, np.float32)
            return Baseline(onset_s=0.0, power=power, recorded_s=0.0)
        first, *later = self._baselines(self._hours.index(time_s))
        return next((each for each in reversed(later) if each.onset_s <= time_s + 1e-3), first)

    def between(self, start_s: float, stop_s: float) -> tuple[Baseline, ...]:
        """Those that hold in a period with no gap, timed from its start. The first begins at 0."""
        hours = range(self._hours.index(start_s), self._hours.index(stop_s - 1e-2) + 1)
        found = (each for index in hours for each in self._baselines(index))
        later = [
            replace(each, onset_s=each.onset_s - start_s)
            for each in found
            if start_s + 1e-3 < each.onset_s < stop_s
        ]
        return replace(self.at(start_s), onset_s=0.0), *later

    def reach(self, start_s: float, stop_s: float) -> tuple[float, float]:
        """A period outside which no EEG bears on the baselines of this one. It reads nothing."""
        hours = self._hours
        first = hours.behind(hours.behind(hours.index(start_s), _MEMORY_S).start, _MEMORY_S).start
        last = hours.ahead(hours.ahead(hours.index(stop_s), _START_S + HOUR_S)[-1], HOUR_S + LASTS_S)[-1]
        return hours.all[first].onset_s, hours.all[last].end_s

    def lacking(self) -> Spans:
        """The EEG that has too little other EEG near it for an established baseline."""
        recorded_between = self._study.at_hand_between
        return as_spans(
            (hour.onset_s, hour.end_s)
            for hour in self._hours.all
            # The first test reads nothing, and settles nearly every hour of a long study.
            if recorded_between(hour.onset_s - FURTHEST_AHEAD_S, hour.onset_s + FURTHEST_AHEAD_S) < HOUR_S
            and not self.at(hour.onset_s).established
        )

    def _find_baselines(self, index: int) -> list[Baseline]:
        """The hour's own, and one more for each fresh start within it."""
        hour = self._hours.all[index]
        around = range(max(0, index - 1), self._hours.ahead(index, 2 * HOUR_S).stop)
        starts_s = {start.time_s for row in self._rows for start in self._starts(row, around)}
        baselines = []
        for onset_s in [hour.onset_s, *sorted(t for t in starts_s if hour.onset_s + 1e-3 < t < hour.end_s)]:
            samples = [self._sample(row, index, onset_s) for row in self._rows]
            power = np.stack([sample.usual_spectrum() for sample in samples])
            usable_s = max(sample.usable_s for sample in samples)
            baselines.append(Baseline(onset_s=onset_s, power=power, recorded_s=usable_s))
        return baselines

    def _sample(self, row: int, index: int, time_s: float) -> SampledSpectra:
        """What a channel's baseline at a time of this hour is made from."""
        hours, day = self._hours, self._hours.behind(index, _MEMORY_S)
        starts = self._starts(row, range(day.start, hours.ahead(index, 2 * HOUR_S).stop))
        since_s = max((s.time_s for s in starts if s.time_s <= time_s + 1e-3), default=-math.inf) - 1e-3
        behind = hours.sample(row, day).between(since_s, math.inf)
        # Hours with no usable EEG, as off the body, are not counted, so that what follows them looks ahead.
        wanted_s = _START_S - hours.length_of_hours_s(behind)
        if wanted_s < 1e-3 and behind.usable_s >= LEAST_S:
            return behind
        ahead = hours.ahead(index, wanted_s)
        starts += self._starts(row, range(index, hours.ahead(ahead[-1], 2 * HOUR_S).stop))
        until_s = min((s.time_s for s in starts if s.is_gain and s.time_s > time_s + 1e-3), default=math.inf)
        return hours.sample(row, range(day.start, ahead.stop)).between(since_s, until_s - 1e-3)

    def _starts(self, row: int, hours: range) -> list[FreshStart]:
        return [start for index in hours for start in self._fresh_starts(row, index)]
