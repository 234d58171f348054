"""The TUH Seizure Corpus's `.csv` and `.csv_bi`: a table that repeats an event for each channel."""

import re

from subscalp.lists.parsed_list import ListImport, ListRow, StatedRecording
from subscalp.lists.questions import Unreadable
from subscalp.lists.vocabulary import phrase_key

_HEADINGS = {"channel", "starttime", "stoptime", "label"}
_ALL_CHANNELS = "TERM"


def join_channels(job: ListImport, title: str) -> None:
    """If the table is TUSZ's, rows that touch are one seizure, of the type it began as, on all channels."""
    if not (job.table and {*map(phrase_key, job.table.headings)} >= _HEADINGS):
        return
    name = re.search(r"bname\s*=\s*([^\s,;\"]+)", title, re.IGNORECASE)
    length = re.search(r"duration\s*=\s*(\d{1,9}(?:\.\d+)?)", title, re.IGNORECASE)
    source = StatedRecording(name=name[1] if name else "", duration_s=float(length[1]) if length else None)
    rows = sorted(job.rows, key=_span_s)
    job.format, job.rows, job.sources = "TUSZ", [], [source]
    latest: dict[str, ListRow] = {}
    for row in rows:
        group = "sz" if row.event.is_seizure else row.event.kind + row.event.comment
        if group not in latest or _span_s(row)[0] > _span_s(latest[group])[1]:
            job.rows.append(row)
            latest[group] = row
        joined = latest[group]
        joined.source, joined.end = source, max(_span_s(joined)[1], _span_s(row)[1])
        channels = dict.fromkeys(joined.event.channels + row.event.channels)
        joined.update(channels=tuple(each for each in channels if each.upper() != _ALL_CHANNELS)[:256])


def _span_s(row: ListRow) -> tuple[float, float]:
    if not (isinstance(row.start, float) and isinstance(row.end, float)):
        raise Unreadable(f"{row.where}: start_time and stop_time must be seconds.")
    return row.start, row.end
