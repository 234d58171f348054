"""The spectra from which baselines are made: a few minutes, evenly spread, from each hour of EEG."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from subscalp.core.intervals import DAY_S, HOUR_S
from subscalp.recordings.study import Stretch, Study
from subscalp.signals.filters import Filters, apply_filters, join
from subscalp.signals.quality import cut, read_excerpts
from subscalp.signals.usual_spectrum import (
    FRAME_S,
    FREQUENCIES_HZ,
    SPAN_FRAMES,
    Spectra,
    span_spectra,
    usual_spectrum,
)

FURTHEST_AHEAD_S = 7 * DAY_S
"""On the clock. EEG beyond it bears on no baseline."""

_EXCERPTS = 10
_EXCERPT_S = 33.0  # four spans, at any rate
_READ_WHOLE_S = 600.0
_MOST_SPECTRA = 768
_HOURS_IN_MEMORY = 512
_DRIFT_FILTER = Filters(low_hz=0.5)


@dataclass(frozen=True, eq=False)
class SampledSpectra:
    """Spectra of one channel's usable EEG, in time order."""

    spectra: Spectra
    times_s: NDArray[np.float64]
    weights_s: NDArray[np.float64]
    """How much EEG each stands for."""

    @property
    def usable_s(self) -> float:
        return round(float(self.weights_s.sum()), 6)

    def between(self, start_s: float, stop_s: float) -> "SampledSpectra":
        kept = slice(*np.searchsorted(self.times_s, [start_s, stop_s]))
        return SampledSpectra(self.spectra[kept], self.times_s[kept], self.weights_s[kept])

    def usual_spectrum(self) -> Spectra:
        """Each period counts by its length, however densely it was sampled."""
        if not len(self.spectra):
            return usual_spectrum(self.spectra)
        shares = np.cumsum(self.weights_s) / self.weights_s.sum()
        chosen = np.searchsorted(shares, (np.arange(_MOST_SPECTRA) + 0.5) / _MOST_SPECTRA)
        return usual_spectrum(self.spectra[chosen])


_EMPTY = SampledSpectra(np.empty((0, len(FREQUENCIES_HZ)), np.float32), np.empty(0), np.empty(0))


@dataclass(frozen=True)
class Hour:
    """An hour counted from the start of a stretch, or what is left at its end."""

    stretch: Stretch
    onset_s: float
    end_s: float


class SampledHours:
    """A study's recorded hours, by index. Each is read when it is first asked for."""

    def __init__(self, study: Study, channels: Sequence[str]) -> None:
        self.study, self.channels = study, tuple(channels)
        self.all = [hour for stretch in study.stretches for hour in _hours_of(stretch)]
        self._onsets_s = [hour.onset_s for hour in self.all]
        self._recorded_before_s = [0.0, *accumulate(hour.end_s - hour.onset_s for hour in self.all)]
        self._samples = lru_cache(_HOURS_IN_MEMORY)(self._read)

    def index(self, time_s: float) -> int:
        return max(0, bisect_right(self._onsets_s, time_s + 1e-3) - 1)

    def behind(self, index: int, recorded_s: float) -> range:
        """The hours before this one that hold so much EEG."""
        since_s = self._recorded_before_s[index] - recorded_s
        return range(max(0, bisect_right(self._recorded_before_s, since_s + 1e-3) - 1), index)

    def ahead(self, index: int, recorded_s: float) -> range:
        """The hours from this one on, until they hold so much EEG or lie too far off."""
        enough = bisect_left(self._recorded_before_s, self._recorded_before_s[index] + recorded_s - 1e-3)
        too_far = bisect_left(self._onsets_s, self._onsets_s[index] + FURTHEST_AHEAD_S)
        return range(index, max(index + 1, min(enough, too_far)))

    def recorded_s(self, hours: range) -> float:
        return self._recorded_before_s[hours.stop] - self._recorded_before_s[hours.start]

    def length_of_hours_s(self, sample: SampledSpectra) -> float:
        """The recorded time of the hours that a sample comes from."""
        if not len(sample.times_s):
            return 0.0
        hours = self.all[self.index(sample.times_s[0]) : self.index(sample.times_s[-1]) + 1]
        onsets_s, ends_s = np.array([(hour.onset_s, hour.end_s) for hour in hours]).T
        sampled = np.diff(np.searchsorted(sample.times_s, [onsets_s - 1e-3, ends_s - 1e-3]), axis=0)[0] > 0
        return float((ends_s - onsets_s)[sampled].sum())

    def sample(self, row: int, hours: range) -> SampledSpectra:
        """Of the channel in this row."""
        samples = [_EMPTY, *(self._samples(index)[row] for index in hours)]
        return SampledSpectra(
            np.concatenate([sample.spectra for sample in samples]),
            np.concatenate([sample.times_s for sample in samples]),
            np.concatenate([sample.weights_s for sample in samples]),
        )

    def _read(self, index: int) -> list[SampledSpectra]:
        hour = self.all[index]
        duration_s = hour.end_s - hour.onset_s
        if duration_s <= _READ_WHOLE_S:
            periods = [(hour.onset_s, hour.end_s)]
        else:
            middles_s = hour.onset_s + (np.arange(_EXCERPTS) + 0.5) * duration_s / _EXCERPTS
            periods = [(at_s - _EXCERPT_S / 2, at_s + _EXCERPT_S / 2) for at_s in middles_s]
        frames = read_frames(self.study, hour.stretch, self.channels, periods)
        return [own.sample(duration_s) if own else _EMPTY for own in frames]


@dataclass(frozen=True, eq=False)
class Frames:
    """One channel's usable frames of `FRAME_S`, less their drift."""

    samples: NDArray[np.float32]
    rate_hz: float
    onsets_s: NDArray[np.float64]
    usable_share: float

    def sample(self, duration_s: float) -> SampledSpectra:
        """For the time that they stand for. A few frames in an hour of dead signal are taken for handling."""
        if duration_s > _READ_WHOLE_S and self.usable_share < 0.25:
            return _EMPTY
        spectra = span_spectra(self.samples, self.rate_hz)
        times_s = self.onsets_s[:: min(SPAN_FRAMES, len(self.onsets_s))][: len(spectra)]
        return SampledSpectra(
            spectra, times_s, np.full(len(spectra), duration_s * self.usable_share / len(spectra))
        )


def read_frames(
    study: Study, stretch: Stretch, channels: Sequence[str], periods: Sequence[tuple[float, float]]
) -> list[Frames | None]:
    """From periods of equal length. None for a channel with no usable frame."""
    excerpts = read_excerpts(study, stretch, channels, periods)

    def frames_of(row: int) -> Frames | None:
        read = [cut(each.pieces[row], *period) for each, period in zip(excerpts, periods, strict=True)]
        if not all(read):
            return None
        pieces = [join(own) for own in read]
        rate_hz = pieces[0].rate_hz
        size = round(FRAME_S * rate_hz)
        if size < 4 or not (count := min(len(piece.samples) for piece in pieces) // size):
            return None
        raw = np.stack([piece.samples[: count * size] for piece in pieces])
        filtered = apply_filters(np.nan_to_num(raw, nan=0, posinf=0, neginf=0), rate_hz, _DRIFT_FILTER)
        onsets_s = np.add.outer([piece.onset_s for piece in pieces], np.arange(count) * size / rate_hz)
        usable = np.array(
            [each.is_usable(row, own, own + FRAME_S) for each, own in zip(excerpts, onsets_s, strict=True)]
        )
        frames = filtered.reshape(*usable.shape, size)[usable]
        return Frames(frames, rate_hz, onsets_s[usable], float(usable.mean())) if len(frames) else None

    return [frames_of(row) for row in range(len(channels))]


def _hours_of(stretch: Stretch) -> Iterator[Hour]:
    for count in range(max(1, math.ceil(stretch.duration_s / HOUR_S - 1e-6))):
        onset_s = stretch.onset_s + count * HOUR_S
        yield Hour(stretch, onset_s, min(onset_s + HOUR_S, stretch.end_s))
