"""A subscalp recorder's annotation text: `Patient ID: X`, then rows of type, start, end and comment."""

import re

from subscalp.core.time_spelling import STAMP, is_stamp
from subscalp.lists.formats.table_columns import EVENTS
from subscalp.lists.labels import meaning_of
from subscalp.lists.tables.delimited import head_rows, separator_of
from subscalp.lists.tables.headings import find_header
from subscalp.lists.tables.sheet import Sheet, patient_in

_HEADER = ("annotation", "start", "end", "comment")
_NO_SEIZURES = re.compile(r'^[ \t"]*no[ _]seizures?[ \t".;,]*$', re.IGNORECASE | re.MULTILINE)
_DAMAGED_STAMP = re.compile(r"\d+[-/.:]\d+[-/.:]\d[^\t;]*")
_PADDING = ' \t;,|"'
_LONGEST_TYPE = 200


def annotation_sheet(text: str) -> Sheet | None:
    head = text[:20_000]
    needs_end = not patient_in(head)
    is_timed = (label and is_stamp(end if needs_end else start) for label, start, end, _ in _rows(head))
    has_header = find_header(head_rows(head, separator_of(head, EVENTS)), EVENTS)[0]
    if has_header or not (_NO_SEIZURES.search(head) or any(is_timed)):
        return None
    rows = _rows(_NO_SEIZURES.sub("", text))
    # A title may have a time too, as has "Exported 2024-11-20 10:00".
    first = next(
        (at for at, row in enumerate(rows) if row[2] or (row[1] and meaning_of(row[0]).known)), len(rows)
    )
    return Sheet("Subscalp annotation text", rows, header=_HEADER, title_rows=first, row_name="line")


def _rows(text: str) -> list[list[str]]:
    """Finding the times themselves suits any separator."""
    rows = []
    for line in text.split("\n"):
        if "\t" not in line and ";" not in line:
            line = re.sub(r"(:\d\d(?:\.\d+)?),(?!\d{3}(?![\d-]))", "\\1\t", line, count=2)
        if start := STAMP.search(line[: 2 * _LONGEST_TYPE]):
            rest = line[start.end() :].lstrip(_PADDING)
            end = found[0] if (found := STAMP.match(rest) or _DAMAGED_STAMP.match(rest)) else ""
            cells = [line[: start.start()], start[0], end, rest[len(end) :]]
        else:
            cells = [*re.split(r"[\t;,]", line.strip(_PADDING), maxsplit=1), "", "", ""]
        rows.append([cell.strip(_PADDING) for cell in cells[: len(_HEADER)]])
    return rows
