"""Reading a CSV, TSV or Excel sheet of medication and events."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress, pairwise
from pathlib import Path

from subscalp.lists.formats.delimited import SEPARATORS, split_rows
from subscalp.lists.formats.edf import is_edf
from subscalp.lists.formats.table import as_text, is_comment, patient_in
from subscalp.lists.formats.xlsx import is_workbook, read_sheet
from subscalp.lists.parsed_list import ImportOptions, TableLayout, Unreadable, naming, quoted, showing, some
from subscalp.lists.parsing.columns import Rows
from subscalp.lists.parsing.encoding import decode, read_bytes
from subscalp.lists.patient_check import own_rows
from subscalp.recordings.study import Study
from subscalp.treatments.sheets.columns import SheetColumns, find_columns, find_header, holds_treatments
from subscalp.treatments.sheets.days import SheetDays
from subscalp.treatments.sheets.rows import TreatmentRows, cell, text_of
from subscalp.treatments.treatment import Treatment

MOST_ROWS = 10_000


@dataclass(frozen=True)
class TreatmentSheet:
    treatments: tuple[Treatment, ...]
    warnings: tuple[str, ...]
    """Every row that was left out, and whatever had to be assumed."""
    table: TableLayout


def read_treatments(path: Path, study: Study, options: ImportOptions | None = None) -> TreatmentSheet:
    """Raises `Question` where the sheet can be read in more than one way."""
    options = options or ImportOptions()
    warnings: list[str] = []
    with naming(path):
        if is_edf(path):
            raise Unreadable("is a recording, not a sheet of medication.")
        rows = _rows(read_bytes(path), options, warnings)
        columns = find_columns(rows, options.columns)
        with showing(columns.layout):
            body = _own_body(rows, columns, study, options, warnings)
            dates = [text_of(row, columns, role) for _, row in body for role in ("start", "stop")]
            reader = TreatmentRows(columns, SheetDays(dates, options.date_order, study))
            for where, row in body:
                reader.read(where, row)
            if reader.unreadable and not reader.treatments:
                raise Unreadable(f"no row can be read: {reader.unreadable[0]}.")
    warnings += [*(f"Left out {problem}." for problem in reader.unreadable), *reader.warnings]
    if overlapping := _overlapping(reader.treatments):
        warnings.append(f"Doses that overlap in time are taken to be given together: {some(overlapping)}.")
    filled = [at for at in columns.unused if any(cell(row, at) for _, row in body)]
    if filled:
        names = ", ".join(quoted(columns.headings[at] or f"Column {at + 1}") for at in filled)
        warnings.append(f"Columns that were not used: {names}. If one matters, give it its role (--column).")
    return TreatmentSheet(tuple(reader.treatments), tuple(warnings), columns.layout)


def _overlapping(treatments: Sequence[Treatment]) -> list[str]:
    """The drugs with a dose that starts before the last day of an earlier one."""
    ongoing = sorted(
        (each for each in treatments if each.kind.is_ongoing), key=lambda t: (t.subject, t.start)
    )
    names = (
        later.name
        for earlier, later in pairwise(ongoing)
        if earlier.subject == later.subject and earlier.stop and earlier.stop > later.start.date()
    )
    return list(dict.fromkeys(names))


def _rows(content: bytes, options: ImportOptions, warnings: list[str]) -> Rows:
    if is_workbook(content):
        rows = read_sheet(content, options.sheet, holds_treatments)
    else:
        text = decode(content, options.encoding, warnings)
        rows = split_rows(text, _separator(text))
    if not any(map(any, rows)):
        raise Unreadable("is empty.")
    if sum(map(any, rows)) > MOST_ROWS:
        raise Unreadable(f"has more than the {MOST_ROWS:,} rows that a sheet of medication may.")
    return rows


def _separator(text: str) -> str:
    """The one that gives the best header or, failing that, the one that most lines hold."""
    lines = [line for line in text[:30_000].split("\n") if line.strip()]

    def merit(separator: str) -> tuple[int, int]:
        score = find_header([[each.strip(' "') for each in line.split(separator)] for line in lines])[0]
        return score if score > 1 else 0, sum(separator in line for line in lines)

    return max(SEPARATORS, key=merit)


def _own_body(
    rows: Rows, columns: SheetColumns, study: Study, options: ImportOptions, warnings: list[str]
) -> list[tuple[str, Sequence[str]]]:
    """The rows under the header that are this patient's, each after its number."""
    header, width = rows[columns.first_row - 1], len(columns.headings)
    body = []
    for number, row in enumerate(rows[columns.first_row :], columns.first_row + 1):
        if row == header or not any(map(str.isalnum, "".join(row))) or is_comment(row[0]):
            continue
        if any(row[width:]):  # as after an unquoted "2,5 mg": every later cell is in the wrong column
            warnings.append(f"Left out row {number}: it has more cells than there are headings.")
        else:
            body.append((f"row {number}", row))
    title_id = patient_in(as_text(rows[: columns.first_row - 1]))
    row_ids = [text_of(row, columns, "patient") for _, row in body]
    return list(compress(body, own_rows(row_ids, title_id, study, options, warnings)))
