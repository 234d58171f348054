"""What the user may write, found out by writing: `os.access` ignores Windows permissions."""

import os
import stat
import uuid
from contextlib import suppress
from pathlib import Path

_SQLITE_MODE = 0o644


def can_write_in(folder: Path) -> bool:
    """Whether a new file can be made in a folder."""
    return not is_marked_read_only(folder) and _mode_of_new_file(folder) is not None


def is_marked_read_only(path: Path) -> bool:
    """Whether nobody has permission to write. An administrator could, but is not meant to.

    Windows sets the read-only attribute on folders that are writable, so there it means nothing.
    """
    try:
        mode = path.stat().st_mode
    except OSError:
        return False
    if _on_windows() and stat.S_ISDIR(mode):
        return False
    return not mode & 0o222


def create_for_group(database: Path) -> None:
    """Make an empty SQLite file with the permissions of any other new file, so that a group can share it.

    SQLite itself makes its files 0644 whatever the umask. One that it made so is widened by its owner.
    """
    try:
        database.touch(exist_ok=False)
    except FileExistsError:
        with suppress(OSError):
            if stat.S_IMODE(database.stat().st_mode) == _SQLITE_MODE:
                _widen(database)


def _widen(database: Path) -> None:
    folder = database.parent
    group_may_write = folder.stat().st_mode & (_mode_of_new_file(folder) or 0) & stat.S_IWGRP
    if group_may_write:
        database.chmod(_SQLITE_MODE | stat.S_IWGRP)
        database.with_name(f"{database.name}-journal").chmod(_SQLITE_MODE | stat.S_IWGRP)


def _mode_of_new_file(folder: Path) -> int | None:
    """None if none can be made. Not through `tempfile`, which tries on and on where Windows refuses."""
    probe = folder / f".{uuid.uuid4().hex[:12]}.probe"
    try:
        with probe.open("xb") as file:
            return os.fstat(file.fileno()).st_mode
    except OSError:
        return None
    finally:
        with suppress(OSError):
            probe.unlink()


def _on_windows() -> bool:
    return os.name == "nt"
