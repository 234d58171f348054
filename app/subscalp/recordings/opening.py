"""Opening a file or a folder tree as a study."""

import os
from pathlib import Path

from subscalp.core.errors import RecordingError
from subscalp.recordings.delivery.corrected_starts import with_corrected_starts
from subscalp.recordings.delivery.index import FileIndex
from subscalp.recordings.delivery.selection import describe_folder, select
from subscalp.recordings.delivery.shared_folders import (
    has_tag,
    is_tagged,
    is_visit,
    names_patient,
    several_patients_notice,
)
from subscalp.recordings.formats import readers
from subscalp.recordings.formats.companions import header_of
from subscalp.recordings.formats.unreadable import refusal_for
from subscalp.recordings.source_file import FileRefused, SourceFile
from subscalp.recordings.study import Study
from subscalp.recordings.timeline.timeline import lay_out


def open_study(path: str | os.PathLike[str]) -> Study:
    """Open one recording, a folder tree of one patient's, or `FOLDER/@ID`: theirs in a folder of several.

    No file is changed or loaded whole.
    """
    if is_tagged(absolute(path)):
        return _open_tagged(absolute(path))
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
    kept = select(with_corrected_starts(sources, warnings), left_out)
    timeline = lay_out(kept, index)
    index.save()
    return Study(
        path,
        timeline,
        left_out,
        warnings,
        shares_folder=len({source.patient_digest for source in sources} - {None}) > 1,
        several_patients=several_patients_notice(path, sources, kept),
    )


def _open_tagged(path: Path) -> Study:
    """Files that name nobody are not taken: here they could be anyone's."""
    everyones = FileIndex(path.parent, "files")
    found, refused = describe_folder(path.parent, everyones, enters=is_visit)
    everyones.save(forget_unused=False)
    sources = [source for source in found if has_tag(source, path.name)]
    if not sources:
        raise RecordingError(
            f"{path}: no recording in that folder is this patient's. `subscalp patients` lists those there."
        )
    patient_id = sources[0].patient_id
    left_out = [
        each for each in refused if names_patient(each.path.name, patient_id) or is_visit(each.path.name)
    ]
    index = FileIndex(path, "files")
    warnings: list[str] = []
    timeline = lay_out(select(with_corrected_starts(sources, warnings), left_out), index)
    index.save()
    return Study(path, timeline, left_out, warnings, shares_folder=True)


def describe_recording(path: str | os.PathLike[str]) -> SourceFile:
    """One recording as it states itself, from any of the files that make it up."""
    path = _existing(path)
    if path.is_dir():
        raise RecordingError(f"{path}: is a folder. Name one of its recordings.")
    return readers.describe(header_of(path))


def absolute(given: str | os.PathLike[str]) -> Path:
    """A path as a study spells it. Links are kept."""
    return Path(os.path.normpath(Path(given).expanduser().absolute()))


def _existing(given: str | os.PathLike[str]) -> Path:
    path = absolute(given)
    try:
        if path.is_dir() or path.is_file():
            return path
    except OSError as error:
        raise RecordingError(f"{path}: cannot be opened: {error.strerror}.") from error
    raise RecordingError(f"{path}: there is no such file or folder.")
