"""Opening a file or a folder tree as a study."""

import os
from pathlib import Path

from subscalp.core.errors import RecordingError
from subscalp.recordings.file_index import FileIndex
from subscalp.recordings.file_selection import gather
from subscalp.recordings.formats import readers
from subscalp.recordings.study import Study
from subscalp.recordings.timeline import lay_out


def open_study(path: str | os.PathLike[str]) -> Study:
    """Open one recording, or a folder tree of one patient's. No file is changed or loaded whole."""
    path = Path(os.path.normpath(Path(path).expanduser().absolute()))
    try:
        is_folder, is_file = path.is_dir(), path.is_file()
    except OSError as error:
        raise RecordingError(f"{path}: cannot be opened: {error.strerror}.") from error
    if not is_folder and not is_file:
        raise RecordingError(f"{path}: there is no such file or folder.")
    index = FileIndex(path, "files")
    if is_file:
        return Study(path, lay_out([readers.describe(_header_of(path))], index))

    sources, left_out = gather(path, index)
    if not sources:
        causes = "".join(f" {file.path.name}: {file.reason}." for file in left_out[:3])
        raise RecordingError(f"{path}: holds no recording that can be opened.{causes}")
    timeline = lay_out(sources, index)
    index.save()
    return Study(path, timeline, left_out)


def _header_of(path: Path) -> Path:
    """Some formats come as several files, and a user may pick any of them."""
    suffix = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set", ".dat": ".lay"}.get(path.suffix.lower())
    return path.with_suffix(suffix) if suffix and path.with_suffix(suffix).is_file() else path
