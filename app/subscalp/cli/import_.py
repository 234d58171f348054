"""`subscalp import`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from subscalp.cli import sheets
from subscalp.cli.console import open_review, say, warn
from subscalp.cli.options import ReviewerOption, StoreOption, StudyArgument
from subscalp.core.event import Verdict
from subscalp.core.wording import duration_text
from subscalp.lists.answers import keep_answers
from subscalp.lists.formats.table_columns import EVENTS
from subscalp.lists.import_options import LABEL_MEANINGS, VERDICT_MEANINGS, ImportOptions
from subscalp.lists.importing import contents_text, read_events
from subscalp.recordings.time_text import time_text
from subscalp.review.import_matching import match_text, matches_text, outcome_text

As = StrEnum("As", "accepted rejected unreviewed")
Decimal = StrEnum("Decimal", "point comma")
Times = StrEnum("Times", "clock elapsed")
Unit = StrEnum("Unit", "seconds milliseconds minutes samples")
Pass = StrEnum("Pass", "first second")


def import_(
    study: StudyArgument,
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="An event list, or the study itself for its own annotations."),
    ],
    verdict: Annotated[
        As | None,
        typer.Option(
            "--as",
            help="The verdict for its seizures. By default the file's, or unreviewed. "
            "A seizure that the file rejects, doubts or calls pending stays so.",
        ),
    ] = None,
    date_order: sheets.DateOrderOption = None,
    decimal: Annotated[Decimal | None, typer.Option(help="What marks decimals in 1,234 or 1.234.")] = None,
    times: Annotated[Times | None, typer.Option(help="What 01:02:03 without a date is.")] = None,
    repeated_hour: Annotated[
        Pass | None, typer.Option(help="Which pass of the repeated autumn hour, where both have EEG.")
    ] = None,
    relative_to: Annotated[
        str | None, typer.Option(metavar="RECORDING", help="The file that times count from, or `study`.")
    ] = None,
    column: Annotated[list[str] | None, sheets.column_option(EVENTS.roles)] = None,
    unit: Annotated[Unit | None, typer.Option(help="Of the times whose heading names no unit.")] = None,
    rate: Annotated[
        float | None, typer.Option(metavar="HZ", help="Of a list in samples. By default the study's.")
    ] = None,
    sheet: sheets.SheetOption = None,
    encoding: sheets.EncodingOption = None,
    label: Annotated[list[str] | None, sheets.label_option((*LABEL_MEANINGS, *VERDICT_MEANINGS))] = None,
    seizure_label: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="Short for --label TEXT=seizure.")
    ] = None,
    diary: Annotated[bool, typer.Option("--diary", help="Its seizures are the patient's reports.")] = False,
    hidden_rows: sheets.HiddenRowsOption = None,
    zone: sheets.ZoneOption = None,
    patient: sheets.PatientOption = None,
    ask_again: sheets.AskAgainOption = False,
    other_patient: sheets.OtherPatientOption = False,
    overturn: Annotated[
        bool,
        typer.Option("--overturn", help="Where it contradicts a verdict, make the list's verdict yours."),
    ] = False,
    dry_run: sheets.DryRunOption = False,
    store: StoreOption = None,
    reviewer: ReviewerOption = None,
) -> None:
    """Read an event list into the study's review. Importing twice adds nothing."""
    options = ImportOptions(
        verdict=Verdict(verdict) if verdict else None,
        date_order=date_order,
        decimal=decimal,
        times=times,
        repeated_hour=repeated_hour,
        relative_to=relative_to,
        encoding=encoding,
        sheet=sheet,
        unit=unit,
        rate=rate,
        hidden_rows=hidden_rows,
        zone=zone,
        patient=patient,
        ask_again=ask_again,
        labels=dict.fromkeys(seizure_label or (), "seizure"),
        diary=diary,
        other_patient=other_patient,
    )
    options = sheets.with_choices(options, column, label)
    with open_review(study, store, reviewer) as review:
        imported = read_events(file, review.study, options)
        warn(imported.warnings)
        print(f"{imported.format}: {contents_text(imported.events)}.")
        if dry_run:
            matches = review.preview_import(imported.events)
            print(matches_text(matches))
            for match in matches:
                row = match.row
                when, length = time_text(review.study, row.onset_s), duration_text(row.duration_s)
                print(when, length, row.kind, row.verdict, row.comment, match_text(match), sep="\t")
            return
        # Naming a reviewer asks for the list to be that person's opinion.
        outcome = review.add_imported(imported.events, file, overturn=overturn, second_opinion=bool(reviewer))
        print(outcome_text(outcome))
        warn(keep_answers(imported.answers))
        if outcome.kept:
            say("--dry-run lists the rows that contradict a verdict, and --overturn takes the list's.")
        waiting = (e for e in imported.events if e.is_seizure and e.verdict == Verdict.UNREVIEWED)
        stored = (known for e in waiting for known in review.events(e.onset_s, e.end_s) if known.is_seizure)
        if verdict is None and any(known.verdict == Verdict.UNREVIEWED for known in stored):
            say("Unreviewed seizures are not counted. Review them, or import again with --as accepted.")
