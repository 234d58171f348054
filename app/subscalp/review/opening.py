"""Opening a study with the archived EEG that its review remembers."""

import os
from contextlib import closing, suppress
from pathlib import Path

from subscalp.core.errors import StoreError
from subscalp.core.store_file import peek_state
from subscalp.recordings import opening
from subscalp.recordings.study import Study
from subscalp.review.store.database import Database
from subscalp.review.store.file_checks import DOUBTS_KEY
from subscalp.review.store.location import folder_to_read, review_folder
from subscalp.review.store.matching import match
from subscalp.review.store.ownership import owner_at


def open_study(path: str | os.PathLike[str], store: Path | None = None) -> Study:
    """Open a recording, a folder of one patient's, or `FOLDER/@ID`. Its times are those of its review."""
    study = opening.open_study(path, store)
    folder = review_folder(study, store) if store else folder_to_read(study)
    known = owner_at(folder).files
    if known and (study.undecided or not all(map(study.has_file, known)) or peek_state(folder, DOUBTS_KEY)):
        with suppress(StoreError), closing(Database(folder, in_memory=True)) as database:
            return match(database, study, is_shared=store is not None).history.study
    return study
