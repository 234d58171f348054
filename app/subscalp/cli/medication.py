"""`subscalp medication`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from subscalp.cli import sheets
from subscalp.cli.console import open_review, say, warn
from subscalp.cli.options import JsonOption, ReviewerOption, StoreOption, StudyArgument
from subscalp.core.errors import SubscalpError
from subscalp.lists.answers import keep_answers
from subscalp.lists.import_options import STATUS_MEANINGS, STEP_MEANINGS, ImportOptions
from subscalp.treatments.importing import import_treatments, match_treatments, matches_text
from subscalp.treatments.records import treatment_fields, treatments_of
from subscalp.treatments.sheets.columns import MEDICATION
from subscalp.treatments.sheets.sheet import read_treatments
from subscalp.treatments.treatment import Treatment


def medication(
    study: StudyArgument,
    file: Annotated[
        Path | None, typer.Option("--import", metavar="FILE", help="First read this CSV, TSV or Excel sheet.")
    ] = None,
    date_order: sheets.DateOrderOption = None,
    column: Annotated[list[str] | None, sheets.column_option((*MEDICATION.roles, "drug"))] = None,
    label: Annotated[list[str] | None, sheets.label_option(STATUS_MEANINGS | STEP_MEANINGS)] = None,
    sheet: sheets.SheetOption = None,
    encoding: sheets.EncodingOption = None,
    hidden_rows: sheets.HiddenRowsOption = None,
    zone: sheets.ZoneOption = None,
    patient: sheets.PatientOption = None,
    ask_again: sheets.AskAgainOption = False,
    other_patient: sheets.OtherPatientOption = False,
    overturn: Annotated[
        bool, typer.Option("--overturn", help="Where the sheet contradicts the timeline, take the sheet's.")
    ] = False,
    dry_run: sheets.DryRunOption = False,
    as_json: JsonOption = False,
    store: StoreOption = None,
    reviewer: ReviewerOption = None,
) -> None:
    """Print the timeline of medication and events, or import it. Importing twice adds nothing."""
    options = ImportOptions(
        date_order=date_order,
        sheet=sheet,
        encoding=encoding,
        hidden_rows=hidden_rows,
        zone=zone,
        patient=patient,
        ask_again=ask_again,
        other_patient=other_patient,
    )
    options = sheets.with_choices(options, column, label)
    if file is None and (overturn or dry_run or options != ImportOptions()):
        raise SubscalpError("These options are for reading a sheet: name it with --import.")
    with open_review(study, store, reviewer) as review:
        if file is not None:
            read = read_treatments(file, review.study, options)
            warn(read.warnings)
            matches = match_treatments(review, read.treatments)
            if dry_run:
                say(matches_text(matches))
                _print([match.row for match in matches], as_json, [match.text for match in matches])
                return
            say(import_treatments(review, read.treatments, overturn))
            warn(keep_answers(read.answers))
            if not overturn and any(match.contradicts for match in matches):
                say(
                    "--dry-run lists the rows that contradict the timeline, and --overturn takes the sheet's."
                )
        treatments = treatments_of(review)
    _print(treatments, as_json)
    if not treatments:
        say("The timeline is empty. Enter medication in the window, or read a sheet with --import.")


def _print(treatments: list[Treatment], as_json: bool, findings: list[str] | None = None) -> None:
    rows = [treatment_fields(each) for each in treatments]
    for row, finding in zip(rows, findings or (), strict=False):
        row["finding"] = finding
    if as_json:
        print(json.dumps(rows, indent=2, ensure_ascii=False))
        return
    if rows:
        print(*rows[0], sep="\t")
    for row in rows:
        row["start"] = row["start"].removesuffix("T00:00:00")
        print(*(text or "" for text in row.values()), sep="\t")
