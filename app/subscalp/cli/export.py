"""`subscalp export`."""

from pathlib import Path
from typing import Annotated

import typer

from subscalp.analysis.count import count_seizures
from subscalp.cli.console import choose_reviewer, open_review, warn
from subscalp.cli.options import StoreOption, StudyArgument, WhoseOption
from subscalp.core.wording import counted
from subscalp.lists.exporting import FORMATS
from subscalp.report.export import export_review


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
        summary = count_seizures(review, own=choose_reviewer(review, reviewer))
    exported = export_review(summary, out, everything=everything, per_recording=per_recording)
    warn(text for text in exported.warnings if text not in summary.warnings)  # those came on opening
    place = f"{counted(len(exported.paths), 'file')} in {out}" if per_recording else out
    print(f"Wrote {counted(exported.count, 'event' if everything else 'accepted seizure')} to {place}.")
    if summary.whose:
        print(f"Verdicts: {summary.whose}.")
