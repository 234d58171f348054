"""Rows of text with commas, semicolons, tabs or bars between the cells."""

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from subscalp.lists.questions import MAX_COLUMNS, Unreadable, check_size
from subscalp.lists.tables.headings import Rows, TableKind, find_header, is_value

_SEPARATORS = "\t;,|"
# A spreadsheet runs a cell that begins so. An apostrophe before it keeps it text.
_FORMULA = re.compile(r"'*\s*[=+\-@]")


def separator_of(text: str, kind: TableKind) -> str:
    """The one that gives the best header or, failing that, the first that most lines hold."""
    if declared := re.match(r'"?sep=([\t;,|])', text):
        return declared[1]
    lines = [row[0] for row in head_rows(text, "\n")]
    scores = {separator: find_header(head_rows(text, separator), kind) for separator in _SEPARATORS}
    best = max(_SEPARATORS, key=lambda separator: scores[separator][0])
    if scores[best][0] > 1:
        return best
    score, at = scores["\t"]
    if score and not re.search("[\t;,|]", lines[at]) and all(map(is_value, lines[at + 1 :])):
        return "\t"  # one heading over numbers, whose commas mark decimals
    data = [line for line in lines if not line.startswith("#")] or lines
    if usual := [each for each in _SEPARATORS if sum(each in line for line in data) >= len(data) / 2]:
        return usual[0]
    # Spaces separate only where nothing else does, or a title's words would pass for headings.
    score, at = find_header(words := head_rows(text, " "), kind)
    return " " if score > 1 and len({*map(len, words[at : at + 20])}) == 1 else "\t"


def head_rows(text: str, separator: str) -> Rows:
    """The first lines, split roughly: enough to find the header."""
    lines = [line for line in text.lstrip()[:30_000].split("\n")[:200] if line.strip()]
    cells = (line.split(separator.strip(" ") or None)[:MAX_COLUMNS] for line in lines)
    return [[cell.strip(' "') for cell in row] for row in cells]


def split_rows(text: str, separator: str) -> list[list[str]]:
    check_size(rows=text.count("\n"), cells=text.count(separator))
    reader = csv.reader(
        (line + "\n" for line in text.split("\n")), delimiter=separator, skipinitialspace=True
    )
    rows: list[list[str]] = []
    try:
        for row in reader:
            check_size(columns=len(row) if any(row[MAX_COLUMNS:]) else 0)
            if reader.line_num - len(rows) > 1:
                _refuse_swallowed_rows(row, separator, len(rows) + 1)
            rows.append([_unguarded(cell.strip()) for cell in row[:MAX_COLUMNS]])
            # A cell may span lines. Empty rows in their place keep the line numbers in messages right.
            rows.extend([] for _ in range(reader.line_num - len(rows)))
    except csv.Error as error:
        raise Unreadable(f"line {reader.line_num}: {error}.") from None
    return rows


def _refuse_swallowed_rows(row: list[str], separator: str, line: int) -> None:
    """Refuse a row in which a stray quotation mark has made one cell of the rows below it."""
    for cell in row:
        for later in cell.split("\n")[1:]:
            if later.count(separator) >= max(1, len(row) - 1) and re.search(r"\d", later):
                raise Unreadable(f"line {line} opens a quotation mark that runs on into the next rows.")


def write_rows(
    path: Path,
    columns: Sequence[str],
    records: Iterable[Mapping[str, str | float | None]],
    separator: str,
) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file, delimiter=separator, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows([_cell(record[column]) for column in columns] for record in records)


def _cell(value: str | float | None) -> str:
    if value is None:
        return "n/a"
    if isinstance(value, str):
        # One line a row, so that line-based tools count events rightly.
        value = " ".join(re.sub(r"[\x00-\x1f]", " ", value).split())
        return f"'{value}" if _FORMULA.match(value) else value
    return f"{value:.3f}".removesuffix("0")


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
