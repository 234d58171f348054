"""Matching a store that has just been opened to the files that its study has today."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from subscalp.core.errors import StoreError
from subscalp.core.wording import counted
from subscalp.recordings.study import Study
from subscalp.review.store import upgrade
from subscalp.review.store.absorbing import absorb
from subscalp.review.store.anchors import Anchors
from subscalp.review.store.database import Database
from subscalp.review.store.file_checks import FileChecks
from subscalp.review.store.file_samples import FileSamples
from subscalp.review.store.history import RecordingHistory
from subscalp.review.store.ownership import claim, owner_of
from subscalp.review.store.schema import UPGRADE_UNFINISHED

NOT_TAKEN_IN = (
    "Another review of these files could not be taken in, so verdicts may be missing. "
    "Restore it, or move its folder away."
)


@dataclass(frozen=True)
class Match:
    history: RecordingHistory
    anchors: Anchors
    warnings: list[str]
    lacks_other_review: bool
    """Whether another review of the same files could not be taken in."""


def match(database: Database, study: Study, others: Iterable[Path] = (), *, is_shared: bool = False) -> Match:
    """Finish any upgrade, refuse another study's store, take in `others`, and add the archived EEG."""
    at_hand = study.at_hand
    if is_upgrade := database.recall(UPGRADE_UNFINISHED):
        with database.transaction():
            database.insert("former_keys", upgrade.former_keys(owner_of(database).files, at_hand), "IGNORE")
    samples = FileSamples(database, at_hand)
    anchors = Anchors(database, at_hand, samples)
    claim(database, at_hand, anchors.knows_file)
    if not database.in_memory:
        samples.store_new()
    warnings, taken, failed = [], 0, False
    for folder in others:
        try:
            if new := absorb(database, folder, at_hand, anchors):
                warnings.append(
                    f"{folder}: is a review of the same files. {counted(new, 'decision')} taken in."
                )
                taken += new
        except StoreError as error:
            warnings.append(f"{NOT_TAKEN_IN} {error}")
            failed = True
    if is_upgrade:
        with database.transaction():
            upgrade.outline_signed_eeg(database, at_hand, anchors.has_file)
    history = RecordingHistory(database, study, samples.rewritten.keys(), is_shared)
    history.drop_void()
    FileChecks(database, history).flag_files()
    history.register.note_decisions()
    if is_upgrade or taken:
        with database.transaction():
            history.save()
            database.run("DELETE FROM state WHERE key = ?", (UPGRADE_UNFINISHED,))
    return Match(history, Anchors(database, history.study, samples), warnings, failed)
