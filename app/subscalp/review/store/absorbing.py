"""Taking in another review of the same files, such as one visit's. Nothing flows the other way."""

from contextlib import closing
from pathlib import Path

from subscalp.recordings.study import Study
from subscalp.review.store import upgrade
from subscalp.review.store.anchors import Anchors
from subscalp.review.store.database import Database
from subscalp.review.store.ownership import owner_of

SPOT_CHECK_PREFIX = "spot_check."
_DECISIONS = ("log", "records")
_ROWS = {
    "events": "",
    "log": "",
    "records": "ORDER BY rowid",
    "lists": "",
    "state": f"WHERE key GLOB '{SPOT_CHECK_PREFIX}*'",
}


def absorb(database: Database, folder: Path, study: Study, anchors: Anchors) -> int:
    """Returns how many decisions were new. The other store stays as it is, in its own format."""
    other = Database(folder, upgrade=False, in_memory=database.in_memory)
    with closing(other), other.transaction("DEFERRED"):
        keys = owner_of(other).files
        if other.has_table("former_keys"):
            renamed = other.run("SELECT * FROM former_keys")
        else:
            renamed = upgrade.former_keys((key for key in keys if not anchors.has_file(key)), study)
        if not any(map(anchors.has_file, [*keys, *(today for _, today in renamed)])):
            return 0
        tables = {
            table: other.run(f"SELECT * FROM {table} {which}")
            for table, which in _ROWS.items()
            if other.has_table(table)
        }
    with database.transaction():
        before = sum(map(database.count, _DECISIONS))
        for table, rows in (tables | {"former_keys": renamed}).items():
            database.insert(table, rows, "IGNORE")
        return sum(map(database.count, _DECISIONS)) - before
