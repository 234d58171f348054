"""Writing events in the format of a file's suffix."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from subscalp.core.atomic import replacing
from subscalp.core.errors import EventListError
from subscalp.core.event import Event, Verdict
from subscalp.lists.destination import check_destination
from subscalp.lists.export_columns import ALL_COLUMNS, file_at, full_record
from subscalp.lists.export_statement import ExportStatement, plain_statement
from subscalp.lists.formats.edf import write_edf_list
from subscalp.lists.formats.json import write_json
from subscalp.lists.formats.szcore import name_for, write_szcore
from subscalp.lists.formats.xlsx import write_workbook
from subscalp.lists.tables.delimited import write_rows
from subscalp.recordings.study import RecordingFile, Study

FORMATS = {
    ".tsv": "SzCORE TSV",
    ".csv": "CSV",
    ".xlsx": "Excel workbook",
    ".json": "JSON",
    ".edf": "EDF+ annotations",
}


@dataclass(frozen=True)
class ExportedList:
    paths: tuple[Path, ...]
    count: int
    warnings: tuple[str, ...]
    """What the list cannot vouch for. Show them: a SzCORE file has no place for them."""


def export_events(events: Iterable[Event], study: Study, path: Path, *, verdicts: bool = False) -> None:
    """Write these events. Without `verdicts`, TSV and EDF+ leave out the rejected ones."""
    events = list(events)
    write_list(events, study, Path(path), verdicts, plain_statement(events, study))


def _in_order(events: Iterable[Event]) -> list[Event]:
    return sorted(events, key=lambda event: (event.onset_s, event.duration_s))


def write_list(
    events: Sequence[Event], study: Study, path: Path, verdicts: bool, statement: ExportStatement
) -> tuple[Path, ...]:
    suffix = path.suffix.lower()
    check_destination(path, study)
    if suffix not in FORMATS:
        raise EventListError(f"{path}: the name must end in one of {', '.join(FORMATS)}.")
    events = _in_order(events)
    evidence, estimates = statement.evidence, statement.sleep_estimates
    records = (full_record(e, study, evidence.get(e.id, ()), estimates.get(e.id, "")) for e in events)
    with replacing(path) as scratch:
        match suffix:
            case ".tsv":
                write_szcore(events, scratch, study.start, study.duration_s, verdicts, statement)
            case ".csv":
                write_rows(scratch, ALL_COLUMNS, records, ",")
            case ".xlsx":
                write_workbook(scratch, records, statement)
            case ".json":
                write_json(scratch, records, statement)
            case ".edf":
                shown = (event for event in events if verdicts or event.verdict != Verdict.REJECTED)
                write_edf_list(shown, study, scratch, verdicts, statement)
    return (path,)


def write_per_recording(
    events: Sequence[Event], study: Study, folder: Path, verdicts: bool, statement: ExportStatement
) -> tuple[Path, ...]:
    """An event goes, whole, with the recording in which it starts, so that the count stays the same."""
    if folder.suffix.lower() in FORMATS and not folder.is_dir():
        raise EventListError(f"{folder}: one file for each recording needs a folder's name.")
    by_file: dict[RecordingFile, list[Event]] = {file: [] for file in study.all_files}
    for event in _in_order(events):
        file = file_at(event.onset_s, study)
        by_file[file].append(replace(event, onset_s=event.onset_s - file.onset_s))
    paths = _paths_for(study, folder)
    for path in paths:
        check_destination(path, study)
    for path, (file, own) in zip(paths, by_file.items(), strict=True):
        with replacing(path) as scratch:
            write_szcore(own, scratch, file.start, file.duration_s, verdicts, statement)
    return paths


def _paths_for(study: Study, folder: Path) -> tuple[Path, ...]:
    """Recordings of one name, as in two visits' folders, get a numbered folder each."""
    paths, seen = [], dict[str, int]()
    for name in map(name_for, study.all_files):
        count = seen[name.casefold()] = seen.get(name.casefold(), 0) + 1
        paths.append(folder / name if count == 1 else folder / str(count) / name)
    return tuple(paths)
