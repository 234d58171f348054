"""Starts that a user has set or corrected. They are kept in a small file, never in the recording."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from subscalp.core.atomic import replacing
from subscalp.core.errors import RecordingError
from subscalp.core.folders import user_folder
from subscalp.core.hashing import digest
from subscalp.core.permissions import can_write_in
from subscalp.recordings.formats.readers import read_run
from subscalp.recordings.source_file import NO_START, GaplessRun, SourceFile

FILE_NAME = "subscalp-starts.json"
FORMAT = "subscalp-starts"
VERSION = 1
YEARS = range(1800, 2301)


@dataclass(frozen=True)
class _Correction:
    key: str
    probes: list[str]  # tell apart files that share a key; see `_probes`
    start: str | None  # ISO 8601; None goes back to the file's own
    set_at: str  # in UTC; of several corrections to one file, the latest holds


def with_corrected_starts(sources: Sequence[SourceFile], warnings: list[str]) -> list[SourceFile]:
    """The files, each with the start that a user gave it, if any."""
    by_key: dict[str, list[_Correction]] = {}
    for folder in dict.fromkeys([*(source.path.parent for source in sources), user_folder()]):
        try:
            for correction in _load(folder / FILE_NAME):
                by_key.setdefault(correction.key, []).append(correction)
        except RecordingError as error:
            warnings.append(f"{error} The recordings' own starts are used.")
    return [_corrected(source, by_key.get(source.key, ())) for source in sources]


def set_start(source: SourceFile, start: datetime | None) -> Path:
    """Give a file this start, or with None its own again. Returns where that is kept.

    It is kept beside the recording or, where that folder is read-only, in the user's folder.
    """
    if start and start.year not in YEARS:
        raise RecordingError(f"{source.path}: a start must lie in the years {YEARS[0]} to {YEARS[-1]}.")
    folder = source.path.parent if can_write_in(source.path.parent) else user_folder()
    path, probes = folder / FILE_NAME, _probes(source)
    earlier = _load(path)
    # Another computer's clock may be ahead of this one's.
    now = max([datetime.now(UTC), *(datetime.fromisoformat(each.set_at) for each in earlier)])
    kept = [each for each in earlier if each.key != source.key or not _agree(each.probes, probes)]
    new = _Correction(source.key, probes, start.isoformat() if start else None, now.isoformat())
    document = {"format": FORMAT, "version": VERSION, "starts": [asdict(each) for each in (*kept, new)]}
    with replacing(path) as scratch:
        scratch.write_text(json.dumps(document, indent=2) + "\n", "utf-8")
    return path


def parse_start(text: str) -> datetime:
    """Only ISO 8601 is taken, in which day and month cannot be mistaken for each other."""
    with suppress(ValueError):
        if ":" in text:
            return datetime.fromisoformat(text.strip())
    raise RecordingError(f'"{text}" is not a date with a time of day, such as 2024-03-05 10:00:00.')


def private_notice(source: SourceFile) -> str:
    """What to tell a user whose correction could not be kept beside the recording."""
    return f"{source.path.parent}: is read-only for you, so other users do not see this start."


def _load(path: Path) -> list[_Correction]:
    try:
        document = json.loads(path.read_bytes())
        if document["version"] > VERSION:
            raise RecordingError(f"{path}: was written by a newer Subscalp. Upgrade to read it.")
        return [_checked(_Correction(**entry)) for entry in document["starts"]]
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError as error:
        raise RecordingError(f"{path}: cannot be read: {error.strerror or error}.") from error
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise RecordingError(f"{path}: is damaged. Delete it, and set the starts again.") from error


def _checked(correction: _Correction) -> _Correction:
    """Raises ValueError or TypeError for one that was edited into nonsense."""
    in_range = correction.start is None or datetime.fromisoformat(correction.start).year in YEARS
    typed = isinstance(correction.key, str) and isinstance(correction.probes, list)
    if not (in_range and typed and datetime.fromisoformat(correction.set_at).tzinfo):
        raise ValueError(correction)
    return correction


def _corrected(source: SourceFile, corrections: Sequence[_Correction]) -> SourceFile:
    if not corrections:
        return source
    probes = _probes(source)
    own = [each for each in corrections if _agree(each.probes, probes)]
    latest = max(own, key=lambda each: datetime.fromisoformat(each.set_at), default=None)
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
    stated = source.start.isoformat(" ", "seconds") if source.start else "none"
    notice = f"its start was set to {given.isoformat(' ', 'seconds')} by a user; the file states {stated}"
    return replace(
        source,
        start=start,
        utc_offset_s=utc_offset_s,
        start_is_corrected=True,
        start_in_header=source.start,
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
