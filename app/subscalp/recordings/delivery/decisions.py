"""What people have decided about flagged files: to keep one in a patient's study, or to dismiss it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from subscalp.core.errors import RecordingError
from subscalp.core.folders import user_folder
from subscalp.recordings.delivery.flagged import Cause, Choice, Decision, FlaggedFile, flag
from subscalp.recordings.delivery.sidecars import Sidecar, entry_time, now_after, private_notice
from subscalp.recordings.patient import Patient
from subscalp.recordings.source_file import FileStamp, SourceFile, stamp_of


def _parse(entry: dict[str, Any]) -> Decision:
    entry_time(entry["decided_at"])
    patient = Patient(**{detail: value and str(value) for detail, value in dict(entry["patient"]).items()})
    choice = Choice(entry["choice"]) if entry["choice"] else None
    key, reviewer = str(entry["key"]), str(entry["reviewer"])
    return Decision(key, Cause(entry["cause"]), patient, choice, reviewer, entry["decided_at"])


SIDECAR = Sidecar("decisions", 1, _parse)


class Decisions:
    """Those on some files. Of several on one question, the latest holds."""

    def __init__(self, paths: Iterable[Path], warnings: list[str]) -> None:
        entries = SIDECAR.entries(paths, warnings, "Its files are undecided meanwhile.")
        self._by_key: dict[str, list[Decision]] = defaultdict(list)
        for decision in sorted(entries, key=lambda each: entry_time(each.decided_at)):
            self._by_key[decision.key].append(decision)

    def __bool__(self) -> bool:
        return bool(self._by_key)

    def applied_to(self, file: FlaggedFile, patient: Patient) -> FlaggedFile:
        """The file with what was decided about it for this patient."""
        for decision in reversed(self._by_key.get(file.key, ())):
            if decision.cause is file.cause and not decision.patient.differences(patient):
                return replace(file, decision=decision)
        return file

    def reassigned(self, source: SourceFile) -> SourceFile:
        """The file as the patient's to whom somebody has given it, whatever its header says."""
        decisions = self._by_key.get(flag(source, Cause.OTHER_PATIENT).key, ())
        standing = {each.patient.digest: each for each in decisions}.values()
        keeping = [each for each in standing if each.choice is Choice.KEEP]
        latest = max(keeping, key=lambda each: entry_time(each.decided_at), default=None)
        return replace(source, patient=latest.patient, is_reassigned=True) if latest else source


def private_stamp() -> FileStamp | None:
    """Changes with the user's decisions on files in read-only folders."""
    with suppress(OSError):
        return stamp_of([user_folder() / SIDECAR.name])
    return None


def decide(files: Sequence[FlaggedFile], choice: Choice | None, patient: Patient, reviewer: str) -> list[str]:
    """Store one choice for files of a patient's study, which must then be opened again. Returns warnings."""
    by_folder: dict[Path, list[FlaggedFile]] = defaultdict(list)
    for file in files:
        if choice is Choice.KEEP and not file.can_be_kept:
            raise RecordingError(f"{file.path}: cannot be kept as it is: {file.reason}.")
        by_folder[file.path.parent].append(file)
    warnings = []
    for folder, own in by_folder.items():
        path = SIDECAR.path_for(folder)
        earlier = SIDECAR.load(path)
        now = now_after(each.decided_at for each in earlier)
        SIDECAR.save(
            path, [*earlier, *(Decision(f.key, f.cause, patient, choice, reviewer, now) for f in own)]
        )
        if path.parent != folder:
            warnings.append(private_notice(folder, "decision"))
    return warnings
