"""What importing events and medication share: choices, questions, and a preview of what will be stored."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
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
from subscalp.gui.patient.lists.import_choices import ImportChoices, without_flags
from subscalp.gui.patient.lists.import_questions import QuestionList
from subscalp.gui.session.session import Session
from subscalp.gui.session.tasks import Task
from subscalp.gui.widgets.basic import ElidedLabel, EmptyState, button, label, tight
from subscalp.lists.answers import Answers, keep_answers
from subscalp.lists.import_options import ImportOptions
from subscalp.lists.questions import Question, TableLayout, Unreadable


@dataclass(frozen=True, kw_only=True)
class Reading:
    """A file as it was read with one set of options."""

    table: TableLayout | None
    questions: Sequence[Question]
    warnings: Sequence[str]
    answers: Answers | None
    show: Callable[[], bool]
    """Fills the preview, and says whether it has any rows."""
    action: Callable[[bool], str]
    """Given whether to overturn, the button's text; empty if nothing would be stored."""
    store: Callable[[bool], str]
    """Given whether to overturn, stores the rows and says what was done."""


class SheetDialog(QDialog):
    """`read` runs in the background, and again after each choice."""

    def __init__(
        self, parent: QWidget | None, session: Session, path: Path, choices: ImportChoices, preview: QWidget
    ) -> None:
        super().__init__(parent)
        self._session, self._path, self._preview = session, path, preview
        self._options = ImportOptions()
        self._task: Task | None = None
        self._reading: Reading | None = None
        self.resize(1120, 640)

        name = ElidedLabel("title")
        name.setText(path.name)
        self.summary = label(role="muted", wrap=True)
        self.choices, self.questions = choices, QuestionList()
        choices.chosen.connect(self.questions.forget)
        choices.chosen.connect(self._choose)
        self.questions.chosen.connect(self._choose)
        side = QScrollArea(widgetResizable=True)
        side.setWidget(choices)
        side.setFrameShape(QFrame.Shape.NoFrame)
        side.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        side.setFixedWidth(self.fontMetrics().horizontalAdvance("n") * 38)

        self.state = EmptyState("Reading…")
        self._pages = QStackedWidget()
        self._pages.addWidget(self.state)
        self._pages.addWidget(preview)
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
        self.import_button = button("Import", self._store, primary=True)
        foot = tight(QHBoxLayout(), 8)
        foot.addWidget(self.advice, 1)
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

    def read(self, options: ImportOptions, task: Task) -> Reading | None:
        """None if it was cancelled."""
        raise NotImplementedError

    @property
    def busy(self) -> bool:
        return self._task is not None

    def offer_overturn(self, text: str, contradicting: int) -> None:
        self.overturn.setText(f"{text} ({contradicting:,})")
        self.overturn.setVisible(contradicting > 0)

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
        self._task = self._session.tasks.start(partial(self._try, self._options), on_done=self._show)

    def _try(self, options: ImportOptions, task: Task) -> Reading | SubscalpError | None:
        """A refusal is a result here, so that it too is dropped once the options have changed."""
        try:
            return self.read(options, task)
        except SubscalpError as error:
            return error

    def _show(self, result: Reading | SubscalpError) -> None:
        self._task = None
        self._reading = reading = result if isinstance(result, Reading) else None
        for line in (self.summary, self.findings, self.advice):
            line.clear()
        self.overturn.setChecked(False)
        self.overturn.hide()
        self.choices.show_state(
            self._options, result.table if isinstance(result, Reading | Unreadable) else None
        )
        self._pages.setCurrentWidget(self._preview if reading and reading.show() else self.state)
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
        self.import_button.setText(text or "Import")
        self.import_button.setEnabled(bool(text))

    def _store(self) -> None:
        reading, overturn, said = self._reading, self.overturn.isChecked(), []
        if reading and self._session.editor.change(lambda: said.append(reading.store(overturn))):
            self._session.said.emit(" ".join((*said, *keep_answers(reading.answers))))
            self.accept()
