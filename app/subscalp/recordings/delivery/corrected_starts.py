"""Starts that a user has set or corrected. They are kept in a small file, never in the recording."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

from subscalp.core.errors import RecordingError
from subscalp.core.hashing import digest
from subscalp.core.time_spelling import is_date, read_moment
from subscalp.recordings.delivery.sidecars import Sidecar, entry_time, now_after, private_notice
from subscalp.recordings.formats.readers import read_run
from subscalp.recordings.source_file import NO_START, GaplessRun, SourceFile

YEARS = range(1800, 2301)


@dataclass(frozen=True)
class _Correction:
    key: str
    probes: list[str]  # tell apart files that share a key; see `_probes`
    start: str | None  # ISO 8601; None goes back to the file's own
    set_at: str  # in UTC; of several corrections to one file, the latest holds


def _parse(entry: dict[str, Any]) -> _Correction:
    correction = _Correction(**entry)
    entry_time(correction.set_at)
    in_range = correction.start is None or datetime.fromisoformat(correction.start).year in YEARS
    if not (in_range and isinstance(correction.key, str) and isinstance(correction.probes, list)):
        raise ValueError(correction)
    return correction


SIDECAR = Sidecar("starts", 1, _parse)


def with_corrected_starts(sources: Sequence[SourceFile], warnings: list[str]) -> list[SourceFile]:
    """The files, each with the start that a user gave it, if any."""
    by_key: dict[str, list[_Correction]] = {}
    paths = (source.path for source in sources)
    for correction in SIDECAR.entries(paths, warnings, "The recordings' own starts are used."):
        by_key.setdefault(correction.key, []).append(correction)
    return [_corrected(source, by_key.get(source.key, ())) for source in sources]


def set_start(source: SourceFile, start: datetime | None) -> list[str]:
    """Give a file this start, or with None its own again. Returns warnings."""
    if start and start.year not in YEARS:
        raise RecordingError(f"{source.path}: a start must lie in the years {YEARS[0]} to {YEARS[-1]}.")
    folder, probes = source.path.parent, _probes(source)
    path = SIDECAR.path_for(folder)
    earlier = SIDECAR.load(path)
    kept = [each for each in earlier if each.key != source.key or not _agree(each.probes, probes)]
    now = now_after(each.set_at for each in earlier)
    SIDECAR.save(path, [*kept, _Correction(source.key, probes, start.isoformat() if start else None, now)])
    return [] if path.parent == folder else [private_notice(folder, "start")]


def parse_start(text: str) -> datetime:
    """A date in any spelling that leaves no doubt about the month, with a time of day."""
    try:
        start = read_moment(text)
    except ValueError as error:
        raise RecordingError(f"{error}. Give a start such as 2024-03-05 10:00:00.") from error
    if is_date(text):
        raise RecordingError(f'"{text}" needs a time of day, as in 2024-03-05 10:00:00.')
    return start


def _corrected(source: SourceFile, corrections: Sequence[_Correction]) -> SourceFile:
    if not corrections:
        return source
    probes = _probes(source)
    own = [each for each in corrections if _agree(each.probes, probes)]
    latest = max(own, key=lambda each: entry_time(each.set_at), default=None)
    if latest is None or latest.start is None:
        return source
    given = datetime.fromisoformat(latest.start)
    start, offset = given.replace(tzinfo=None), given.utcoffset()
    utc_offset_s: int | None
    if offset is not None:
        utc_offset_s = round(offset.total_seconds())
    elif source.start and abs(start - source.start) < timedelta(days=1):
        utc_offset_s = source.utc_offset_s
    else:
        utc_offset_s = None  # a clock with the wrong date knew nothing of daylight saving
    stated = source.stated_start.isoformat(" ", "seconds") if source.stated_start else "none"
    notice = f"its start was set to {given.isoformat(' ', 'seconds')} by a user; the file states {stated}"
    return replace(
        source,
        start=start,
        utc_offset_s=utc_offset_s,
        start_is_corrected=True,
        start_in_header=source.stated_start,
        offset_changes=source.offset_changes if utc_offset_s == source.utc_offset_s else (),
        warnings=(*(text for text in source.warnings if NO_START not in text), notice),
    )


def _probes(source: SourceFile) -> list[str]:
    """Digests of the seconds that begin at 1, 2, 4, 8 … s. A file that grows only gains more of them."""
    whole = GaplessRun(0.0, 0.0, source.recorded_s)
    probes: list[str] = []
    with suppress(RecordingError):  # reading the file for its EEG will say what is wrong
        while (onset_s := 2 ** len(probes)) + 1 <= source.recorded_s:
            signals = read_run(source, whole, range(min(4, len(source.channels))), onset_s, onset_s + 1)
            probes.append(digest(*(samples.tobytes() for _, samples in signals))[:8])
    return probes


def _agree(first: list[str], second: list[str]) -> bool:
    return all(ours == theirs for ours, theirs in zip(first, second, strict=False))
