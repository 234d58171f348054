"""`subscalp corpus`."""

from pathlib import Path
from typing import Annotated

import typer

from subscalp.analysis.count import count_seizures
from subscalp.cli.console import choose_reviewer, open_review, progress_bar
from subscalp.cli.options import StoreOption, StudyArgument, WhoseOption
from subscalp.learning.corpus_export import export_corpus


def corpus(
    study: StudyArgument,
    out: Annotated[Path, typer.Option(help="The corpus's folder. Other studies in it are kept.")],
    reviewer: WhoseOption = None,
    store: StoreOption = None,
) -> None:
    """Add a reviewed study to a corpus that `subscalp train` reads."""
    with open_review(study, store) as review, progress_bar(f"{review.study.name}: exporting") as show:
        summary = count_seizures(review, own=choose_reviewer(review, reviewer))
        judged = [episode.event for episode in summary.episodes.values()]
        for exported in export_corpus(review, judged, out):
            show(exported.fraction)
    print(f"{out}: {exported}.")
