"""Small durable settings of one review, such as where each reviewer left off. They have no history."""

from typing import Any

from subscalp.core.hashing import digest
from subscalp.recordings.study import Anchor
from subscalp.review.store.store import Store


class SavedState:
    def __init__(self, store: Store) -> None:
        self._store = store

    def remember(self, key: str, value: Any) -> None:
        """Keep a JSON value. Store times as `study.anchor(...)`, which no new file shifts."""
        with self._store.lock:
            self._store.database.remember(key, value)

    def recall(self, key: str, default: Any = None) -> Any:
        with self._store.lock:
            return self._store.database.recall(key, default)

    def recall_all(self, prefix: str) -> dict[str, Any]:
        with self._store.lock:
            return self._store.database.recall_all(prefix)

    def events_stamp(self) -> str:
        """Changes with any verdict, edit, detection or threshold. It tells if a saved figure still holds."""
        with self._store.lock:
            checksums = self._store.database.checksums()
        return digest([checksums[table] for table in ("log", "runs", "analysed", "detections")])

    def remember_place(self, time_s: float, event_id: str = "") -> None:
        self.remember(f"place.{self._store.reviewer}", [self._store.ledger.anchor(time_s), event_id])

    def place(self) -> tuple[float, str] | None:
        """The time and the event where this reviewer left off."""
        anchor, event_id = self.recall(f"place.{self._store.reviewer}", (None, ""))
        time_s = None if anchor is None else self._store.anchors.locate(Anchor(*anchor))
        return None if time_s is None else (time_s, event_id)
