"""Which studies a clinic's folder holds. In doubt files are listed apart, so as not to mix patients."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from subscalp.clinic.folder_tree import Folder
from subscalp.core.hashing import digest
from subscalp.recordings.delivery.shared_folders import is_visit, names_patient, patient_tag


@dataclass(frozen=True)
class FoundStudy:
    """What becomes one row of the worklist."""

    path: Path
    """For `open_study`."""
    stamp: str = ""
    """Changes with its files."""
    patient_digest: str | None = None
    patient_id: str | None = None
    problem: str = ""


def studies_in_clinic(clinic: Folder) -> Iterator[FoundStudy]:
    """The chosen folder is itself a study only if it plainly holds one patient's files and visits."""
    nothing_else = not any(folder.contents.unnamed or folder.problem for folder in clinic.tree())
    if len(clinic.patients) == 1 and nothing_else and not _parts(clinic):
        yield _whole(clinic)
    else:
        yield from _studies_within(clinic)


def studies_in(folder: Folder) -> Iterator[FoundStudy]:
    """Those of a folder inside the clinic's."""
    if folder.is_empty:
        return
    if not _is_one_patients(folder):
        yield from _studies_within(folder)
        return
    yield _whole(folder)
    if len(folder.patients) > 1:
        yield from _misfiled(folder, folder.main_patient)


def _is_one_patients(folder: Folder) -> bool:
    if _is_named_after_patient(folder):
        return True
    main, parts = folder.main_patient, _parts(folder)
    if folder.patients and main is None:
        return False
    if len(folder.patients) > 1 and not folder.has_review:
        # Files that name nobody would go with the main patient, though here they could be anyone's.
        return not any(each.contents.unnamed for each in folder.tree()) and _all_belong_to(main, parts)
    if folder.has_review and (main is None or all(part.patients for part in parts)):
        return True  # somebody has opened it as one study
    if len(parts) == 1 and not any(each.contents.counts or each.contents.unnamed for each in _shared(folder)):
        # It may be a ward's folder with its first patient.
        return not (parts[0].has_review or _is_named_after_patient(parts[0])) and _is_one_patients(parts[0])
    return _all_belong_to(main, parts)


def _all_belong_to(patient: str | None, folders: Sequence[Folder]) -> bool:
    return all(patient is not None and folder.main_patient == patient for folder in folders)


def _is_named_after_patient(folder: Folder) -> bool:
    return folder.main_patient is not None and names_patient(
        folder.path.name, folder.ids[folder.main_patient]
    )


def _is_visit(folder: Folder) -> bool:
    """V001 may be an ID."""
    return is_visit(folder.path.name) and not _is_named_after_patient(folder)


def _shared(folder: Folder) -> Iterator[Folder]:
    """The folder and its visits."""
    yield folder
    for subfolder in filter(_is_visit, folder.subfolders):
        yield from _shared(subfolder)


def _parts(folder: Folder) -> list[Folder]:
    """The folders in it and in its visits that could each be a patient's."""
    inner = (subfolder for each in _shared(folder) for subfolder in each.subfolders)
    return [subfolder for subfolder in inner if not (subfolder.is_empty or _is_visit(subfolder))]


def _studies_within(folder: Folder) -> Iterator[FoundStudy]:
    """Those of a folder that is not one patient's."""
    yield from _tagged(folder)
    yield from _unattributed(folder)
    for part in _parts(folder):
        yield from studies_in(part)


def _tagged(folder: Folder, but: str | None = None) -> Iterator[FoundStudy]:
    for patient in dict.fromkeys(patient for each in _shared(folder) for patient in each.contents.counts):
        if patient != but:
            theirs = [
                each for each in folder.with_visits() if patient in each.contents.counts or each.problem
            ]
            stamp = digest([(str(each.path), each.contents.stamps.get(patient)) for each in theirs])
            patient_id = folder.ids[patient]
            yield FoundStudy(folder.path / patient_tag(patient_id, patient), stamp, patient, patient_id)


def _unattributed(folder: Folder) -> Iterator[FoundStudy]:
    """What nothing ties to a patient: each such file, or visit with no other files, stands alone."""
    if folder.problem:
        yield _whole(folder)
    for name in folder.contents.unnamed:
        yield FoundStudy(folder.path / name, folder.stamp)
    for name, reason in folder.contents.refused.items():
        yield FoundStudy(folder.path / name, problem=f"{folder.path / name}: {reason}.")
    for visit in filter(_is_visit, folder.subfolders):
        stands_alone = not (visit.patients or visit.is_empty or _parts(visit))
        yield from [_whole(visit)] if stands_alone else _unattributed(visit)


def _misfiled(folder: Folder, main: str | None) -> Iterator[FoundStudy]:
    """Other patients' files in a patient's folder, which its own study leaves out."""
    yield from _tagged(folder, but=main)
    for part in _parts(folder):
        if part.patients and main not in part.patients:
            yield from studies_in(part)
        else:
            yield from _misfiled(part, main)


def _whole(folder: Folder) -> FoundStudy:
    main = folder.main_patient
    stamp = digest([(str(each.path), each.stamp) for each in folder.tree()])
    return FoundStudy(folder.path, stamp, main, folder.ids.get(main or ""), folder.problem)
