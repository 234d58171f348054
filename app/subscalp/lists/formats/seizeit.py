"""SeizeIT1's lists: `#` lines, and then rows of start, stop, type and comment under no header."""

from subscalp.core.number_spelling import is_number
from subscalp.lists.formats.table_columns import EVENTS
from subscalp.lists.tables.headings import find_header
from subscalp.lists.tables.sheet import Sheet, is_comment

_HEADER = ("start", "end", "annotation", "comment")
# Elsewhere FA may stand for a false alarm.
_TYPES = {"FA": "sz_foc_a", "FIA": "sz_foc_ia", "F-BTC": "sz_foc_f2b"}


def seizeit_sheet(sheet: Sheet) -> Sheet | None:
    """A list with no rows says that its recording has no seizure."""
    rows = sheet.rows
    has_subject = any(row[0].replace(" ", "").lower().startswith("#subject") for row in rows[:30] if row)
    body = [row for row in rows[:200] if any(row) and not is_comment(row[0])]
    events = [row for row in body if any(row[2:]) and any(map(is_number, row[:2]))]
    is_named = has_subject or any(row[2].upper() in ("FIA", "F-BTC") for row in events)
    if not is_named or (body and (not events or find_header(rows, EVENTS)[0] > 1)):
        return None
    first = next((at for at, row in enumerate(rows) if any(row[2:]) and not is_comment(row[0])), len(rows))
    coded = [[*row[:2], *(_TYPES.get(cell.upper(), cell) for cell in row[2:3]), *row[3:]] for row in rows]
    return Sheet("SeizeIT list", coded, header=_HEADER, title_rows=first)
