"""Where a study's review is kept, and finding earlier reviews of the same files."""

import os
import shutil
import uuid
from pathlib import Path

from subscalp.detection.runs import short_hash
from subscalp.errors import StoreError
from subscalp.folders import user_folder
from subscalp.recordings.study import Study
from subscalp.review.backups import STORE_NAME

SUFFIX = ".subscalp"


def review_folder(study: Study, store: Path | None = None) -> Path:
    """`store` if given; else beside the study; else, where that is read-only, in the user's folder."""
    if store is not None:
        if store.name == STORE_NAME:
            return store.parent
        if store.is_file():
            raise StoreError(f"{store}: is a file. The store is a folder, which is made if it is missing.")
        return store
    beside = _beside(study.path)
    nearest = next(path for path in (beside / STORE_NAME, beside, beside.parent) if path.exists())
    if _writable(nearest) and (nearest.is_dir() or _writable(beside)):
        return beside
    private = _private(study)
    if (beside / STORE_NAME).exists() and not private.exists():
        _fork(beside, private)
    return private


def other_folders(study: Study, chosen: Path) -> list[Path]:
    """Reviews of one visit or one file of this study, or made while its folder was read-only."""
    root = study.path.absolute()
    candidates = {_beside(root), _private(study)}
    if root.is_dir():
        folders = {folder.absolute() for folder in {file.path.parent for file in study.files}}
        folders |= {parent for folder in folders for parent in folder.parents if parent.is_relative_to(root)}
        reviewed = {path for folder in folders for path in folder.glob(f"*{SUFFIX}")}
        if reviewed - candidates:
            # Not those of left-out files, which may be another patient's.
            names = {f"review{SUFFIX}", *(file.path.name + SUFFIX for file in study.files)}
            candidates |= {path for path in reviewed if path.name in names}
    return sorted(path for path in candidates - {chosen.absolute()} if (path / STORE_NAME).is_file())


def _beside(path: Path) -> Path:
    return path / f"review{SUFFIX}" if path.is_dir() else path.with_name(path.name + SUFFIX)


def _private(study: Study) -> Path:
    """Named after any one of the study's files, so that it is found after a move or a new visit."""
    stores = user_folder().absolute() / "stores"
    existing = {path.name for path in stores.glob("*")}
    shape = "folder" if study.path.is_dir() else "file"
    names = [short_hash(shape, file.key) for file in (study.files if existing else study.files[:1])]
    return stores / next((name for name in names if name in existing), names[0])


def _writable(path: Path) -> bool:
    # An administrator may write anywhere, but a folder marked read-only is meant to stay as it is.
    return os.access(path, os.W_OK) and bool(path.stat().st_mode & 0o222)


def _fork(source: Path, target: Path) -> None:
    """Carry on from a review that has become read-only, with its patient models."""
    scratch = target.with_name(f".{uuid.uuid4().hex}")
    try:
        for path in source.rglob("*"):
            relative = path.relative_to(source)
            if path.is_file() and relative.parts[0] not in ("cache", "backups"):
                (scratch / relative).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, scratch / relative)
        scratch.rename(target)
    except OSError as error:
        shutil.rmtree(scratch, ignore_errors=True)
        raise StoreError(f"{source}: is read-only, and cannot be copied to {target}: {error}.") from error
