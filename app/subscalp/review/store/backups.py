"""Rotating copies of the review store."""

import shutil
import sqlite3
from contextlib import closing, suppress
from datetime import UTC, datetime
from pathlib import Path

from subscalp.core.atomic import replace_patiently, replacing
from subscalp.core.errors import StoreError, SubscalpError
from subscalp.core.store_file import STORE_NAME, connect_existing, copy_store
from subscalp.review.store import checksums

KEPT = 10
_STAMP = "%Y%m%dT%H%M%S.%fZ"


def make(folder: Path) -> bool:
    """Copy the store, check the copy, and drop the oldest. Returns False if that failed."""
    with suppress(SubscalpError, sqlite3.Error, OSError):
        _copy(folder, folder / "backups" / f"{datetime.now(UTC):{_STAMP}}.sqlite")
        for old in _all(folder)[KEPT:]:
            old.unlink()
        return True
    return False


def keep_before_upgrade(folder: Path, format_: int) -> None:
    """A copy that the earlier release can open, and that is never dropped. Without it there is no upgrade."""
    try:
        _copy(folder, folder / "backups" / f"format-{format_}.sqlite")
    except (SubscalpError, sqlite3.Error, OSError) as error:
        raise StoreError(
            f"{folder / STORE_NAME}: needs an upgrade, but no backup could be made, so it was left as it is. "
            f"{error}"
        ) from error


def newest_sound(folder: Path) -> Path | None:
    return next(filter(_sound, _all(folder)), None)


def made_at(backup: Path) -> datetime:
    """In the computer's time zone."""
    return datetime.strptime(backup.stem, _STAMP).replace(tzinfo=UTC).astimezone()


def restore(folder: Path) -> Path:
    """Put the newest sound backup in the store's place, keeping the damaged file beside it."""
    backup = newest_sound(folder)
    if backup is None:
        raise StoreError(f"{folder}: holds no sound backup of the review store.")
    store = folder / STORE_NAME
    with replacing(store) as scratch:
        shutil.copyfile(backup, scratch)
        aside = f"damaged-{datetime.now(UTC):{_STAMP}}.sqlite"
        for suffix in ("-journal", ""):  # the old journal would be replayed into the restored file
            with suppress(FileNotFoundError):
                replace_patiently(folder / f"{STORE_NAME}{suffix}", folder / f"{aside}{suffix}")
    return backup


def damage_of(path: Path) -> str:
    """What is wrong with a store or a backup. Nothing if it is sound, or cannot be read just now."""
    try:
        with closing(connect_existing(path)) as connection:
            return checksums.damage(connection)
    except sqlite3.Error as error:
        return str(error) if checksums.means_damage(error) else ""


def _copy(folder: Path, target: Path) -> None:
    (folder / STORE_NAME).stat()  # or the folder of a store that has gone would be made again
    with replacing(target) as scratch:
        with closing(sqlite3.connect(scratch)) as copy:
            copy.execute("PRAGMA journal_mode = OFF")
            copy.execute("PRAGMA synchronous = OFF")  # `replacing` syncs, after the store is released
            copy_store(folder / STORE_NAME, copy)
        if not _sound(scratch):
            raise StoreError(f"{scratch}: the copy is damaged.")


def _all(folder: Path) -> list[Path]:
    return sorted(
        (folder / "backups").glob(f"{'[0-9]' * 8}T{'[0-9]' * 6}.{'[0-9]' * 6}Z.sqlite"), reverse=True
    )


def _sound(path: Path) -> bool:
    try:
        with closing(connect_existing(path)) as connection:
            connection.execute("SELECT count(*) FROM log")
            return not checksums.damage(connection)
    except (sqlite3.Error, UnicodeError):
        return False
