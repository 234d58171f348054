"""Which files and which patient a store is about."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from subscalp.core.errors import StoreError
from subscalp.core.hashing import short_hash
from subscalp.core.store_file import peek_state
from subscalp.recordings.delivery.reviewed import OWNER_KEY, path_hash
from subscalp.recordings.study import Study
from subscalp.review.store.database import Database


@dataclass(frozen=True)
class Owner:
    patient: str = ""
    """A hash of the patient's ID or, without one, of what else the headers know them by."""
    files: list[str] = field(default_factory=list)
    """The keys of all the files that the study has had."""
    path: str = ""
    """A hash of the study's path."""

    def is_patient_of(self, study: Study) -> bool:
        return bool(self.patient) and self.patient == _patient_of(study)

    def has_path_of(self, study: Study) -> bool:
        return self.path == path_hash(study.path)


def owner_of(database: Database) -> Owner:
    return Owner(**database.recall(OWNER_KEY, {}))


def owner_at(folder: Path) -> Owner:
    """Of a store that is not open. Nobody, if it cannot be read."""
    with suppress(TypeError):
        return Owner(**peek_state(folder, OWNER_KEY))
    return Owner()


def claim(database: Database, study: Study, has_file: Callable[[str], bool]) -> None:
    """Refuse another study's verdicts, and note which files and patient these are about."""
    owner = owner_of(database)
    earlier = set(owner.files)
    if earlier and not (owner.is_patient_of(study) or any(map(has_file, earlier))):
        if database.count("log") or database.count("records"):
            raise StoreError(
                f"{database.path.parent}: holds the review of another study: no file or patient is the same. "
                "Choose another folder with --store or, if its files were archived, put one of them back."
            )
        earlier = set()
        database.run("DELETE FROM recordings")
    files = {file.key for file in study.files}
    if not (files <= earlier and owner.path):
        now = Owner(_patient_of(study), sorted(files | earlier), path_hash(study.path))
        database.remember(OWNER_KEY, asdict(now))


def _patient_of(study: Study) -> str:
    return short_hash(study.patient_id) if study.patient_id else study.patient_digest or ""
