"""SeizeIT1's lists: `#` lines, and then rows of start, stop, type and comment under no header."""

import re
from collections.abc import Sequence
from dataclasses import replace

from subscalp.lists.formats.table import is_comment, read_table
from subscalp.lists.parsed_list import ImportOptions, ParsedList
from subscalp.lists.parsing.columns import Rows, find_header
from subscalp.lists.parsing.numbers import is_number

FORMAT = "SeizeIT list"
_HEADER = ("start", "end", "type", "comment")
_SUBJECT = re.compile(r"# *subject *:? *(.*)", re.IGNORECASE)
# Elsewhere FA may stand for a false alarm.
_TYPES = {"FA": "sz_foc_a", "FIA": "sz_foc_ia", "F-BTC": "sz_foc_f2b"}


def is_seizeit(rows: Rows) -> bool:
    body = [row for row in rows[:200] if _is_event(row)]
    if not body:
        return _subject(rows) is not None and all(is_comment(row[0]) for row in rows if any(row))
    if find_header(rows)[0] > 1 or not any(is_number(cell) for row in body for cell in row[:2]):
        return False
    return _subject(rows) is not None or any(row[2].upper() in ("FIA", "F-BTC") for row in body)


def read_seizeit(rows: Rows, options: ImportOptions) -> ParsedList:
    """A list with no rows says that its recording has no seizure."""
    first = next((number for number, row in enumerate(rows) if _is_event(row)), len(rows))
    # The header takes the place of the title, if there is one, so that rows keep their numbers.
    title: Rows = [_HEADER, *[[]] * (first - 1)]
    table = [*title, *(_with_code(list(row)) for row in rows[first:])]
    return replace(read_table(table, options, FORMAT), patient_id=_subject(rows) or "")


def _is_event(row: Sequence[str]) -> bool:
    return any(row[2:]) and not is_comment(row[0])


def _subject(rows: Rows) -> str | None:
    found = (_SUBJECT.fullmatch(" ".join(row).strip()) for row in rows[:30])
    return next((match[1] for match in found if match), None)


def _with_code(row: list[str]) -> list[str]:
    return [*row[:2], *(_TYPES.get(cell.upper(), cell) for cell in row[2:3]), *row[3:]]
