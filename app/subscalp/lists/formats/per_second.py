"""Lists with a row for every second, or every short window, and not for every event."""

import re
from collections.abc import Mapping
from datetime import datetime
from itertools import pairwise, zip_longest
from statistics import median

import numpy as np

from subscalp.core.event import Verdict
from subscalp.core.intervals import runs
from subscalp.core.wording import quoted
from subscalp.lists.formats.table_columns import EVENTS
from subscalp.lists.parsed_list import ListImport, ListRow, SeizurePart, Time
from subscalp.lists.questions import Question
from subscalp.lists.tables.headings import find_header
from subscalp.lists.tables.sheet import Sheet
from subscalp.lists.vocabulary import is_blank

_FEWEST_ROWS = 3
_LONGEST_WINDOW_S = 60.0
# Labelled points further apart than this may well be events of their own.
_LONGEST_STEP_OF_POINTS_S = 2.0
_TOLERANCE = 0.02
_FLAG = re.compile(r"[01](\.0+)?")


def join_windows(job: ListImport, flags: Mapping[str, bool]) -> bool:
    """Make one row of each run of like rows, if the rows are evenly spaced windows. Returns whether so.

    `flags` says of each row whether it is marked 1, where the list has a column of 0 and 1.
    """
    rows = job.rows
    has_edges = any(row.part in (SeizurePart.START, SeizurePart.END) for row in rows)
    if len(rows) < _FEWEST_ROWS or has_edges or len({type(row.start) for row in rows}) > 1:
        return False
    steps_s = [_seconds(later.start) - _seconds(earlier.start) for earlier, later in pairwise(rows)]
    step_s, length_s = median(steps_s), _length_s(rows[0])
    slack_s, width_s = abs(step_s) * _TOLERANCE, length_s or step_s
    is_even = sum(abs(each - step_s) <= slack_s for each in steps_s) > len(steps_s) / 2
    are_alike = all(abs(_length_s(row) - length_s) <= slack_s for row in rows)
    longest_s = _LONGEST_WINDOW_S if length_s or not all(flags.values()) else _LONGEST_STEP_OF_POINTS_S
    if not (0 < step_s <= min(longest_s, width_s + slack_s) and is_even and are_alike):
        return False
    job.rows, earlier_s = [], 0.0
    for row in (row for row in rows if flags.get(row.where, True)):
        if flags:  # a 1 is a label, and no reviewer's verdict
            row.update(kind="sz", verdict=Verdict.UNREVIEWED, comment="")
            row.part, row.label = SeizurePart.WHOLE, ""
        start_s = _seconds(row.start)
        if not (
            job.rows and _kind(job.rows[-1]) == _kind(row) and 0 <= start_s - earlier_s <= width_s + slack_s
        ):
            job.rows.append(row)
        first, earlier_s = job.rows[-1], start_s
        first.end, first.duration_s = None, start_s - _seconds(first.start) + width_s
    job.warn(f"The list has a row every {step_s:g} s; each run of like rows is one event.")
    return True


def is_mask(sheet: Sheet) -> bool:
    """Whether a table has no times at all, but only 0 and 1, under at most one line of names."""
    body = [row for row in sheet.rows if any(row)][1:]
    cells = {cell for row in body for cell in row if not is_blank(cell)}
    are_flags = len(body) >= _FEWEST_ROWS and bool(cells) and all(map(_FLAG.fullmatch, cells))
    return are_flags and not find_header(sheet.rows, EVENTS)[0]


def read_mask(job: ListImport, sheet: Sheet) -> None:
    """A row for each second, and a column for each recording or reader."""
    rows = [row for row in sheet.rows if any(row)]
    has_names = not all(_FLAG.fullmatch(cell) for cell in rows[0] if cell)
    marked = {
        (has_names and column[0]) or str(number): np.array([cell[:1] == "1" for cell in column[has_names:]])
        for number, column in enumerate(zip_longest(*rows, fillvalue=""), 1)
    }
    likely = [name for name, flags in marked.items() if flags.any()] or list(marked)[:1]
    name = job.options.columns.get("type") or (None if likely[1:] else likely[0])
    if name is None or name not in marked:
        choices = {f"type={each}": f"Column {quoted(each)}" for each in marked}
        raise Question("Which column marks this study's seizures, second by second?", "columns", choices)
    step_s = 1 / (job.options.rate_hz() or 1.0)
    job.format = "A label for each second"
    job.rows = [
        ListRow(f"label {first + 1}", first * step_s, duration_s=(stop - first) * step_s, skips_gaps=True)
        for first, stop in runs(marked[name])
    ]
    job.warn(
        f"The list has no times. Column {quoted(name)} of {len(marked)} was read as {len(marked[name]):,} "
        f"labels of {step_s:g} s each (--rate), with 1 for a seizure. Check that it is this study's."
    )


def _seconds(time: Time) -> float:
    """On a scale that suits differences."""
    if isinstance(time, datetime):
        return (time - datetime(2000, 1, 1, tzinfo=time.tzinfo)).total_seconds()
    return time if isinstance(time, float) else time.elapsed_s or time.clock_s or 0.0


def _length_s(row: ListRow) -> float:
    if row.end is not None and type(row.end) is type(row.start):
        return _seconds(row.end) - _seconds(row.start)
    return row.duration_s or 0.0


def _kind(row: ListRow) -> tuple[object, ...]:
    return row.event.kind, row.event.verdict, row.label, row.source
