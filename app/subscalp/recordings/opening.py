"""Opening a file or a folder tree as a study."""

import os
from pathlib import Path

from subscalp.core.errors import RecordingError
from subscalp.recordings.corrected_starts import with_corrected_starts
from subscalp.recordings.file_index import FileIndex
from subscalp.recordings.file_selection import describe_folder, select
from subscalp.recordings.formats import readers
from subscalp.recordings.formats.companions import header_of
from subscalp.recordings.formats.unreadable import refusal_for
from subscalp.recordings.source_file import FileRefused, SourceFile
from subscalp.recordings.study import Study
from subscalp.recordings.timeline import lay_out


def open_study(path: str | os.PathLike[str]) -> Study:
    """Open one recording, or a folder tree of one patient's. No file is changed or loaded whole."""
    path = _existing(path)
    index = FileIndex(path, "files")
    warnings: list[str] = []
    if path.is_file():
        sources = with_corrected_starts([describe_recording(path)], warnings)
        return Study(path, lay_out(sources, index), warnings=warnings)

    sources, left_out = describe_folder(path, index)
    if not sources:
        if reason := refusal_for(path):
            raise FileRefused(path, reason)
        telling = sorted(left_out, key=lambda file: file.reason.endswith("not a recording"))
        causes = "".join(f" {file.path.name}: {file.reason}." for file in telling[:3])
        raise RecordingError(f"{path}: holds no recording that can be opened.{causes}")
    sources = select(with_corrected_starts(sources, warnings), left_out)
    timeline = lay_out(sources, index)
    index.save()
    return Study(path, timeline, left_out, warnings)


def describe_recording(path: str | os.PathLike[str]) -> SourceFile:
    """One recording as it states itself, from any of the files that make it up."""
    path = _existing(path)
    if path.is_dir():
        raise RecordingError(f"{path}: is a folder. Name one of its recordings.")
    return readers.describe(header_of(path))


def _existing(given: str | os.PathLike[str]) -> Path:
    path = Path(os.path.normpath(Path(given).expanduser().absolute()))
    try:
        if path.is_dir() or path.is_file():
            return path
    except OSError as error:
        raise RecordingError(f"{path}: cannot be opened: {error.strerror}.") from error
    raise RecordingError(f"{path}: there is no such file or folder.")
