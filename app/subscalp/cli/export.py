"""`subscalp export`."""

from pathlib import Path
from typing import Annotated

import typer

from subscalp.cli.console import judged_events, open_review, warn
from subscalp.cli.options import StoreOption, StudyArgument, WhoseOption
from subscalp.core.wording import counted
from subscalp.lists.exporting import FORMATS, export_review


def export(
    study: StudyArgument,
    out: Annotated[Path, typer.Option("--out", help=f"Its suffix gives the format: {' '.join(FORMATS)}.")],
    everything: Annotated[bool, typer.Option("--all", help="Every event, with its verdict.")] = False,
    per_recording: Annotated[
        bool, typer.Option("--per-recording", help="--out is a folder, for one SzCORE file a recording.")
    ] = False,
    store: StoreOption = None,
    reviewer: WhoseOption = None,
) -> None:
    """Write the accepted seizures to a file."""
    with open_review(study, store) as review:
        exported = export_review(
            judged_events(review, reviewer),
            review.study,
            out,
            analysed_s=review.analysed_s,
            everything=everything,
            per_recording=per_recording,
        )
    warn(exported.warnings)
    place = f"{counted(len(exported.paths), 'file')} in {out}" if per_recording else out
    print(f"Wrote {counted(exported.count, 'event' if everything else 'accepted seizure')} to {place}.")
