"""What the reader of a vendor's format gives: signals of one rate, stored end to end across any pauses."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from subscalp.recordings.patient import NOBODY, Patient
from subscalp.recordings.source_file import (
    MAX_OFFSET_S,
    MAX_RATE_HZ,
    MAX_SIGNALS,
    Annotation,
    Channel,
    FileRefused,
    GaplessRun,
)

Values = NDArray[np.float64]
"""One row a signal. Voltages are in volts."""

EXPORT_ADVICE = "Export it as EDF+ from the recorder's software"
# Stamps are often rounded to the second, so a smaller step backwards shows no fault.
_ROUNDING_S = 1.0


@dataclass(frozen=True, kw_only=True)
class Contents:
    """The times of `notes` count stored samples only, as these formats write them."""

    files: tuple[Path, ...]  # every file that was read
    channels: tuple[Channel, ...]
    runs: tuple[GaplessRun, ...]
    read: Callable[[Sequence[int], int, int], Values]  # signals, first sample, stop sample
    start: datetime | None
    utc_offset_s: int | None = None
    notes: tuple[Annotation, ...] = ()
    patient: Patient = NOBODY
    warnings: tuple[str, ...] = ()
    is_cut_short: bool = False  # it ends before its header, marks or last sample say that it should

    @property
    def rate_hz(self) -> float:
        return self.channels[0].rate_hz

    @property
    def samples(self) -> int:
        return round((self.runs[-1].stored_s + self.runs[-1].duration_s) * self.rate_hz)


def check_shape(path: Path, signals: float, rate_hz: float) -> None:
    """Refuse a header whose number of signals or rate cannot be real."""
    if not 1 <= signals <= MAX_SIGNALS:
        raise FileRefused(path, f"its number of signals is {signals:g}, outside 1 to {MAX_SIGNALS:,}")
    if not 0.001 < rate_hz <= MAX_RATE_HZ:
        raise FileRefused(path, f"its sampling rate is {rate_hz:g} Hz, outside 0.001 to {MAX_RATE_HZ:g} Hz")


def split_at_pauses(
    stamps: Iterable[tuple[int, float]], samples: int, rate_hz: float, shortest_s: float, warnings: list[str]
) -> tuple[GaplessRun, ...]:
    """The runs of a file whose `stamps` give samples their seconds from its start, in order.

    A stamp that is at least `shortest_s` later than the one before leads us to expect ends a pause.
    """
    beginnings = [(0, 0.0)]
    put_back_s = 0.0
    inside = [(sample, time_s) for sample, time_s in stamps if 0 < sample < samples]
    for (earlier, earlier_s), (sample, time_s) in pairwise([(0, 0.0), *inside]):
        late_s = time_s - earlier_s - (sample - earlier) / rate_hz
        first, first_s = beginnings[-1]
        run_end_s = first_s + (sample - first) / rate_hz
        if late_s < -_ROUNDING_S or late_s > MAX_OFFSET_S:
            put_back_s -= late_s
            warnings.append(
                f"its clock jumps by {late_s:+.0f} s after {sample / rate_hz:.0f} s of EEG; the EEG is shown "
                "without a break there, so later clock times may be wrong"
            )
        elif late_s >= shortest_s - 1e-6 and sample > first and time_s + put_back_s > run_end_s:
            beginnings.append((sample, time_s + put_back_s))
    stops = [*(sample for sample, _ in beginnings[1:]), samples]
    return tuple(
        GaplessRun(offset_s, first / rate_hz, (stop - first) / rate_hz)
        for (first, offset_s), stop in zip(beginnings, stops, strict=True)
    )
