"""The worklist: one row a patient. Its index, in the user's folder, only saves time."""

import os
import time
from collections.abc import Generator, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from subscalp.clinic.figures import Figures, figures_of
from subscalp.clinic.finding import FoundStudy, studies_in, studies_in_clinic
from subscalp.clinic.folder_tree import Folder, scan, scan_level
from subscalp.core.errors import RecordingError, SubscalpError
from subscalp.core.folders import user_folder
from subscalp.core.hashing import digest
from subscalp.core.store_file import STORE_NAME
from subscalp.recordings.delivery import corrected_starts, decisions
from subscalp.recordings.delivery.index import FileIndex
from subscalp.recordings.delivery.reviewed import private_folders
from subscalp.recordings.delivery.shared_folders import MARK, is_visit
from subscalp.recordings.opening import absolute, open_study
from subscalp.recordings.source_file import FileStamp
from subscalp.report.patient_details import patient_details, patient_name_in
from subscalp.review.review import Review
from subscalp.review.store import location
from subscalp.version import __version__

_FINDING_SHARE = 0.3
_SAVE_EVERY_S = 30.0
_COARSEST_FILE_TIME_S = 3.0


@dataclass(frozen=True)
class PatientRow:
    path: Path
    """For `open_study`."""
    patient_id: str | None = None
    patient_digest: str | None = None
    figures: Figures | None = None
    """None until they have been worked out, and where there is a problem."""
    problem: str = ""
    is_current: bool = True
    """False for a row that is remembered, but has not been checked against the files and the review."""
    name: str = field(default="", repr=False)
    """From the patient's details. It is read from the review each time, and never written to the index."""

    @property
    def label(self) -> str:
        """The ID or, where the files give none, the name of the folder or file."""
        return self.patient_id or self.path.name.removeprefix(MARK)

    @property
    def is_simulated(self) -> bool:
        return self.figures is not None and self.figures.simulated

    def label_in(self, clinic: Path) -> str:
        """With the place in the clinic's folder, unless that only repeats it."""
        place = self.path.relative_to(clinic).as_posix()
        if not self.patient_id:
            return self.label if place == "." else place
        is_plain = place.casefold().removeprefix(MARK) in (
            ".",
            self.patient_id.casefold(),
            self.patient_digest,
        )
        return self.patient_id if is_plain else f"{self.patient_id}  ({place})"


@dataclass(frozen=True)
class _Entry:
    """A row in the index, which holds for as long as its study's files and its reviews stay as they were."""

    row: PatientRow
    files_stamp: str
    review_folders: list[str]
    reviews_stamp: str
    named_in: str
    """The review's folder, if it holds the patient's name."""


class Worklist:
    """At first it holds the remembered rows. Iterate over `steps()`, in any thread, to renew them."""

    def __init__(self, folder: Path, shown: Iterable[PatientRow] | None = None) -> None:
        """`shown` are rows that were checked a moment ago. They stay current unless a change is found."""
        self.folder = absolute(folder)
        self._index = FileIndex(self.folder, f"worklist-{__version__}")
        self._entries = {entry.row.path: entry for entry in _unpack(self._index.recall("rows") or [])}
        remembered = unchecked(entry.row for entry in self._entries.values())
        self._rows = {row.path: row for row in (remembered if shown is None else shown)}
        self.empty_folders: list[Path] = []
        """Those directly in the clinic's that hold no recording."""

    @property
    def rows(self) -> list[PatientRow]:
        return list(self._rows.values())

    def steps(self) -> Generator[float, None, None]:
        """Yields the share that is done. What has been worked out is kept, also if it is stopped."""
        self._forget_if_reviewed_privately()
        is_complete, saved_at = False, time.monotonic()
        try:
            found = yield from self._find()
            self._rows = {path: self._rows[path] for path in found}
            self._entries = {path: entry for path, entry in self._entries.items() if path in found}
            outdated = [study for study in found.values() if study.path not in self._entries]
            for done, study in enumerate(outdated):
                yield _FINDING_SHARE + (1 - _FINDING_SHARE) * done / len(outdated)
                self._rows[study.path] = self._work_out(study)
                if time.monotonic() - saved_at > _SAVE_EVERY_S:
                    self._save(is_complete)
                    saved_at = time.monotonic()
            is_complete = True
        finally:
            self._save(is_complete)
        yield 1.0

    def _find(self) -> Generator[float, None, dict[Path, FoundStudy]]:
        """Each patient's row is checked as soon as their folder has been looked through."""
        top, paths = scan_level(self.folder, self._index)
        if top.problem:
            raise RecordingError(top.problem)
        subfolders: list[Folder] = []
        for done, path in enumerate(paths):
            folder = yield from scan(path, self._index, (self.folder,), _FINDING_SHARE * done / len(paths))
            subfolders.append(folder)
            if not is_visit(path.name):
                self._check(studies_in(folder))
        self.empty_folders = [folder.path for folder in subfolders if folder.is_empty]
        found = {each.path: each for each in studies_in_clinic(replace(top, subfolders=tuple(subfolders)))}
        self._check(found.values())
        return found

    def _check(self, studies: Iterable[FoundStudy]) -> None:
        for study in studies:
            self._rows[study.path] = self._checked_row(study)

    def _checked_row(self, study: FoundStudy) -> PatientRow:
        entry = self._entries.get(study.path)
        if entry and entry.files_stamp == study.stamp and entry.reviews_stamp == _stamp(entry.review_folders):
            return replace(entry.row, name=patient_name_in(Path(entry.named_in)) if entry.named_in else "")
        self._entries.pop(study.path, None)
        row = self._rows.get(study.path) or PatientRow(study.path, study.patient_id, study.patient_digest)
        return row if row.problem else replace(row, is_current=False)

    def _work_out(self, found: FoundStudy) -> PatientRow:
        row = PatientRow(found.path, found.patient_id, found.patient_digest, problem=found.problem)
        if found.problem:
            return row
        try:
            study = open_study(found.path)
            if not study.files:
                row = replace(row, patient_id=study.patient_id, patient_digest=study.patient_digest)
            elif found.patient_digest not in (None, study.patient_digest):
                raise RecordingError(f"{found.path}: holds several patients' files. Give each a folder.")
            folders = sorted(map(str, location.possible_folders(study)))
            stamp = _stamp(folders)  # before reading, so that a verdict given meanwhile is not missed
            with Review.copy_in_memory(study) as review:
                row = replace(row, figures=figures_of(review), name=patient_details(review).name)
                named_in = str(review.folder) if row.name else ""
        except Exception as error:  # whatever is wrong with one patient, the others must be listed
            return replace(row, problem=cause_of(error, found.path))
        is_lasting = not any(file.may_be_read_later for file in study.left_out)
        self._entries[found.path] = _Entry(row, found.stamp if is_lasting else "", folders, stamp, named_in)
        return row

    def _forget_if_reviewed_privately(self) -> None:
        """A review in the user's folder that no row expects, such as one visit's, could be any patient's."""
        private = [str(folder) for folder in private_folders()]
        expected = {folder for entry in self._entries.values() for folder in entry.review_folders}
        if set(private) - expected - set(self._index.recall("private reviews") or ()):
            self._entries = {path: replace(entry, reviews_stamp="") for path, entry in self._entries.items()}
        self._index.keep("private reviews", private)

    def _save(self, is_complete: bool) -> None:
        self._index.keep("rows", [_pack(entry) for entry in self._entries.values()])
        self._index.save(forget_unused=is_complete)


def unchecked(rows: Iterable[PatientRow]) -> list[PatientRow]:
    return [replace(row, is_current=False) for row in rows]


def blinded(rows: Iterable[PatientRow]) -> list[PatientRow]:
    return [replace(row, figures=row.figures and row.figures.blinded()) for row in rows]


def cause_of(error: Exception, path: Path) -> str:
    if isinstance(error, SubscalpError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.filename or path}: {error.strerror or error}."
    return f"{path}: something unexpected went wrong ({type(error).__name__}: {error})."


def _stamp(review_folders: Sequence[str]) -> str:
    """It looks at the stores without opening them, which would drop this process's locks on them."""
    paths = [f"{folder}/{STORE_NAME}" for folder in review_folders]
    statuses: list[object] = []
    paths += [str(user_folder() / each.SIDECAR.name) for each in (corrected_starts, decisions)]
    for path in paths:
        with suppress(OSError):
            status = os.stat(path)  # noqa: PTH116 - a Path for each would double the cost
            statuses.append((path, *FileStamp.of(status)))
            # Where times are kept in whole seconds, a second change may get the time of the first.
            if status.st_mtime_ns % 10**9 == 0 and abs(time.time() - status.st_mtime) < _COARSEST_FILE_TIME_S:
                statuses.append(time.time_ns())
    return digest(statuses)


def _pack(entry: _Entry) -> list[Any]:
    row = entry.row
    figures = vars(row.figures)
    return [
        str(row.path),
        row.patient_id,
        row.patient_digest,
        figures,
        entry.files_stamp,
        entry.review_folders,
        entry.reviews_stamp,
        entry.named_in,
    ]


def _unpack(stored: list[Any]) -> list[_Entry]:
    """Nothing, if the figures have other names than today's."""
    try:
        return [
            _Entry(PatientRow(Path(path), patient_id, patient_digest, Figures(**figures)), *stamps)
            for path, patient_id, patient_digest, figures, *stamps in stored
        ]
    except (TypeError, ValueError):
        return []
