"""What one file holds, whatever its format. Small enough to keep for thousands of files."""

import math
import os
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from subscalp.core.errors import RecordingError
from subscalp.recordings.patient import NOBODY, Patient

MICROVOLTS = "µV"
Samples = NDArray[np.float32]

MAX_SIGNALS = 2048
MAX_RATE_HZ = 100_000.0
MAX_RUNS = 50_000
MAX_OFFSET_S = 10 * 366 * 86_400.0

NO_START = "so its clock times are unknown until you set its start"
"""How every warning about a missing start ends."""


@dataclass(frozen=True)
class Channel:
    """One signal. Voltages are in µV; `limits` are the recorder's rails, where the file states them."""

    name: str
    rate_hz: float
    unit: str = MICROVOLTS
    calibrated: bool = True
    limits: tuple[float, float] | None = None


@dataclass(frozen=True)
class Annotation:
    """A note that the recorder or its operator wrote into a file."""

    onset_s: float
    duration_s: float
    text: str


@dataclass(frozen=True)
class GaplessRun:
    """Samples of one file with no gap among them."""

    offset_s: float  # from the file's first sample, gaps included
    stored_s: float  # the same, were the file's gaps closed
    duration_s: float


@dataclass(frozen=True)
class RecordColumn:
    """Where one signal lies in an EDF data record, and how its counts become physical values."""

    first_byte: int
    samples: int
    gain: float = 1.0
    bias: float = 0.0


@dataclass(frozen=True)
class RecordLayout:
    """The shape of an EDF or BDF data record."""

    header_bytes: int
    record_bytes: int
    sample_bytes: int
    columns: tuple[RecordColumn, ...]
    annotation_columns: tuple[RecordColumn, ...]


class FileStamp(NamedTuple):
    """What the file system says of a file. Any write changes it."""

    size: int = 0
    modified_ns: int = 0
    changed_ns: int = 0
    """POSIX's ctime. Programs that copy a file can set the time above, but not this one."""

    @classmethod
    def of(cls, *statuses: os.stat_result) -> "FileStamp":
        """Of one file, or of all that make up a recording."""
        return cls(
            sum(status.st_size for status in statuses),
            max(status.st_mtime_ns for status in statuses),
            max(status.st_ctime_ns for status in statuses),
        )


@dataclass(frozen=True)
class SourceFile:
    """One recording file. `layout` is None for every format but EDF and BDF."""

    path: Path
    stamp: FileStamp
    key: str  # from the start time and the first samples, so it outlasts renaming and growth
    start: datetime | None  # of the first sample; local and naive
    utc_offset_s: int | None
    channels: tuple[Channel, ...]
    runs: tuple[GaplessRun, ...]
    layout: RecordLayout | None
    patient: Patient = NOBODY
    simulated: bool = False
    clip: bool = False
    warnings: tuple[str, ...] = ()
    is_cut_short: bool = False
    offset_changes: tuple[tuple[float, int], ...] = ()  # times in the file, each with a new UTC offset
    companions: tuple[Path, ...] = ()  # its other files, which count in `stamp`
    is_reassigned: bool = False  # `patient` is a user's decision, and not the header's
    is_archived: bool = False  # only its place in time is known: it has no channels, and cannot be read
    start_is_corrected: bool = False
    start_in_header: datetime | None = None  # kept only where `start` is from elsewhere

    @property
    def stated_start(self) -> datetime | None:
        """The start that the file itself gives."""
        return self.start_in_header if self.start_is_corrected else self.start

    @property
    def recorded_s(self) -> float:
        return self.runs[-1].stored_s + self.runs[-1].duration_s

    @property
    def span_s(self) -> float:
        return self.runs[-1].offset_s + self.runs[-1].duration_s

    def stamp_now(self) -> FileStamp:
        """A file that has gone keeps its stamp."""
        with suppress(OSError):
            return stamp_of((self.path, *self.companions))
        return self.stamp

    def with_pauses(self, stored_s: float) -> float:
        """The time from the first sample, gaps included, after so many seconds of stored samples."""
        run = self.runs[max(0, bisect_right(self.runs, stored_s + 1e-7, key=lambda run: run.stored_s) - 1)]
        return stored_s + (run.offset_s - run.stored_s)


class FileRefused(RecordingError):
    """A file cannot be used. `reason` stands without the path, for the list of files left out."""

    def __init__(self, path: Path, reason: str) -> None:
        super().__init__(path, reason)
        self.reason = reason

    def __str__(self) -> str:
        return f"{self.args[0]}: {self.reason}."


class FileUnavailable(FileRefused):
    """The system refused, as on a failing share. Nothing need be wrong with the file."""

    def __init__(self, path: Path, error: OSError) -> None:
        super().__init__(path, f"it cannot be read: {error.strerror or error}")


class NotARecording(FileRefused):
    """The file is sound, and holds no EEG."""


def short_key(key: str) -> str:
    """A file's key without the ending that `long_key` adds while another file begins alike."""
    return key.partition("+")[0]


def stamp_of(files: Iterable[Path]) -> FileStamp:
    return FileStamp.of(*(file.stat() for file in files))


def sample_at(time_s: float, rate_hz: float) -> int:
    """The first sample at or after a time. The slack absorbs rounding a year into a study."""
    return math.ceil(time_s * rate_hz - 1e-3)


def unique_names(labels: Iterable[str]) -> list[str]:
    """Number the labels that repeat, so that every signal can be asked for."""
    names: list[str] = []
    seen: Counter[str] = Counter()
    for position, label in enumerate(labels, start=1):
        name = base = label or f"Signal {position}"
        while seen[name.casefold()]:
            seen[base.casefold()] += 1
            name = f"{base} ({seen[base.casefold()]})"
        seen[name.casefold()] += 1
        names.append(name)
    return names
