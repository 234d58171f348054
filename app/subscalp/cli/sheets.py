"""The options that reading an event list and reading a sheet of medication share."""

from collections.abc import Iterable
from enum import StrEnum
from typing import Annotated, Any

import typer

from subscalp.core.errors import EventListError
from subscalp.lists.parsed_list import ImportOptions

DateOrder = StrEnum("DateOrder", "dmy mdy ymd")

DateOrderOption = Annotated[DateOrder | None, typer.Option(help="The order of day, month and year.")]
SheetOption = Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's sheet.")]
EncodingOption = Annotated[str | None, typer.Option(metavar="NAME", help="Such as cp1250.")]
OtherPatientOption = Annotated[
    bool, typer.Option("--other-patient", help="Import it although it names another patient.")
]
DryRunOption = Annotated[
    bool, typer.Option("--dry-run", help="Print how each row compares, and store nothing.")
]


def column_option(roles: Iterable[str]) -> Any:
    return typer.Option(
        metavar="ROLE=HEADING",
        help=f"Use this column, by heading or number; none if left empty. Roles: {', '.join(roles)}.",
    )


def with_columns(options: ImportOptions, choices: Iterable[str] | None) -> ImportOptions:
    for choice in choices or ():
        if "=" not in choice:
            raise EventListError(
                f"--column {choice}: give a role and a heading, such as --column start={choice}."
            )
        options = options.with_column(choice)
    return options
