"""A folder of EDF files with their seizure annotations, and the split of its people into folds."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

from subscalp.core.event import Event
from subscalp.recordings.delivery.bids import is_other_modality
from subscalp_training.data.corpus_labels import seizures_of
from subscalp_training.errors import TrainingError
from subscalp_training.progress import warn

INDEX = "index.tsv"
FOLDS = 5


@dataclass(frozen=True, kw_only=True)
class Case:
    """A recording, or a study's folder, with its true seizures."""

    path: Path
    person: str
    seizures: tuple[Event, ...]
    dataset: str = ""
    fold: int | None = None
    channels: tuple[str, ...] | None = None


@dataclass(frozen=True)
class _Row:
    path: Path
    person: str
    dataset: str
    fold: int | None = None
    channels: tuple[str, ...] | None = None


def read_corpus(folder: Path) -> list[Case]:
    """Every recording with its seizures and its person's fold.

    `index.tsv`, where there is one, lists the recordings: `path`, and optionally `person`, `dataset`, `fold`
    and `device` (the channels to evaluate on). Otherwise they are the EDF and BDF files in the tree.
    """
    if not folder.is_dir():
        raise TrainingError(f"{folder}: is not a folder.")
    if (folder / INDEX).exists():
        rows = _read_index(folder)
    else:
        name = folder.resolve().name
        rows = [_Row(path, _person(path.relative_to(folder)), name) for path in _recordings(folder)]
    if not rows:
        raise TrainingError(f"{folder}: holds no EDF or BDF recording.")

    warnings: list[str] = []
    labelled = [(row, own) for row in rows if (own := seizures_of(row.path, warnings)) is not None]
    warn(warnings)
    if not labelled:
        raise TrainingError(f"{folder}: every recording was left out.")
    folds = _folds(folder, [row for row, _ in labelled], {row.person for row, own in labelled if own})
    return [
        Case(
            path=row.path,
            person=row.person,
            dataset=row.dataset,
            fold=folds[row.person],
            channels=row.channels,
            seizures=own,
        )
        for row, own in labelled
    ]


def _recordings(folder: Path) -> list[Path]:
    """The EDF and BDF files, but for the ECG, EMG and the like that a BIDS tree keeps beside its EEG."""
    found = sorted(
        path
        for path in folder.rglob("*.[eEbB][dD][fF]")
        # git-annex, in which OpenNeuro's data sets come, keeps a second name for each file under `.git`.
        if not any(part.startswith(".") for part in path.relative_to(folder).parts)
    )
    if any(path.stem.endswith("_eeg") for path in found):
        found = [path for path in found if not is_other_modality(path)]
    for path in found:
        if not path.exists():
            raise TrainingError(f"{path}: is a link to a file that has not been downloaded.")
    return found


def _read_index(folder: Path) -> list[_Row]:
    index = folder / INDEX
    try:
        lines = list(csv.DictReader(index.read_text("utf-8-sig").splitlines(), delimiter="\t"))
    except (OSError, UnicodeError, csv.Error) as error:
        raise TrainingError(f"{index}: cannot be read: {error}.") from error
    rows = []
    for number, line in enumerate(lines, start=2):
        path, fold, device = (line.get(column) or "" for column in ("path", "fold", "device"))
        if not (folder / path).is_file():
            raise TrainingError(f"{index}, line {number}: the column 'path' names no file: '{path}'.")
        if fold and not fold.isdecimal():
            raise TrainingError(f"{index}, line {number}: the fold '{fold}' is not a whole number.")
        rows.append(
            _Row(
                folder / path,
                line.get("person") or _person(Path(path)),
                line.get("dataset") or folder.resolve().name,
                int(fold) if fold else None,
                tuple(name.strip() for name in device.split(",")) if device else None,
            )
        )
    return rows


def _person(path: Path) -> str:
    """By the naming of BIDS, CHB-MIT, TUSZ or Siena; else the top folder, or the file itself."""
    for pattern in (r"sub-([^_/]+)", r"(chb\d\d)[a-c]?_", r"([a-z0-9]{8})_s\d+_t\d+", r"(PN\d+)-"):
        if match := re.search(pattern, path.as_posix()):
            # CHB-MIT's case 21 is its case 1, recorded again a year and a half later.
            return match[1].replace("chb21", "chb01")
    return path.parts[0] if len(path.parts) > 1 else path.stem


def _folds(folder: Path, rows: list[_Row], patients: set[str]) -> dict[str, int]:
    folds: dict[str, int] = {}
    for row in rows:
        if row.fold is not None and folds.setdefault(row.person, row.fold) != row.fold:
            raise TrainingError(f"{folder / INDEX}: the person of {row.path.name} is in more than one fold.")
    # Dealt out in turn, those with seizures first, so that each fold gets its share of them.
    rest = sorted(
        {row.person for row in rows} - set(folds), key=lambda person: (person not in patients, person)
    )
    return folds | {person: turn % FOLDS for turn, person in enumerate(rest)}
