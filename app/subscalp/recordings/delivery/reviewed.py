"""What opening a study must know of its review: whom that is about, and the files that it remembers.

`subscalp.review` writes all this. It opens studies, so it cannot be asked.
"""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from subscalp.core.folders import user_folder
from subscalp.core.hashing import short_hash
from subscalp.core.store_file import STORE_NAME, peek, peek_state
from subscalp.recordings.delivery.shared_folders import is_tagged
from subscalp.recordings.patient import Patient
from subscalp.recordings.source_file import Channel, short_key

OF_FOLDER = "review.subscalp"
OWNER_KEY = "store.study"
HEADER_KEY = "store.header"


@dataclass(frozen=True)
class Reviewed:
    """The hash of the patient's ID, and the keys of the files that a review has seen."""

    id_hash: str = ""
    file_keys: frozenset[str] = frozenset()

    def has_id(self, patient_id: str | None) -> bool:
        return patient_id is not None and short_hash(patient_id) == self.id_hash


@dataclass(frozen=True)
class StudyHeader:
    """What the files' headers say of a study. Its review keeps it for when they have all been archived."""

    patient: Patient
    channels: tuple[Channel, ...]
    simulated: bool

    def packed(self) -> dict[str, Any]:
        channels = [[each.name, each.rate_hz, each.unit, each.calibrated] for each in self.channels]
        return {"patient": asdict(self.patient), "channels": channels, "simulated": self.simulated}


def path_hash(study: Path) -> str:
    """What a store keeps in place of the study's path."""
    return short_hash(str(study))


def reviewed_in(folder: Path) -> Reviewed:
    """Empty if the folder has no review, or one that cannot be read: opening that will say why."""
    return _reviewed(folder / OF_FOLDER)


def reviewed_privately() -> Reviewed:
    """The files of all the reviews that the user keeps of read-only studies."""
    reviews = map(_reviewed, private_folders())
    return Reviewed(file_keys=frozenset(key for each in reviews for key in each.file_keys))


def private_folders() -> list[Path]:
    """The user's reviews of read-only studies."""
    return sorted(private_root().glob("[!.]*"))


def private_root() -> Path:
    return user_folder().absolute() / "stores"


def remembered(study: Path, store: Path | None, keys: set[str]) -> tuple[StudyHeader, dict[str, Any]] | None:
    """From a review of the study: its header, and each file's packed outline by its key.

    None if it has no history, or that of a file with one of these keys, which are at hand.
    """
    for folder, is_beside in _likely_folders(study, store, private_too=not keys):
        placed = [key for (key,) in peek(folder, "SELECT key FROM recordings")]
        if not keys.isdisjoint(map(short_key, placed)):
            return None
        # A review in which nobody has decided anything gives way to other files.
        if keys and not peek(folder, "SELECT 1 FROM log UNION ALL SELECT 1 FROM records LIMIT 1"):
            continue
        with suppress(ValueError, KeyError, TypeError):
            entries = ((key, json.loads(text)) for key, text in peek(folder, "SELECT * FROM recordings"))
            if outlines := {
                key: each for key, each in entries if is_beside or each["folder"] == path_hash(study)
            }:
                header = peek_state(folder, HEADER_KEY)
                channels = tuple(Channel(*each) for each in header["channels"])
                return StudyHeader(Patient(**header["patient"]), channels, header["simulated"]), outlines
    return None


def _likely_folders(study: Path, store: Path | None, private_too: bool) -> list[tuple[Path, bool]]:
    """Each with whether it lies beside the study. One elsewhere may hold the files of other folders too."""
    if store:
        return [(store.parent if store.name == STORE_NAME else store, False), (store / study.name, False)]
    beside = study.with_name(f"{study.name}.subscalp") if is_tagged(study) else study / OF_FOLDER
    return [(beside, True), *((folder, False) for folder in (private_folders() if private_too else ()))]


def _reviewed(folder: Path) -> Reviewed:
    with suppress(KeyError, TypeError):
        owner = peek_state(folder, OWNER_KEY)
        return Reviewed(owner["patient"], frozenset(short_key(str(key)) for key in owner["files"]))
    return Reviewed()
