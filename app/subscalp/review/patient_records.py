"""What a review keeps on a patient besides verdicts: treatments, details, drafts and signed reports."""

from contextlib import closing, suppress

from subscalp.core.errors import StoreError
from subscalp.review.store.database import Database
from subscalp.review.store.location import sibling_folders
from subscalp.review.store.records import NewRecord, PatientRecord, StoredRecords
from subscalp.review.store.store import Store


class PatientRecords:
    def __init__(self, store: Store) -> None:
        self._store = store

    def keep(self, *records: NewRecord) -> list[PatientRecord]:
        """Keep all of them or none, in this reviewer's name. Undo does not take them back."""
        with self._store.writing():
            return self._store.records.append(self._store.reviewer, records)

    def latest(self, kind: str) -> dict[str, PatientRecord]:
        """The latest record of each id that has not been withdrawn, in the order of their first entry."""
        with self._store.lock:
            return self._store.records.latest(kind)

    def history(self, kind: str) -> list[PatientRecord]:
        """Oldest first, with those that have been replaced or withdrawn."""
        with self._store.lock:
            return self._store.records.history(kind)

    def in_sibling_reviews(self, kind: str) -> list[PatientRecord]:
        """As `latest`, from this patient's reviews of other visits, as far as they can be read."""
        found: list[PatientRecord] = []
        for folder in sibling_folders(self._store.study, self._store.folder):
            with suppress(StoreError), closing(Database(folder, in_memory=True)) as other:
                records = StoredRecords(other)
                records.load()
                found += records.latest(kind).values()
        return found

    def attachment(self, record: PatientRecord) -> bytes | None:
        with self._store.lock:
            return self._store.records.attachment(record)
