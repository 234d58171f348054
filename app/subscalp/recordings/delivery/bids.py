"""BIDS trees, where `sub-01/ses-01/eeg/x_eeg.edf` has its events in `x_events.tsv` beside it."""

import csv
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path

from subscalp.recordings.clock import is_default_date
from subscalp.recordings.formats.companions import header_of
from subscalp.recordings.formats.readers import SUFFIXES
from subscalp.recordings.source_file import NO_START, SourceFile

_NOT_THE_DATA_SET = ("derivatives", "sourcedata", "code")
_ROUNDING = timedelta(seconds=2)


def eeg_recordings(top: Path) -> list[Path]:
    """Each `*_eeg.*` recording in a tree, or `top` itself if it is one."""
    paths = [top]
    for folder, subfolders, names in os.walk(top):
        subfolders[:] = [
            name
            for name in subfolders
            if name not in _NOT_THE_DATA_SET and not name.startswith(".") and not name.endswith(".subscalp")
        ]
        paths += [Path(folder, name) for name in names if not name.startswith(".")]
    endings = tuple(f"_eeg{suffix}" for suffix in SUFFIXES)
    return sorted(path for path in paths if path.name.lower().endswith(endings) and header_of(path) == path)


def is_other_modality(path: Path) -> bool:
    """Whether BIDS names a file as something else than EEG, as in `sub-01_run-01_ecg.edf`."""
    found = re.fullmatch(r"sub-.*_([a-z]+)", path.stem, re.IGNORECASE)
    return found is not None and found[1].lower() not in ("eeg", "ieeg")


def events_path(recording: Path, top: Path) -> Path:
    """Where a recording's events belong, from its tree's root. `top` may be a part of that tree."""
    recording, top = Path(os.path.abspath(recording)), Path(os.path.abspath(top))  # noqa: PTH100 - keeps links
    subject = next((folder for folder in recording.parents if folder.name.startswith("sub-")), None)
    is_within_subject = subject is not None and top.is_relative_to(subject)
    root = subject.parent if subject and is_within_subject else top if top.is_dir() else top.parent
    stem = recording.name[: recording.name.lower().rindex("_eeg.")]
    return recording.parent.relative_to(root) / f"{stem}_events.tsv"


def with_acquisition_times(sources: Sequence[SourceFile]) -> list[SourceFile]:
    """The files; those whose date was removed start at the `acq_time` of their session's `scans.tsv`."""
    by_session: dict[Path, list[SourceFile]] = {}
    for source in sources:
        if source.path.name.startswith("sub-") and not is_other_modality(source.path):
            by_session.setdefault(source.path.parent.parent, []).append(source)
    timed = {each.path: each for session, own in by_session.items() for each in _timed(session, own)}
    return [timed.get(source.path, source) for source in sources]


def _timed(session: Path, sources: list[SourceFile]) -> list[SourceFile]:
    times = _acquisition_times(session)
    listed = sorted(
        (source for source in sources if source.path in times),
        key=lambda source: times[source.path].replace(tzinfo=None),
    )
    # Some data sets give the time of conversion, by which long recordings start seconds apart.
    spans = [(times[each.path].replace(tzinfo=None), timedelta(seconds=each.span_s)) for each in listed]
    can_be_real = all(start + length - _ROUNDING <= after for (start, length), (after, _) in pairwise(spans))
    return [_with_time(source, times[source.path], can_be_real) for source in listed]


def _with_time(source: SourceFile, moment: datetime, can_be_real: bool) -> SourceFile:
    start, offset = moment.replace(tzinfo=None), moment.utcoffset()
    said = f"scans.tsv says that it starts at {start:%Y-%m-%d %H:%M:%S}"
    if source.start and abs(source.start - start) <= _ROUNDING:
        return source
    if source.start and not is_default_date(source.start):
        return replace(source, warnings=(*source.warnings, f"{said}, but its own start is taken"))
    if not can_be_real:
        warning = (
            f"{said}, which is not taken: the recordings would overlap, so it may be the time of conversion"
        )
        return replace(source, warnings=(*source.warnings, warning))
    warning = f"it has no date of its own; {said}, which is taken"
    return replace(
        source,
        start=start,
        utc_offset_s=round(offset.total_seconds()) if offset else None,  # mne-bids labels local time as UTC
        offset_changes=(),
        start_is_corrected=True,
        start_in_header=source.start,
        warnings=(*(text for text in source.warnings if NO_START not in text), warning),
    )


def _acquisition_times(session: Path) -> dict[Path, datetime]:
    """BIDS prescribes UTF-8 and ISO 8601, and `n/a` for a time that is not known."""
    times = {}
    for table in session.glob("sub-*_scans.tsv"):
        with suppress(OSError, csv.Error), table.open(encoding="utf-8-sig", errors="replace") as file:
            for row in csv.DictReader(file, delimiter="\t", restval=""):
                with suppress(KeyError, ValueError):
                    moment = datetime.fromisoformat(row["acq_time"].strip())
                    if ":" in row["acq_time"] and 1800 <= moment.year <= 2300:
                        times[session / row["filename"].strip().replace("\\", "/")] = moment
    return times
