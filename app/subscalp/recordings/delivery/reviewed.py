"""Whom a folder's review is about, so that a study keeps its patient whoever has most files there."""

import json
import sqlite3
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

from subscalp.core.folders import user_folder
from subscalp.core.hashing import short_hash
from subscalp.core.store_file import STORE_NAME, connect_existing
from subscalp.recordings.source_file import short_key

# Where `subscalp.review` keeps its stores. It opens studies, so it cannot be asked.
_OF_FOLDER = "review.subscalp"


@dataclass(frozen=True)
class Reviewed:
    """The hash of the patient's ID, and the keys of the files that a review has seen."""

    id_hash: str = ""
    file_keys: frozenset[str] = frozenset()

    def has_id(self, patient_id: str | None) -> bool:
        return patient_id is not None and short_hash(patient_id) == self.id_hash


def reviewed_in(folder: Path) -> Reviewed:
    """Empty if the folder has no review, or one that cannot be read: opening that will say why."""
    return _reviewed(folder / _OF_FOLDER / STORE_NAME)


def reviewed_privately() -> Reviewed:
    """The files of all the reviews that the user keeps of read-only studies."""
    reviews = map(_reviewed, user_folder().glob(f"stores/[!.]*/{STORE_NAME}"))
    return Reviewed(file_keys=frozenset(key for each in reviews for key in each.file_keys))


def _reviewed(store: Path) -> Reviewed:
    with (
        suppress(sqlite3.Error, ValueError, KeyError, TypeError),
        closing(connect_existing(store)) as connection,
    ):
        for (text,) in connection.execute("SELECT value FROM state WHERE key = 'store.study'").fetchall():
            owner = json.loads(text)
            return Reviewed(owner["patient"], frozenset(short_key(str(key)) for key in owner["files"]))
    return Reviewed()
