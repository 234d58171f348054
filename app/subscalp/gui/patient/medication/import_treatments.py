"""Importing a sheet of medication."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from subscalp.core.wording import counted
from subscalp.gui.patient.lists.import_choices import ImportChoices
from subscalp.gui.patient.lists.import_dialog import Reading, SheetDialog
from subscalp.gui.patient.medication.treatment_cells import TITLES, treatment_cells
from subscalp.gui.session.session import Session
from subscalp.gui.session.tasks import Task
from subscalp.gui.widgets.prompts import choose_file, present
from subscalp.gui.widgets.row_table import Cell
from subscalp.lists.import_options import ImportOptions
from subscalp.review.review import Review
from subscalp.treatments.importing import TreatmentMatch, import_treatments, match_treatments, matches_text
from subscalp.treatments.sheets.columns import MEDICATION
from subscalp.treatments.sheets.sheet import preview_treatments

_KINDS = "Sheets (*.csv *.tsv *.txt *.xlsx);;All files (*)"


def choose_sheet(parent: QWidget, session: Session) -> None:
    if path := choose_file(parent, session.settings, "Import medication", _KINDS):
        present(TreatmentImportDialog(parent, session, path))


class TreatmentImportDialog(SheetDialog):
    def __init__(self, parent: QWidget, session: Session, path: Path) -> None:
        overturn = "&Take the sheet's where it contradicts the timeline"
        choices = ImportChoices(MEDICATION.roles, {})
        super().__init__(parent, session, path, _read, choices, overturn, ImportOptions())


def _read(review: Review, path: Path, options: ImportOptions, _: Task) -> Reading:
    sheet = preview_treatments(path, review.study, options)
    matches = match_treatments(review, sheet.treatments)
    return Reading(
        table=sheet.table,
        questions=sheet.questions,
        warnings=sheet.warnings,
        answers=sheet.answers,
        titles=(*TITLES, "On the timeline", "Note"),
        rows=[
            [*treatment_cells(match.row), Cell(match.text, _colour(match)), Cell(match.row.note, "muted")]
            for match in matches
        ],
        summary=f"Medication and events: {counted(len(matches), 'row')}",
        findings=matches_text(matches),
        contradicting=sum(match.contradicts for match in matches),
        action=partial(_action_text, matches),
        store=partial(import_treatments, review, sheet.treatments),
    )


def _action_text(matches: Sequence[TreatmentMatch], overturn: bool) -> str:
    taken = sum(match.is_taken(overturn) for match in matches)
    return f"Import {counted(taken, 'row')}" if taken else ""


def _colour(match: TreatmentMatch) -> str:
    return "warning" if match.contradicts else "text" if match.is_taken(overturn=False) else "muted"
