"""A table of events: SzCORE's, our own exports, or a clinic's sheet with seconds or clock times."""

import re
from collections.abc import Sequence

from subscalp.core.event import Verdict
from subscalp.lists.formats.natus import with_dates
from subscalp.lists.formats.per_second import joined_windows
from subscalp.lists.formats.table_rows import UNUSED, Record, RowReader, numbered_by_day
from subscalp.lists.parsed_list import (
    Elapsed,
    ImportOptions,
    ParsedList,
    TableLayout,
    Unreadable,
    quoted,
    showing,
    some,
)
from subscalp.lists.parsing.columns import ROLES, Columns, Rows, find_columns
from subscalp.lists.parsing.dates import is_stamp
from subscalp.lists.parsing.headings import parse_heading
from subscalp.lists.parsing.labels import BACKGROUND, BLANK, meaning_of
from subscalp.lists.parsing.split_cells import rejoined

_PATIENT = re.compile(
    r'^[#" \t]{0,20}patient(?:en)?[ _-]?id"? ?[:=\t;,][ \t:=;,"]*(?P<id>[^\t;,"\n]*)',
    re.IGNORECASE | re.MULTILINE,
)
_TOTAL = re.compile(
    r"(grand )?(totals?|sum|summe|gesamt|mean|average|median|count)\b[\w ]{0,12}:?", re.IGNORECASE
)
_COMMENT = re.compile(r"#(?!\d|#|n/a|div/0|value!|ref!|name\?|num!|null!)", re.IGNORECASE)
_ONES, _ZEROS = ("1", "1.0", "true", "yes"), ("0", "0.0", "false", "no")


def patient_in(title: str) -> str:
    """The X of a line `Patient ID: X`."""
    match = _PATIENT.search(title)
    return match["id"].strip() if match else ""


def is_comment(cell: str) -> bool:
    """Whether a cell begins with `#`, and is no spreadsheet's error such as `#DIV/0!`."""
    return _COMMENT.match(cell) is not None


def as_text(rows: Rows) -> str:
    return "\n".join("\t".join(cell.replace("\n", " ") for cell in row) for row in rows)


def read_table(rows: Rows, options: ImportOptions, name: str, semicolons: bool = False) -> ParsedList:
    """`name` is the format's, unless the columns show it to be SzCORE's or ours."""
    rows = rejoined(with_dates(rows), options.columns)
    columns = find_columns(rows, options.columns)
    header = rows[columns.first_row - 1] if columns.first_row else None
    body = {
        f"row {number}": row
        for number, row in enumerate(rows[columns.first_row :], columns.first_row + 1)
        if any(row) and row != header and not _is_remark(row, columns)
    }
    unused = [] if columns.is_our_export else _unused_columns(columns, list(body.values()))
    records = {where: _record(row, columns, unused) for where, row in body.items()}
    if columns.is_our_export:
        name = f"Subscalp export ({name})"
    elif columns.is_standard:
        name = "SzCORE"
    title = as_text([row for row in rows[: columns.first_row] if tuple(row[:2]) != columns.headings[:2]])
    parsed = ParsedList(
        format=name,
        patient_id=patient_in(title),
        simulated=any(record.get("simulated", "").lower() == "yes" for record in records.values()),
        table=TableLayout(columns.headings, {r: columns.heading(r) for r in ROLES if r in columns.index}),
    )
    with showing(parsed.table):
        reader = RowReader(columns, list(records.values()), options, title, semicolons)
        for where, record in records.items():
            reader.read(where, record, parsed)
        if not parsed.entries and len(parsed.unreadable) > 1:
            raise Unreadable(f"no row can be read: {parsed.unreadable[0]}.")
        if parsed.timeless and len(parsed.timeless) == len(records):
            raise Unreadable(f"the column {quoted(columns.heading('start'))} holds no times.")
    parsed.sources = list(reader.sources.values())
    parsed.warnings += reader.warnings()

    flags = _flags(columns, {entry.where: records[entry.where] for entry in parsed.entries}, unused)
    may_be_windows = not columns.is_standard and "channels" not in columns.index
    is_per_second = may_be_windows and joined_windows(parsed, flags)
    parsed.entries = numbered_by_day([entry for entry in parsed.entries if entry.event.kind != BACKGROUND])
    if not (is_per_second and flags):
        parsed.warnings += _cautions(parsed, columns, unused, options)
    return parsed


def _record(row: Sequence[str], columns: Columns, unused: list[int]) -> Record:
    def cell(column: int) -> str:
        return row[column] if column < len(row) else ""

    return {role: cell(at) for role, at in columns.index.items()} | {UNUSED: "; ".join(map(cell, unused))}


def _unused_columns(columns: Columns, rows: Rows) -> list[int]:
    """Those that have no role and hold more than the rows' numbers."""
    used = {column for role, column in columns.index.items() if role != "description"}
    unused = []
    for column in sorted(set(range(len(columns.headings))) - used):
        cells = [row[column] for row in rows if column < len(row) and row[column].lower() not in BLANK]
        is_numbering = not parse_heading(columns.headings[column]).unit_s and any(
            cells == [str(number) for number in range(first, first + len(rows))] for first in (0, 1)
        )
        if cells and not is_numbering:
            unused.append(column)
    return unused


def _flags(columns: Columns, records: dict[str, Record], unused: list[int]) -> dict[str, bool] | None:
    """Each row's 0 or 1, where a column of them may say whether a seizure is under way."""
    if "type" in columns.index:
        role = "type"
    elif "verdict" in columns.index:
        role = "verdict" if parse_heading(columns.heading("verdict")).role == "subject" else ""
    else:
        role = "count" if "count" in columns.index else UNUSED if len(unused) == 1 else ""
    cells = {where: record[role].lower() for where, record in records.items()} if role else {}
    if not set(cells.values()) <= {*_ONES, *_ZEROS, *BLANK} or set(cells.values()) <= BLANK:
        return None
    return {where: cell in _ONES for where, cell in cells.items()}


def _cautions(parsed: ParsedList, columns: Columns, unused: list[int], options: ImportOptions) -> list[str]:
    cautions = []
    seizures = [entry for entry in parsed.entries if entry.event.is_seizure]
    endless = [entry.where for entry in seizures if entry.end is None and entry.duration_s is None]
    if endless and columns.index.keys() & {"end", "duration"}:
        cautions.append(f"Kept as points, because they have no end or duration: {some(endless)}.")
    counts = any(entry.event.verdict != Verdict.REJECTED for entry in seizures)
    if counts and "type" not in columns.index:
        kind = "reported seizures" if options.diary else "seizures"
        cautions.append(f"No column gives a type, so the rows were read as {kind}.")
    headings = [columns.headings[column] for column in unused]
    if "date" in columns.index and any(isinstance(entry.start, Elapsed) for entry in parsed.entries):
        headings.append(columns.heading("date"))
    if headings:
        cautions.append(
            f"Columns that were not used: {', '.join(map(quoted, headings[:20]))}. "
            "If one holds a time or a label, give it its role (--column)."
        )
    return cautions


def _is_remark(row: Sequence[str], columns: Columns) -> bool:
    """Whether a row is a comment, a line of totals, a rule under the header, or a closing sentence."""
    first, *others = filter(None, row)
    if not re.search(r"[^-=:+| ]", "".join(row)):
        return True
    if columns.index["start"] == 0 and row[0]:
        sentence = re.match(r"[^\W\d_]{3}", first) and not others and not is_stamp(first)
        return bool(sentence or _TOTAL.fullmatch(first) or is_comment(first))
    start = "".join(row[columns.index["start"] :][:1])
    timed = is_stamp(start) or bool(re.search(r"\d:\d\d", start))
    total = _TOTAL.fullmatch(first) and not meaning_of(first).known and not timed
    return bool(total or (is_comment(first) and not re.search(r"\d", start)))
