"""Every format but EDF and BDF, from its reader's `Contents` to what a study needs."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from subscalp.core.hashing import digest
from subscalp.recordings.formats import brainvision, neuroscan, nihon_kohden, persyst, via_mne
from subscalp.recordings.formats.contents import Contents, Values
from subscalp.recordings.formats.edf_annotations import boundary_warnings
from subscalp.recordings.formats.presses import presses
from subscalp.recordings.source_file import (
    MAX_RUNS,
    MICROVOLTS,
    NO_START,
    Annotation,
    FileRefused,
    FileStamp,
    FileUnavailable,
    Samples,
    SourceFile,
    stamp_of,
)

_READERS: dict[str, Callable[[Path], Contents]] = {
    ".vhdr": brainvision.read,
    ".ahdr": brainvision.read,
    ".eeg": nihon_kohden.read,
    ".lay": persyst.read,
    ".cnt": neuroscan.read,
    **dict.fromkeys(via_mne.FORMATS, via_mne.read),
}
SUFFIXES = tuple(_READERS)

_KEPT_OPEN = 4
_MOST_WARNINGS = 20


@dataclass(frozen=True)
class _Opened:
    contents: Contents
    key: str
    stamp: FileStamp


_recent: OrderedDict[Path, _Opened] = OrderedDict()
_recent_lock = threading.Lock()


def read_source(path: Path) -> SourceFile:
    """What a recording holds, from its headers and its first second."""
    with _refusing(path):
        opened = _open(path)
    contents = opened.contents
    warnings = [
        *dict.fromkeys(contents.warnings),
        *boundary_warnings(contents.notes, contents.samples / contents.rate_hz),
    ]
    if len(warnings) > _MOST_WARNINGS:
        warnings[_MOST_WARNINGS:] = [f"there are {len(warnings) - _MOST_WARNINGS:,} more warnings"]
    if contents.is_cut_short:
        warnings.append(
            f"it is cut short after {contents.samples / contents.rate_hz:g} s; the rest is missing"
        )
    if contents.start is None:
        warnings.append(f"it states no start that can be read, {NO_START}")
    return SourceFile(
        path=path,
        stamp=opened.stamp,
        key=opened.key,
        start=contents.start,
        utc_offset_s=contents.utc_offset_s,
        channels=contents.channels,
        runs=contents.runs,
        layout=None,
        patient=contents.patient,
        warnings=tuple(warnings),
        is_cut_short=contents.is_cut_short,
        companions=contents.files[1:],
    )


def read_samples(source: SourceFile, wanted: Sequence[tuple[int, int, int]]) -> list[Samples]:
    """Physical values for each (signal, first, stop). All signals of such a file share one rate."""
    _, first, stop = wanted[0]
    signals = sorted({signal for signal, _, _ in wanted})
    with _refusing(source.path):
        opened = _reopen(source.path)
        if opened.contents.samples < stop:
            raise FileRefused(source.path, "the file has become shorter since the study was opened")
        if not source.key.startswith(opened.key):
            raise FileRefused(source.path, "the file has been replaced since the study was opened")
        rows = dict(zip(signals, opened.contents.read(signals, first, stop), strict=True))
    scales = [1e6 if channel.unit == MICROVOLTS else 1.0 for channel in source.channels]
    # Some formats hold floats, and one NaN would blank a whole filtered page. As zeros they are marked flat.
    return [
        np.nan_to_num(rows[signal] * scales[signal], posinf=0, neginf=0).astype(np.float32)
        for signal, _, _ in wanted
    ]


def read_annotations(source: SourceFile) -> list[Annotation]:
    """The file's marks, timed from its first sample with its pauses included."""
    with _refusing(source.path):
        notes = _reopen(source.path).contents.notes
    # A mark keeps its length, so one that reaches over a pause does not come to last as long as the pause.
    marks = [replace(note, onset_s=source.with_pauses(note.onset_s)) for note in notes]
    return [*marks, *presses(source, read_samples)]


def file_key(start: datetime | None, rate_hz: float, first_second: Values) -> str:
    """Review stores hold these, so the recipe must never change."""
    return digest(str(start), rate_hz, first_second.astype("<f4").tobytes())


@contextmanager
def _refusing(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError as error:
        name = Path(error.filename or path).name
        raise FileRefused(path, f"{name} is not there; it may have been moved or deleted") from None
    except OSError as error:
        raise FileUnavailable(path, error) from error


def _open(path: Path) -> _Opened:
    if not path.stat().st_size:
        raise FileRefused(path, "the file is empty")
    contents = next(read for suffix, read in _READERS.items() if path.name.lower().endswith(suffix))(path)
    if not contents.samples:
        raise FileRefused(path, "it has a header but no samples")
    if len(contents.runs) > MAX_RUNS:
        raise FileRefused(path, f"it has more gaps than the limit of {MAX_RUNS:,}")
    stop = min(contents.samples, round(contents.rate_hz) + 1)
    first_second = contents.read(range(len(contents.channels)), 0, stop)
    opened = _Opened(
        contents, file_key(contents.start, contents.rate_hz, first_second), stamp_of(contents.files)
    )
    with _recent_lock:
        _recent.pop(path, None)
        _recent[path] = opened
        if len(_recent) > _KEPT_OPEN:
            _recent.popitem(last=False)
    return opened


def _reopen(path: Path) -> _Opened:
    """The headers are parsed again only if one of the recording's files has changed."""
    with _recent_lock:
        opened = _recent.get(path)
    return opened if opened and opened.stamp == stamp_of(opened.contents.files) else _open(path)
