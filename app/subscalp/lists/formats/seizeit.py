"""SeizeIT1's lists: `#` lines, and then rows of start, stop, type and comment under no header."""

import re
from collections.abc import Sequence

from subscalp.core.number_spelling import is_number
from subscalp.lists.formats.table_columns import EVENTS
from subscalp.lists.tables.headings import Rows, find_header
from subscalp.lists.tables.sheet import Sheet, is_comment

FORMAT = "SeizeIT list"
_HEADER = ("start", "end", "annotation", "comment")
_SUBJECT = re.compile(r"# *subject *:? *(.*)", re.IGNORECASE)
# Elsewhere FA may stand for a false alarm.
_TYPES = {"FA": "sz_foc_a", "FIA": "sz_foc_ia", "F-BTC": "sz_foc_f2b"}


def is_seizeit(rows: Rows) -> bool:
    body = [row for row in rows[:200] if _is_event(row)]
    if not body:
        return _subject(rows) is not None and all(is_comment(row[0]) for row in rows if any(row))
    if find_header(rows, EVENTS)[0] > 1 or not any(is_number(cell) for row in body for cell in row[:2]):
        return False
    return _subject(rows) is not None or any(row[2].upper() in ("FIA", "F-BTC") for row in body)


def seizeit_sheet(rows: Rows) -> Sheet:
    """A list with no rows says that its recording has no seizure."""
    first = next((number for number, row in enumerate(rows) if _is_event(row)), len(rows))
    # The patient and the header take the place of the title, so that rows keep their numbers.
    title: Rows = [*[[f"Patient ID: {_subject(rows) or ''}"]] * (first > 1), _HEADER, *[[]] * (first - 2)]
    return Sheet(FORMAT, [*title, *(_with_code(list(row)) for row in rows[first:])])


def _is_event(row: Sequence[str]) -> bool:
    return any(row[2:]) and not is_comment(row[0])


def _subject(rows: Rows) -> str | None:
    found = (_SUBJECT.fullmatch(" ".join(row).strip()) for row in rows[:30])
    return next((match[1] for match in found if match), None)


def _with_code(row: list[str]) -> list[str]:
    return [*row[:2], *(_TYPES.get(cell.upper(), cell) for cell in row[2:3]), *row[3:]]
