"""Lists with a row for every second, or every short window, and not for every event."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from itertools import groupby, pairwise
from statistics import median

from subscalp.core.event import Verdict
from subscalp.core.wording import quoted
from subscalp.lists.formats.table_columns import EVENTS
from subscalp.lists.import_options import ImportOptions
from subscalp.lists.parsed_list import Elapsed, ListRow, ParsedList, SeizurePart, Time
from subscalp.lists.questions import Question, Unreadable
from subscalp.lists.tables.headings import Rows, find_header
from subscalp.lists.vocabulary import is_blank

_FEWEST_ROWS = 3
_LONGEST_WINDOW_S = 60.0
# Labelled points further apart than this may well be events of their own.
_LONGEST_STEP_OF_POINTS_S = 2.0
_TOLERANCE = 0.02
_FLAG = re.compile(r"[01](\.0+)?")


def joined_windows(parsed: ParsedList, flags: Mapping[str, bool] | None) -> bool:
    """Make one entry of each run of like rows, if the rows are evenly spaced windows. Returns whether so.

    `flags` says of each row whether it is marked 1, where the list has a column of 0 and 1.
    """
    entries = parsed.entries
    if len(entries) < _FEWEST_ROWS or any(e.part in (SeizurePart.START, SeizurePart.END) for e in entries):
        return False
    if len({(type(entry.start), entry.in_samples) for entry in entries}) > 1:
        return False
    times = [_number(entry.start) for entry in entries]
    steps = [later - earlier for earlier, later in pairwise(times)]
    step, length = median(steps), _length(entries[0])
    slack = abs(step) * _TOLERANCE
    is_even = sum(abs(each - step) <= slack for each in steps) > len(steps) / 2
    if not (step > 0 and is_even and all(abs(_length(entry) - length) <= slack for entry in entries)):
        return False
    has_zeros = flags is not None and not all(flags.values())
    longest = _LONGEST_WINDOW_S if has_zeros or length else _LONGEST_STEP_OF_POINTS_S
    if 0 < length < step - slack or (step > longest and not (has_zeros and entries[0].in_samples)):
        return False

    width = length or step
    runs: list[tuple[ListRow, float, float]] = []  # the first row, and the first and last rows' times
    for entry, time in zip(entries, times, strict=True):
        if flags is not None:
            if not flags[entry.where]:
                continue
            entry = _as_seizure(entry)
        if runs and _kind(runs[-1][0]) == _kind(entry) and 0 <= time - runs[-1][2] <= width + slack:
            runs[-1] = (*runs[-1][:2], time)
        else:
            runs.append((entry, time, time))
    in_samples = frozenset({"start", "duration"} if entries[0].in_samples else ())
    parsed.entries = [
        replace(entry, end=None, duration_s=last - first + width, in_samples=in_samples)
        for entry, first, last in runs
    ]
    unit = "samples" if in_samples else "s"
    parsed.warnings.append(f"The list has a row every {step:g} {unit}; each run of like rows is one event.")
    return True


def is_mask(rows: Rows) -> bool:
    """Whether a table has no times at all, but only 0 and 1, under at most one line of names."""
    body = [row for row in rows if any(row)][1:]
    cells = {cell for row in body for cell in row if not is_blank(cell)}
    are_flags = len(body) >= _FEWEST_ROWS and bool(cells) and all(map(_FLAG.fullmatch, cells))
    return are_flags and not find_header(rows, EVENTS)[0]


def read_mask(rows: Rows, options: ImportOptions) -> ParsedList:
    """A row for each second, and a column for each recording or reader."""
    first = next(number for number, row in enumerate(rows) if any(row))
    has_names = not all(_FLAG.fullmatch(cell) for cell in rows[first] if cell)
    body = rows[first + 1 :] if has_names else rows[first:]
    names = list(rows[first]) if has_names else []
    names += map(str, range(len(names) + 1, max(map(len, body)) + 1))
    marked = {
        name: [column < len(row) and row[column].startswith("1") for row in body if any(row)]
        for column, name in enumerate(names)
    }
    name = _chosen_column(marked, options)
    rate_hz = options.rate_hz() or 1.0
    parsed = ParsedList(format="A label for each second")
    second = 0
    for is_seizure, run in groupby(marked[name]):
        count = len(list(run))
        if is_seizure:
            start = Elapsed(second / rate_hz, skips_gaps=True)
            parsed.entries.append(
                ListRow(where=f"label {second + 1}", start=start, duration_s=count / rate_hz)
            )
        second += count
    parsed.warnings.append(
        f"The list has no times. Column {quoted(name)} of {len(names)} was read as {second:,} labels of "
        f"{1 / rate_hz:g} s each (--rate), with 1 for a seizure. Check that it is this study's."
    )
    return parsed


def _chosen_column(marked: Mapping[str, list[bool]], options: ImportOptions) -> str:
    if chosen := options.columns.get("type"):
        if chosen not in marked:
            raise Unreadable(f"has no column {quoted(chosen)}.")
        return chosen
    likely = [name for name, flags in marked.items() if any(flags)] or list(marked)[:1]
    if len(likely) > 1:
        choices = {f"type={name}": f"Column {quoted(name)}" for name in marked}
        raise Question("Several columns mark seizures, second by second.", "columns", choices)
    return likely[0]


def _number(time: Time) -> float:
    """A time on a scale that suits differences."""
    if isinstance(time, datetime):
        return (time - datetime(2000, 1, 1, tzinfo=time.tzinfo)).total_seconds()
    return time.seconds if isinstance(time, Elapsed) else time.elapsed_s or time.clock_s or 0.0


def _length(entry: ListRow) -> float:
    if entry.end is not None and type(entry.end) is type(entry.start):
        return _number(entry.end) - _number(entry.start)
    return entry.duration_s or 0.0


def _as_seizure(entry: ListRow) -> ListRow:
    """A 1 is a label, and no reviewer's verdict."""
    event = replace(entry.event, kind="sz", verdict=Verdict.UNREVIEWED, comment="")
    return replace(entry, event=event, part=SeizurePart.WHOLE, label="", label_is_known=True)


def _kind(entry: ListRow) -> tuple[object, ...]:
    source = getattr(entry.start, "source", None)
    return entry.event.kind, entry.event.verdict, entry.label, source
