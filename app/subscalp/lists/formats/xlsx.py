"""Writing Excel's `.xlsx`."""

import io
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from subscalp.lists.export_columns import ALL_COLUMNS, Value
from subscalp.lists.export_statement import ExportStatement

_WIDTHS = {"dateTime": 20, "start": 30, "end": 30, "comment": 36, "file": 44, "channels": 24, "eventType": 20}
_FACTS = {
    "patient_id": "Patient ID",
    "simulated": "Simulated EEG",
    "duration_s": "Span, with gaps (s)",
    "recorded_s": "Recorded (s)",
    "analysed_s": "Analysed by a detector (s)",
    "accepted": "Seizures accepted",
    "rejected": "Proposals rejected",
    "unsure": "Proposals marked unsure",
    "unreviewed": "Proposals not reviewed",
    "final_verdicts": "Settled by a final verdict",
    "from_sleep": "Seizures from sleep",
    "from_wake": "Seizures from wake",
    "sleep_unmarked": "Not marked sleep or wake",
    "unmarked_estimated_sleep": "Of those, estimated from sleep",
    "unmarked_estimated_wake": "Of those, estimated from wake",
}
# No heading is one that a list of events has, or importing the workbook would ask which sheet is meant.
_NIGHTS = {
    "date": "Evening",
    "start": "Fell asleep",
    "end": "Woke",
    "asleep_s": "Asleep (s)",
    "awake_s": "Awake (s)",
    "wakings": "Wakings",
    "whole": "Worn throughout",
}


def write_workbook(path: Path, records: Iterable[Mapping[str, Value]], statement: ExportStatement) -> None:
    import openpyxl
    from openpyxl.styles import Font

    book = openpyxl.Workbook()
    events, summary = book.active, book.create_sheet("Summary")
    events.title = "Events"
    _fill(events, [ALL_COLUMNS, *([record[column] for column in ALL_COLUMNS] for record in records)])
    for cell in events[1]:
        cell.font = Font(bold=True)
        events.column_dimensions[cell.column_letter].width = _WIDTHS.get(cell.value, len(cell.value) + 5)
    events.freeze_panes = "A2"
    events.auto_filter.ref = events.dimensions
    facts = [
        (_FACTS.get(key, key.replace("_", " ").capitalize()), _fact(value))
        for key, value in statement.facts.items()
    ]
    _fill(summary, [*facts, *(("Caution", caution) for caution in statement.cautions)])
    summary.column_dimensions["A"].width = 28
    summary.column_dimensions["B"].width = 32
    if nights := statement.nights:
        sheet = book.create_sheet("Nights, estimated")
        _fill(sheet, [_NIGHTS.values(), *([_fact(night[key]) for key in _NIGHTS] for night in nights)])
        for key, cell in zip(_NIGHTS, sheet[1], strict=True):
            sheet.column_dimensions[cell.column_letter].width = _WIDTHS.get(key, 18)
    book.properties.creator = "Subscalp"
    book.save(packed := io.BytesIO())  # a zip file that meets a full disk fails again as it is collected
    path.write_bytes(packed.getvalue())


def _fact(value: Value | bool) -> Value:
    return "unknown" if value is None else ("yes" if value else "no") if isinstance(value, bool) else value


def _fill(sheet: Any, rows: Iterable[Iterable[Value]]) -> None:
    for row, values in enumerate(rows, 1):
        for column, value in enumerate(values, 1):
            if isinstance(value, str):
                value = re.sub("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", " ", value)
            cell = sheet.cell(row, column, value)
            if isinstance(value, str):
                # Text stays text, also when the cell is edited: nothing typed in a comment may run.
                cell.data_type = "s"
                cell.quotePrefix = value.startswith(("=", "+", "-", "@"))
