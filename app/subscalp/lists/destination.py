"""Where an export goes: under a name with no patient's name in it, and never in a recording's place."""

import re
from pathlib import Path

from subscalp.core.errors import EventListError
from subscalp.recordings.formats.edf import CLIP_MARK, is_edf_header
from subscalp.recordings.formats.edf_header import read_header
from subscalp.recordings.source_file import FileRefused
from subscalp.recordings.study import Study


def default_name(study: Study, *words: str) -> str:
    """The patient's ID, if any, and these. Folders are often named after patients."""
    patient = re.sub(r"[^\w-]+", "-", study.patient_id or "").strip("-")[:60]
    return "_".join(filter(None, (patient, *words)))


def check_destination(path: Path, study: Study) -> None:
    try:
        if path.is_dir():
            raise EventListError(f"{path}: is a folder. Give the name of a file.")
        if path.is_file() and path.stat().st_size and _holds_eeg(path, study):
            raise EventListError(f"{path}: is a recording, and is never overwritten. Choose another name.")
    except OSError as error:
        raise EventListError(f"{path}: cannot be read: {error.strerror or error}.") from error


def _holds_eeg(path: Path, study: Study) -> bool:
    """Whether it is any recording, the study's or not; a damaged one may yet be mended."""
    with path.open("rb") as file:
        if is_edf_header(file.read(256)):
            try:
                header = read_header(file, path.stat().st_size, path)
            except FileRefused:
                return True
            return header.is_recording and CLIP_MARK not in header.recording
    ours = [each.path for each in study.files]
    ours += [each.path for each in study.left_out if each.path.suffix.lower() == ".edf"]
    return path.resolve() in {each.resolve() for each in ours}
