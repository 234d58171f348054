"""Two parts of the report's dialog: the example seizures, and the patient's and the clinic's details."""

from datetime import date

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QGridLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QSizePolicy,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from subscalp.core.errors import SubscalpError
from subscalp.core.wording import duration_text
from subscalp.gui.widgets.basic import label, tight, tooltip, without_wheel
from subscalp.gui.widgets.date_field import DateField
from subscalp.gui.widgets.panel_parts import bar, choice
from subscalp.recordings.time_text import moment_text
from subscalp.report.content import ReportContent
from subscalp.report.examples import choose_examples
from subscalp.report.options import ReportOptions
from subscalp.report.patient_details import IMPLANT_SIDES, PatientDetails, read_birth_date
from subscalp.report.text.summary_text import type_text

_ID = Qt.ItemDataRole.UserRole


class ExampleChoice(QWidget):
    """The period's accepted seizures, with a tick on those that are shown. A tick overrides the rule."""

    changed = Signal()
    ticked = Signal(str)
    """The id of a seizure that has just been chosen."""

    def __init__(self) -> None:
        super().__init__()
        self.ids: tuple[str, ...] | None = None
        self.by_rule = QCheckBox("Choose for me:")
        self.by_rule.setToolTip(tooltip("The seizure of median duration, the longest, the latest, and so on"))
        self.count = without_wheel(QSpinBox(maximum=100))
        self.count.setAccessibleName("Number of examples")
        self.seizures = QListWidget()
        self.seizures.setWordWrap(True)
        self.seizures.setAccessibleName("Seizures to show as EEG")
        self.seizures.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.seizures.setFixedHeight(round(8 * self.fontMetrics().height()))
        row = bar(0, 0, 0, 0)
        for part in (self.by_rule, self.count, label("or tick your own", "muted")):
            row.addWidget(part)
        row.addStretch()
        column = tight(QVBoxLayout(self), 4)
        column.addLayout(row)
        column.addWidget(self.seizures)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.setFocusProxy(self.seizures)
        self.by_rule.clicked.connect(lambda by_rule: self._choose(None if by_rule else self._ticked()))
        self.count.valueChanged.connect(self.changed)
        self.seizures.itemChanged.connect(self._tick)

    def load(self, options: ReportOptions) -> None:
        self.count.setValue(options.examples)
        self.seizures.clear()
        self._choose(options.example_ids)

    def offer(self, content: ReportContent) -> None:
        summary, view = content.summary, self.seizures
        shown = dict(choose_examples(summary, self.count.value(), self.ids))
        view.blockSignals(True)
        while view.count() > len(summary.seizures):
            view.takeItem(view.count() - 1)
        for index, seizure in enumerate(summary.seizures):
            if index == view.count():
                view.addItem("")
            item, length = view.item(index), duration_text(seizure.duration_s) if seizure.duration_s else ""
            kind = "" if seizure.kind == "sz" else type_text(seizure.kind).lower()
            facts = moment_text(summary.study, seizure.onset_s), length, kind
            item.setText(f"{index + 1}.  {', '.join(filter(None, facts))}")
            item.setData(_ID, seizure.id)
            item.setCheckState(Qt.CheckState.Checked if index in shown else Qt.CheckState.Unchecked)
        view.blockSignals(False)

    def _ticked(self) -> tuple[str, ...]:
        items = map(self.seizures.item, range(self.seizures.count()))
        return tuple(item.data(_ID) for item in items if item.checkState() == Qt.CheckState.Checked)

    def _tick(self, item: QListWidgetItem) -> None:
        self._choose(self._ticked())
        if item.checkState() == Qt.CheckState.Checked:
            self.ticked.emit(item.data(_ID))

    def _choose(self, ids: tuple[str, ...] | None) -> None:
        self.ids = ids
        self.by_rule.setChecked(ids is None)
        self.count.setEnabled(ids is None)
        self.changed.emit()


class DetailsChoice(QWidget):
    changed = Signal()

    def __init__(self, details: PatientDetails) -> None:
        super().__init__()
        self.details = details
        """The last valid details that were typed."""
        self.name = QLineEdit(details.name, placeholderText="Name", maxLength=200)
        self.born = DateField(date.fromisoformat(details.born) if details.born else None)
        sides = {"Implant side: not given": ""} | {f"Implant side: {side}": side for side in IMPLANT_SIDES}
        self.side = choice("Implant side", sides, self._read, details.implant_side)
        self.printed = QCheckBox("Print name, birth date and side")
        self.problem = label(role="warning", wrap=True)
        self.problem.hide()
        self.clinic = QLineEdit(details.clinic, maxLength=200)
        """For a row of its own."""
        self.name.setAccessibleName("Patient's name")
        self.born.edit.setPlaceholderText("Such as: 25 Mar 1980")
        self.born.edit.setAccessibleName("Birth date")
        born_label = label("Born")
        born_label.setMinimumHeight(self.born.edit.sizeHint().height())
        grid = tight(QGridLayout(self), 4)
        grid.addWidget(self.name, 0, 0, 1, 3)
        for column, part in enumerate((born_label, self.born, self.side)):
            grid.addWidget(part, 1, column, Qt.AlignmentFlag.AlignTop)
        grid.addWidget(self.problem, 2, 0, 1, 3)
        grid.addWidget(self.printed, 3, 0, 1, 3)
        self.setFocusProxy(self.name)
        for field in (self.name, self.clinic):
            field.textEdited.connect(self._read)
        self.born.changed.connect(self._read)
        self.born.edit.editingFinished.connect(self.check)
        self.printed.clicked.connect(self.changed)

    def check(self) -> bool:
        """Whether the birth date can be read. If not, it says so under the field."""
        self.problem.setVisible(bool(self.problem.text()))
        return not self.problem.text()

    def _read(self) -> None:
        name, clinic, side = self.name.text().strip(), self.clinic.text().strip(), self.side.currentData()
        try:
            born = read_birth_date(self.born.edit.text())
        except SubscalpError as error:
            born = self.details.born
            self.problem.setText(str(error))
        else:
            self.problem.clear()
            self.problem.hide()
        self.details = PatientDetails(clinic=clinic, name=name, born=born, implant_side=side)
        self.changed.emit()
