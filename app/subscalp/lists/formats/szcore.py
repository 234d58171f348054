"""SzCORE's TSV. It is read as any other table is, by the names of its columns."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from subscalp.core.event import Event, Verdict
from subscalp.lists.export_columns import SZCORE_COLUMNS, szcore_record
from subscalp.lists.export_statement import ExportStatement
from subscalp.lists.tables.delimited import write_rows
from subscalp.recordings.study import RecordingFile

_FOCAL_SIGNS = (
    "m m_automatisms m_atonic m_clonic m_spasms m_hyperkinetic m_myoclonic m_tonic "
    "nm nm_autonomic nm_behavior nm_cognitive nm_emotional nm_sensory um"
)
_SUBTYPES = {
    "sz": "foc gen uo",
    "sz_foc": "a ia f2b",
    **dict.fromkeys(("sz_foc_a", "sz_foc_ia", "sz_foc_ua"), _FOCAL_SIGNS),
    "sz_gen": "m m_tonicClonic m_clonic m_tonic m_myoTC m_myoAtonic m_atonic m_spasms "
    "nm nm_typical nm_atypical nm_myoclonic nm_eyelidMyio",
    "sz_uo": "m m_tonicClonic m_spasms nm nm_behavior",
}
SZCORE_TYPES = ("sz", *(f"{parent}_{end}" for parent, ends in _SUBTYPES.items() for end in ends.split()))
"""The only seizure types that SzCORE's tools accept."""
_BY_LOWER_CASE = {code.lower(): code for code in SZCORE_TYPES}
_PLAIN = ExportStatement({}, ())


def listed_type(kind: str) -> str:
    """A seizure type's nearest parent among `SZCORE_TYPES`, or the type itself if it is one of them."""
    key = kind.lower()
    while key not in _BY_LOWER_CASE and "_" in key:
        key = key.rpartition("_")[0]
    return _BY_LOWER_CASE.get(key, "sz")


def write_szcore(
    events: Sequence[Event],
    path: Path,
    start: datetime | None,
    recording_s: float,
    verdicts: bool = False,
    statement: ExportStatement = _PLAIN,
) -> None:
    """Without `verdicts` the file is one for SzCORE's tools, which take every row for a seizure."""
    if not verdicts:
        seizures = (event for event in events if event.is_seizure and event.verdict != Verdict.REJECTED)
        events = [replace(event, kind=listed_type(event.kind)) for event in seizures]
    records = [
        szcore_record(event, start, recording_s) | {"verdict": event.verdict.value} for event in events
    ]
    if not records and statement.is_settled:
        background = Event(onset_s=0, duration_s=recording_s, kind="bckg")
        records = [szcore_record(background, start, recording_s) | {"verdict": None}]
    columns = (*SZCORE_COLUMNS, "verdict") if verdicts or statement.reviewed else SZCORE_COLUMNS
    write_rows(path, columns, records, "\t")


def name_for(recording: RecordingFile) -> str:
    """As BIDS has it: `x_eeg.edf` goes with `x_events.tsv`."""
    return f"{recording.path.stem.removesuffix('_eeg')}_events.tsv"
