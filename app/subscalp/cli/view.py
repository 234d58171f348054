"""`subscalp view`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from subscalp.cli.options import ReviewerOption, StoreOption
from subscalp.core.errors import SubscalpError
from subscalp.core.screen import has_display
from subscalp.recordings.delivery.shared_folders import is_tagged


def view(
    study: Annotated[Path | None, typer.Argument(metavar="[STUDY]", help="A recording or a folder.")] = None,
    store: StoreOption = None,
    reviewer: ReviewerOption = None,
) -> None:
    """Open the window."""
    if study is not None and not (study.exists() or is_tagged(study)):
        raise SubscalpError(f"{study}: there is no such file or folder.")
    if not (has_display() or os.environ.get("QT_QPA_PLATFORM")):
        raise SubscalpError(
            "There is no display to open the window on. `subscalp --help` lists the commands."
        )
    from subscalp.gui.shell.app import run

    raise typer.Exit(run(study, store, reviewer, detect=False))
