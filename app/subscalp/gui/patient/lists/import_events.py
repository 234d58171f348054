"""Importing an event list: a preview of what will be stored, and a question wherever the file is unclear."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QFrame,
    QHBoxLayout,
    QPlainTextEdit,
    QScrollArea,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from subscalp.core.errors import SubscalpError
from subscalp.core.event import Event, Verdict
from subscalp.core.wording import counted
from subscalp.gui.patient.lists.import_choices import ImportChoices, QuestionBox, without_flags
from subscalp.gui.patient.lists.import_preview import ImportPreview
from subscalp.gui.session.session import Session
from subscalp.gui.session.tasks import Task
from subscalp.gui.widgets.basic import ElidedLabel, EmptyState, button, label, tight
from subscalp.gui.widgets.prompts import choose_file, present
from subscalp.lists.importing import ImportedList, contents_text, read_events
from subscalp.lists.parsed_list import ImportOptions, Question, Unreadable
from subscalp.review.import_matching import RowFinding, RowMatch, matches_text, outcome_text
from subscalp.review.review import Review

_KINDS = "Event lists (*.tsv *.csv *.csv_bi *.txt *.xlsx *.json *.xml *.lay *.edf *.bdf);;All files (*)"
# These have a control at the side, which keeps the answer; their question goes once it is answered.
_AT_THE_SIDE = ("columns", "relative_to", "unit", "encoding")


def choose_list(parent: QWidget, session: Session) -> None:
    if path := choose_file(parent, session.settings, "Import events", _KINDS):
        import_file(parent, session, path)


def import_file(parent: QWidget, session: Session, path: Path) -> None:
    present(ImportDialog(session, path, parent))


Reading = tuple[ImportedList | SubscalpError, Sequence[RowMatch]]


def _read(path: Path, review: Review, options: ImportOptions, task: Task) -> Reading | None:
    """A refusal is a result here, so that it too is dropped once the options have changed."""
    study = review.study
    try:
        if path == study.root and any(task.cancelled for _ in study.scan_annotations()):
            return None
        imported = read_events(path, study, options)
        return imported, review.preview_import(imported.events)
    except SubscalpError as error:
        return error, ()


class ImportDialog(QDialog):
    def __init__(self, session: Session, path: Path, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session = session
        self._path = path
        self._options = ImportOptions()
        self._task: Task | None = None
        self._questions: dict[str, QuestionBox] = {}
        self._events: Sequence[Event] = ()
        self.setWindowTitle("Import events")
        self.resize(1080, 620)

        name = ElidedLabel("title")
        name.setText(path.name)
        self.summary = label(role="muted", wrap=True)
        self.choices = ImportChoices(session.study)
        self.choices.chosen.connect(self._choose)
        side = QScrollArea()
        side.setWidget(self.choices)
        side.setWidgetResizable(True)
        side.setFrameShape(QFrame.Shape.NoFrame)
        side.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        side.setFixedWidth(self.fontMetrics().horizontalAdvance("n") * 38)

        self.preview = ImportPreview(session.study)
        self.state = EmptyState("Reading…")
        self._pages = QStackedWidget()
        self._pages.addWidget(self.state)
        self._pages.addWidget(self.preview)
        self.warnings = QPlainTextEdit(readOnly=True)
        self.warnings.setAccessibleName("Warnings")
        self.warnings.setFixedHeight(self.fontMetrics().lineSpacing() * 6)
        self.warnings.hide()
        self.findings = label(role="heading", wrap=True)
        self.overturn = QCheckBox()
        self.overturn.hide()
        self._question_rows = tight(QVBoxLayout(), 10)
        main = tight(QVBoxLayout(), 8)
        main.addLayout(self._question_rows)
        main.addWidget(self._pages, 1)
        main.addWidget(self.findings)
        main.addWidget(self.overturn)
        main.addWidget(self.warnings)
        body = tight(QHBoxLayout(), 16)
        body.addWidget(side)
        body.addLayout(main, 1)

        self._advice = label(role="muted", wrap=True)
        self.import_button = button("Import", self._store, primary=True)
        foot = tight(QHBoxLayout(), 8)
        foot.addWidget(self._advice, 1)
        foot.addWidget(button("Cancel", self.reject))
        foot.addWidget(self.import_button)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(16, 14, 16, 14)
        layout.addWidget(name)
        layout.addWidget(self.summary)
        layout.addSpacing(6)
        layout.addLayout(body, 1)
        layout.addSpacing(4)
        layout.addLayout(foot)
        self.import_button.setDefault(True)
        self._reread()

    @property
    def busy(self) -> bool:
        return self._task is not None

    def done(self, result: int) -> None:
        self._stop()
        super().done(result)

    def _stop(self) -> None:
        if self._task:
            self._task.cancel()
        self._task = None

    def _choose(self, option: str, value: Any) -> None:
        self._options = self._options.with_answer(option, value)
        self._reread()

    def _reread(self) -> None:
        self._stop()
        # What is on screen no longer matches the choices, so it must not be stored.
        self.import_button.setEnabled(False)
        session = self._session
        work = partial(_read, self._path, session.review, self._options)
        self._task = session.tasks.start(work, on_done=self._show)

    def _show(self, reading: Reading) -> None:
        self._task = None
        result, matches = reading
        for option in self._questions.keys() & _AT_THE_SIDE:
            box = self._questions.pop(option)
            box.hide()
            box.deleteLater()
        imported = result if isinstance(result, ImportedList) else None
        table = result.table if isinstance(result, ImportedList | Unreadable) else None
        self.choices.show_state(self._options, table, imported)
        self._events = events = imported.events if imported else ()
        self._show_matches(matches)
        self._pages.setCurrentWidget(self.preview if events else self.state)
        self.summary.setText(f"{imported.format}: {contents_text(events)}" if imported else "")
        warnings = imported.warnings if imported else ()
        self.warnings.setPlainText("\n".join(f"• {without_flags(warning)}" for warning in warnings))
        self.warnings.setVisible(bool(warnings))
        self.import_button.setText(f"Import {counted(len(events), 'event')}" if events else "Import")
        self.import_button.setEnabled(bool(events))
        waiting = any(event.is_seizure and event.verdict == Verdict.UNREVIEWED for event in events)
        advice = "Unreviewed seizures join the queue, and count once you accept them."
        self._advice.setText(advice if waiting else "")
        if isinstance(result, Question):
            self._ask(result)
        elif isinstance(result, SubscalpError):
            cause = result.cause if isinstance(result, Unreadable) else str(result)
            self.state.say("This list cannot be read", f"{self._path.name}: {without_flags(cause)}")
        else:
            self.state.say("No events", "There is nothing to import.")

    def _show_matches(self, matches: Sequence[RowMatch]) -> None:
        self.preview.show_matches(matches)
        self.findings.setText(matches_text(matches) if matches else "")
        contradicting = sum(match.finding is RowFinding.CONTRADICTS for match in matches)
        self.overturn.setText(f"Ma&ke the list's verdict mine where it contradicts one ({contradicting:,})")
        self.overturn.setChecked(False)
        self.overturn.setVisible(contradicting > 0)

    def _ask(self, question: Question) -> None:
        self.state.say("Answer the question above", "The events will then be shown here.")
        if question.option not in self._questions:
            box = self._questions[question.option] = QuestionBox(question)
            box.chosen.connect(self._choose)
            self._question_rows.addWidget(box)
            box.show()
        self._questions[question.option].control.setFocus()

    def _store(self) -> None:
        session, outcomes = self._session, []
        store = partial(
            session.review.add_imported, self._events, self._path, overturn=self.overturn.isChecked()
        )
        if session.editor.change(lambda: outcomes.append(store())):
            session.said.emit(outcome_text(outcomes[0]))
            self.accept()
