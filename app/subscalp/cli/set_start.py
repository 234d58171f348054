"""`subscalp set-start`."""

from pathlib import Path
from typing import Annotated

import typer

from subscalp.cli.console import warn
from subscalp.core.errors import SubscalpError
from subscalp.recordings.delivery import corrected_starts
from subscalp.recordings.opening import describe_recording


def set_start(
    recording: Annotated[Path, typer.Argument(metavar="RECORDING", help="One file of a study.")],
    start: Annotated[
        str | None,
        typer.Argument(
            metavar="START", help='The patient\'s clock at its first sample, such as "2024-03-05 10:00:00".'
        ),
    ] = None,
    reset: Annotated[
        bool, typer.Option("--reset", help="Go back to the start that the file states.")
    ] = False,
) -> None:
    """Set or correct a recording's start. The recording is not changed, and verdicts stay on their EEG."""
    if reset == (start is not None):
        raise SubscalpError('Give either a start, such as "2024-03-05 10:00:00", or --reset.')
    moment = None if start is None else corrected_starts.parse_start(start)
    source = describe_recording(recording)
    warnings = corrected_starts.set_start(source, moment)
    print(f"{source.path}: starts at {moment or source.start or 'an unknown time'}.")
    warn(warnings)
