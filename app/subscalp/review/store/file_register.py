"""Each file that a review has been about, so that none leaves the count unless a person says so."""

import math
from dataclasses import astuple, dataclass, replace
from posixpath import dirname

from subscalp.recordings.archive import disowning
from subscalp.recordings.clock import is_default_date
from subscalp.recordings.delivery.flagged import Cause
from subscalp.recordings.delivery.reviewed import path_hash
from subscalp.recordings.source_file import short_key
from subscalp.recordings.study import Anchor, Study
from subscalp.review.store.database import Database

_KEY = "store.register"
_LEFT_OUT_KEY = "store.left_out"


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
    is_undecided: bool = False
    """In use, but flagged. Archiving it does not answer the question."""


class FileRegister:
    def __init__(self, database: Database, study: Study, is_shared: bool) -> None:
        """`is_shared` says that the store may also serve other folders."""
        self._database, self._study, self._is_shared = database, study.at_hand, is_shared
        self._folder = path_hash(study.path)
        self._known_whole = {source.key for source in study.timeline.archived}
        self.files = self._stored()
        self.left_out: list[str] = database.recall(_LEFT_OUT_KEY, [])
        """The names of files that were left out, and went undecided with all else in their folder."""

    def entry(self, key: str) -> RegisteredFile:
        """Stores of format 1 and 2 did not note their files, which then go by their keys."""
        return self.files.get(key) or RegisteredFile(key)

    def excludes(self, anchor: Anchor) -> bool:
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
        """A decision is kept beside its file, and would go with it, as would an open question."""
        study, changed = self._study, {}
        undecided = self._undecided()
        for key, file in self.files.items():
            if study.has_file(key):
                changed[key] = replace(file, is_forgotten=False, is_undecided=short_key(key) in undecided)
            elif (flagged := disowning(key, file.span_s, study)) is not None:
                changed[key] = replace(file, is_forgotten=not flagged.is_undecided)
        earlier = self._database.recall(_LEFT_OUT_KEY, [])
        in_use = {dirname(study.short_name(file.path)) for file in study.files} if earlier else set()
        self.left_out = [n for n in earlier if dirname(n) not in in_use and not (study.root / n).exists()]
        names = sorted({*self.left_out, *(study.short_name(f.path) for f in study.undecided if not f.in_use)})
        if names != earlier or self.files | changed != self.files:
            with self._database.transaction():
                self._update(changed)
                self._database.remember(_LEFT_OUT_KEY, names)

    def save(self) -> None:
        """Within a transaction."""
        study = self._study
        unclocked = {s.source.start for s in study.timeline.segments if not s.clock_known}
        disputed = {file.path for file in study.flagged if file.cause is Cause.CLASH}
        undecided = self._undecided()
        found = {}
        for file in study.files:
            source = study.source(file)
            start = source.start
            found[file.key] = RegisteredFile(
                name=study.short_name(file.path),
                span_s=source.span_s,
                folder=self._folder,
                has_clock=start is not None and start not in unclocked and not is_default_date(start),
                is_disputed=file.path in disputed,
                is_undecided=short_key(file.key) in undecided,
            )
        self._update(found)

    def forget(self, keys: set[str]) -> None:
        """Within a transaction."""
        self._update({key: replace(self.entry(key), is_forgotten=True) for key in keys - set(self.left_out)})
        self.left_out = [name for name in self.left_out if name not in keys]
        self._database.remember(_LEFT_OUT_KEY, sorted(set(self._database.recall(_LEFT_OUT_KEY, [])) - keys))

    def _undecided(self) -> set[str]:
        """Their keys. Half a copy raises no lasting question if the history has the whole."""
        return {file.file_key for file in self._study.undecided if file.in_use} - self._known_whole

    def _stored(self) -> dict[str, RegisteredFile]:
        return {key: RegisteredFile(*fields) for key, fields in self._database.recall(_KEY, {}).items()}

    def _update(self, changed: dict[str, RegisteredFile]) -> None:
        stored = self._stored()
        self.files = stored | changed
        if self.files != stored:
            self._database.remember(_KEY, {key: astuple(file) for key, file in self.files.items()})
