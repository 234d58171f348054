"""Which recordings of a corpus make one study, and so share a baseline."""

from pathlib import Path

from subscalp_training.data.corpus import Case


def person_folder(case: Case) -> Path | None:
    """The folder with a person's recordings: BIDS's `sub-ID`, or one that bears their name."""
    if case.path.is_dir():
        return None
    for folder in case.path.parents[:3]:
        if folder.name.startswith("sub-") or folder.name == case.person:
            return folder
    return None
