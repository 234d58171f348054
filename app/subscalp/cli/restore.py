"""`subscalp restore`."""

from subscalp.cli.console import warn
from subscalp.cli.options import StoreOption, StudyArgument
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from subscalp.review.store import backups
from subscalp.review.store.database import DamagedStoreError


def restore(study: StudyArgument, store: StoreOption = None) -> None:
    """Replace a damaged review store with its last good backup."""
    try:
        with Review(open_study(study, store), store) as review:
            warn(review.warnings)
    except DamagedStoreError as damage:
        backup = backups.restore(damage.folder)
        print(
            f"Restored the backup of {backups.made_at(backup):%Y-%m-%d %H:%M}. Later verdicts are not in it."
        )
    else:
        print("The review store is sound. Nothing was changed.")
