"""Reading a period of a study together with the grade of each second."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from subscalp.recordings.source_file import sample_at
from subscalp.recordings.study import Piece, Stretch, Study
from subscalp.signals import usable
from subscalp.signals.faults import Fault, faults_of, lasting_runs
from subscalp.signals.filters import join
from subscalp.signals.usable import EPOCH_S, Grade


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
    first = max(0, math.floor(start_s - stretch.onset_s + 1e-6))
    stop = max(first + 1, math.ceil(min(stop_s, stretch.end_s) - stretch.onset_s - 1e-6))
    # A last scrap of a second is judged with what comes before it.
    onsets_s = np.minimum(stretch.onset_s + np.arange(first, stop), max(stretch.onset_s, stretch.end_s - 1))
    low_s = max(stretch.onset_s, float(onsets_s[0]) - margin_s)
    high_s = min(stretch.end_s, stretch.onset_s + stop + margin_s)

    middle_s = (low_s + high_s) / 2
    limits = {channel.name: channel.limits for channel in study.channels_at(middle_s)}
    terms = {name: [term for term, _ in study.terms_at(name, middle_s)] for name in channels}
    names = list(dict.fromkeys([*channels, *(term for own in terms.values() for term in own)]))
    pieces = dict(zip(names, study.read_many(names, low_s, high_s), strict=True))
    whole = {name: join(own) for name, own in pieces.items() if own}

    grades = np.full((len(channels), stop - first), Grade.MISSING, np.uint8)
    epochs = np.arange(first, stop) // EPOCH_S
    numbers, probes = np.unique(epochs, return_index=True)
    for row, name in zip(grades, channels, strict=True):
        if name not in whole:
            continue
        samples, rate_hz, own_limits = whole[name].samples, whole[name].rate_hz, limits[terms[name][0]]
        length = min(len(samples), max(8, round(rate_hz)))
        firsts = _positions(pieces[name], onsets_s).clip(0, len(samples) - length)
        rails = [usable.share_at_rails(whole[t].samples, firsts, length, limits[t]) for t in terms[name]]
        row[:] = usable.grade_windows(samples, firsts, length, np.array(rails))
        for number in numbers[usable.may_be_noise(samples, firsts[probes], rate_hz, own_limits)].tolist():
            epoch = _epoch(study, stretch, name, number, pieces[name])
            if epoch and usable.is_noise(epoch.samples, rate_hz, own_limits):
                row[(epochs == number) & (row == 0)] = Grade.NOISE
    return GradedEeg(stretch, tuple(channels), [pieces[name] for name in channels], first, grades)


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
