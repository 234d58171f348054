"""Folders that hold several patients' files side by side. `FOLDER/@ID` names one patient's study there."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from subscalp.core.hashing import digest
from subscalp.recordings.delivery.flagged import FlaggedFile
from subscalp.recordings.patient import Patient
from subscalp.recordings.source_file import SourceFile

MARK = "@"
_VISIT = re.compile(
    r"(v|visit|ses|session|day|week|month)[-_ ]?\d+([-_ .].*)?|(19|20)\d\d[-_.]\d\d([-_. ]\d\d)?|eeg",
    re.IGNORECASE,
)


def is_visit(folder_name: str) -> bool:
    """Whether a name, such as V2 or 2025-03-01, says when files came and not whose they are."""
    return _VISIT.fullmatch(folder_name) is not None


def patient_tag(patient_id: str | None, patient_digest: str) -> str:
    """Such as `@P01`. The digest stands in for an ID that is missing, or that no file could be named."""
    if patient_id and re.fullmatch(r"[A-Za-z0-9_-]+", patient_id):
        return MARK + patient_id.upper()
    return MARK + patient_digest


def is_tagged(path: Path) -> bool:
    """Whether a path is a `FOLDER/@ID`, and so no real file or folder."""
    return path.name.startswith(MARK) and not os.path.lexists(path) and os.path.isdir(path.parent)  # noqa: PTH112 - it never raises


def has_tag(patient: Patient, tag: str) -> bool:
    word = tag.removeprefix(MARK)
    return patient.digest in (word, digest(word.casefold()))


def names_patient(name: str, patient_id: str | None) -> bool:
    """Whether a file's or folder's name has the ID as a word."""
    pattern = rf"(?<![^\W_]){re.escape(patient_id or '')}(?![^\W_])"
    return bool(patient_id) and re.search(pattern, name, re.IGNORECASE) is not None


def several_patients_notice(
    folder: Path, patient: Patient, found: Sequence[SourceFile], flagged: Sequence[FlaggedFile]
) -> str:
    """Empty for one patient's folder, also where a single recording has been misfiled among theirs.

    Files that were dismissed do not count, nor those whose code is the patient's in another spelling.
    """
    undecided = {file.path for file in flagged if file.is_undecided}
    own = [each for each in found if each.patient.digest in (None, patient.digest)]
    others = [
        each
        for each in found
        if each.path in undecided
        and each.patient.digest not in (None, patient.digest)
        and not (patient.code and each.patient.code == patient.code)
    ]
    is_misfiled = len(others) == 1 < len(own) and any(others[0].path.parent in s.path.parents for s in own)
    if not others or is_misfiled:
        return ""
    patients = 1 + len({source.patient.digest for source in others})
    whose = f"those of {patient.id}" if patient.id else "one patient's"
    return (
        f"{folder}: holds the recordings of {patients} patients, and only {whose} are used. "
        "`subscalp patients` lists every patient of a folder, with the path that opens each."
    )
