"""Opening a file or a folder tree as a study."""

import os
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from subscalp.core.errors import RecordingError
from subscalp.recordings.archive import Outline, archived_sources
from subscalp.recordings.delivery.bids import with_acquisition_times
from subscalp.recordings.delivery.corrected_starts import with_corrected_starts
from subscalp.recordings.delivery.decisions import Decisions
from subscalp.recordings.delivery.flagged import Cause, FlaggedFile, flag
from subscalp.recordings.delivery.index import FileIndex
from subscalp.recordings.delivery.listing import list_recordings
from subscalp.recordings.delivery.reviewed import remembered, reviewed_in
from subscalp.recordings.delivery.selection import main_patient, select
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
from subscalp.recordings.patient import Patient
from subscalp.recordings.source_file import FileRefused, SourceFile
from subscalp.recordings.study import Delivery, Study
from subscalp.recordings.timeline.layout import lay_out


def open_study(path: str | os.PathLike[str], store: Path | None = None) -> Study:
    """Open one recording, a folder tree of one patient's, or `FOLDER/@ID`: theirs in a folder of several.

    No file is changed or loaded whole. A folder whose files were all archived opens from its review, which
    `store` names if it is not in the usual place.
    """
    if is_tagged(absolute(path)):
        return _open_tagged(absolute(path), store)
    path = _existing(path)
    index = FileIndex(path, "files")
    sources, refused = ([describe_recording(path)], []) if path.is_file() else list_recordings(path, index)
    found = _Listing(sources, refused)
    if path.is_dir() and (archived := found.archived_study(path, store)):
        return archived
    if sources:
        return found.study(path, main_patient(found.sources, path), index)
    if reason := refusal_for(path):
        raise FileRefused(path, reason)
    if not any(file.may_hide_eeg for file in refused) and reviewed_in(path).file_keys:
        raise RecordingError(
            f"{path}: holds no recording: all were archived or moved. Its review cannot place them, so it "
            "opens again with the next visit's files, or when one recording is put back."
        )
    telling = sorted(refused, key=lambda file: not file.may_hide_eeg)
    causes = "".join(f" {file.path.name}: {file.reason}." for file in telling[:3])
    raise RecordingError(f"{path}: holds no recording that can be opened.{causes}")


def _open_tagged(path: Path, store: Path | None) -> Study:
    """Here other patients' files are expected, and one that names nobody could be anyone's."""
    everyones = FileIndex(path.parent, "files")
    found = _Listing(*list_recordings(path.parent, everyones, enters=is_visit))
    everyones.save(forget_unused=False)
    tagged = [source for source in found.sources if has_tag(source.patient, path.name)]
    if not tagged:
        if (archived := _Listing([], []).archived_study(path, store)) and has_tag(
            archived.patient, path.name
        ):
            return archived
        raise RecordingError(
            f"{path}: no recording in that folder is this patient's. `subscalp patients` lists those there."
        )
    patient = main_patient(tagged)
    found.flagged = [
        each
        for each in found.flagged
        if names_patient(each.path.name, patient.id) or is_visit(each.path.name)
    ]
    found.flagged += [
        flag(source, Cause.OTHER_PATIENT, "it names nobody, in a folder of several patients")
        for source in found.sources
        if not (source.patient.digest or source.clip)
    ]
    found.sources = [
        source
        for source in found.sources
        if has_tag(source.patient, path.name) or (patient.code and source.patient.code == patient.code)
    ]
    return found.study(path, patient, FileIndex(path, "files"))


class _Listing:
    """The files of a folder, with what people have said about them."""

    def __init__(self, sources: list[SourceFile], refused: list[FlaggedFile]) -> None:
        self._warnings: list[str] = []
        paths = [source.path for source in sources] + [file.path for file in refused]
        self._decisions = Decisions(paths, self._warnings)
        self.sources = [self._decisions.reassigned(each) for each in sources] if self._decisions else sources
        self.flagged = refused

    @cached_property
    def _dated(self) -> list[SourceFile]:
        return with_corrected_starts(with_acquisition_times(self.sources), self._warnings)

    def archived_study(self, path: Path, store: Path | None) -> Study | None:
        """The review's history alone, if no file here can join it: all are another's, unset or dismissed."""
        if not (history := remembered(path, store, {source.key for source in self.sources})):
            return None
        header, packed = history
        outlines = {key: Outline.unpacked(entry) for key, entry in packed.items()}
        archived = archived_sources(outlines, path.parent if is_tagged(path) else path)
        kept, flagged = select(self._dated, header.patient, self._decisions, archived)
        if kept or not archived:
            return None
        flagged += [self._decisions.applied_to(file, header.patient) for file in self.flagged]
        delivery = Delivery(
            header.patient, (), tuple(flagged), tuple(self._warnings), is_tagged(path), header=header
        )
        return Study(path, lay_out([], FileIndex(path, "files"), archived), delivery)

    def study(self, path: Path, patient: Patient, index: FileIndex) -> Study:
        sources = self._dated
        kept, flagged = select(sources, patient, self._decisions)
        timeline = lay_out(kept, index)
        if not path.is_file():
            index.save()
        copies = {copy.path for copy in timeline.copies}
        flagged = [file for file in flagged if file.cause is not Cause.CUT_SHORT or file.path not in copies]
        flagged += [self._decisions.applied_to(file, patient) for file in (*self.flagged, *timeline.flagged)]
        delivery = Delivery(
            patient, tuple(kept), tuple(sorted(flagged, key=lambda file: file.path)), tuple(self._warnings)
        )
        if is_tagged(path):
            delivery = replace(delivery, shares_folder=True)
        elif any(source.patient.digest not in (None, patient.digest) for source in sources):
            notice = several_patients_notice(path, patient, sources, delivery.flagged)
            delivery = replace(delivery, shares_folder=True, several_patients=notice)
        return Study(path, timeline, delivery)


def describe_recording(path: str | os.PathLike[str]) -> SourceFile:
    """One recording as it states itself, from any of the files that make it up."""
    path = _existing(path)
    if path.is_dir():
        raise RecordingError(f"{path}: is a folder. Name one of its recordings.")
    return readers.read_source(header_of(path))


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
