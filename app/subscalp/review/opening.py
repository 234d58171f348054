"""Opening a study with the archived EEG that its review remembers."""

import os
from contextlib import closing, suppress

from subscalp.core.errors import StoreError
from subscalp.recordings import opening
from subscalp.recordings.study import Study
from subscalp.review.store.database import Database
from subscalp.review.store.location import folder_to_read
from subscalp.review.store.matching import match
from subscalp.review.store.ownership import owner_at


def open_study(path: str | os.PathLike[str]) -> Study:
    """Open a recording, a folder of one patient's, or `FOLDER/@ID`. Its times are those of its review."""
    study = opening.open_study(path)
    folder = folder_to_read(study)
    known = owner_at(folder).files
    if known and (study.undecided or not all(map(study.has_file, known))):
        with suppress(StoreError), closing(Database(folder, in_memory=True)) as database:
            return match(database, study).history.study
    return study
