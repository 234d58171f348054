"""Importing a sheet of medication: a preview of what will be stored, and a question where it is unclear."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QCheckBox, QGridLayout, QPlainTextEdit, QVBoxLayout, QWidget

from subscalp.core.errors import SubscalpError
from subscalp.core.wording import counted
from subscalp.gui.patient.lists.import_choices import (
    ENCODINGS,
    QuestionBox,
    choice_box,
    fill_box,
    without_flags,
)
from subscalp.gui.patient.medication.treatment_cells import TITLES, treatment_cells
from subscalp.gui.session.session import Session
from subscalp.gui.session.tasks import Task
from subscalp.gui.widgets.basic import label, tight
from subscalp.gui.widgets.form import FormDialog
from subscalp.gui.widgets.prompts import choose_file, present
from subscalp.gui.widgets.row_table import Cell, RowTable
from subscalp.lists.parsed_list import ImportOptions, Question, TableLayout, Unreadable
from subscalp.treatments.importing import (
    TreatmentMatch,
    import_treatments,
    match_treatments,
    matches_text,
)
from subscalp.treatments.sheets.columns import ROLES
from subscalp.treatments.sheets.sheet import TreatmentSheet, read_treatments

_KINDS = "Sheets (*.csv *.tsv *.txt *.xlsx);;All files (*)"


def choose_sheet(parent: QWidget, session: Session) -> None:
    if path := choose_file(parent, session.settings, "Import medication", _KINDS):
        present(TreatmentImportDialog(parent, session, path))


class TreatmentImportDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session, path: Path) -> None:
        super().__init__(parent, f"Import medication from {path.name}", "Import")
        self._session, self._path = session, path
        self._options = ImportOptions()
        self._task: Task | None = None
        self._sheet: TreatmentSheet | None = None
        self._matches: Sequence[TreatmentMatch] = ()
        self.questions: dict[str, QuestionBox] = {}
        self.columns = {role: choice_box(f"column_{role}", {}) for role in ROLES}
        self.encoding = choice_box("encoding", ENCODINGS)
        self.encoding.activated.connect(lambda: self._choose("encoding", self.encoding.currentData() or None))
        choices = tight(QGridLayout(), 6)
        titled = {**{ROLES[role]: box for role, box in self.columns.items()}, "Encoding": self.encoding}
        for place, (title, box) in enumerate(titled.items()):
            box.setMinimumContentsLength(8)
            box.setAccessibleName(title)
            choices.addWidget(label(title, "muted"), 0, place)
            choices.addWidget(box, 1, place)
        for role, box in self.columns.items():
            box.activated.connect(partial(self._choose_column, role))
        self._question_rows = tight(QVBoxLayout(), 10)
        self.preview = RowTable(session, "Entries to import")
        self.findings = label("Reading…", "heading", wrap=True)
        self.overturn = QCheckBox()
        self.overturn.toggled.connect(self._show_count)
        self.warnings = QPlainTextEdit(readOnly=True)
        self.warnings.setAccessibleName("Warnings")
        self.warnings.setFixedHeight(6 * self.fontMetrics().lineSpacing())
        column = tight(QVBoxLayout(), 8)
        column.addLayout(choices)
        column.addLayout(self._question_rows)
        for part in (self.findings, self.preview, self.overturn, self.warnings):
            column.addWidget(part, int(part is self.preview))
        self.form.addRow(column)
        self.overturn.hide()
        self.warnings.hide()
        self.fit(1080, 620)
        self.columns["name"].setFocus()  # not Cancel, which would then take Enter
        self._reread()

    def accept(self) -> None:
        session, rows, said = self._session, self._sheet.treatments if self._sheet else (), []
        overturn = self.overturn.isChecked()
        if session.editor.change(lambda: said.append(import_treatments(session.review, rows, overturn))):
            session.said.emit(said[0])
            super().accept()

    def done(self, result: int) -> None:
        if self._task:
            self._task.cancel()
        super().done(result)

    def _choose_column(self, role: str, _index: int) -> None:
        self._choose("columns", f"{role}={self.columns[role].currentData()}")

    def _choose(self, option: str, value: Any) -> None:
        self._options = self._options.with_answer(option, value)
        self._reread()

    def _reread(self) -> None:
        if self._task:
            self._task.cancel()
        self.ok.setEnabled(False)  # what is on screen no longer matches the choices
        path, study, options = self._path, self._session.study, self._options

        def read(_: Task) -> TreatmentSheet | SubscalpError:
            try:
                return read_treatments(path, study, options)
            except SubscalpError as error:
                return error

        self._task = self._session.tasks.start(read, on_done=self._show)

    def _show(self, result: TreatmentSheet | SubscalpError) -> None:
        self._task = None
        self._sheet = sheet = result if isinstance(result, TreatmentSheet) else None
        self._matches = matches = match_treatments(self._session.review, sheet.treatments) if sheet else ()
        self._show_columns(result.table if isinstance(result, TreatmentSheet | Unreadable) else None)
        rows = [
            [*treatment_cells(match.row), Cell(match.text, _colour(match)), Cell(match.row.note, "muted")]
            for match in matches
        ]
        self.preview.fill([*TITLES, "On the timeline", "Note"], rows)
        warnings = sheet.warnings if sheet else ()
        self.warnings.setPlainText("\n".join(f"• {without_flags(warning)}" for warning in warnings))
        self.warnings.setVisible(bool(warnings))
        contradicting = sum(match.contradicts for match in matches)
        self.overturn.setText(f"&Take the sheet's where it contradicts the timeline ({contradicting:,})")
        self.overturn.setChecked(False)
        self.overturn.setVisible(contradicting > 0)
        self._show_count()
        if isinstance(result, Question):
            self._ask(result)
        elif isinstance(result, SubscalpError):
            cause = result.cause if isinstance(result, Unreadable) else str(result)
            self.findings.setText(f"{self._path.name}: {without_flags(cause)}")
        else:
            self.findings.setText(matches_text(matches) or "The sheet has no entries.")

    def _show_columns(self, table: TableLayout | None) -> None:
        for role, box in self.columns.items():
            box.setEnabled(table is not None)
            if table:
                fill_box(box, {"": "None"} | {heading: heading for heading in table.headings if heading})
                box.setCurrentIndex(box.findData(table.used.get(role, "")))

    def _show_count(self) -> None:
        taken = sum(match.is_taken(self.overturn.isChecked()) for match in self._matches)
        self.ok.setText(f"Import {counted(taken, 'row')}" if taken else "Import")
        self.ok.setEnabled(taken > 0 and self._task is None)

    def _ask(self, question: Question) -> None:
        if question.option in ("columns", "encoding"):  # these have their controls at the top
            self.findings.setText(f"{question.cause} Choose it above.")
            return
        self.findings.setText("Answer the question above. The entries will then be shown here.")
        if question.option not in self.questions:
            box = self.questions[question.option] = QuestionBox(question)
            box.chosen.connect(self._choose)
            self._question_rows.addWidget(box)
            box.show()
        self.questions[question.option].control.setFocus()


def _colour(match: TreatmentMatch) -> str:
    return "warning" if match.contradicts else "text" if match.is_taken(overturn=False) else "muted"
