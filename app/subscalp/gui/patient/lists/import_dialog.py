"""What importing events and medication share: choices, questions, and a preview of what will be stored."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import (
    QCheckBox,
    QHBoxLayout,
    QPlainTextEdit,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from subscalp.core.errors import SubscalpError
from subscalp.gui.patient.lists.import_choices import ImportChoices, without_flags
from subscalp.gui.patient.lists.import_questions import QuestionList
from subscalp.gui.session.session import Session
from subscalp.gui.session.tasks import Task
from subscalp.gui.widgets.basic import EmptyState, label, tight
from subscalp.gui.widgets.form import FormDialog
from subscalp.gui.widgets.panel_parts import scrolling
from subscalp.gui.widgets.row_table import Cell, RowTable
from subscalp.lists.answers import Answers, keep_answers
from subscalp.lists.import_options import ImportOptions
from subscalp.lists.questions import Question, TableLayout, Unreadable
from subscalp.review.review import Review


@dataclass(frozen=True, kw_only=True)
class Reading:
    """A file as it was read with one set of options."""

    table: TableLayout | None
    questions: Sequence[Question]
    warnings: Sequence[str]
    answers: Answers | None
    titles: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    summary: str
    findings: str
    contradicting: int
    """The rows that are stored only if the user overturns what the review holds."""
    labels: Mapping[str, str] = field(default_factory=dict)
    advice: str = ""
    action: Callable[[bool], str]
    """Given whether to overturn, the button's text; empty if nothing would be stored."""
    store: Callable[[bool], str]
    """Given whether to overturn, stores the rows and says what was done."""


Read = Callable[[Review, Path, ImportOptions, Task], Reading | None]
"""Runs in a worker, and again after each choice. None if it was cancelled."""


def _reading_or_error(read: Callable[[Task], Reading | None], task: Task) -> Reading | SubscalpError | None:
    """An error is a result here, so that it too is dropped once the options have changed."""
    try:
        return read(task)
    except SubscalpError as error:
        return error


class SheetDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        session: Session,
        path: Path,
        read: Read,
        choices: ImportChoices,
        overturn: str,
        options: ImportOptions,
    ) -> None:
        super().__init__(parent, f"Import {path.name}", "Import")
        self._session, self._path, self._read, self._overturn_text = session, path, read, overturn
        self.preview = RowTable("Rows to import")
        self._options = options
        self._task: Task | None = None
        self._reading: Reading | None = None

        self.summary = label(role="heading", wrap=True)
        self.choices, self.questions = choices, QuestionList()
        choices.chosen.connect(self.questions.forget)
        choices.chosen.connect(self._choose)
        self.questions.chosen.connect(self._choose)
        side = scrolling(choices)
        side.setFixedWidth(self.fontMetrics().horizontalAdvance("n") * 42)

        self.state = EmptyState("Reading…")
        self._pages = QStackedWidget()
        self._pages.addWidget(self.state)
        self._pages.addWidget(self.preview)
        self.findings = label(role="heading", wrap=True)
        self.overturn = QCheckBox()
        self.overturn.hide()
        self.overturn.toggled.connect(self._show_action)
        self.warnings = QPlainTextEdit(readOnly=True)
        self.warnings.hide()
        self.warnings.setAccessibleName("Warnings")
        self.warnings.setFixedHeight(self.fontMetrics().lineSpacing() * 6)
        main = tight(QVBoxLayout(), 8)
        for part in (self.questions, self._pages, self.findings, self.overturn, self.warnings):
            main.addWidget(part, int(part is self._pages))
        body = tight(QHBoxLayout(), 16)
        body.addWidget(side)
        body.addLayout(main, 1)

        self.advice = label(role="muted", wrap=True)
        for row in (self.summary, body, self.advice):
            self.form.addRow(row)
        self.fit(1320, 680)
        self.setFocus()  # or Cancel would take it while Import is disabled, and Enter with it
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
        self._reading = None  # what is on screen no longer matches the choices, so it must not be stored
        self._show_action()
        read = partial(self._read, self._session.review, self._path, self._options)
        self._task = self._session.tasks.start(partial(_reading_or_error, read), on_done=self._show)

    def _show_reading(self, reading: Reading | None) -> None:
        self.summary.setText(reading.summary if reading else "")
        self.findings.setText(reading.findings if reading else "")
        self.advice.setText(reading.advice if reading else "")
        self.overturn.setChecked(False)
        self.overturn.setVisible(bool(reading and reading.contradicting))
        if reading:
            self.overturn.setText(f"{self._overturn_text} ({reading.contradicting:,})")
            self.choices.show_labels(reading.labels)
            self.preview.fill(reading.titles, reading.rows)
        self._pages.setCurrentWidget(self.preview if reading and reading.rows else self.state)

    def _show(self, result: Reading | SubscalpError) -> None:
        self._task = None
        self._reading = reading = result if isinstance(result, Reading) else None
        table = result.table if isinstance(result, Reading | Unreadable) else None
        self.choices.show_state(self._options, table)
        self._show_reading(reading)
        warnings = reading.warnings if reading else ()
        self.warnings.setPlainText("\n".join(f"• {without_flags(warning)}" for warning in warnings))
        self.warnings.setVisible(bool(warnings))
        questions = reading.questions if reading else [result] if isinstance(result, Question) else []
        self.questions.ask(questions)
        if questions:
            self.state.say("Answer the question above", "The rows will then be shown here.")
            kept = "Your answers on words and columns are kept for files with these headings."
            self.advice.setText(kept if reading and reading.answers else "")
        elif isinstance(result, SubscalpError):
            cause = result.cause if isinstance(result, Unreadable) else str(result)
            self.state.say("This file cannot be read", f"{self._path.name}: {without_flags(cause)}")
        else:
            self.state.say("Nothing to import")
        self._show_action()

    def _show_action(self) -> None:
        reading = self._reading
        text = reading.action(self.overturn.isChecked()) if reading and not reading.questions else ""
        self.ok.setText(text or "Import")
        self.ok.setEnabled(bool(text))

    def accept(self) -> None:
        reading, overturn, said = self._reading, self.overturn.isChecked(), []
        if reading and self._session.editor.change(lambda: said.append(reading.store(overturn))):
            self._session.said.emit(" ".join((*said, *keep_answers(reading.answers))))
            super().accept()
