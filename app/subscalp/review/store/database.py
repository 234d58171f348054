"""The SQLite file of a review: its schema, its version and its transactions."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from subscalp.core.errors import StoreError
from subscalp.review.store import backups

FORMAT = 1
APPLICATION_ID = 0x53554253  # "SUBS"
BUSY_TIMEOUT_S = 20.0

# Times are stored as anchors (file_key, offset_s, clock), never as study time, which a new file can shift.
_SCHEMA = (
    # Each event that a person has touched, as it was at that moment. Rows never change.
    """CREATE TABLE events (
        id TEXT PRIMARY KEY, file_key TEXT NOT NULL, offset_s REAL NOT NULL, clock TEXT,
        duration_s REAL NOT NULL, kind TEXT NOT NULL, channels TEXT NOT NULL, confidence REAL,
        origin TEXT NOT NULL, detector TEXT NOT NULL, detector_version TEXT NOT NULL)""",
    # `tick` orders entries across stores and skewed clocks: microseconds, but always above the last one.
    """CREATE TABLE log (
        tick INTEGER NOT NULL, at TEXT NOT NULL, reviewer TEXT NOT NULL,
        event_id TEXT NOT NULL REFERENCES events, action TEXT NOT NULL, changes TEXT NOT NULL,
        PRIMARY KEY (tick, reviewer, event_id)) WITHOUT ROWID""",
    *(
        f"""CREATE TRIGGER {table}_no_{verb} BEFORE {verb} ON {table}
        BEGIN SELECT RAISE(ABORT, 'append only'); END"""
        for table in ("events", "log")
        for verb in ("update", "delete")
    ),
    # `threshold` is the model's or the command's; `chosen` is the reviewer's, which wins.
    """CREATE TABLE runs (
        key TEXT PRIMARY KEY, detector TEXT NOT NULL, version TEXT NOT NULL, channels TEXT NOT NULL,
        kind TEXT NOT NULL, step_s REAL NOT NULL, threshold REAL NOT NULL, chosen REAL,
        begun INTEGER NOT NULL)""",
    """CREATE TABLE analysed (
        id INTEGER PRIMARY KEY AUTOINCREMENT, run TEXT NOT NULL REFERENCES runs, stretch_key TEXT NOT NULL,
        first INTEGER NOT NULL, last INTEGER NOT NULL, stretch_s REAL NOT NULL,
        file_key TEXT NOT NULL, offset_s REAL NOT NULL, clock TEXT, duration_s REAL NOT NULL,
        eeg_fingerprint TEXT NOT NULL)""",
    # `offset_s` counts from the start of the analysed part.
    """CREATE TABLE detections (
        part INTEGER NOT NULL REFERENCES analysed, id TEXT NOT NULL, offset_s REAL NOT NULL,
        duration_s REAL NOT NULL, confidence REAL NOT NULL, channels TEXT NOT NULL)""",
    "CREATE INDEX detections_by_part ON detections (part, confidence)",
    "CREATE TABLE state (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID",
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT}",
)


class DamagedStoreError(StoreError):
    """`backup` is the newest sound copy, if any: `backups.restore(folder)` puts it in place."""

    def __init__(self, path: Path, cause: str) -> None:
        self.folder = path.parent
        self.backup = backups.newest_sound(self.folder)
        advice = "There is no backup. Move the file away to start a new review."
        if self.backup is not None:
            advice = (
                f"The last good backup is from {backups.made_at(self.backup):%Y-%m-%d %H:%M}: "
                "`subscalp restore STUDY` goes back to it."
            )
        super().__init__(f"{path}: the review store is damaged ({cause}). {advice}")


class Database:
    """One connection. The caller keeps two threads from using it at once."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / backups.STORE_NAME
        with self._explained():
            if not (self.path.exists() and self.path.stat().st_size) and backups.newest_sound(folder):
                raise DamagedStoreError(self.path, "it is missing or empty")
            folder.mkdir(parents=True, exist_ok=True)
            self._connection = sqlite3.connect(
                self.path, timeout=BUSY_TIMEOUT_S, isolation_level=None, check_same_thread=False
            )
        try:
            self._prepare()
            self._seen = self._data_version()
        except BaseException:
            self.close()
            raise

    def _prepare(self) -> None:
        # Network shares rule out WAL. A kept, truncated journal spares a commit the directory's sync.
        if self._format() > FORMAT:
            raise StoreError(f"{self.path}: was written by a newer Subscalp. Upgrade to open it.")
        for pragma in ("journal_mode = TRUNCATE", "synchronous = FULL", "fullfsync = ON"):
            self.run(f"PRAGMA {pragma}")
        if not self._format():
            with self.transaction():
                if not self._format():  # another process may have been first
                    for statement in _SCHEMA:
                        self.run(statement)
        if (finding := self.run("PRAGMA quick_check(1)")[0][0]) != "ok":
            raise DamagedStoreError(self.path, finding.splitlines()[-1])

    def _format(self) -> int:
        """0 for a new file."""
        [(owner, version, tables)] = self.run(
            "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
        )
        if tables and owner != APPLICATION_ID:
            raise StoreError(f"{self.path}: is not a Subscalp review store.")
        return int(version)

    def run(self, sql: str, values: Sequence[Any] = ()) -> list[Any]:
        with self._explained():
            return self._connection.execute(sql, values).fetchall()

    def insert(self, table: str, rows: Sequence[Sequence[Any]], on_conflict: str = "ABORT") -> None:
        if rows:
            marks = ", ".join("?" * len(rows[0]))
            with self._explained():
                self._connection.executemany(f"INSERT OR {on_conflict} INTO {table} VALUES ({marks})", rows)

    @contextmanager
    def transaction(self, mode: str = "IMMEDIATE") -> Iterator[None]:
        """Everything in the block is on disk when it ends, or nothing is."""
        self.run(f"BEGIN {mode}")
        try:
            yield
            self.run("COMMIT")
        except BaseException:
            with suppress(sqlite3.Error):
                self._connection.rollback()
            raise

    def changed_elsewhere(self) -> bool:
        """Whether another window or command has written since the last call."""
        before, self._seen = self._seen, self._data_version()
        return before != self._seen

    def close(self) -> None:
        self._connection.close()

    def _data_version(self) -> int:
        return int(self.run("PRAGMA data_version")[0][0])

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise StoreError(f"{self.path}: cannot be opened: {error.strerror or error}.") from error
        except UnicodeError as error:
            raise StoreError(f"{self.path}: the text is not valid Unicode. Nothing was changed.") from error
        except sqlite3.Error as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
                raise DamagedStoreError(self.path, str(error)) from error
            cause = {
                sqlite3.SQLITE_FULL: "the disk is full",
                sqlite3.SQLITE_BUSY: "another program keeps it locked",
                sqlite3.SQLITE_READONLY: "it has become read-only, or was moved while open",
                sqlite3.SQLITE_IOERR: "the disk is full or failing, or the network share has gone",
            }.get(code, str(error))
            raise StoreError(f"{self.path}: {cause}. This change was not saved; earlier ones are.") from error
