"""`subscalp files`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from subscalp.cli.console import say, warn
from subscalp.cli.options import JsonOption, StoreOption, StudyArgument
from subscalp.core.errors import StoreError, SubscalpError
from subscalp.core.store_file import STORE_NAME
from subscalp.core.wording import counted
from subscalp.recordings.delivery.decisions import decide
from subscalp.recordings.delivery.flagged import KEEPING_MEANS, Choice, FlaggedFile
from subscalp.recordings.info import flagged_info
from subscalp.recordings.opening import absolute
from subscalp.recordings.study import Study
from subscalp.review.opening import open_study
from subscalp.review.review import Review, login_name
from subscalp.review.store.location import folder_to_read, review_folder


def files(
    study: StudyArgument,
    keep: Annotated[
        list[Path] | None,
        typer.Option(
            "--keep", help="Use this file, or those in this folder: it is this patient's, and sound."
        ),
    ] = None,
    dismiss: Annotated[
        list[Path] | None,
        typer.Option("--dismiss", help="Count without this file, or the undecided ones in this folder."),
    ] = None,
    undo: Annotated[
        list[Path] | None, typer.Option("--undo", help="Take back the decision on this file or folder.")
    ] = None,
    forget: Annotated[
        list[Path] | None,
        typer.Option(
            "--forget", help="Count without this archived or missing file, or those of this folder."
        ),
    ] = None,
    reviewer: Annotated[
        str | None, typer.Option("--reviewer", help="Who decides. By default, your login name.")
    ] = None,
    store: StoreOption = None,
    as_json: JsonOption = False,
) -> None:
    """List the files that are left out or in doubt, and decide on those that hold the count provisional."""
    opened = open_study(study, store)
    for choice, paths in ((None, undo), (Choice.DISMISS, dismiss), (Choice.KEEP, keep)):
        if chosen := [file for path in paths or () for file in _named(opened, path, choice)]:
            warn(decide(chosen, choice, opened.patient, reviewer or login_name()))
            opened = open_study(study, store)
    if forget:
        _forget(opened, store, forget)
    if as_json:
        print(json.dumps([flagged_info(file) for file in opened.flagged], indent=2))
        return
    for file in opened.flagged:
        print(f"{opened.short_name(file.path)}: {file.status}: {file.explanation}")
        if file.is_undecided:
            keeping = f"--keep ({KEEPING_MEANS[file.cause]}) or " if file.can_be_kept else ""
            print(
                f"    Decide with {'`subscalp set-start`, ' if file.for_its_start else ''}{keeping}--dismiss."
            )
    missing = _missing(opened, store)
    for name in missing:
        print(f"{name}: missing: it has left the study, and what it held cannot be counted without it.")
        print("    Put it back, or decide with --forget.")
    count = len(opened.undecided) + len(missing)
    undecided = f"{count} undecided, so the count is provisional" if count else "none undecided"
    print(f"{counted(len(opened.files), 'file')} in use; {undecided}.")


def _missing(study: Study, store: Path | None) -> list[str]:
    """Opening the review also tells it of dismissals, which then outlast their files."""
    try:
        if not ((review_folder(study, store) if store else folder_to_read(study)) / STORE_NAME).exists():
            return []
        with Review(study, store) as review:
            return sorted(file.name for file in review.missing_files())
    except StoreError as error:
        warn([str(error)])
        return []


def _forget(study: Study, store: Path | None, paths: list[Path]) -> None:
    with Review(study, store) as review:
        gone = {file.key: file.path for file in review.study.all_files if not study.has_file(file.key)}
        folder = study.root if study.root.is_dir() else study.root.parent
        gone |= {file.key: folder / file.name for file in review.missing_files()}
        chosen = set()
        for given in paths:
            places = {absolute(given), absolute(folder / given)}
            if not (named := {key for key, path in gone.items() if places & {path, *path.parents}}):
                raise SubscalpError(f"{given}: is no archived or missing file, nor a folder with one.")
            chosen |= named
        review.forget_files(chosen)
    say(f"Forgot {counted(len(chosen), 'file')}. What was reviewed there is no longer counted.")


def _named(study: Study, given: Path, choice: Choice | None) -> list[FlaggedFile]:
    """A path counts from the working folder, or else from the study's, as the list prints it."""
    for path in (absolute(given), absolute(study.root / given)):
        named = [file for file in study.flagged if file.path == path and file.may_hide_eeg]
        within = [
            file
            for file in study.flagged
            if path in file.path.parents
            and (file.is_undecided if choice else file.choice)
            and (file.can_be_kept or choice is not Choice.KEEP)
        ]
        if named or within:
            return named or within
    raise SubscalpError(
        f"{given}: is no file of this study that waits for this decision, nor a folder with one."
    )
