"""BIDS trees, where `sub-01/ses-01/eeg/x_eeg.edf` has its events in `x_events.tsv` beside it."""

import os
import re
from pathlib import Path

from subscalp.recordings.formats.companions import header_of
from subscalp.recordings.formats.readers import SUFFIXES

_NOT_THE_DATA_SET = ("derivatives", "sourcedata", "code")


def eeg_recordings(top: Path) -> list[Path]:
    """Each `*_eeg.*` recording in a tree, or `top` itself if it is one."""
    paths = [top]
    for folder, subfolders, names in os.walk(top):
        subfolders[:] = [
            name
            for name in subfolders
            if name not in _NOT_THE_DATA_SET and not name.startswith(".") and not name.endswith(".subscalp")
        ]
        paths += [Path(folder, name) for name in names if not name.startswith(".")]
    endings = tuple(f"_eeg{suffix}" for suffix in SUFFIXES)
    return sorted(path for path in paths if path.name.lower().endswith(endings) and header_of(path) == path)


def is_other_modality(path: Path) -> bool:
    """Whether BIDS names a file as something else than EEG, as in `sub-01_run-01_ecg.edf`."""
    found = re.fullmatch(r"sub-.*_([a-z]+)", path.stem, re.IGNORECASE)
    return found is not None and found[1].lower() not in ("eeg", "ieeg")


def events_path(recording: Path, top: Path) -> Path:
    """Where a recording's events belong, from its tree's root. `top` may be a part of that tree."""
    recording, top = Path(os.path.abspath(recording)), Path(os.path.abspath(top))  # noqa: PTH100 - keeps links
    subject = next((folder for folder in recording.parents if folder.name.startswith("sub-")), None)
    is_within_subject = subject is not None and top.is_relative_to(subject)
    root = subject.parent if subject and is_within_subject else top if top.is_dir() else top.parent
    stem = recording.name[: recording.name.lower().rindex("_eeg.")]
    return recording.parent.relative_to(root) / f"{stem}_events.tsv"
