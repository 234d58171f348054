"""The SQLite file of a review: its version, its upgrade and its transactions."""

import json
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from subscalp.core import store_file
from subscalp.core.errors import StoreError
from subscalp.core.permissions import create_for_group
from subscalp.review.store import backups, checksums
from subscalp.review.store.checksums import Checksums
from subscalp.review.store.schema import APPLICATION_ID, FORMAT, STEPS, UPGRADE_UNFINISHED

DURABILITY = ("synchronous = FULL", "fullfsync = ON")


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
        self.path = folder / store_file.STORE_NAME
        self.in_memory = in_memory
        with self._explained():
            if not (self.path.exists() and self.path.stat().st_size) and backups.newest_sound(folder):
                raise DamagedStoreError(self.path, "it is missing or empty")
            if not in_memory:
                folder.mkdir(parents=True, exist_ok=True)
                create_for_group(self.path)
            self._connection = sqlite3.connect(
                ":memory:" if in_memory else self.path,
                timeout=store_file.BUSY_TIMEOUT_S,
                isolation_level=None,
                check_same_thread=False,
            )
        try:
            self._prepare(upgrade)
        except BaseException:
            self.close()
            raise

    def _prepare(self, upgrade: bool) -> None:
        with self._explained():
            if self.in_memory and self.path.exists():
                store_file.copy_store(self.path, self._connection)
            self._refuse_foreign_or_newer()
            # Network shares rule out WAL. A kept, truncated journal spares a commit the directory's sync.
            for pragma in ("journal_mode = TRUNCATE", *DURABILITY):
                self.run(f"PRAGMA {pragma}")
            if cause := checksums.damage(self._connection):
                raise DamagedStoreError(self.path, cause)
            if self.format() == 0 or (upgrade and self.format() < FORMAT):
                self._upgrade()

    def _refuse_foreign_or_newer(self) -> None:
        """A header that is one bit away from ours is damaged, not another program's or release's."""
        try:
            [(owner, version, tables)] = self._connection.execute(
                "SELECT *, (SELECT count(*) FROM sqlite_master) "
                "FROM pragma_application_id, pragma_user_version"
            )
        except (sqlite3.Error, UnicodeError) as error:
            if checksums.means_damage(error):
                raise DamagedStoreError(self.path, "its header or schema cannot be read") from error
            raise
        repeated = checksums.stored_format(self._connection) or version
        if 1 in ((owner ^ APPLICATION_ID).bit_count(), (version ^ repeated).bit_count()):
            raise DamagedStoreError(self.path, "its header has changed")
        if tables and owner != APPLICATION_ID:
            raise StoreError(f"{self.path}: is not a Subscalp review store.")
        if version > FORMAT:
            raise StoreError(f"{self.path}: was written by a newer Subscalp. Upgrade to open it.")

    def _upgrade(self) -> None:
        """In one transaction: a process that is killed midway leaves the earlier format, whole."""
        with self.transaction():
            if (found := self.format()) >= FORMAT:  # another process was first
                return
            if found and not self.in_memory:
                backups.keep_before_upgrade(self.path.parent, found)
            for step in STEPS[found:]:
                for statement in step:
                    self.run(statement)
            if found:
                self.insert("state", [(UPGRADE_UNFINISHED, "true")])
            self.run(f"PRAGMA user_version = {FORMAT}")
            checksums.install(self._connection)

    def format(self) -> int:
        """0 for a new file."""
        return int(self.run("PRAGMA user_version")[0][0])

    def checksums(self) -> Checksums:
        """They also tell which tables have changed."""
        with self._explained():
            return checksums.stored(self._connection)

    def recall(self, key: str, default: Any = None) -> Any:
        """A JSON value of the table `state`."""
        rows = self.run("SELECT value FROM state WHERE key = ?", (key,))
        return json.loads(rows[0][0]) if rows else default

    def recall_all(self, prefix: str) -> dict[str, Any]:
        rows = self.run("SELECT * FROM state WHERE substr(key, 1, ?) = ?", (len(prefix), prefix))
        return {key: json.loads(value) for key, value in rows}

    def remember(self, key: str, value: Any) -> None:
        self.insert("state", [(key, json.dumps(value))], "REPLACE")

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

    def close(self) -> None:
        self._connection.close()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise StoreError(f"{self.path}: cannot be opened: {error.strerror or error}.") from error
        except UnicodeError as error:
            raise StoreError(f"{self.path}: the text is not valid Unicode. Nothing was changed.") from error
        except sqlite3.Error as error:
            code = store_file.error_code(error)
            if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
                raise DamagedStoreError(self.path, str(error)) from error
            cause = {
                sqlite3.SQLITE_FULL: "the disk is full",
                sqlite3.SQLITE_BUSY: "another program keeps it locked",
                sqlite3.SQLITE_READONLY: "it has become read-only, or was moved while open",
                sqlite3.SQLITE_IOERR: "the disk is full or failing, or the network share has gone",
            }.get(code, str(error))
            raise StoreError(f"{self.path}: {cause}. This change was not saved; earlier ones are.") from error


def next_stamp(database: Database, table: str) -> tuple[int, str]:
    """Within a transaction: the tick and the time for a new entry of an append-only table."""
    last = database.run(f"SELECT max(tick) FROM {table}")[0][0] or 0
    return max(time.time_ns() // 1000, last + 1), datetime.now().astimezone().isoformat("T", "seconds")
