"""Reading Excel's `.xlsx`: each cell as it is shown, and what is hidden, merged or struck through."""

import io
import re
import warnings
import zipfile
from datetime import datetime, time, timedelta
from typing import Any

from subscalp.lists.questions import MAX_COLUMNS, MAX_UNPACKED_BYTES, Unreadable, check_size
from subscalp.lists.tables.sheet import Sheet

_TAGS_A_CELL = 3
_MAX_PARTS = 2000
# openpyxl streams cells, but gives these only for a workbook that it has loaded whole.
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row\b(?=[^<>]*\bhidden="(?:1|true)")[^<>]*\br="(\d+)"')
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3})(\d+):\1(\d+)"')


def read_workbook(content: bytes) -> list[Sheet]:
    import openpyxl

    try:
        _check_size(content)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False, rich_text=True
            )
            return [_sheet(each) for each in book.worksheets if each.sheet_state == "visible"]
    except Unreadable:
        raise
    except Exception as error:
        # A damaged workbook fails in the zip, XML or style layers, each with exceptions of its own.
        raise Unreadable(
            "is damaged, or is not an Excel workbook. Save it again as .xlsx or .csv."
        ) from error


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
    check_size(rows=rows, cells=elements // _TAGS_A_CELL)


def _sheet(sheet: Any) -> Sheet:
    from openpyxl.utils import column_index_from_string

    sheet.reset_dimensions()  # some writers state a wrong size, and openpyxl would stop there
    rows: list[list[str]] = []
    struck, cells = {}, 0
    for at, row in enumerate(sheet.iter_rows()):
        cells += max(1, len(row))  # a row that the file skips costs time too
        is_wide = any(cell.value is not None for cell in row[MAX_COLUMNS:])
        check_size(columns=len(row) if is_wide else 0, cells=cells)
        rows.append([_text(cell) for cell in row[:MAX_COLUMNS]])
        if columns := [column for column, cell in enumerate(row) if _is_struck(cell)]:
            struck[at] = columns
    with sheet._get_source() as source:
        xml = source.read()
    for letters, first, last in _MERGED.findall(xml):
        column, merged = column_index_from_string(letters.decode()) - 1, rows[int(first) - 1 : int(last)]
        check_size(cells=(cells := cells + len(merged)))
        for row in filter(any, merged[1:]):
            row += [""] * (column - len(row))
            row[column : column + 1] = merged[0][column : column + 1] or [""]
    hidden = {int(number) - 1 for number in _HIDDEN_ROW.findall(xml)}
    return Sheet("Excel sheet", rows, sheet.title, hidden=hidden, struck=struck)


def _is_struck(cell: Any) -> bool:
    if isinstance(cell.value, list):
        return not _standing_text(cell).strip()
    return bool(cell.value is not None and cell.font and cell.font.strike and _text(cell))


def _standing_text(cell: Any) -> str:
    """Of text in several fonts, as when a dose was corrected in its cell. A plain run has the cell's font."""
    return "".join(str(run) for run in cell.value if not getattr(run, "font", cell.font).strike)


def _text(cell: Any) -> str:
    value = _standing_text(cell) if isinstance(cell.value, list) else cell.value
    if isinstance(value, datetime) and value.year >= 1905:
        is_date = value.time() == time() and "h" not in cell.number_format.lower()
        return value.date().isoformat() if is_date else value.isoformat(" ", "milliseconds")
    if isinstance(value, datetime | time):
        value = timedelta(0, value.second, value.microsecond, 0, value.minute, value.hour)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        # Excel takes a typed 1:30 for hours and minutes, whatever was meant, and shows it as it was typed.
        is_as_typed = not seconds and re.fullmatch(r"h+:mm(;@)?", cell.number_format.lower())
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}" + ("" if is_as_typed else f":{seconds:06.3f}")
    if isinstance(value, float):
        # Four places at least, so that it cannot be taken for digits grouped in thousands.
        return f"{value:.0f}" if value.is_integer() else re.sub("0{1,6}$", "", f"{value:.10f}")
    return "" if value is None else str(value).replace("\xa0", " ").strip()
