"""A study's open store: the database, what is in memory from it, and keeping the two the same."""

import json
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from subscalp.core.errors import StoreError
from subscalp.core.hashing import short_hash
from subscalp.core.wording import counted
from subscalp.recordings.study import Study
from subscalp.review.episodes.index import EpisodeIndex
from subscalp.review.store import backups, location
from subscalp.review.store.database import DamagedStoreError, Database
from subscalp.review.store.detections import StoredDetections
from subscalp.review.store.file_samples import FileSamples
from subscalp.review.store.ledger import Ledger
from subscalp.review.store.lists import StoredLists
from subscalp.review.store.records import StoredRecords
from subscalp.review.verdicts import Viewpoint

BACKUP_EVERY_S = 300.0
SPOT_CHECK_PREFIX = "spot_check."


class Store:
    def __init__(self, study: Study, folder: Path | None, reviewer: str, in_memory: bool = False) -> None:
        self.study = study
        self.reviewer = reviewer
        self.blind = False
        only_reads = in_memory and folder is None
        self.folder = location.folder_to_read(study) if only_reads else location.review_folder(study, folder)
        self.lock = threading.RLock()
        self.revision = 0
        self.warnings: list[str] = []
        self.database = Database(self.folder, in_memory=in_memory)
        self.lists = StoredLists(self.database)
        self.records = StoredRecords(self.database)
        self.detected = StoredDetections(self.database, study)
        self._stale = True
        self._backup: threading.Thread | None = None
        self._backup_due = 0.0
        self.needs_backup = False  # whether the log or the records have grown since the last backup
        try:
            self.files = FileSamples(self.database, study)
            self.ledger = Ledger(self.database, study, self.files)
            self._claim()
            if not in_memory:
                self.files.store_new()
            if folder is None:
                self.warnings += location.notices(study, self.folder)
                for other in location.other_folders(study, self.folder):
                    self._absorb(other)
            self.refresh()
        except BaseException:
            self.database.close()
            raise

    @property
    def viewpoint(self) -> Viewpoint:
        return Viewpoint(self.reviewer, self.blind)

    def refresh(self) -> bool:
        """Take in what other windows and commands have written. Returns whether there was anything."""
        with self.lock, self.database.transaction("DEFERRED"):
            return self._catch_up()

    @contextmanager
    def reading(self) -> Iterator[None]:
        with self.lock, self.database.transaction("DEFERRED"):
            self._catch_up()
            yield

    @contextmanager
    def writing(self) -> Iterator[None]:
        """A durable change to the newest state. If it fails, memory goes back to what is on disk."""
        with self.lock:
            try:
                with self.database.transaction():
                    self._catch_up()
                    yield
            except BaseException:
                self._stale = True
                with suppress(StoreError):  # the first cause is the one to tell
                    self.refresh()
                raise
            self.revision += 1
            if self.needs_backup and not self.database.in_memory:
                self._back_up_when_due()

    def rebuild_index(self) -> None:
        detected, viewpoint = self.detected, self.viewpoint
        detectors = list(dict.fromkeys(run.detector for run in reversed(detected.runs.values())))
        detections = detected.detections(detected.analysed.all)
        self.index = EpisodeIndex(self.ledger.all_evidence(viewpoint), detections, detectors, viewpoint)
        self.revision += 1

    def recall(self, key: str, default: Any = None) -> Any:
        with self.lock:
            rows = self.database.run("SELECT value FROM state WHERE key = ?", (key,))
        return json.loads(rows[0][0]) if rows else default

    def recall_all(self, prefix: str) -> dict[str, Any]:
        with self.lock:
            rows = self.database.run("SELECT * FROM state WHERE substr(key, 1, ?) = ?", (len(prefix), prefix))
        return {key: json.loads(value) for key, value in rows}

    def remember(self, key: str, value: Any) -> None:
        with self.lock:
            self.database.insert("state", [(key, json.dumps(value))], "REPLACE")

    def _back_up_when_due(self) -> None:
        if time.monotonic() >= self._backup_due and not (self._backup and self._backup.is_alive()):
            self._backup_due, self.needs_backup = time.monotonic() + BACKUP_EVERY_S, False
            self._backup = threading.Thread(target=backups.make, args=(self.folder,), name="backup")
            self._backup.start()

    def close(self) -> None:
        with self.lock:
            self.database.close()
            if self._backup is not None:
                self._backup.join()
            if self.needs_backup and not self.database.in_memory:
                self.needs_backup = False
                backups.make(self.folder)

    def _catch_up(self) -> bool:
        if not (self.database.changed_elsewhere() or self._stale):
            return False
        self._stale = True  # stays so if loading fails half-way
        try:
            self.ledger.load()
            self.detected.load()
            self.lists.load()
            self.records.load()
            self.rebuild_index()
        except (ValueError, KeyError, TypeError) as error:
            raise DamagedStoreError(self.database.path, "a row makes no sense") from error
        self._stale = False
        return True

    def _claim(self) -> None:
        """Refuse another study's verdicts, and note which files and patient these are about."""
        patient = short_hash(self.study.patient_id) if self.study.patient_id else ""
        files = {file.key for file in self.study.files}
        owner = self.recall("store.study", {"patient": "", "files": []})
        same_patient = bool(patient) and patient == owner["patient"]
        related = same_patient or any(map(self.files.has_file, owner["files"]))
        if owner["files"] and not related:
            if self.database.count("log") or self.database.count("records"):
                raise StoreError(
                    f"{self.folder}: holds the review of another study: no file or patient is the same. "
                    "Choose another folder with --store."
                )
            owner["files"] = []
        if not files <= set(owner["files"]):
            self.remember("store.study", {"patient": patient, "files": sorted(files | set(owner["files"]))})

    def _absorb(self, folder: Path) -> None:
        try:
            with closing(Database(folder, upgrade=False, in_memory=self.database.in_memory)) as other:
                owner = other.run("SELECT value FROM state WHERE key = 'store.study'")
                if not owner or not any(map(self.files.has_file, json.loads(owner[0][0])["files"])):
                    return
                answers = other.run("SELECT * FROM state WHERE key GLOB ?", (f"{SPOT_CHECK_PREFIX}*",))
                with self.database.transaction():
                    taken = self.ledger.absorb(other) + self.records.absorb(other)
                    self.lists.absorb(other)
                    self.database.insert("state", answers, "IGNORE")
        except StoreError as error:
            self.warnings.append(f"Another review of these files could not be taken in. {error}")
        else:
            if taken:
                self.needs_backup = True
                self.warnings.append(
                    f"{folder}: is a review of the same files. {counted(taken, 'decision')} taken in."
                )
