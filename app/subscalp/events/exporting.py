"""Writing events in the format of a file's suffix."""

from collections.abc import Iterable
from pathlib import Path

from subscalp.atomic import replacing
from subscalp.errors import EventListError
from subscalp.events.delimited import write_rows
from subscalp.events.event import Event
from subscalp.events.records import ALL_COLUMNS, full_record
from subscalp.events.szcore import write_szcore
from subscalp.recordings.study import Study


def export_events(events: Iterable[Event], study: Study, path: Path, *, verdicts: bool = False) -> None:
    ordered = sorted(events, key=lambda event: (event.onset_s, event.duration_s))
    with replacing(path) as scratch:
        match path.suffix.lower():
            case ".tsv":
                write_szcore(ordered, scratch, study.start, study.duration_s, verdicts)
            case ".csv":
                write_rows(scratch, ALL_COLUMNS, (full_record(event, study) for event in ordered), ",")
            case _:
                raise EventListError(f"{path}: the name must end in .tsv or .csv.")
