"""Where an export goes: under a name with no patient's name in it, and never in a recording's place."""

import re
from pathlib import Path

from subscalp.core.errors import EventListError
from subscalp.lists.formats.edf import is_clip, is_edf
from subscalp.lists.questions import naming
from subscalp.recordings.formats.edf_header import read_header
from subscalp.recordings.source_file import FileRefused
from subscalp.recordings.study import Study


def default_name(study: Study, *words: str) -> str:
    """The patient's ID, if any, and these. Folders are often named after patients."""
    patient = re.sub(r"[^\w-]+", "-", study.patient_id or "").strip("-")[:60]
    return "_".join(filter(None, (patient, *words)))


def check_destination(path: Path, study: Study) -> None:
    with naming(path):
        if path.is_dir():
            raise EventListError(f"{path}: is a folder. Give the name of a file.")
        if path.is_file() and path.stat().st_size and _holds_eeg(path, study):
            raise EventListError(f"{path}: is a recording, and is never overwritten. Choose another name.")


def _holds_eeg(path: Path, study: Study) -> bool:
    """Whether it is any recording, the study's or not; a damaged one may yet be mended."""
    if not is_edf(path):
        ours = [file.path for file in study.files]
        ours += [file.path for file in study.left_out if file.path.suffix.lower() == ".edf"]
        return path.resolve() in {each.resolve() for each in ours}
    try:
        with path.open("rb") as file:
            return read_header(file, path.stat().st_size, path).is_recording and not is_clip(path)
    except FileRefused:
        return True
