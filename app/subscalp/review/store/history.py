"""The outlines of the files that a review is about. They keep its count when those are archived."""

import json
from collections.abc import Collection, Container, Iterable, Mapping
from dataclasses import asdict, astuple
from datetime import datetime
from typing import Any

from subscalp.recordings.archive import (
    Outline,
    can_have_archive,
    disowning,
    is_too_distant,
    outlines_of,
    with_archived,
)
from subscalp.recordings.source_file import GaplessRun
from subscalp.recordings.study import Study
from subscalp.review.store.database import Database
from subscalp.review.store.file_register import FileRegister
from subscalp.review.store.ownership import path_hash


class RecordingHistory:
    """`study` has the archived EEG on its timeline."""

    def __init__(self, database: Database, study: Study, rewritten: Container[str], is_shared: bool) -> None:
        """`is_shared` says that the store may also serve other folders, as one given with `--store` can."""
        self._database = database
        at_hand = study.at_hand
        rows = database.run("SELECT * FROM recordings") if can_have_archive(at_hand) else []
        stored = {key: json.loads(text) for key, text in rows}
        self._stored = _of_this_folder(stored, at_hand) if is_shared else stored
        outlines = {key: _unpack(entry) for key, entry in self._stored.items()}
        self._void = {
            key
            for key, outline in outlines.items()
            if key in rewritten or (not at_hand.has_file(key) and disowning(key, outline.span_s, at_hand))
        }
        # They wait for the start of the files at hand to be put right.
        self._distant = {key for key, outline in outlines.items() if is_too_distant(outline, at_hand)}
        self.study = with_archived(study, {k: each for k, each in outlines.items() if k not in self._void})
        self.register = FileRegister(database, at_hand, is_shared)
        self.is_saved = False

    def drop_void(self) -> None:
        """A file that was dismissed must not come back as history once it is deleted."""
        if self._void:
            with self._database.transaction():
                self._delete(self._void)
        self.register.note_decisions()

    def save(self) -> None:
        """Within a transaction that stores something else: a file that was only looked at leaves no trace."""
        if self.is_saved:
            return
        self.register.save()
        if not can_have_archive(self.study.at_hand):
            return
        now = {key: pack(outline, self.study) for key, outline in outlines_of(self.study).items()}
        self._delete(self._stored.keys() - now.keys() - self._distant)
        changed = [(key, text) for key, text in now.items() if json.loads(text) != self._stored.get(key)]
        self._database.insert("recordings", changed, "REPLACE")

    def forget(self, keys: Collection[str]) -> None:
        """Within a transaction."""
        self.save()
        self._delete(keys)
        self.register.forget(keys)
        self.is_saved = True

    def _delete(self, keys: Iterable[str]) -> None:
        for key in keys:
            self._database.run("DELETE FROM recordings WHERE key = ?", (key,))


def pack(outline: Outline, study: Study) -> str:
    plain = {"start": outline.start.isoformat(), "runs": list(map(astuple, outline.runs))}
    return json.dumps(asdict(outline) | plain | {"folder": path_hash(study)})


def _unpack(entry: Mapping[str, Any]) -> Outline:
    return Outline(
        name=entry["name"],
        start=datetime.fromisoformat(entry["start"]),
        utc_offset_s=entry["utc_offset_s"],
        runs=tuple(GaplessRun(*run) for run in entry["runs"]),
        is_edf=entry["is_edf"],
        offset_changes=tuple(map(tuple, entry["offset_changes"])),
    )


def _of_this_folder(stored: Mapping[str, Any], study: Study) -> dict[str, Any]:
    """A folder is known by its path or, once moved, by a file in the same place within it."""
    folders = {path_hash(study)}
    for file in study.files:
        if (entry := stored.get(file.key)) and entry["name"] == study.short_name(file.path):
            folders.add(entry["folder"])
    return {key: entry for key, entry in stored.items() if entry["folder"] in folders}
