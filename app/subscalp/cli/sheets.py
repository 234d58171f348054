"""The options that reading an event list and reading a sheet of medication share."""

from collections.abc import Iterable
from enum import StrEnum
from typing import Annotated, Any

import typer

from subscalp.lists.import_options import ImportOptions

DateOrder = StrEnum("DateOrder", "dmy mdy ymd")
HiddenRows = StrEnum("HiddenRows", "read skip")

DateOrderOption = Annotated[DateOrder | None, typer.Option(help="The order of day, month and year.")]
SheetOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="The workbook's sheet, or a file's section.")
]
HiddenRowsOption = Annotated[
    HiddenRows | None, typer.Option(help="What to do with a workbook's hidden rows.")
]
ZoneOption = Annotated[
    str | None, typer.Option(help="The patient's time zone, such as UTC+1, where the recordings state none.")
]
PatientOption = Annotated[str | None, typer.Option(metavar="ID", help="This patient's ID in the sheet.")]
AskAgainOption = Annotated[
    bool, typer.Option("--ask-again", help="Do without your earlier answers for these headings.")
]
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
        help=f"Use this column, by heading or number; none if left empty. Roles: {', '.join(roles)}, ignore.",
    )


def label_option(meanings: Iterable[str]) -> Any:
    return typer.Option(
        metavar="WORD=MEANING",
        help=f"What one of its own words means: {', '.join(meanings)}. The word * is all unknown ones.",
    )


def with_choices(
    options: ImportOptions, columns: Iterable[str] | None, labels: Iterable[str] | None
) -> ImportOptions:
    for choice in columns or ():
        options = options.with_column(choice)
    for choice in labels or ():
        options = options.with_label(choice)
    return options
