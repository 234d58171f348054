"""Warnings about reviewed events whose files have changed since."""

from collections import Counter
from datetime import datetime

from subscalp.core.event import DIARY
from subscalp.core.wording import counted
from subscalp.recordings.clock import is_default_date
from subscalp.recordings.study import NO_FILE, Anchor
from subscalp.review.store.ledger import EventRecord
from subscalp.review.store.store import Store

_BY_CLOCK = (
    "of files that have left the study or changed: placed by clock time, "
    "so check that they lie on the right EEG."
)
_WITHHELD = "of files that have left the study or changed: not shown or counted until the files return."
_NEW_START = "of files whose start has changed since: kept on the same samples, and so at other clock times."


class Placement:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._found: dict[tuple[str, int], str | None] = {}  # by an event's id and its number of entries

    def warnings(self) -> list[str]:
        with self._store.lock:
            counts = Counter(map(self._cached, self._store.ledger.records.values()))
        return [
            f"{counted(counts[problem], 'reviewed event')} {problem}"
            for problem in (_BY_CLOCK, _WITHHELD, _NEW_START)
            if counts[problem]
        ]

    def _cached(self, record: EventRecord) -> str | None:
        key = record.first.id, len(record.entries)
        if key not in self._found:
            values = record.values(None)
            problem = self._problem(Anchor(*values["anchor"]), values["kind"])
            self._found[key] = problem if problem and record.is_evidence() else None
        return self._found[key]

    def _problem(self, anchor: Anchor, kind: str) -> str | None:
        store = self._store
        time_s = store.anchors.locate(anchor)
        if time_s is None or (kind != DIARY and store.study.disowns(anchor)):
            return _WITHHELD
        if not store.anchors.knows_file(anchor.file_key):
            return None if anchor.file_key == NO_FILE else _BY_CLOCK
        now = store.study.clock(time_s)
        if anchor.clock and now:
            written = datetime.fromisoformat(anchor.clock).replace(tzinfo=None)
            keeps_its_clock_time = kind == DIARY and not is_default_date(written)
            if abs((now.replace(tzinfo=None) - written).total_seconds()) > 1 and not keeps_its_clock_time:
                return _NEW_START
        return None
