"""Warnings about reviewed events whose files have changed since."""

from collections import Counter
from datetime import datetime

from subscalp.core.event import DIARY
from subscalp.core.wording import counted
from subscalp.recordings.clock import is_default_date
from subscalp.recordings.study import NO_FILE, Anchor
from subscalp.review.store.store import Store

_BY_CLOCK = (
    "of files that have left the study or changed: placed by clock time, "
    "so check that they lie on the right EEG."
)
_WITHHELD = "of files that have left the study or changed: not shown or counted until the files return."
_NEW_START = "of files whose start has changed since: kept on the same samples, and so at other clock times."


def placement_warnings(store: Store) -> list[str]:
    """Call it while the store is locked."""
    stored = (record.values(None) for record in store.ledger.records.values() if record.is_evidence())
    fates = Counter(_fate(store, Anchor(*values["anchor"]), values["kind"]) for values in stored)
    return [
        f"{counted(fates[fate], 'reviewed event')} {fate}"
        for fate in (_BY_CLOCK, _WITHHELD, _NEW_START)
        if fates[fate]
    ]


def _fate(store: Store, anchor: Anchor, kind: str) -> str | None:
    time_s = store.anchors.locate(anchor)
    if time_s is None:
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
