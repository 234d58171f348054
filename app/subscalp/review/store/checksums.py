"""Checksums of a store's content. SQLite checks only its structure, so a flipped bit in a value would pass.

Each table has a row in `checksums`: its number of rows, and the sum of their CRC-32s. Triggers keep it up to
date at the cost of the rows that change, so later writes never hide earlier damage. The triggers call a
function that only this module gives, which keeps an earlier release that is still open from writing.
"""

import sqlite3
import zlib
from contextlib import suppress

from subscalp.core.store_file import error_code

Checksums = dict[str, tuple[int, int]]
"""By table: the number of rows, and the sum of their CRCs."""

FIRST_FORMAT = 3
_FORMAT = "(format)"
_SCHEMA = "(schema)"
_WRITE_VERSION_BYTE = 18
_NOT_DAMAGE = (
    *(sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_FULL),
    *(sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM),
)


def enable(connection: sqlite3.Connection) -> None:
    """Let this connection write to the store, and verify it."""
    connection.create_function("row_crc", -1, _row_crc, deterministic=True)
    connection.execute("PRAGMA trusted_schema = ON")
    connection.execute("PRAGMA recursive_triggers = ON")  # or a row that is replaced fires no trigger


def install(connection: sqlite3.Connection) -> None:
    """Within a transaction, once the other tables and the format's number are in place."""
    connection.execute(
        "CREATE TABLE checksums (name TEXT PRIMARY KEY, rows INTEGER NOT NULL, total INTEGER NOT NULL) "
        "WITHOUT ROWID"
    )
    for table in _tables(connection):
        new, old = (_crc_of_row(connection, table, prefix) for prefix in ("NEW.", "OLD."))
        changes = {"insert": (1, new), "delete": (-1, f"-{old}"), "update": (0, f"{new} - {old}")}
        for verb, (rows, crc) in changes.items():
            connection.execute(
                f"CREATE TRIGGER {table}_checksum_{verb} AFTER {verb} ON {table} BEGIN UPDATE checksums "
                f"SET rows = rows + {rows}, total = total + {crc} WHERE name = '{table}'; END"
            )
    for name, sums in _computed(connection).items():
        connection.execute("INSERT INTO checksums VALUES (?, ?, ?)", (name, *sums))


def stored(connection: sqlite3.Connection) -> Checksums:
    return {name: (rows, total) for name, rows, total in connection.execute("SELECT * FROM checksums")}


def stored_format(connection: sqlite3.Connection) -> int | None:
    """The format's number as the checksums repeat it. None where there are none."""
    with suppress(sqlite3.OperationalError, KeyError):
        return stored(connection)[_FORMAT][1]
    return None


def damage(connection: sqlite3.Connection) -> str:
    """What is wrong with a store, or nothing. Before format 3, only its structure can be checked."""
    enable(connection)
    connection.execute("BEGIN")
    try:
        if (finding := connection.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
            return str(finding.splitlines()[-1])
        if _format(connection) < FIRST_FORMAT and "checksums" not in _names(connection):
            return ""
        if connection.serialize()[_WRITE_VERSION_BYTE] > 2:  # SQLite would take the file for read-only
            return "its header has changed"
        expected, found = stored(connection), _computed(connection)
        wrong = sorted(name for name in found if expected.get(name) != found[name])
        return f"a checksum differs: {', '.join(wrong)}" if wrong else ""
    except (sqlite3.Error, UnicodeError) as error:
        if not means_damage(error):
            raise
        return "a row cannot be read"  # SQLite's message may quote the row
    finally:
        connection.rollback()


def means_damage(error: Exception) -> bool:
    """Of an error in reading a store: whether the file is at fault, and not a lock or the disk."""
    return error_code(error) not in _NOT_DAMAGE


def _row_crc(*values: object) -> int:
    return zlib.crc32(ascii(values).encode())  # unlike `repr`, the same in every version of Unicode


def _computed(connection: sqlite3.Connection) -> Checksums:
    def summed(crc: str, table: str) -> tuple[int, int]:
        rows, total = connection.execute(f"SELECT count(*), sum({crc}) FROM {table}").fetchone()
        return rows, total or 0

    return {
        _FORMAT: (1, _format(connection)),
        _SCHEMA: summed("row_crc(type, name, tbl_name, sql)", "sqlite_master WHERE name NOT GLOB 'sqlite_*'"),
        **{table: summed(_crc_of_row(connection, table), table) for table in _tables(connection)},
    }


def _crc_of_row(connection: sqlite3.Connection, table: str, prefix: str = "") -> str:
    """As SQL. A trigger sees -0.0 where 0.0 is stored."""
    values = [
        f"CASE {prefix}{name} WHEN 0 THEN 0.0 ELSE {prefix}{name} END" if type_ == "REAL" else prefix + name
        for name, type_ in connection.execute("SELECT name, type FROM pragma_table_info(?)", (table,))
    ]
    return f"row_crc({', '.join(values)})"


def _format(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def _names(connection: sqlite3.Connection) -> list[str]:
    return [name for (name,) in connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]


def _tables(connection: sqlite3.Connection) -> list[str]:
    return [name for name in _names(connection) if name != "checksums" and not name.startswith("sqlite_")]
