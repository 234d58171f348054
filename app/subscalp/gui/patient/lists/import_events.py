"""Importing an event list or a diary."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from subscalp.core.event import Verdict
from subscalp.core.wording import counted
from subscalp.gui.patient.lists.import_choices import AUTOMATIC, ImportChoices
from subscalp.gui.patient.lists.import_dialog import Reading, SheetDialog
from subscalp.gui.patient.lists.import_preview import ImportPreview
from subscalp.gui.session.session import Session
from subscalp.gui.session.tasks import Task
from subscalp.gui.widgets.prompts import choose_file, present
from subscalp.lists.formats.table_columns import EVENTS
from subscalp.lists.import_options import STUDY_START, UNITS, ImportOptions
from subscalp.lists.importing import ImportedList, contents_text, preview_events
from subscalp.review.import_matching import RowFinding, RowMatch, matches_text, outcome_text

_KINDS = "Event lists (*.tsv *.csv *.csv_bi *.txt *.xlsx *.json *.xml *.lay *.edf *.bdf);;All files (*)"


def choose_list(parent: QWidget, session: Session) -> None:
    if path := choose_file(parent, session.settings, "Import events", _KINDS):
        import_file(parent, session, path)


def import_file(parent: QWidget, session: Session, path: Path) -> None:
    present(ImportDialog(session, path, parent))


class ImportDialog(SheetDialog):
    def __init__(self, session: Session, path: Path, parent: QWidget | None = None) -> None:
        files = [session.study.short_name(file.path) for file in session.study.files]
        verdicts = {each.value: each.capitalize() for each in Verdict if each != Verdict.UNSURE}
        origins = {STUDY_START: "The study's start"} | {name: name for name in files}
        options = {
            "diary": ("The list holds", {"": "Seizures and marks", "diary": "The patient's diary"}),
            "verdict": ("Verdict", AUTOMATIC | verdicts),
            "relative_to": ("Seconds from", AUTOMATIC | origins),
            "unit": ("Unit", AUTOMATIC | UNITS),
        }
        self.preview = preview = ImportPreview(session.study)
        super().__init__(parent, session, path, ImportChoices(EVENTS.roles, options), preview)
        self.setWindowTitle("Import events")

    def read(self, options: ImportOptions, task: Task) -> Reading | None:
        review, path = self._session.review, self._path
        if path == review.study.root and any(task.cancelled for _ in review.study.scan_annotations()):
            return None
        imported = preview_events(path, review.study, options)
        events = imported.events
        return Reading(
            table=imported.table,
            questions=imported.questions,
            warnings=imported.warnings,
            answers=imported.answers,
            show=partial(self._show_events, imported, review.preview_import(events)),
            action=lambda _: f"Import {counted(len(events), 'event')}" if events else "",
            store=lambda overturn: outcome_text(review.add_imported(events, path, overturn=overturn)),
        )

    def _show_events(self, imported: ImportedList, matches: Sequence[RowMatch]) -> bool:
        self.choices.show_labels(imported.labels)
        self.preview.show_matches(matches)
        self.summary.setText(f"{imported.format}: {contents_text(imported.events)}")
        self.findings.setText(matches_text(matches) if matches else "")
        contradicting = sum(match.finding is RowFinding.CONTRADICTS for match in matches)
        self.offer_overturn("Ma&ke the list's verdict mine where it contradicts one", contradicting)
        if any(event.is_seizure and event.verdict == Verdict.UNREVIEWED for event in imported.events):
            self.advice.setText("Unreviewed seizures join the queue, and count once you accept them.")
        return bool(imported.events)
