"""A clinic's folders, with whose recordings lie in each. Headers are read only where files have changed."""

import marshal
import os
from collections import Counter
from collections.abc import Generator, Iterator
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from stat import S_ISDIR

from subscalp.core.errors import SubscalpError
from subscalp.core.hashing import digest
from subscalp.recordings.delivery.decisions import Decisions, private_stamp
from subscalp.recordings.delivery.flagged import FlaggedFile
from subscalp.recordings.delivery.index import FileIndex
from subscalp.recordings.delivery.listing import list_recordings, may_hold_recordings
from subscalp.recordings.delivery.reviewed import OF_FOLDER, reviewed_in
from subscalp.recordings.delivery.shared_folders import MARK, is_visit
from subscalp.recordings.source_file import SourceFile
from subscalp.review.store.location import SUFFIX

_Statuses = dict[str, tuple[int, int, int]]
"""Each file's size, and when its content and its permissions last changed, by its name."""


@dataclass(frozen=True)
class FolderContents:
    """The recordings directly in one folder. Patients are known by `Patient.digest`."""

    counts: dict[str, int] = field(default_factory=dict)
    ids: dict[str, str | None] = field(default_factory=dict)
    stamps: dict[str, str] = field(default_factory=dict)
    """Each changes with any file here but the other patients' recordings."""
    unnamed: list[str] = field(default_factory=list)
    """The files that name nobody."""
    refused: dict[str, str] = field(default_factory=dict)
    """The files that cannot be opened, with the reason."""


@dataclass(frozen=True)
class Folder:
    path: Path
    stamp: str = ""
    """Changes when a file or a review directly in it comes or goes, and when a file changes."""
    contents: FolderContents = field(default_factory=FolderContents)
    subfolders: tuple["Folder", ...] = ()
    has_review: bool = False
    problem: str = ""

    def tree(self) -> Iterator["Folder"]:
        yield self
        for subfolder in self.subfolders:
            yield from subfolder.tree()

    def with_visits(self) -> Iterator["Folder"]:
        """The folders whose files `FOLDER/@ID` takes."""
        yield self
        for subfolder in self.subfolders:
            if is_visit(subfolder.path.name):
                yield from subfolder.with_visits()

    @cached_property
    def patients(self) -> Counter[str]:
        """How many recordings each has in the whole tree."""
        return sum((subfolder.patients for subfolder in self.subfolders), Counter(self.contents.counts))

    @cached_property
    def ids(self) -> dict[str, str | None]:
        return {patient: id_ for folder in self.tree() for patient, id_ in folder.contents.ids.items()}

    @cached_property
    def main_patient(self) -> str | None:
        """The one whom its review is about; else whoever has most of the recordings that name somebody."""
        if self.has_review and len(self.patients) > 1:
            reviewed = reviewed_in(self.path)
            if own := next((each for each in self.patients if reviewed.has_id(self.ids[each])), None):
                return own
        return next(
            (each for each, count in self.patients.items() if 2 * count > self.patients.total()), None
        )

    @cached_property
    def is_empty(self) -> bool:
        """Whether nothing in the tree is, or might be, a recording or a review."""
        own = self.contents
        holds = own.counts or own.unnamed or own.refused or self.problem or self.has_review
        return not holds and all(subfolder.is_empty for subfolder in self.subfolders)


def scan(
    path: Path, index: FileIndex, above: tuple[Path, ...], progress: float
) -> Generator[float, None, Folder]:
    """A folder's whole tree. It yields `progress` after each folder, for a worker that may be cancelled."""
    folder, paths = scan_level(path, index, above)
    yield progress
    subfolders = []
    for each in paths:
        subfolders.append((yield from scan(each, index, (*above, path), progress)))
    return replace(folder, subfolders=tuple(subfolders))


def scan_level(path: Path, index: FileIndex, above: tuple[Path, ...] = ()) -> tuple[Folder, list[Path]]:
    """A folder without its subfolders, and their paths. `above` are the folders that led to it."""
    try:
        statuses, names = _list(path)
        reviews = [name for name in names if name.endswith(SUFFIX) and not name.startswith(MARK)]
        stamp = digest(marshal.dumps(statuses, 2), reviews)  # its `repr` takes half as long as the listing
        contents = _contents(path, stamp, statuses, index)
    except OSError as error:
        return Folder(path, problem=f"{path}: the folder cannot be read: {error.strerror}."), []
    except SubscalpError as error:
        return Folder(path, problem=str(error)), []
    paths = [path / name for name in names if may_hold_recordings(name)]
    folder = Folder(path, stamp, contents, has_review=OF_FOLDER in names)
    return folder, [each for each in paths if not _leads_back(each, (*above, path))]


def _list(path: Path) -> tuple[_Statuses, list[str]]:
    """The files and the subfolders' names. It runs for every file of the clinic, so it makes no `Path`."""
    statuses: _Statuses = {}
    subfolders = []
    with os.scandir(path) as entries:
        for entry in entries:
            if entry.name[0] == ".":
                continue
            try:
                status = entry.stat()
            except OSError:
                # A link to a share that is not there may stand for a whole patient.
                if "." in entry.name:
                    statuses[entry.name] = (0, 0, 0)
                else:
                    subfolders.append(entry.name)
                continue
            if S_ISDIR(status.st_mode):
                subfolders.append(entry.name)
            else:
                statuses[entry.name] = (status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    return statuses, sorted(subfolders)


def _leads_back(path: Path, above: tuple[Path, ...]) -> bool:
    """Links can lead in circles, or up and out."""
    if not os.path.islink(path):  # noqa: PTH114 - it never raises
        return False
    target = os.path.realpath(path)
    return any(Path(os.path.realpath(folder)).is_relative_to(target) for folder in above)


def _contents(path: Path, stamp: str, statuses: _Statuses, index: FileIndex) -> FolderContents:
    question = digest(str(path), stamp, private_stamp())
    if (known := index.recall(question)) is not None:
        index.keep(question, known)
        return FolderContents(**known)
    sources, left_out = _recordings_in(path)
    contents = _attributed(sources, left_out, statuses)
    if not any(file.may_be_read_later for file in left_out):
        index.keep(question, asdict(contents))
    return contents


def _recordings_in(path: Path) -> tuple[list[SourceFile], list[FlaggedFile]]:
    # That of the study to which the folder likely belongs, so that opening it reads no header again.
    index = FileIndex(next(folder for folder in (path, *path.parents) if not is_visit(folder.name)), "files")
    sources, left_out = list_recordings(path, index, enters=lambda _name: False)
    index.save(forget_unused=False)
    decisions = Decisions((source.path for source in sources), [])
    return list(map(decisions.reassigned, sources)), left_out


def _attributed(
    sources: list[SourceFile], left_out: list[FlaggedFile], statuses: _Statuses
) -> FolderContents:
    names: dict[str | None, list[str]] = {}
    for source in sources:
        if not source.clip:
            names.setdefault(source.patient.digest, []).append(source.path.name)
    unnamed = names.pop(None, [])
    refused = {file.path.name: file.reason for file in left_out if file.may_hide_eeg}
    recordings = {source.path.name for source in sources}
    common = digest({name: status for name, status in statuses.items() if name not in recordings})
    return FolderContents(
        counts={patient: len(own) for patient, own in names.items() if patient},
        ids={source.patient.digest: source.patient.id for source in sources if source.patient.digest},
        stamps={
            patient: digest(common, [(name, statuses.get(name)) for name in own])
            for patient, own in names.items()
            if patient
        },
        unnamed=unnamed,
        refused=refused,
    )
