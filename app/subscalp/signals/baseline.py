"""What is usual for each channel of a patient, hour by hour, found with no labels.

An hour's baseline comes from the day of EEG before it. So it follows slow drift, an hour of seizure is too
little to move it, and later visits do not change it. Only a fresh start, which has no day behind it, looks
ahead: the study's first hours, EEG after a long pause, and EEG of quite another size, as from a new implant.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from subscalp.core.intervals import DAY_S, HOUR_S, Spans, as_spans
from subscalp.recordings.study import Stretch, Study
from subscalp.signals.baseline_samples import Sample, pooled_spectrum, sample_period
from subscalp.signals.usual_spectrum import FREQUENCIES_HZ, Spectra

LEAST_S = 150.0
"""With less EEG than this there is no telling what is usual."""

# In recorded time.
_MEMORY_S = DAY_S
_START_S = 6 * HOUR_S
_NEW_SIZE_LASTS_S = 2.5 * HOUR_S
# In time on the clock.
_FURTHEST_AHEAD_S = 7 * DAY_S
_LONG_PAUSE_S = 14 * DAY_S
# Sleep and waking move some bands up and others down. A new implant or gain moves them all one way.
_NEW_SIZE_POWER_RATIO = 3.0
_BANDS_HZ = ((1, 3), (3, 6), (6, 10), (10, 16), (16, 24))
_SAMPLES_IN_MEMORY = 512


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


@dataclass(frozen=True)
class _Hour:
    """An hour counted from the start of a stretch, or what is left at its end."""

    onset_s: float
    end_s: float
    begins_stretch: bool


def _hours_of(stretch: Stretch) -> Iterator[_Hour]:
    for count in range(max(1, math.ceil(stretch.duration_s / HOUR_S - 1e-6))):
        onset_s = stretch.onset_s + count * HOUR_S
        yield _Hour(onset_s, min(onset_s + HOUR_S, stretch.end_s), begins_stretch=count == 0)


class BaselineFinder:
    """Reads only what the times asked for need. The result does not depend on the order of asking."""

    def __init__(self, study: Study, channels: Sequence[str]) -> None:
        self._study, self._channels = study, tuple(channels)
        self._hours = [hour for stretch in study.stretches for hour in _hours_of(stretch)]
        self._onsets_s = [hour.onset_s for hour in self._hours]
        self._recorded_before_s = [0.0, *accumulate(hour.end_s - hour.onset_s for hour in self._hours)]
        self._samples = lru_cache(_SAMPLES_IN_MEMORY)(self._read_samples)
        self._baseline = lru_cache(8)(self._find_baseline)
        self._starts_afresh = cache(self._is_fresh_start)

    def at(self, time_s: float) -> Baseline:
        """The baseline that holds at a time of the study."""
        return self._baseline(self._index(time_s))

    def between(self, start_s: float, stop_s: float) -> tuple[Baseline, ...]:
        """Those that hold in a period with no gap, timed from its start. The first begins at 0."""
        first = self._index(start_s)
        found = map(self._baseline, range(first, max(first, self._index(stop_s - 1e-2)) + 1))
        return tuple(replace(each, onset_s=max(0.0, each.onset_s - start_s)) for each in found)

    def reach(self, start_s: float, stop_s: float) -> tuple[float, float]:
        """A period outside which no EEG bears on the baselines of this one. It reads nothing."""
        first = self._day_before(self._day_before(self._index(start_s)).start).start
        last = self._ahead(self._index(stop_s), _START_S)[-1]
        return self._hours[first].onset_s, self._hours[last].end_s

    def lacking(self) -> Spans:
        """The EEG that has too little other EEG near it for an established baseline."""
        recorded_between = self._study.recorded_between
        return as_spans(
            (hour.onset_s, hour.end_s)
            for index, hour in enumerate(self._hours)
            # The first test reads nothing, and settles nearly every hour of a long study.
            if recorded_between(hour.onset_s - _FURTHEST_AHEAD_S, hour.onset_s + _FURTHEST_AHEAD_S) < HOUR_S
            and not self._baseline(index).established
        )

    def _index(self, time_s: float) -> int:
        return max(0, bisect_right(self._onsets_s, time_s + 1e-3) - 1)

    def _find_baseline(self, index: int) -> Baseline:
        day = self._day_before(index)
        first = next((i for i in range(index, day.start, -1) if self._starts_afresh(i)), day.start)
        behind = range(first, index)
        wanted_s = _START_S - self._recorded_s(behind)
        hours = range(first, self._ahead(index, wanted_s).stop) if wanted_s > 1e-3 else behind
        if min(self._usable_s(hours)) < LEAST_S:  # a contact may just have come to life
            hours = range(first, max(hours.stop, index + 1))
        return Baseline(
            onset_s=self._onsets_s[index], power=self._power(hours), recorded_s=max(self._usable_s(hours))
        )

    def _is_fresh_start(self, index: int) -> bool:
        hour = self._hours[index]
        if not hour.begins_stretch:
            return False
        if hour.onset_s - self._hours[index - 1].end_s >= _LONG_PAUSE_S:
            return True
        following = self._ahead(index, _NEW_SIZE_LASTS_S)
        if self._recorded_s(following) < _NEW_SIZE_LASTS_S - 1e-3:
            return False
        before = self._power(self._day_before(index))
        return all(
            _differs_in_size(before, self._power(hours)) for hours in (range(index, index + 1), following)
        )

    def _day_before(self, index: int) -> range:
        since_s = self._recorded_before_s[index] - _MEMORY_S
        return range(max(0, bisect_right(self._recorded_before_s, since_s + 1e-3) - 1), index)

    def _ahead(self, index: int, recorded_s: float) -> range:
        """The hours from this one on, until they hold so much EEG or lie too far off."""
        enough = bisect_left(self._recorded_before_s, self._recorded_before_s[index] + recorded_s - 1e-3)
        too_far = bisect_left(self._onsets_s, self._onsets_s[index] + _FURTHEST_AHEAD_S)
        return range(index, max(index + 1, min(enough, too_far)))

    def _recorded_s(self, hours: range) -> float:
        return self._recorded_before_s[hours.stop] - self._recorded_before_s[hours.start]

    def _usable_s(self, hours: range) -> list[float]:
        return [sum(sample.usable_s for sample in samples) for samples in self._by_channel(hours)]

    def _power(self, hours: range) -> Spectra:
        return np.stack([pooled_spectrum(samples) for samples in self._by_channel(hours)])

    def _by_channel(self, hours: range) -> list[tuple[Sample, ...]]:
        return list(zip(*map(self._samples, hours), strict=True))

    def _read_samples(self, index: int) -> list[Sample]:
        hour = self._hours[index]
        return sample_period(self._study, self._channels, hour.onset_s, hour.end_s)


def _differs_in_size(before: Spectra, after: Spectra) -> bool:
    """Whether some channel is much larger, or much smaller, in every band."""
    with np.errstate(invalid="ignore", divide="ignore"):
        change = np.log(after / before)
        by_band = np.array(
            [
                change[:, (low <= FREQUENCIES_HZ) & (high > FREQUENCIES_HZ)].mean(axis=1)
                for low, high in _BANDS_HZ
            ]
        )
    least = math.log(_NEW_SIZE_POWER_RATIO)
    return bool(((by_band > least).all(axis=0) | (by_band < -least).all(axis=0)).any())
