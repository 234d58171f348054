"""A patient's records other than verdicts, such as treatments and signed reports. They are only added to."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from subscalp.core import store_file
from subscalp.review.store.database import Database, next_stamp

_WITHOUT_ATTACHMENT = "tick, at, reviewer, kind, id, value"


@dataclass(frozen=True)
class NewRecord:
    """It replaces any earlier record of the same kind and id, which stays in the history."""

    kind: str
    id: str
    value: Any
    """Anything that JSON can hold. None withdraws the record. Give times as anchors or by the clock."""
    attachment: bytes | None = None


@dataclass(frozen=True)
class PatientRecord:
    """A record as it was kept, with who kept it and when."""

    tick: int
    at: datetime
    reviewer: str
    kind: str
    id: str
    value: Any


class StoredRecords:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._all: list[PatientRecord] = []

    def load(self) -> None:
        rows = self._database.run(f"SELECT {_WITHOUT_ATTACHMENT} FROM records ORDER BY tick, reviewer, rowid")
        self._all = [_record(row) for row in rows]

    def history(self, kind: str) -> list[PatientRecord]:
        return [record for record in self._all if record.kind == kind]

    def latest(self, kind: str) -> dict[str, PatientRecord]:
        latest = {record.id: record for record in self.history(kind)}
        return {id_: record for id_, record in latest.items() if record.value is not None}

    def attachment(self, record: PatientRecord) -> bytes | None:
        [(attachment,)] = self._database.run(
            "SELECT attachment FROM records WHERE (tick, reviewer, kind, id) = (?, ?, ?, ?)",
            (record.tick, record.reviewer, record.kind, record.id),
        )
        return attachment

    def append(self, reviewer: str, records: Sequence[NewRecord]) -> list[PatientRecord]:
        """Within a transaction. Of two with one kind and id, the last is kept."""
        tick, at = next_stamp(self._database, "records")
        distinct = {(new.kind, new.id): new for new in records}.values()
        rows = [
            (tick, at, reviewer, new.kind, new.id, json.dumps(new.value), new.attachment) for new in distinct
        ]
        self._database.insert("records", rows)
        kept = [_record(row[:-1]) for row in rows]
        self._all += kept
        return kept


def peek(folder: Path, kind: str, id_: str) -> Any:
    """One record's value, without opening the review. None if there is none, or it cannot be read."""
    latest = "SELECT value FROM records WHERE kind = ? AND id = ? ORDER BY tick DESC LIMIT 1"
    with suppress(ValueError):
        for (text,) in store_file.peek(folder, latest, kind, id_):
            return json.loads(text)
    return None


def _record(row: Sequence[Any]) -> PatientRecord:
    tick, at, reviewer, kind, id_, text = row
    return PatientRecord(tick, datetime.fromisoformat(at), reviewer, kind, id_, json.loads(text))
