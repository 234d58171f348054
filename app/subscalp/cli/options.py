"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

StudyArgument = Annotated[
    Path, typer.Argument(metavar="STUDY", help="A recording, or a folder of one patient's recordings.")
]
StoreOption = Annotated[
    Path | None, typer.Option("--store", help="The review's folder, if it is not to be beside the study.")
]
ReviewerOption = Annotated[
    str | None, typer.Option("--reviewer", help="Whose verdicts these are. By default, your login name.")
]
WhoseOption = Annotated[
    str | None,
    typer.Option(
        "--reviewer", help="Use this reviewer's own verdicts, not the final ones or the majority's."
    ),
]
DetectorOption = Annotated[
    str | None, typer.Option("--detector", help="A name from `subscalp detectors`, or a model folder.")
]
DeviceOption = Annotated[str, typer.Option("--device", help="auto, cpu, cuda, cuda:N or mps.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def channel_names(option: str | None) -> list[str] | None:
    """The names in `--channels A,B`, or None where it was not given."""
    return [name.strip() for name in option.split(",") if name.strip()] if option else None
