"""Importing an event list or a diary."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from subscalp.core.event import Verdict
from subscalp.core.wording import counted, duration_text, kind_text
from subscalp.gui.patient.lists.import_choices import AUTOMATIC, ImportChoices
from subscalp.gui.patient.lists.import_dialog import Reading, SheetDialog
from subscalp.gui.session.session import Session
from subscalp.gui.session.tasks import Task
from subscalp.gui.widgets.prompts import choose_file, present
from subscalp.gui.widgets.row_table import Cell, verdict_cell
from subscalp.lists.export_columns import is_outside
from subscalp.lists.formats.table_columns import EVENTS
from subscalp.lists.import_options import STUDY_START, UNITS, ImportOptions
from subscalp.lists.importing import contents_text, preview_events
from subscalp.recordings.study import Study
from subscalp.recordings.time_text import time_text
from subscalp.review.import_matching import RowFinding, RowMatch, match_text, matches_text, outcome_text
from subscalp.review.review import Review

_KINDS = "Event lists (*.tsv *.csv *.csv_bi *.txt *.xlsx *.json *.xml *.lay *.edf *.bdf);;All files (*)"


def choose_list(parent: QWidget, session: Session, diary: bool) -> None:
    if path := choose_file(parent, session.settings, "Import events", _KINDS):
        present(ImportDialog(parent, session, path, diary))


def import_file(parent: QWidget, session: Session, path: Path) -> None:
    present(ImportDialog(parent, session, path))


class ImportDialog(SheetDialog):
    def __init__(self, parent: QWidget, session: Session, path: Path, diary: bool = False) -> None:
        files = [session.study.short_name(file.path) for file in session.study.files]
        verdicts = {each.value: each.capitalize() for each in Verdict if each != Verdict.UNSURE}
        origins = {STUDY_START: "The study's start"} | {name: name for name in files}
        options = {
            "diary": ("The list holds", {"": "Seizures and marks", "diary": "The patient's diary"}),
            "verdict": ("Verdict", AUTOMATIC | verdicts),
            "relative_to": ("Seconds from", AUTOMATIC | origins),
            "unit": ("Unit", AUTOMATIC | UNITS),
        }
        overturn = "Ma&ke the list's verdict mine where it contradicts one"
        choices = ImportChoices(EVENTS.roles, options)
        super().__init__(parent, session, path, _read, choices, overturn, ImportOptions(diary=diary))


def _read(review: Review, path: Path, options: ImportOptions, task: Task) -> Reading | None:
    if path == review.study.root and any(task.cancelled for _ in review.study.scan_annotations()):
        return None
    imported = preview_events(path, review.study, options)
    events, matches = imported.events, review.preview_import(imported.events)
    joins_queue = any(event.is_seizure and event.verdict == Verdict.UNREVIEWED for event in events)
    return Reading(
        table=imported.table,
        questions=imported.questions,
        warnings=imported.warnings,
        answers=imported.answers,
        titles=("Start", "Duration", "Type", "Verdict", "In the review", "EEG", "Comment"),
        rows=[_cells(review.study, match) for match in matches],
        summary=f"{imported.format}: {contents_text(events)}",
        findings=matches_text(matches) if matches else "",
        contradicting=sum(match.finding is RowFinding.CONTRADICTS for match in matches),
        labels=imported.labels,
        advice="Unreviewed seizures join the queue, and count once you accept them." if joins_queue else "",
        action=lambda _: f"Import {counted(len(events), 'event')}" if events else "",
        store=lambda overturn: outcome_text(review.add_imported(events, path, overturn=overturn)),
    )


def _cells(study: Study, match: RowMatch) -> list[Cell]:
    event = match.row
    colour = "text" if event.is_seizure else "muted"
    return [
        Cell(time_text(study, event.onset_s), colour),
        Cell(duration_text(event.duration_s) if event.duration_s else "point", colour),
        Cell(kind_text(event.kind), colour),
        verdict_cell(event.verdict) if event.is_seizure else Cell(""),
        Cell(match_text(match), "warning" if match.finding is RowFinding.CONTRADICTS else colour),
        Cell("Not recorded", "warning") if is_outside(event, study) else Cell("Recorded", "muted"),
        Cell(event.comment[:200], colour),
    ]
