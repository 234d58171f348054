"""The TUH Seizure Corpus's `.csv` and `.csv_bi`: a table that repeats an event for each channel."""

import re
from dataclasses import replace

from subscalp.lists.parsed_list import Elapsed, ListRow, ParsedList, StatedRecording
from subscalp.lists.questions import Unreadable

_HEADINGS = {"channel", "starttime", "stoptime", "label"}
_ALL_CHANNELS = "TERM"


def is_tusz(table: ParsedList) -> bool:
    headings = table.table.headings if table.table else ()
    return {re.sub(r"[\W_]", "", heading.lower()) for heading in headings} >= _HEADINGS


def from_table(table: ParsedList, title: str) -> ParsedList:
    """Rows that touch are one seizure, of the type it began as, on all their channels."""
    name = re.search(r"bname\s*=\s*([^\s,;\"]+)", title, re.IGNORECASE)
    length = re.search(r"duration\s*=\s*(\d{1,9}(?:\.\d+)?)", title, re.IGNORECASE)
    source = StatedRecording(name=name[1] if name else "", duration_s=float(length[1]) if length else None)
    merged: list[ListRow] = []
    latest: dict[str, int] = {}
    for entry in sorted(table.entries, key=_span_s):
        start_s, end_s = _span_s(entry)
        channels = tuple(channel for channel in entry.event.channels if channel.upper() != _ALL_CHANNELS)
        group = "sz" if entry.event.is_seizure else entry.event.kind + entry.event.comment
        if group in latest and start_s <= _span_s(merged[latest[group]])[1]:
            entry = merged[latest[group]]
            start_s, end_s = _span_s(entry)[0], max(end_s, _span_s(entry)[1])
            channels = tuple(dict.fromkeys(entry.event.channels + channels))[:256]
        else:
            latest[group] = len(merged)
            merged.append(entry)
        merged[latest[group]] = replace(
            entry,
            start=Elapsed(start_s, source),
            end=Elapsed(end_s, source),
            event=replace(entry.event, channels=channels),
        )
    return replace(table, format="TUSZ", entries=merged, sources=[source])


def _span_s(entry: ListRow) -> tuple[float, float]:
    if not (isinstance(entry.start, Elapsed) and isinstance(entry.end, Elapsed)):
        raise Unreadable(f"{entry.where}: start_time and stop_time must be seconds.")
    return entry.start.seconds, entry.end.seconds
