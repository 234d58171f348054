"""The outlines of the files that a review is about. They keep its count when those are archived."""

import json
from collections.abc import Container, Iterable, Mapping
from typing import Any

from subscalp.recordings.archive import (
    Outline,
    can_have_archive,
    disowning,
    is_too_distant,
    outlines_of,
    replacing_files,
    with_archived,
    with_replacements,
)
from subscalp.recordings.delivery.reviewed import HEADER_KEY, StudyHeader, path_hash
from subscalp.recordings.study import Study
from subscalp.review.store.database import Database
from subscalp.review.store.file_register import FileRegister


class RecordingHistory:
    """`study` has the archived EEG on its timeline."""

    def __init__(self, database: Database, study: Study, rewritten: Container[str], is_shared: bool) -> None:
        """`is_shared` says that the store may also serve other folders, as one given with `--store` can."""
        self._database = database
        at_hand = study.at_hand
        rows = database.run("SELECT * FROM recordings") if can_have_archive(at_hand) else []
        stored = {key: json.loads(text) for key, text in rows}
        self._stored = _of_this_folder(stored, at_hand) if is_shared else stored
        outlines = {key: Outline.unpacked(entry) for key, entry in self._stored.items()}
        self._void = {
            key
            for key, outline in outlines.items()
            if key in rewritten or (not at_hand.has_file(key) and disowning(key, outline.span_s, at_hand))
        }
        # They wait for the start of the files at hand to be put right.
        self._distant = {key for key, outline in outlines.items() if is_too_distant(outline, at_hand)}
        self._outlines = with_replacements(
            {k: v for k, v in outlines.items() if k not in self._void}, at_hand
        )
        self.study = with_archived(study, self._outlines)
        self.register = FileRegister(database, self.study, is_shared)
        self.is_saved = False

    def replacing(self, key: str) -> dict[str, float]:
        """The files at hand that have some of an archived file's time, with where each starts in it."""
        return replacing_files(key, self._outlines, self.study.at_hand)

    def drop_void(self) -> None:
        """A file that was dismissed must not come back as history once it is deleted."""
        if self._void:
            with self._database.transaction():
                self._delete(self._void)

    def save(self) -> None:
        """Within a transaction that stores something else: a file that was only looked at leaves no trace."""
        if self.is_saved:
            return
        self.register.save()
        if not can_have_archive(self.study.at_hand):
            return
        study = self.study
        self._database.remember(
            HEADER_KEY, StudyHeader(study.patient, study.channels, study.simulated).packed()
        )
        # These are kept whole, as the file that has taken their time may prove to have a wrong date.
        replaced = {
            key: each for key, each in self._outlines.items() if each.replaced_by and not study.has_file(key)
        }
        now = {key: each.packed(study.path) for key, each in (outlines_of(study) | replaced).items()}
        self._delete(self._stored.keys() - now.keys() - self._distant)
        changed = [(key, text) for key, text in now.items() if json.loads(text) != self._stored.get(key)]
        self._database.insert("recordings", changed, "REPLACE")

    def forget(self, keys: set[str]) -> None:
        """Within a transaction."""
        self.save()
        self._delete(keys)
        self.register.forget(keys)
        self.is_saved = True

    def _delete(self, keys: Iterable[str]) -> None:
        for key in keys:
            self._database.run("DELETE FROM recordings WHERE key = ?", (key,))


def _of_this_folder(stored: Mapping[str, Any], study: Study) -> dict[str, Any]:
    """A folder is known by its path or, once moved, by a file in the same place within it."""
    folders = {path_hash(study.path)}
    for file in study.files:
        if (entry := stored.get(file.key)) and entry["name"] == study.short_name(file.path):
            folders.add(entry["folder"])
    return {key: entry for key, entry in stored.items() if entry["folder"] in folders}
