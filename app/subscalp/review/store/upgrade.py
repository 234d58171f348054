"""The steps of an upgrade to format 3 that need the recordings. They run once, after those of the schema."""

import json
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, timedelta
from typing import Any

from subscalp.recordings.archive import Outline
from subscalp.recordings.clock import Era, is_default_date
from subscalp.recordings.source_file import GaplessRun
from subscalp.recordings.study import Study
from subscalp.review.store.database import Database


def former_keys(stored_keys: Iterable[str], study: Study) -> list[tuple[str, str]]:
    """Each with today's: the first release made some formats' keys in another way. It may import mne."""
    unknown = {key for key in stored_keys if not study.has_file(key)}
    return [(old, new) for old, new in study.released_keys().items() if old in unknown] if unknown else []


def outline_signed_eeg(database: Database, study: Study, has_file: Callable[[str], bool]) -> None:
    """Of files that were archived before the upgrade, a signed report still says where their EEG lay."""
    pieces: dict[str, list[tuple[float, datetime, float]]] = {}
    for (key, middle_s, clock), duration_s in _signed_eeg(database):
        if clock and not has_file(key) and not is_default_date(middle := datetime.fromisoformat(clock)):
            start = middle - timedelta(seconds=duration_s / 2)
            pieces.setdefault(key, []).append((middle_s - duration_s / 2, start, duration_s))
    rows = [(key, _outline(key, sorted(own)).packed(study.path)) for key, own in pieces.items()]
    database.insert("recordings", rows, "IGNORE")


def _signed_eeg(database: Database) -> Iterator[tuple[list[Any], float]]:
    """The anchor of the middle, and the length, of each file's EEG in the reports that stand."""
    rows = database.run("SELECT id, value FROM records WHERE kind = 'signed report' ORDER BY tick")
    reports = {id_: json.loads(value) for id_, value in rows}
    amended = {id_ for report in reports.values() for id_ in report["amends"]}
    for id_, report in reports.items():
        yield from () if id_ in amended else report["eeg"]


def _outline(key: str, pieces: list[tuple[float, datetime, float]]) -> Outline:
    """Each piece has its anchor's offset, its start by the clock and its length. Reports may overlap."""
    first_s, first_start, _ = pieces[0]
    runs: list[GaplessRun] = []
    reach_s = first_s
    for stored_s, start, duration_s in pieces:
        skipped_s = max(0.0, reach_s - stored_s)
        if duration_s - skipped_s > 1e-3:
            offset_s = Era(first_s, first_start).seconds(start)
            runs.append(GaplessRun(offset_s + skipped_s, stored_s + skipped_s, duration_s - skipped_s))
            reach_s = stored_s + duration_s
    start, offset = first_start - timedelta(seconds=first_s), first_start.utcoffset()
    utc_offset_s = None if offset is None else round(offset.total_seconds())
    return Outline(f"archived/{key}", start.replace(tzinfo=None), utc_offset_s, tuple(runs), is_edf=False)
