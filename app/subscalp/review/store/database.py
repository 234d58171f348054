"""The SQLite file of a review: its version, its upgrade and its transactions."""

import re
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from subscalp.core.errors import StoreError
from subscalp.core.permissions import create_for_group
from subscalp.review.store import backups
from subscalp.review.store.schema import APPLICATION_ID, FORMAT, RECORDS, STEPS

BUSY_TIMEOUT_S = 20.0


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

    def __init__(self, folder: Path, *, upgrade: bool = True, in_memory: bool = False) -> None:
        """Without `upgrade`, a store in an earlier format is left in it.

        `in_memory` works on a copy, so that nothing on disk is made or changed.
        """
        self.path = folder / backups.STORE_NAME
        self.in_memory = in_memory
        with self._explained():
            if not (self.path.exists() and self.path.stat().st_size) and backups.newest_sound(folder):
                raise DamagedStoreError(self.path, "it is missing or empty")
            if not in_memory:
                folder.mkdir(parents=True, exist_ok=True)
                create_for_group(self.path)
            self._connection = sqlite3.connect(
                ":memory:" if in_memory else self.path,
                timeout=BUSY_TIMEOUT_S,
                isolation_level=None,
                check_same_thread=False,
            )
        try:
            if in_memory:
                self._copy_in()
            self._prepare(upgrade)
            self._seen = self._data_version()
        except BaseException:
            self.close()
            raise

    def _copy_in(self) -> None:
        with self._explained():
            if self.path.exists():
                with closing(connect_existing(self.path)) as stored:
                    # With the lock taken first, a busy store is an error. The copying would wait for ever.
                    stored.execute("BEGIN")
                    stored.execute("SELECT count(*) FROM sqlite_master").fetchall()
                    stored.backup(self._connection)

    def _prepare(self, upgrade: bool) -> None:
        if self.format() > FORMAT:
            raise StoreError(f"{self.path}: was written by a newer Subscalp. Upgrade to open it.")
        # Network shares rule out WAL. A kept, truncated journal spares a commit the directory's sync.
        for pragma in ("journal_mode = TRUNCATE", "synchronous = FULL", "fullfsync = ON"):
            self.run(f"PRAGMA {pragma}")
        if (finding := self.run("PRAGMA quick_check(1)")[0][0]) != "ok":
            raise DamagedStoreError(self.path, finding.splitlines()[-1])
        is_current = self.format() == FORMAT and self.has_table("records")
        if self.format() == 0 or (upgrade and not is_current):
            self._upgrade()

    def _upgrade(self) -> None:
        """In one transaction: a process that is killed midway leaves the earlier format, whole."""
        with self.transaction():
            found = self.format()  # another process may have been first
            if 0 < found < FORMAT and not self.in_memory:
                backups.keep_before_upgrade(self.path.parent, found)
            for step in STEPS[found:]:
                for statement in step:
                    self.run(statement)
            if not self.has_table("records"):
                for statement in RECORDS:
                    self.run(statement)
            self.run(f"PRAGMA user_version = {max(found, FORMAT)}")

    def format(self) -> int:
        """0 for a new file."""
        [(owner, version, tables)] = self.run(
            "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
        )
        if tables and owner != APPLICATION_ID:
            raise StoreError(f"{self.path}: is not a Subscalp review store.")
        return int(version)

    def has_table(self, name: str) -> bool:
        return bool(self.run("SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = ?", (name,)))

    def count(self, table: str) -> int:
        return int(self.run(f"SELECT count(*) FROM {table}")[0][0])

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


def connect_existing(path: Path) -> sqlite3.Connection:
    """To read a store, also a write-protected one. Unlike a plain connection, it never creates the file."""
    # SQLite refuses the host that `as_uri` makes of a Windows share's name, so that goes into the path.
    uri = re.sub("^file://(?!/)", "file:////", path.absolute().as_uri()) + "?mode=rw"
    return sqlite3.connect(uri, uri=True, timeout=BUSY_TIMEOUT_S, isolation_level=None)


def next_stamp(database: Database, table: str) -> tuple[int, str]:
    """Within a transaction: the tick and the time for a new entry of an append-only table."""
    last = database.run(f"SELECT max(tick) FROM {table}")[0][0] or 0
    return max(time.time_ns() // 1000, last + 1), datetime.now().astimezone().isoformat("T", "seconds")
