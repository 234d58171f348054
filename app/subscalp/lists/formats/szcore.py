"""SzCORE's TSV. It is read as any other table is, by the names of its columns."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from subscalp.core.event import Event, Verdict
from subscalp.lists.export_columns import SZCORE_COLUMNS, szcore_record
from subscalp.lists.formats.delimited import write_rows
from subscalp.recordings.study import RecordingFile


def write_szcore(
    events: Sequence[Event], path: Path, start: datetime | None, recording_s: float, verdicts: bool = False
) -> None:
    """Without the verdict column every row reads as a seizure, so nothing else may be written."""
    if not verdicts:
        events = [event for event in events if event.is_seizure and event.verdict != Verdict.REJECTED]
    records = [
        szcore_record(event, start, recording_s) | {"verdict": event.verdict.value} for event in events
    ]
    if not records:
        background = Event(onset_s=0, duration_s=recording_s, kind="bckg")
        records = [szcore_record(background, start, recording_s) | {"verdict": None}]
    write_rows(path, (*SZCORE_COLUMNS, "verdict") if verdicts else SZCORE_COLUMNS, records, "\t")


def name_for(recording: RecordingFile) -> str:
    """As BIDS has it: `x_eeg.edf` goes with `x_events.tsv`."""
    return f"{recording.path.stem.removesuffix('_eeg')}_events.tsv"
