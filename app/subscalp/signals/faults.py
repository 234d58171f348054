"""Where EEG is not usable, as the store, the count and the calendar hold it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from subscalp.core.intervals import Spans, difference, merged, spans_of
from subscalp.signals.usable import Grade

EVERY_CHANNEL = ""
# A seizure would still show on either side of a shorter dropout.
_SHORTEST_S = 10


class FaultKind(StrEnum):
    MISSING = "missing"
    FLAT = "flat"
    NOISE = "noise"
    SATURATED = "saturated"
    UNJUDGED = "not judged"
    """By a detector's own account."""


@dataclass(frozen=True)
class Fault:
    """On `EVERY_CHANNEL` it is unusable time. On one channel, another still has usable EEG."""

    onset_s: float
    duration_s: float
    channel: str
    kind: FaultKind

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s

    @property
    def everywhere(self) -> bool:
        return self.channel == EVERY_CHANNEL


def unusable(faults: Iterable[Fault]) -> Spans:
    """The time in which no channel has usable EEG."""
    return merged(spans_of(fault for fault in faults if fault.everywhere), gap_s=1e-6)


def with_unjudged(faults: Sequence[Fault], unjudged: Spans) -> list[Fault]:
    """Add what a detector says that it could not judge, where no fault accounts for it."""
    spans = merged(difference(unjudged, unusable(faults)), gap_s=1e-6).tolist()
    added = (Fault(onset_s, end_s - onset_s, EVERY_CHANNEL, FaultKind.UNJUDGED) for onset_s, end_s in spans)
    return [*faults, *(fault for fault in added if fault.duration_s >= _SHORTEST_S)]


def lasting_runs(grades: NDArray[np.uint8]) -> NDArray[np.int32]:
    """From grades shaped (channels, seconds): rows of channel, first second, stop second and grade.

    What is on every channel at once comes first, as channel -1. A brief fault amid usable EEG is left out.
    """
    if not grades.any():
        return np.empty((0, 4), np.int32)
    grades = grades * np.array([_median_filtered(row > 0) for row in grades])
    everywhere = np.bitwise_or.reduce(grades) * _median_filtered(grades.all(axis=0))
    rows = enumerate([everywhere, *(grades * (everywhere == 0))], start=-1)
    return np.array([(row, *run) for row, own in rows for run in grade_runs(own)], np.int32).reshape(-1, 4)


def grade_runs(grades: NDArray[np.uint8]) -> Iterator[tuple[int, int, int]]:
    """The first second, the stop second and the gravest flag of each run of faulty seconds."""
    gravest = np.select([grades >= flag for flag in reversed(Grade)], list(reversed(Grade)))
    edges = np.flatnonzero(np.diff(gravest, prepend=0, append=0))
    found = zip(edges[:-1].tolist(), edges[1:].tolist(), gravest[edges[:-1]].tolist(), strict=True)
    return (run for run in found if run[2])


def faults_of(
    runs: Iterable[Sequence[int]], channels: Sequence[str], origin_s: float, start_s: float, stop_s: float
) -> list[Fault]:
    """Rows as `lasting_runs` gives them, with seconds counted from `origin_s`, cut to a period."""
    names = [*channels, EVERY_CHANNEL]
    cut = ((row, max(start_s, origin_s + a), min(stop_s, origin_s + b), grade) for row, a, b, grade in runs)
    return [
        Fault(onset_s, end_s - onset_s, names[row], FaultKind[str(Grade(grade).name)])
        for row, onset_s, end_s, grade in cut
        if end_s - onset_s > 1e-6
    ]


def _median_filtered(faulty: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The faulty seconds that a median filter keeps: long runs, and short ones that come thick and fast."""
    padded = np.pad(faulty.astype(int), _SHORTEST_S - 1, mode="symmetric")
    return faulty & (np.convolve(padded, np.ones(2 * _SHORTEST_S - 1, int), "valid") >= _SHORTEST_S)
