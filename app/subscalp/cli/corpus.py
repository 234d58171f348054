"""`subscalp corpus`."""

from pathlib import Path
from typing import Annotated

import typer

from subscalp.cli.console import judged_events, open_review, progress_bar
from subscalp.cli.options import StoreOption, StudyArgument, WhoseOption
from subscalp.tuning.corpus_export import export_corpus


def corpus(
    study: StudyArgument,
    out: Annotated[Path, typer.Option(help="The corpus's folder. Other studies in it are kept.")],
    reviewer: WhoseOption = None,
    store: StoreOption = None,
) -> None:
    """Add a reviewed study to a corpus that `subscalp train` reads."""
    with open_review(study, store) as review, progress_bar(f"{review.study.name}: exporting") as show:
        for exported in export_corpus(review, judged_events(review, reviewer), out):
            show(exported.fraction)
    print(f"{out}: {exported}.")
