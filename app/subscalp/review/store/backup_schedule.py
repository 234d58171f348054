"""When an open store is backed up."""

import threading
import time
from pathlib import Path

from subscalp.core.store_file import STORE_NAME
from subscalp.review.store import backups
from subscalp.review.store.checksums import Checksums

BACKUP_EVERY_S = 300.0
_WORTH_A_BACKUP = ("log", "records", "analysed", "recordings")


class BackupSchedule:
    """After a change, in the background and at most every five minutes; and on closing."""

    def __init__(self, folder: Path, backed_up: Checksums) -> None:
        self._folder = folder
        self._backed_up = backed_up
        self._thread: threading.Thread | None = None
        self._due = 0.0
        self.damage = ""
        """What a backup has found wrong with the store."""

    def after_change(self, now: Checksums) -> None:
        is_busy = self._thread is not None and self._thread.is_alive()
        if self._differs(now) and time.monotonic() >= self._due and not is_busy:
            self._due = time.monotonic() + BACKUP_EVERY_S
            self._thread = threading.Thread(target=self._back_up, args=(now,), name="backup")
            self._thread.start()

    def close(self, now: Checksums) -> None:
        if self._thread is not None:
            self._thread.join()
        if self._differs(now):
            self._back_up(now)
        self._backed_up = now  # closing twice tries once

    def _differs(self, now: Checksums) -> bool:
        return any(now.get(table) != self._backed_up.get(table) for table in _WORTH_A_BACKUP)

    def _back_up(self, now: Checksums) -> None:
        if backups.make(self._folder):
            self._backed_up = now
        else:
            self.damage = backups.damage_of(self._folder / STORE_NAME)
