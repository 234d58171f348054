"""Telling a clinic's folder from a patient's at a glance, before thousands of files are read as one study."""

import os
from contextlib import suppress
from itertools import islice
from pathlib import Path

from subscalp.core.errors import RecordingError
from subscalp.recordings.delivery.listing import may_hold_recordings
from subscalp.recordings.delivery.reviewed import OF_FOLDER
from subscalp.recordings.delivery.shared_folders import is_visit
from subscalp.recordings.formats import readers
from subscalp.recordings.source_file import SourceFile

_MOST_FOLDERS = 30
_MOST_TRIES = 3


def seems_a_clinic(folder: Path) -> bool:
    """Whether two of its folders, visits apart, begin with different patients' recordings.

    Folders whose files name nobody count as different, unless they have been reviewed as one study.
    """
    names = next(os.walk(folder), ("", [], []))[1]
    is_reviewed = OF_FOLDER in names
    patients = set()
    for name in islice(
        (each for each in sorted(names) if may_hold_recordings(each) and not is_visit(each)), _MOST_FOLDERS
    ):
        if (source := _first_recording(folder / name)) and (source.patient.digest or not is_reviewed):
            patients.add(source.patient.digest or name)
        if len(patients) > 1:
            return True
    return False


def _first_recording(top: Path) -> SourceFile | None:
    for folder, subfolders, names in os.walk(top):
        subfolders[:] = filter(may_hold_recordings, subfolders)
        recordings = (
            name for name in sorted(names) if name.lower().endswith(readers.SUFFIXES) and name[0] != "."
        )
        for name in islice(recordings, _MOST_TRIES):
            with suppress(RecordingError, OSError):
                if (path := Path(folder, name)).is_file() and not (source := readers.read_source(path)).clip:
                    return source
    return None
