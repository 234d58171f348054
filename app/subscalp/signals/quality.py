"""Reading a period of a study together with the grade of each second."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Self

import numpy as np
from numpy.typing import NDArray

from subscalp.recordings.source_file import sample_at
from subscalp.recordings.study import Piece, Stretch, Study
from subscalp.signals import usable
from subscalp.signals.faults import Fault, faults_of, lasting_runs
from subscalp.signals.filters import join
from subscalp.signals.usable import EPOCH_S, Grade
from subscalp.signals.usual_spectrum import FRAME_S


@dataclass(frozen=True, eq=False)
class GradedEeg:
    """A period of one stretch. Seconds count from the stretch's start, so a grade is the same in any read."""

    stretch: Stretch
    channels: tuple[str, ...]
    pieces: list[list[Piece]]
    """As `Study.read_many` gives them, from the first graded second to the last, and any margin."""
    first_second: int
    grades: NDArray[np.uint8]
    """`Grade` flags, shaped (channels, seconds)."""

    @property
    def onset_s(self) -> float:
        return self.stretch.onset_s + self.first_second

    def is_usable(
        self, row: int, onsets_s: NDArray[np.floating], ends_s: NDArray[np.floating]
    ) -> NDArray[np.bool_]:
        """For each period, whether all of it is usable on this channel."""
        faulty_before = np.cumsum(np.r_[0, self.grades[row] > 0])
        firsts, stops = np.floor(onsets_s - self.onset_s + 1e-3), np.ceil(ends_s - self.onset_s - 1e-3)
        before, after = faulty_before.take(np.array([firsts, stops], int), mode="clip")
        return before == after

    def faults(self, start_s: float = -math.inf, stop_s: float = math.inf) -> list[Fault]:
        """Those that last, cut to a period."""
        runs = lasting_runs(self.grades).tolist()
        return faults_of(runs, self.channels, self.onset_s, start_s, min(stop_s, self.stretch.end_s))


def read_graded(
    study: Study,
    stretch: Stretch,
    channels: Sequence[str],
    start_s: float,
    stop_s: float,
    margin_s: float = 0,
) -> GradedEeg:
    """The whole seconds that cover a period. `margin_s` more is read at each end, and not graded."""
    return _read_alike(study, stretch, channels, [_Seconds.covering(stretch, start_s, stop_s, margin_s)])[0]


def read_excerpts(
    study: Study, stretch: Stretch, channels: Sequence[str], periods: Sequence[tuple[float, float]]
) -> list[GradedEeg]:
    """As `read_graded` for each period. Short ones are graded far faster together than one by one."""
    every = [_Seconds.covering(stretch, *period) for period in periods]
    alike = groupby(every, lambda seconds: study.channels_at(seconds.middle_s))
    return [graded for _, own in alike for graded in _read_alike(study, stretch, channels, list(own))]


@dataclass(frozen=True, eq=False)
class _Seconds:
    """The seconds to grade, from the one numbered `first`, and the period to read for them."""

    first: int
    onsets_s: NDArray[np.float64]
    low_s: float
    high_s: float

    @classmethod
    def covering(cls, stretch: Stretch, start_s: float, stop_s: float, margin_s: float = 0) -> Self:
        first = max(0, math.floor(start_s - stretch.onset_s + 1e-6))
        stop = max(first + 1, math.ceil(min(stop_s, stretch.end_s) - stretch.onset_s - 1e-6))
        # A last scrap of a second is judged with what comes before it.
        last_s = max(stretch.onset_s, stretch.end_s - 1)
        onsets_s = np.minimum(stretch.onset_s + np.arange(first, stop), last_s)
        low_s = max(stretch.onset_s, float(onsets_s[0]) - margin_s)
        return cls(first, onsets_s, low_s, min(stretch.end_s, stretch.onset_s + stop + margin_s))

    @property
    def middle_s(self) -> float:
        return (self.low_s + self.high_s) / 2


def _read_alike(
    study: Study, stretch: Stretch, channels: Sequence[str], periods: Sequence[_Seconds]
) -> list[GradedEeg]:
    """Periods whose files have the same channels and limits. They are graded laid end to end."""
    middle_s = periods[0].middle_s
    limits = {channel.name: channel.limits for channel in study.channels_at(middle_s)}
    terms = {name: [term for term, _ in study.terms_at(name, middle_s)] for name in channels}
    names = list(dict.fromkeys([*channels, *(term for own in terms.values() for term in own)]))
    reads = [dict(zip(names, study.read_many(names, p.low_s, p.high_s), strict=True)) for p in periods]
    whole = {
        name: join([piece for read in reads for piece in read[name]])
        for name in names
        if all(read[name] for read in reads)
    }

    counts = [len(period.onsets_s) for period in periods]
    period_of = np.repeat(np.arange(len(periods)), counts)
    epochs = np.concatenate([period.first + np.arange(len(period.onsets_s)) for period in periods]) // EPOCH_S
    probes = np.flatnonzero(np.diff(epochs, prepend=-1) | np.diff(period_of, prepend=-1))
    grades = np.full((len(channels), sum(counts)), Grade.MISSING, np.uint8)
    for row, name in zip(grades, channels, strict=True):
        if name not in whole:
            continue
        samples, rate_hz, own_limits = whole[name].samples, whole[name].rate_hz, limits[terms[name][0]]
        sizes = np.array([sum(len(piece.samples) for piece in read[name]) for read in reads])
        length = min(int(sizes.min()), max(8, round(rate_hz)))
        within = np.concatenate(
            [_positions(r[name], p.onsets_s) for r, p in zip(reads, periods, strict=True)]
        )
        ends = np.cumsum(sizes)[period_of]
        firsts = ends - sizes[period_of] + within.clip(0, sizes[period_of] - length)
        rails = [usable.share_at_rails(whole[t].samples, firsts, length, limits[t]) for t in terms[name]]
        row[:] = usable.grade_windows(samples, firsts, length, np.array(rails))
        frames = np.minimum(firsts[probes], ends[probes] - round(FRAME_S * rate_hz)).clip(0)
        for probe in probes[usable.may_be_noise(samples, frames, rate_hz, own_limits)]:
            epoch = _epoch(study, stretch, name, int(epochs[probe]), reads[period_of[probe]][name])
            if epoch and usable.is_noise(epoch.samples, rate_hz, own_limits):
                row[(epochs == epochs[probe]) & (row == 0)] = Grade.NOISE
    return [
        GradedEeg(stretch, tuple(channels), [read[name] for name in channels], period.first, own)
        for read, period, own in zip(
            reads, periods, np.split(grades, np.cumsum(counts)[:-1], axis=1), strict=True
        )
    ]


def cut(pieces: Sequence[Piece], start_s: float, stop_s: float) -> list[Piece]:
    """The samples that a read of this shorter period would give."""
    kept = []
    for piece in pieces:
        first, stop = (max(0, sample_at(t - piece.onset_s, piece.rate_hz)) for t in (start_s, stop_s))
        if len(samples := piece.samples[first:stop]):
            kept.append(Piece(piece.onset_s + first / piece.rate_hz, piece.rate_hz, samples))
    return kept


def _positions(pieces: Sequence[Piece], times_s: NDArray[np.floating]) -> NDArray[np.intp]:
    """The sample nearest each time, in the pieces laid end to end."""
    onsets_s = np.array([piece.onset_s for piece in pieces])
    before = np.cumsum([0, *(len(piece.samples) for piece in pieces)])
    within = (np.searchsorted(onsets_s, times_s, side="right") - 1).clip(0)
    return before[within] + np.ceil((times_s - onsets_s[within]) * pieces[0].rate_hz - 1e-3).astype(np.intp)


def _epoch(study: Study, stretch: Stretch, channel: str, number: int, read: Sequence[Piece]) -> Piece | None:
    """The last of a stretch slides back to its full length. A shorter stretch has none."""
    start_s = min(stretch.onset_s + number * EPOCH_S, stretch.end_s - EPOCH_S)
    if start_s < stretch.onset_s - 0.5:
        return None
    start_s, stop_s = max(start_s, stretch.onset_s), start_s + EPOCH_S
    if read[0].onset_s - start_s < 1 / read[0].rate_hz and read[-1].end_s >= stop_s - 1e-6:
        return join(cut(read, start_s, stop_s))
    return join(study.read(channel, start_s, stop_s))
