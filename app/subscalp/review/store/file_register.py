"""Each file that a review has been about, so that none leaves the count unless a person says so."""

import math
from collections.abc import Iterable
from dataclasses import astuple, dataclass, replace

from subscalp.recordings.archive import disowning
from subscalp.recordings.clock import is_default_date
from subscalp.recordings.delivery.flagged import Cause
from subscalp.recordings.source_file import short_key
from subscalp.recordings.study import Anchor, Study
from subscalp.review.store.database import Database
from subscalp.review.store.ownership import path_hash

_KEY = "store.register"


@dataclass(frozen=True)
class RegisteredFile:
    name: str
    """Its path within the study's folder."""
    span_s: float = math.inf
    folder: str = ""
    """A hash of the study's path."""
    has_clock: bool = True
    is_disputed: bool = False
    """Whether another file, with other EEG, claimed its time."""
    is_forgotten: bool = False
    """Or dismissed, which outlasts the file."""


class FileRegister:
    def __init__(self, database: Database, study: Study, is_shared: bool) -> None:
        """`is_shared` says that the store may also serve other folders."""
        self._database, self._study, self._is_shared = database, study.at_hand, is_shared
        self._folder = path_hash(study)
        self.files = self._stored()

    def entry(self, key: str) -> RegisteredFile:
        """Stores of format 1 and 2 did not note their files, which then go by their keys."""
        return self.files.get(key) or RegisteredFile(key)

    def withholds(self, anchor: Anchor) -> bool:
        """Of an anchor whose file has gone: whether its clock time must not place it on other EEG."""
        file = self.entry(anchor.file_key)
        return not file.has_clock or (self.is_inside(anchor) and (file.is_disputed or file.is_forgotten))

    def is_inside(self, anchor: Anchor) -> bool:
        return not anchor.is_off_samples and 0 <= anchor.offset_s <= self.entry(anchor.file_key).span_s

    def is_expected(self, key: str) -> bool:
        """Of a file that is not in use: whether it is this study's, and nothing accounts for its absence."""
        file, content = self.entry(key), short_key(key)
        is_ours = not self._is_shared or file.folder == self._folder
        is_asked_about = any(each.file_key == content for each in self._study.undecided)
        return is_ours and not (file.is_forgotten or is_asked_about)

    def note_decisions(self) -> None:
        """A dismissal is kept beside its file, and would go with it."""
        changes = {}
        for key, file in self.files.items():
            if self._study.has_file(key):
                changes[key] = False
            elif (flagged := disowning(key, file.span_s, self._study)) is not None:
                changes[key] = not flagged.is_undecided
        if changed := {
            key: replace(self.files[key], is_forgotten=is_forgotten)
            for key, is_forgotten in changes.items()
            if is_forgotten != self.files[key].is_forgotten
        }:
            with self._database.transaction():
                self._update(changed)

    def save(self) -> None:
        """Within a transaction."""
        study = self._study
        unclocked = {s.source.start for s in study.timeline.segments if not s.clock_known}
        disputed = {file.path for file in study.flagged if file.cause is Cause.CLASH}
        found = {}
        for file in study.files:
            source = study.source(file)
            start = source.start
            has_clock = start is not None and start not in unclocked and not is_default_date(start)
            is_disputed = file.path in disputed
            found[file.key] = RegisteredFile(
                study.short_name(file.path), source.span_s, self._folder, has_clock, is_disputed
            )
        self._update(found)

    def forget(self, keys: Iterable[str]) -> None:
        """Within a transaction."""
        self._update({key: replace(self.entry(key), is_forgotten=True) for key in keys})

    def _stored(self) -> dict[str, RegisteredFile]:
        return {key: RegisteredFile(*fields) for key, fields in self._database.recall(_KEY, {}).items()}

    def _update(self, changed: dict[str, RegisteredFile]) -> None:
        stored = self._stored()
        self.files = stored | changed
        if self.files != stored:
            self._database.remember(_KEY, {key: astuple(file) for key, file in self.files.items()})
