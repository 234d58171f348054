"""Where a study's review is kept, and finding earlier reviews of the same files."""

import os
import shutil
import sqlite3
import uuid
from collections.abc import Iterable, Iterator
from contextlib import closing
from functools import lru_cache
from pathlib import Path

from subscalp.core.errors import StoreError
from subscalp.core.hashing import short_hash
from subscalp.core.permissions import can_write_in, is_marked_read_only
from subscalp.core.store_file import STORE_NAME, error_code
from subscalp.recordings.delivery.reviewed import OF_FOLDER, private_folders, private_root
from subscalp.recordings.delivery.shared_folders import MARK, is_visit, patient_tag
from subscalp.recordings.source_file import FileStamp, stamp_of
from subscalp.recordings.study import RecordingFile, Study
from subscalp.review.store.backups import damage_of
from subscalp.review.store.ownership import Owner, owner_at

SUFFIX = ".subscalp"


def review_folder(study: Study, store: Path | None = None) -> Path:
    """`store` if given; else beside the study; else, where that is read-only, in the user's folder."""
    if store is not None:
        if store.name == STORE_NAME:
            return store.parent
        if store.is_file():
            raise StoreError(f"{store}: is a file. The store is a folder, which is made if it is missing.")
        own = store / study.name  # where `subscalp detect` puts each of several studies
        return own if (own / STORE_NAME).exists() and not (store / STORE_NAME).exists() else store
    beside = _beside(study)
    if _can_keep_review(beside):
        return beside
    private = _private(study)
    if (beside / STORE_NAME).exists() and not private.exists():
        _fork(beside, private)
    return private


def folder_to_read(study: Study) -> Path:
    """As `review_folder`, but it copies nothing, and tries writing only to choose between two reviews."""
    return review_folder(study) if _private(study).exists() else _beside(study)


def possible_folders(study: Study) -> set[Path]:
    """Wherever a change could change what this study's review holds or warns of."""
    beside = _beside(study)
    above = (folder / OF_FOLDER for folder in study.path.parents)
    return {beside, _private(study), *other_folders(study, beside), *above}


def sibling_folders(study: Study, chosen: Path) -> list[Path]:
    """The same patient's other reviews beside or above this study, as that of V1 seen from V2."""
    parent = study.root.parent
    beside = [*parent.glob(f"*{SUFFIX}"), *parent.glob(f"*/*{SUFFIX}")]
    candidates = {*beside, *(folder / OF_FOLDER for folder in study.root.parents), *private_folders()}
    return sorted(
        folder for folder in candidates - {chosen} if _remembered_owner(folder).is_patient_of(study)
    )


def other_folders(study: Study, chosen: Path) -> list[Path]:
    """Reviews of one visit or one file of this study, from under an old name, or made while read-only."""
    root = study.root
    candidates = {_beside(study), *_private_stores(study, parts_too=True)}
    candidates |= {folder for folder, is_ours_alone in _reviews_above(study) if is_ours_alone}
    folders = {file.path.parent for file in study.files}
    folders |= {parent for folder in folders for parent in folder.parents if parent.is_relative_to(root)}
    # Not those of left-out files, which may be another patient's.
    names = {file.path.name for file in study.files}
    for path in (path for folder in folders for path in folder.glob(f"*{SUFFIX}")):
        if path.name == OF_FOLDER:
            is_related = root.is_dir() and not (study.shares_folder and _is_anothers(path, study))
        elif path.name.startswith(MARK) and not path.with_suffix("").exists():
            is_related = root.is_dir() and path == _tagged(study)
        else:
            is_related = path.stem in names or not path.with_suffix("").exists()
        if is_related:
            candidates.add(path)
    return sorted(path for path in candidates - {chosen} if os.path.isfile(path / STORE_NAME))  # noqa: PTH113


def notices(study: Study, chosen: Path) -> list[str]:
    """Warnings for a reviewer who might expect another review than the chosen one."""
    found = []
    if chosen != (beside := _beside(study)):
        refused = beside if beside.exists() else beside.parent
        found.append(
            f"{refused}: is read-only for you, so your verdicts are kept in {chosen}. "
            "Other users do not see them."
        )
    for folder, is_ours_alone in _reviews_above(study):
        if not is_ours_alone:
            found.append(f"{folder.parent}: has a review of its own. Open that folder to see its verdicts.")
    return found


def _reviews_above(study: Study) -> Iterator[tuple[Path, bool]]:
    """Those of enclosing folders, less other patients'. With each, whether it is of this study alone."""
    for folder in (parent / OF_FOLDER for parent in study.root.parents):
        if os.path.isfile(folder / STORE_NAME) and not _is_anothers(folder, study):  # noqa: PTH113 - it never raises
            keys = owner_at(folder).files
            is_part = not study.root.is_dir() or is_visit(study.root.name)
            yield folder, bool(keys) and not is_part and all(map(study.has_file, keys))


def _beside(study: Study) -> Path:
    """Patients who share a folder have a review each, which stays theirs however their study is opened."""
    root = study.root
    if not root.is_dir():
        return root.with_name(root.name + SUFFIX)
    usual = root / OF_FOLDER
    if not study.patient_digest:
        return usual
    tagged = _tagged(study)
    if not study.shares_folder:
        return tagged if tagged.exists() and not usual.exists() else usual
    if usual.exists() and not _is_anothers(usual, study):
        return usual
    return tagged if usual.exists() or tagged.exists() or root != study.path else usual


def _tagged(study: Study) -> Path:
    """An earlier release may have spelt the patient's tag in another way."""
    usual = study.root / (patient_tag(study.patient_id, study.patient_digest or "") + SUFFIX)
    for folder in () if usual.exists() else sorted(study.root.glob(f"{MARK}*{SUFFIX}")):
        is_of_a_file = folder.with_suffix("").exists()
        if not is_of_a_file and _has_most_files_of(owner_at(folder), study):
            return folder
    return usual


def _is_anothers(folder: Path, study: Study) -> bool:
    """Whether a review is another patient's. False if it cannot be read: opening it will say why."""
    owner = owner_at(folder)
    if not owner.files or owner.is_patient_of(study):
        return False
    # Under another ID a few files prove nothing, as those that name nobody go with either patient.
    if owner.patient and study.patient_id:
        return not _has_most_files_of(owner, study)
    return not any(map(study.has_file, owner.files))


def _has_most_files_of(owner: Owner, study: Study) -> bool:
    return 2 * sum(map(study.has_file, owner.files)) > len(owner.files)


def _private(study: Study) -> Path:
    first = (study.files or study.all_files)[0]
    return next(_private_stores(study), private_root() / _private_name(first.key, _depth(first, study)))


def _private_stores(study: Study, parts_too: bool = False) -> Iterator[Path]:
    """Each is named after the first file that its study had, and found by any that it still has.

    One whose files have all been archived is found by the study's path and patient.
    """
    folders = private_folders()
    depth_of = {file.key: _depth(file, study) for file in study.files} if folders else {}

    def names(keys: Iterable[str], depths: set[int]) -> set[str]:
        depths = set(range(max(depths) + 1)) if parts_too else depths
        return {_private_name(key, depth) for key in keys for depth in depths}

    # The first release named some by other keys. It noted no path.
    unvisited = any(not _remembered_owner(folder).path for folder in folders)
    keys = {key: key for key in depth_of} | (study.released_keys() if unvisited else {})
    own_names = {
        name for key, today in keys.items() if today in depth_of for name in names([key], {depth_of[today]})
    }
    yield from (folder for folder in folders if folder.name in own_names)
    for folder in (folder for folder in folders if folder.name not in own_names):
        owner = _remembered_owner(folder)
        shared = depth_of.keys() & owner.files
        gone, depths = set(owner.files) - shared, {depth_of[key] for key in shared}
        is_named_after_gone = shared and folder.name in names(gone, depths)
        if is_named_after_gone or (owner.has_path_of(study) and (shared or owner.is_patient_of(study))):
            yield folder


def _remembered_owner(folder: Path) -> Owner:
    """A worklist asks each store about each patient."""
    try:
        return _owner_while(folder, stamp_of([folder / STORE_NAME]))
    except OSError:
        return Owner()


@lru_cache(maxsize=1024)
def _owner_while(folder: Path, _stamp: FileStamp) -> Owner:
    return owner_at(folder)


def _private_name(file_key: str, depth: int) -> str:
    """The file's depth below the study differs for a patient's folder, a visit's and the file itself."""
    return short_hash(str(depth), file_key)


def _depth(file: RecordingFile, study: Study) -> int:
    return len(file.path.parts) - len(study.root.parts)


def _can_keep_review(folder: Path) -> bool:
    if not folder.exists():
        return can_write_in(folder.parent)
    database = folder / STORE_NAME
    return can_write_in(folder) and (not database.exists() or _can_write_to(database))


def _can_write_to(database: Path) -> bool:
    """Begin a change and take it back. Opening the file without SQLite would drop this process's locks."""
    if is_marked_read_only(database):
        return False
    try:
        with closing(sqlite3.connect(database, timeout=0, isolation_level=None)) as connection:
            connection.execute("PRAGMA journal_mode = TRUNCATE")
            connection.execute("BEGIN IMMEDIATE")
            connection.execute("PRAGMA user_version = 0")
            connection.execute("ROLLBACK")
    except sqlite3.Error as error:
        # A store that is busy or damaged is still the one to open, which will say what is wrong.
        refusals = (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM)
        return error_code(error) not in refusals or bool(damage_of(database))
    except UnicodeError:  # SQLite's message quotes a damaged schema
        return True
    return True


def _fork(source: Path, target: Path) -> None:
    """Carry on from a review that has become read-only, with its patient models."""
    scratch = target.with_name(f".{uuid.uuid4().hex}")
    try:
        for path in source.rglob("*"):
            relative = path.relative_to(source)
            if path.is_file() and relative.parts[0] != "cache":
                (scratch / relative).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, scratch / relative)
        scratch.rename(target)
    except OSError as error:
        shutil.rmtree(scratch, ignore_errors=True)
        if not target.exists():  # another window may have been first
            raise StoreError(f"{source}: is read-only, and cannot be copied to {target}: {error}.") from error
