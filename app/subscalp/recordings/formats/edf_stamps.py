"""The stamps that place EDF+ records in time: the gaps that they show, and their drift from the samples."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial

from subscalp.core.wording import duration_text
from subscalp.recordings.formats.edf_header import EdfHeader
from subscalp.recordings.source_file import GaplessRun

_BAD_STAMPS_IN_A_ROW = 8
_SHORTEST_GAP = 1e-3  # as a share of a record; no two clocks differ by more
_MOST_DRIFT = 1e-2
_LEAST_DRIFT_S = 0.01
_TELLING_DRIFT_S = 1.0


@dataclass(frozen=True)
class StampedRun:
    """By its stamps the run begins at `stamp_s` from the first record, and is `drift_s` longer than it is."""

    run: GaplessRun
    stamp_s: float
    drift_s: float

    @property
    def drifts(self) -> bool:
        """False too where the stamps jump back, which says nothing about the time between."""
        return _LEAST_DRIFT_S < abs(self.drift_s) <= _MOST_DRIFT * self.run.duration_s


def find_runs(header: EdfHeader, read_stamp: Callable[[int], float | None]) -> Iterator[StampedRun]:
    """Split the records at their gaps, by bisection: a file with no gap costs two stamps, however long.

    A record whose stamp is missing or runs backwards (recorders stamp a last record 0) follows on from
    the one before. Files that claim to be continuous are believed unless a whole second is missing.
    """
    stamp, record_s = cache(read_stamp), header.record_s
    slack_s = max(min(0.01, record_s / 2) if header.discontinuous else 1.0, _SHORTEST_GAP * record_s)
    first = 0
    onset_s = origin_s = stamp(0) or 0.0

    def last_stamped(record: int, first_s: float) -> tuple[int, float]:
        """The run's last record up to this one that has a good stamp, and the time since its first."""
        for probe in range(record, max(first, record - _BAD_STAMPS_IN_A_ROW), -1):
            if (stamp_s := stamp(probe)) is not None and stamp_s > first_s:
                return probe, stamp_s - first_s
        return first, 0.0

    def is_late(first_s: float, period_s: float, record: int) -> bool:
        probe, elapsed_s = last_stamped(record, first_s)
        return elapsed_s - (probe - first) * period_s > slack_s

    def run_end(first_s: float) -> int:
        stop, period_s = first, record_s
        while is_late(first_s, period_s, header.records - 1):
            late = partial(is_late, first_s, period_s)
            stop = bisect_left(range(header.records), True, lo=stop + 1, key=late)
            (before, before_s), (after, after_s) = (last_stamped(each, first_s) for each in (stop - 1, stop))
            if stop == header.records or after_s - before_s - (after - before) * record_s > slack_s:
                return stop
            period_s = after_s / (after - first)  # The stamps fell behind little by little.
        return header.records

    while first < header.records:
        first_s = stamp(first) or onset_s
        stop = run_end(first_s)
        duration_s = (stop - first) * record_s
        last, elapsed_s = last_stamped(stop - 1, first_s)
        drift_s = elapsed_s * (stop - first) / (last - first) - duration_s if last > first else 0.0
        yield StampedRun(
            GaplessRun(onset_s - origin_s, first * record_s, duration_s), first_s - origin_s, drift_s
        )
        if stop < header.records:
            onset_s = max(stamp(stop) or 0.0, onset_s + duration_s)
        first = stop


def on_samples(runs: Sequence[StampedRun], stamp_s: float) -> float:
    """The time by the samples for one by the stamps, as annotations have it."""
    stamped = runs[max(0, bisect_right(runs, stamp_s, key=lambda each: each.stamp_s) - 1)]
    since_s = stamp_s - stamped.stamp_s
    if stamped.drifts:
        since_s -= stamped.drift_s * min(max(since_s / (stamped.run.duration_s + stamped.drift_s), 0), 1)
    return stamped.run.offset_s + since_s


def clock_drift_warnings(runs: Sequence[StampedRun]) -> list[str]:
    worst = max(runs, key=lambda each: abs(each.drift_s))
    if abs(worst.drift_s) < _TELLING_DRIFT_S:
        return []
    marks = "its marks stay on their EEG" if worst.drifts else "so may its marks"
    return [
        f"the recorder's clock and its sampling rate drift {abs(worst.drift_s):.1f} s apart in "
        f"{duration_text(worst.run.duration_s)}; the times shown may be out by that much, and {marks}"
    ]
