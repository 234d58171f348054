"""Connections to a review store's SQLite file, which opening a study needs too."""

import json
import re
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

STORE_NAME = "review.sqlite"
BUSY_TIMEOUT_S = 20.0


def connect_existing(path: Path) -> sqlite3.Connection:
    """To read a store, also a write-protected one. Unlike a plain connection, it never creates the file."""
    # SQLite refuses the host that `as_uri` makes of a Windows share's name, so that goes into the path.
    uri = re.sub("^file://(?!/)", "file:////", path.absolute().as_uri()) + "?mode=rw"
    return sqlite3.connect(uri, uri=True, timeout=BUSY_TIMEOUT_S, isolation_level=None)


def peek(folder: Path, query: str, *values: object) -> list[Any]:
    """Rows of a store that is not open. None of them if it is missing or cannot be read."""
    with suppress(sqlite3.Error, ValueError), closing(connect_existing(folder / STORE_NAME)) as store:
        return store.execute(query, values).fetchall()
    return []


def peek_state(folder: Path, key: str) -> Any:
    """As `peek`, for a JSON value of the table `state`, or None."""
    with suppress(ValueError, TypeError):
        for (text,) in peek(folder, "SELECT value FROM state WHERE key = ?", key):
            return json.loads(text)
    return None


def copy_store(path: Path, target: sqlite3.Connection) -> None:
    with closing(connect_existing(path)) as source:
        # With the lock taken first, a busy store is an error. The copying would wait for ever.
        source.execute("BEGIN")
        source.execute("SELECT count(*) FROM sqlite_master").fetchall()
        source.backup(target)


def error_code(error: BaseException) -> int:
    """SQLite's primary result code, or 0."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF
