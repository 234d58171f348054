"""A study's open store: the database, what is in memory from it, and keeping the two the same."""

import threading
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from subscalp.core.errors import StoreError
from subscalp.core.event import Event
from subscalp.recordings.study import Study
from subscalp.review.episodes.index import EpisodeIndex
from subscalp.review.store import location
from subscalp.review.store.backup_schedule import BackupSchedule
from subscalp.review.store.checksums import Checksums
from subscalp.review.store.database import DamagedStoreError, Database
from subscalp.review.store.detections import StoredDetections
from subscalp.review.store.file_checks import FileChecks
from subscalp.review.store.ledger import Ledger
from subscalp.review.store.lists import StoredLists
from subscalp.review.store.matching import match
from subscalp.review.store.records import StoredRecords
from subscalp.review.store.schema import UPGRADE_UNFINISHED
from subscalp.review.verdicts import Viewpoint

_READ_ELSEWHERE = {"state", "files", "former_keys", "recordings"}  # on demand, or only on opening


class Store:
    def __init__(self, study: Study, folder: Path | None, reviewer: str, in_memory: bool = False) -> None:
        self.reviewer = reviewer
        self.blind = False
        only_reads = in_memory and folder is None
        self.folder = location.folder_to_read(study) if only_reads else location.review_folder(study, folder)
        self.lock = threading.RLock()
        self.revision = 0
        self._has_news = False
        self.database = database = Database(self.folder, in_memory=in_memory)
        self._loaded: Checksums = {}  # those of what is in memory; none while that cannot be trusted
        try:
            was_upgraded = database.recall(UPGRADE_UNFINISHED)
            self._backups = BackupSchedule(self.folder, {} if was_upgraded else database.checksums())
            others = location.other_folders(study, self.folder) if folder is None else []
            matched = match(database, study, others, is_shared=folder is not None)
            self.history, self.anchors, self.study = matched.history, matched.anchors, matched.history.study
            self.warnings = (
                location.notices(study, self.folder) if folder is None else []
            ) + matched.warnings
            self.lacks_other_review = matched.lacks_other_review
            self.ledger = Ledger(database, self.study, self.anchors, self.history.register)
            self.detected = StoredDetections(database, self.study)
            self.lists = StoredLists(database)
            self.records = StoredRecords(database)
            self.refresh()
        except BaseException:
            database.close()
            raise

    @property
    def viewpoint(self) -> Viewpoint:
        return Viewpoint(self.reviewer, self.blind)

    def refresh(self) -> bool:
        """Take in what other windows and commands have written. Returns whether there was anything.

        That includes what a read or a write has taken in since the last call, which the caller has not seen.
        """
        with self.reading():
            has_news, self._has_news = self._has_news, False
            return has_news

    @contextmanager
    def reading(self) -> Iterator[None]:
        with self.lock, self.database.transaction("DEFERRED"):
            self._has_news |= self._catch_up()
            yield

    @contextmanager
    def writing(self) -> Iterator[None]:
        """A durable change to the newest state. If it fails, memory goes back to what is on disk."""
        with self.lock:
            if self._backups.damage:  # restoring would lose this change too
                raise DamagedStoreError(self.database.path, self._backups.damage)
            try:
                with self.database.transaction():
                    self._has_news |= self._catch_up()
                    yield
                    self.history.save()
                    self._loaded = self.database.checksums()
            except BaseException:
                self._loaded = {}
                # The first cause is the one to tell.
                with suppress(StoreError), self.database.transaction("DEFERRED"):
                    self._catch_up()
                raise
            self.history.is_saved = True
            self.revision += 1
            if not self.database.in_memory:
                self._backups.after_change(self._loaded)

    def check_files(self, is_cancelled: Callable[[], bool]) -> None:
        before, checks = self.study.flagged, FileChecks(self.database, self.history)
        checks.search(self.lock, is_cancelled)
        with self.lock:
            checks.flag_files()
            self.history.register.note_decisions()
            self.revision += self.study.flagged != before

    def rebuild_index(self) -> None:
        detected, viewpoint = self.detected, self.viewpoint
        detectors = list(dict.fromkeys(run.detector for run in reversed(detected.runs.values())))
        detections = detected.detections(detected.analysed.all)
        self.index = EpisodeIndex(self.ledger.all_evidence(viewpoint), detections, detectors, viewpoint)
        self._indexes = {viewpoint: self.index}
        self.revision += 1

    def update_index(self, ids: Collection[str]) -> None:
        """After new entries in the log of these events."""
        ledger = self.ledger
        for viewpoint, index in self._indexes.items():
            index.update({id_: ledger.evidence(ledger.records[id_], viewpoint) for id_ in ids})

    def replace_detections(self, old: Sequence[Event], new: Sequence[Event]) -> None:
        for index in self._indexes.values():
            index.replace_detections(old, new)

    def index_for(self, viewpoint: Viewpoint) -> EpisodeIndex:
        """Once made it is kept up to date, so that the count after a verdict regroups one episode."""
        if viewpoint not in self._indexes:
            self._indexes[viewpoint] = self.index.with_evidence(
                self.ledger.all_evidence(viewpoint), viewpoint
            )
        return self._indexes[viewpoint]

    def close(self) -> None:
        with self.lock:
            self.database.close()
            if not self.database.in_memory:
                self._backups.close(self._loaded)

    def _catch_up(self) -> bool:
        """Read again only the tables that have changed and, of the log, only what is new."""
        before, now = self._loaded, self.database.checksums()
        changed = {table for table in now if now[table] != before.get(table)} - _READ_ELSEWHERE
        if not changed:
            return False
        self._loaded = {}
        try:
            ids = self.ledger.load_new(entries=now["log"][0]) if before else None
            if ids is None:
                self.ledger.load()
            if detections_changed := not changed.isdisjoint(StoredDetections.TABLES):
                self.detected.load()
            if "lists" in changed:
                self.lists.load()
            if "records" in changed:
                self.records.load()
            if ids is None or detections_changed:
                self.rebuild_index()
            else:
                self.update_index(ids)
        except (ValueError, KeyError, TypeError) as error:
            raise DamagedStoreError(self.database.path, "a row makes no sense") from error
        self._loaded = now
        self.revision += 1
        return True
