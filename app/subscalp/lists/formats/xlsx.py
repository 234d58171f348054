"""Excel's `.xlsx`."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

from subscalp.lists.export_columns import ALL_COLUMNS, Value
from subscalp.lists.export_statement import ExportStatement
from subscalp.lists.parsed_list import (
    MAX_COLUMNS,
    MAX_UNPACKED_BYTES,
    Question,
    Unreadable,
    check_cells,
    check_rows,
    quoted,
)
from subscalp.lists.parsing.columns import Rows, find_header

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_TAGS_A_CELL = 3
_MAX_PARTS = 2000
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
}


def is_workbook(content: bytes) -> bool:
    """Refuses the kinds of Office file that cannot be read."""
    if content.startswith(_OLD_OFFICE):
        raise Unreadable("is an old or password-protected Office file. Save it as .xlsx or .csv.")
    return content.startswith(b"PK\x03\x04")


def _holds_events(rows: Rows) -> bool:
    return bool(find_header(rows)[0])


def read_sheet(
    content: bytes, sheet: str | None, is_likely: Callable[[Rows], bool] = _holds_events
) -> list[list[str]]:
    """The cells, as text, of the named sheet or else of the one likely sheet."""
    import openpyxl

    try:
        _check_size(content)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False
            )
            visible = {each.title: each for each in book.worksheets if each.sheet_state == "visible"}
            sheets = {name: _rows(each) for name, each in visible.items() if sheet in (None, name)}
    except Unreadable:
        raise
    except Exception as error:
        # A damaged workbook fails in the zip, XML or style layers, each with exceptions of its own.
        raise Unreadable(
            "is damaged, or is not an Excel workbook. Save it again as .xlsx or .csv."
        ) from error
    filled = [name for name, rows in sheets.items() if any(map(any, rows))]
    if not filled and sheet in (None, *visible):
        raise Unreadable("is empty.")
    likely = [name for name in filled if is_likely(sheets[name])] or filled
    if len(likely) != 1:
        cause = (
            "More than one sheet may hold the list."
            if likely
            else f"There is no sheet {quoted(sheet or '')}."
        )
        raise Question(cause, "sheet", {name: name for name in likely or visible})
    return sheets[likely[0]]


def _check_size(content: bytes) -> None:
    """Refuse a huge workbook before its XML is parsed. `zipfile` unpacks no more than a part declares."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        if len(parts) > _MAX_PARTS or sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
            raise Unreadable(
                f"unpacks to more than the {MAX_UNPACKED_BYTES // 2**20} MB that a workbook may."
            )
        rows = elements = 0
        for part in parts:
            with archive.open(part) as file:
                while block := file.read(2**20):
                    rows += block.count(b"</row>")
                    elements += block.count(b"<") if part.filename.endswith((".xml", ".rels")) else 0
        check_rows(rows)
        check_cells(elements // _TAGS_A_CELL)


def _rows(sheet: Any) -> list[list[str]]:
    # Some writers state a wrong size, and openpyxl would stop there.
    sheet.reset_dimensions()
    rows: list[list[str]] = []
    cells = 0
    for row in sheet.iter_rows():
        # A row that the file skips costs time too.
        check_cells(cells := cells + max(1, len(row)))
        if any(cell.value is not None for cell in row[MAX_COLUMNS:]):
            raise Unreadable(f"row {len(rows) + 1} has more than {MAX_COLUMNS} columns.")
        rows.append([_text(cell) for cell in row[:MAX_COLUMNS]])
    while rows and not any(rows[-1]):
        rows.pop()
    return rows


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime):
        if value.year < 1905:
            return value.time().isoformat("milliseconds")
        is_date = value.time() == time() and "h" not in cell.number_format.lower()
        return value.date().isoformat() if is_date else value.isoformat(" ", "milliseconds")
    if isinstance(value, time):
        return value.isoformat("milliseconds")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, float):
        # Four places at least, so that it cannot be taken for digits grouped in thousands.
        return f"{value:.0f}" if value.is_integer() else re.sub("0{1,6}$", "", f"{value:.10f}")
    return "" if value is None else str(value).replace("\xa0", " ").strip()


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
