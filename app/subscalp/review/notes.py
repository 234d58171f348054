"""The part of a review that holds the patient's records, and small notes such as where one left off."""

from typing import Any

from subscalp.recordings.study import Anchor
from subscalp.review.store.records import NewRecord, PatientRecord
from subscalp.review.store.store import Store


class RecordsAndNotes:
    """A base of `Review`, which opens the store."""

    _store: Store

    # The patient's records other than verdicts

    def keep_records(self, *records: NewRecord) -> list[PatientRecord]:
        """Keep all of them or none, in this reviewer's name. Undo does not take them back."""
        with self._store.writing():
            kept = self._store.records.append(self._store.reviewer, records)
            self._store.said_something = True
        return kept

    def records(self, kind: str) -> dict[str, PatientRecord]:
        """The latest record of each id that has not been withdrawn, in the order of their first entry."""
        with self._store.lock:
            return self._store.records.latest(kind)

    def record_history(self, kind: str) -> list[PatientRecord]:
        """Oldest first, with those that have been replaced or withdrawn."""
        with self._store.lock:
            return self._store.records.history(kind)

    def attachment(self, record: PatientRecord) -> bytes | None:
        with self._store.lock:
            return self._store.records.attachment(record)

    # Small durable notes

    def locate(self, anchor: Anchor) -> float | None:
        """As `study.locate`, and also in a file whose start has been corrected since."""
        return self._store.files.locate(anchor)

    def remember(self, key: str, value: Any) -> None:
        """Keep a JSON value. Store times as `study.anchor(...)`, which no new file shifts."""
        self._store.remember(key, value)

    def recall(self, key: str, default: Any = None) -> Any:
        return self._store.recall(key, default)

    def recall_all(self, prefix: str) -> dict[str, Any]:
        return self._store.recall_all(prefix)

    def remember_place(self, time_s: float, event_id: str = "") -> None:
        self.remember(f"place.{self._store.reviewer}", [self._store.ledger.anchor(time_s), event_id])

    def place(self) -> tuple[float, str] | None:
        """The time and the event where this reviewer left off."""
        anchor, event_id = self.recall(f"place.{self._store.reviewer}", (None, ""))
        time_s = None if anchor is None else self.locate(Anchor(*anchor))
        return None if time_s is None else (time_s, event_id)
