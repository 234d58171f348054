"""Windowed reading of EDF, EDF+C, EDF+D and BDF. No file is mapped, or kept open between calls."""

import math
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, timezone
from functools import partial
from itertools import islice
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from subscalp.core.hashing import digest
from subscalp.recordings.clock import expected_change
from subscalp.recordings.formats.edf_annotations import (
    MAX_ANNOTATIONS,
    boundary_warnings,
    parse_lists,
    parse_stamp,
    stated_utc_offset_s,
)
from subscalp.recordings.formats.edf_header import EdfHeader, read_header
from subscalp.recordings.formats.edf_stamps import StampedRun, clock_drift_warnings, find_runs, on_samples
from subscalp.recordings.formats.presses import presses
from subscalp.recordings.source_file import (
    MAX_OFFSET_S,
    MAX_RUNS,
    Annotation,
    FileRefused,
    FileStamp,
    FileUnavailable,
    NotARecording,
    RecordColumn,
    RecordLayout,
    Samples,
    SourceFile,
)

SIMULATED_MARK = "Subscalp-simulated"
"""In the header's recording field of every simulated file."""
CLIP_MARK = "Subscalp-clip"
"""In the header's recording field of an exported clip, which is then never taken for part of a study."""

_LOST_AT_A_STOP_S = 10.0  # A recorder that loses power may leave its last records unwritten.
_BLOCK_BYTES = 2 * 2**20
_SMALL_BYTES = 2**20
_OPENING_BYTES = 32 * 2**10
_Records = NDArray[np.uint8]


@dataclass(frozen=True)
class AnnotatedFile:
    """A file's notes, timed from `start`. An event list has no signals, and a `duration_s` of 0."""

    start: datetime | None
    patient_id: str | None
    recording: str  # the header's field
    duration_s: float
    annotations: tuple[Annotation, ...]


def has_signature(path: Path) -> bool:
    """Whether a file begins as EDF or BDF does, whatever its name."""
    try:
        with path.open("rb") as file:
            return is_edf_header(file.read(256))
    except OSError:
        return False


def is_edf_header(head: bytes) -> bool:
    return head[:8] in (b"0       ", b"\xffBIOSEMI") and b"\n" not in head


def read_source(path: Path) -> SourceFile:
    """What a recording holds, from its header and a few records."""
    with _opened(path) as (file, status):
        header = read_header(file, status.st_size, path)
        source = _source(file, status, header, path)
        may_change = _may_change_its_offset(source)
        if may_change or status.st_size <= _SMALL_BYTES:
            notes = _all_annotations(file, header, path)
        else:  # EDFlib's writer puts every note in the first records
            notes = list(_notes(_opening_records(file, header, path), header.layout, _OPENING_BYTES))
    return replace(
        source,
        warnings=(*source.warnings, *boundary_warnings(notes, source.span_s)),
        offset_changes=_offset_changes(notes, source.utc_offset_s) if may_change else (),
    )


def _source(file: BinaryIO, status: os.stat_result, header: EdfHeader, path: Path) -> SourceFile:
    _check_recording(header, path)
    stamped = _stamped_runs(file, header, path)
    opening = _opening_records(file, header, path)
    first_s = _stamp(file, header.layout, 0) or 0.0
    is_unwritten = _ends_unwritten(file, header, path)
    unwritten = ["its last records are blank, as when it is still being copied"] if is_unwritten else []
    return SourceFile(
        path=path,
        stamp=FileStamp.of(status),
        key=_key(file, header, opening),
        start=header.start and header.start + timedelta(seconds=first_s),
        utc_offset_s=_utc_offset_s(opening, header.layout),
        channels=header.channels,
        runs=tuple(each.run for each in stamped),
        layout=header.layout,
        patient=header.patient,
        simulated=_is_marked(header, SIMULATED_MARK),
        clip=_is_marked(header, CLIP_MARK),
        warnings=(*header.warnings, *unwritten, *clock_drift_warnings(stamped)),
        is_cut_short=is_unwritten or header.missing_s > _LOST_AT_A_STOP_S,
    )


def read_samples(source: SourceFile, wanted: Sequence[tuple[int, int, int]]) -> list[Samples]:
    """Physical values for each (signal, first, stop), counted in stored samples, in one pass."""
    layout = source.layout
    assert layout is not None
    columns = [layout.columns[signal] for signal, _, _ in wanted]
    first_record = min(first // column.samples for column, (_, first, _) in zip(columns, wanted, strict=True))
    stop_record = max(
        -(-stop // column.samples) for column, (_, _, stop) in zip(columns, wanted, strict=True)
    )
    results = [np.empty(stop - first, np.float32) for _, first, stop in wanted]
    with _opened(source.path) as (file, status):
        if FileStamp.of(status) != source.stamp:
            _check_same_recording(file, status.st_size, source)
        for record, block in _blocks(file, layout, range(first_record, stop_record), source.path):
            for column, (_, first, stop), result in zip(columns, wanted, results, strict=True):
                base = record * column.samples
                low, high = max(first, base), min(stop, base + len(block) * column.samples)
                if low < high:
                    counts = _counts(block, column, layout.sample_bytes)[low - base : high - base]
                    result[low - first : high - first] = counts * column.gain + column.bias
    return results


def read_annotations(path: Path) -> AnnotatedFile:
    """Every note in a recording or an event list. This is a pass over the whole file."""
    with _opened(path) as (file, status):
        header = read_header(file, status.st_size, path)
        notes = _all_annotations(file, header, path)
        start = header.start and header.start + timedelta(seconds=_first_sample_s(file, header))
        source = _source(file, status, header, path) if header.is_recording and header.records else None
    if start and (offset_s := stated_utc_offset_s(notes)) is not None:
        start = start.replace(tzinfo=timezone(timedelta(seconds=offset_s)))
    if source:
        notes += presses(source, read_samples)
    return AnnotatedFile(
        start=start,
        patient_id=header.patient_code or None,
        recording=header.recording,
        duration_s=source.span_s if source else 0.0,
        annotations=tuple(sorted(notes, key=lambda note: note.onset_s)),
    )


def has_blank_records(source: SourceFile) -> bool:
    """Whether an EDF+ file has more unwritten records than a stop leaves. This is a pass over the file."""
    layout, path = source.layout, source.path
    if layout is None:
        return False
    with _opened(path) as (file, status):
        header = read_header(file, status.st_size, path)
        records = range(0 if _stamp(file, layout, 0) is None else header.records)
        blank = sum(int((~block.any(axis=1)).sum()) for _, block in _blocks(file, layout, records, path))
    return blank > 1 and blank * header.record_s > _LOST_AT_A_STOP_S


def _check_recording(header: EdfHeader, path: Path) -> None:
    if not header.is_recording:
        raise NotARecording(path, "an event list, not a recording: it holds no signals (it can be imported)")
    if not header.records:
        raise FileRefused(path, "it has a header but no samples")
    if header.records * header.record_s > MAX_OFFSET_S:
        raise FileRefused(path, "its record duration makes it longer than the limit of 10 years")


def _stamped_runs(file: BinaryIO, header: EdfHeader, path: Path) -> list[StampedRun]:
    runs = list(islice(find_runs(header, partial(_stamp, file, header.layout)), MAX_RUNS + 1))
    if len(runs) > MAX_RUNS:
        raise FileRefused(path, f"it has more gaps than the limit of {MAX_RUNS:,}")
    return runs


def _first_sample_s(file: BinaryIO, header: EdfHeader) -> float:
    """With no samples to place, only a fraction of a second can be part of the start."""
    first_s = _stamp(file, header.layout, 0) or 0.0
    return first_s if header.is_recording or 0 <= first_s < 1 else 0.0


def _all_annotations(file: BinaryIO, header: EdfHeader, path: Path) -> list[Annotation]:
    """Timed from the first sample."""
    layout = header.layout
    blocks = _blocks(file, layout, range(header.records if layout.annotation_columns else 0), path)
    notes = list(islice((n for _, block in blocks for n in _notes(block, layout)), MAX_ANNOTATIONS + 1))
    if len(notes) > MAX_ANNOTATIONS:
        raise FileRefused(path, f"it has more annotations than the limit of {MAX_ANNOTATIONS:,}")
    first_s = _first_sample_s(file, header)
    notes = [replace(note, onset_s=round(note.onset_s - first_s, 9)) for note in notes]
    runs = _stamped_runs(file, header, path) if notes and header.is_recording else []
    if any(run.drifts for run in runs):
        return [replace(note, onset_s=round(on_samples(runs, note.onset_s), 6)) for note in notes]
    return notes


def _ends_unwritten(file: BinaryIO, header: EdfHeader, path: Path) -> bool:
    """A copy takes its full size first, as zeros. No real EDF+ record is all zeros: it has its stamp."""
    count = max(2, math.ceil(_LOST_AT_A_STOP_S / header.record_s) + 1)
    if header.records <= count or _stamp(file, header.layout, 0) is None:
        return False
    probes = (range(record, record + 1) for record in (header.records - 1, header.records - count))
    return not any(next(_blocks(file, header.layout, probe, path))[1].any() for probe in probes)


def _may_change_its_offset(source: SourceFile) -> bool:
    """Only files that were merged, or that run through a change of the clocks, are worth the search."""
    if source.start is None or source.utc_offset_s is None:
        return False
    start = source.start.replace(tzinfo=timezone(timedelta(seconds=source.utc_offset_s)))
    return len(source.runs) > 1 or bool(expected_change([start], start + timedelta(seconds=source.span_s)))


def _offset_changes(notes: list[Annotation], offset_s: int | None) -> tuple[tuple[float, int], ...]:
    changes = []
    for note in sorted(notes, key=lambda note: note.onset_s):
        stated_s = stated_utc_offset_s([note])
        if stated_s is not None and stated_s != offset_s and 0 < note.onset_s < MAX_OFFSET_S:
            changes.append((note.onset_s, offset_s := stated_s))
    return tuple(changes)


@contextmanager
def _opened(path: Path) -> Iterator[tuple[BinaryIO, os.stat_result]]:
    try:
        with path.open("rb") as file:
            yield file, os.fstat(file.fileno())
    except FileNotFoundError:
        raise FileRefused(path, "the file is not there; it may have been moved or deleted") from None
    except OSError as error:
        raise FileUnavailable(path, error) from error


def _blocks(
    file: BinaryIO, layout: RecordLayout, records: range, path: Path
) -> Iterator[tuple[int, _Records]]:
    step = max(1, _BLOCK_BYTES // layout.record_bytes)
    for first in records[::step]:
        size = min(step, records.stop - first) * layout.record_bytes
        file.seek(layout.header_bytes + first * layout.record_bytes)
        raw = file.read(size)
        if len(raw) < size:
            raise FileRefused(path, "the file has become shorter since the study was opened")
        yield first, np.frombuffer(raw, np.uint8).reshape(-1, layout.record_bytes)


def _bytes_of(block: _Records, column: RecordColumn, sample_bytes: int) -> _Records:
    return block[:, column.first_byte : column.first_byte + column.samples * sample_bytes]


def _counts(block: _Records, column: RecordColumn, sample_bytes: int) -> NDArray[np.signedinteger]:
    raw = np.ascontiguousarray(_bytes_of(block, column, sample_bytes)).reshape(-1)
    if sample_bytes == 2:
        return raw.view("<i2")
    widened = np.zeros((len(raw) // 3, 4), np.uint8)
    widened[:, 1:] = raw.reshape(-1, 3)
    return widened.reshape(-1).view("<i4") >> 8


def _stamp(file: BinaryIO, layout: RecordLayout, record: int) -> float | None:
    if not layout.annotation_columns:
        return None
    column = layout.annotation_columns[0]
    file.seek(layout.header_bytes + record * layout.record_bytes + column.first_byte)
    return parse_stamp(file.read(min(64, column.samples * layout.sample_bytes)))


def _notes(block: _Records, layout: RecordLayout, most_bytes: int | None = None) -> Iterator[Annotation]:
    for column in layout.annotation_columns:
        raw = _bytes_of(block, column, layout.sample_bytes)[:, :most_bytes]
        # Nearly every record holds only its stamp, whose two separators stand side by side.
        separators = raw == 0x14
        count = separators.sum(axis=1)
        only_stamp = (count == 2) & (separators[:, 1:] & separators[:, :-1]).any(axis=1)
        for record in np.flatnonzero((count > 0) & ~only_stamp):
            yield from parse_lists(raw[record].tobytes())


def _opening_records(file: BinaryIO, header: EdfHeader, path: Path) -> _Records:
    count = min(header.records, max(1, _OPENING_BYTES // header.layout.record_bytes))
    return next(_blocks(file, header.layout, range(count), path))[1]


def _key(file: BinaryIO, header: EdfHeader, opening: _Records) -> str:
    """The file's key. It leaves out the patient, length and notes, which can change while the EEG stays."""
    layout = header.layout
    signals = np.hstack([_bytes_of(opening, column, layout.sample_bytes) for column in layout.columns])
    # Recorders often begin with a flat line, which would tell no two files apart.
    telling = int((signals != signals[0]).any(axis=1).argmax()) if _is_flat(opening[:1], layout) else 0
    start = str(header.key_start), _stamp(file, layout, 0) or 0.0, _utc_offset_s(opening, layout)
    return digest(start, header.record_s, signals[telling].tobytes())


def _utc_offset_s(opening: _Records, layout: RecordLayout) -> int | None:
    return stated_utc_offset_s(_notes(opening, layout, most_bytes=_OPENING_BYTES))


def _is_flat(block: _Records, layout: RecordLayout) -> bool:
    return all(np.ptp(_counts(block, column, layout.sample_bytes)) == 0 for column in layout.columns)


def _check_same_recording(file: BinaryIO, size: int, source: SourceFile) -> None:
    """Refuse a file that another recording has replaced. One that has only grown or been touched passes."""
    header = read_header(file, size, source.path)
    same = header.layout == source.layout and header.records > 0
    if not same or not source.key.startswith(_key(file, header, _opening_records(file, header, source.path))):
        raise FileRefused(source.path, "the file has been replaced since the study was opened; open it again")


def _is_marked(header: EdfHeader, mark: str) -> bool:
    return re.search(mark.replace("-", "."), header.recording, re.IGNORECASE) is not None
