"""The import dialog's controls. Each reports a field of `ImportOptions` and its new value."""

from collections.abc import Mapping, Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QListWidget,
    QListWidgetItem,
    QVBoxLayout,
    QWidget,
)

from subscalp.core.event import Verdict
from subscalp.gui.widgets.basic import label, tight
from subscalp.lists.parsed_list import STUDY_START, ImportOptions, Question, TableLayout
from subscalp.lists.parsing.columns import ROLES
from subscalp.lists.parsing.encoding import CODE_PAGES
from subscalp.lists.time_references import label_of
from subscalp.recordings.study import Study

_MOST_LABELS = 200
_AUTOMATIC = {"": "As the file shows"}


def _combo(name: str, choices: Mapping[str, str]) -> QComboBox:
    box = QComboBox()
    box.setObjectName(name)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(14)
    _fill(box, choices)
    return box


def _fill(box: QComboBox, choices: Mapping[str, str]) -> None:
    box.clear()
    for key, text in choices.items():
        box.addItem(text, key)
    box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 30)


class ImportChoices(QWidget):
    """What can always be chosen, whether or not the file raises a question."""

    chosen = Signal(str, object)

    def __init__(self, study: Study) -> None:
        super().__init__()
        files = {label_of(file, study): label_of(file, study) for file in study.files}
        self._boxes = {
            "diary": _combo("diary", {"": "Seizures and marks", "diary": "The patient's diary"}),
            "verdict": _combo(
                "verdict",
                _AUTOMATIC | {each.value: each.capitalize() for each in Verdict if each != Verdict.UNSURE},
            ),
            "relative_to": _combo("relative_to", _AUTOMATIC | {STUDY_START: "The study's start"} | files),
            "encoding": _combo("encoding", _AUTOMATIC | {"utf-8": "Unicode (UTF-8)"} | CODE_PAGES),
        }
        self._columns = {role: _combo(f"column_{role}", {}) for role in ROLES}
        self._labels = QListWidget()
        self._labels.setAccessibleName("Labels that mean a seizure")
        self._form = form = tight(QFormLayout(self), 5)
        form.setContentsMargins(0, 0, 6, 0)
        for text, (option, box) in zip(
            ("The list holds", "Verdict", "Seconds from", "Encoding"), self._boxes.items(), strict=True
        ):
            form.addRow(text, box)
            box.activated.connect(partial(self._choose, option))
        self._labels_heading = self._heading("Tick any label that means a seizure")
        form.addRow(self._labels)
        self._columns_heading = self._heading("Columns")
        for role, box in self._columns.items():
            form.addRow(ROLES[role], box)
            box.activated.connect(partial(self._choose_column, role))
        self._labels.itemChanged.connect(self._choose_labels)
        self.show_state(ImportOptions(), None, ())

    def show_state(self, options: ImportOptions, table: TableLayout | None, unknown: Sequence[str]) -> None:
        for option in ("relative_to", "encoding"):
            self._boxes[option].setCurrentIndex(self._boxes[option].findData(getattr(options, option) or ""))
        self._boxes["verdict"].setEnabled(not options.diary)
        self._form.setRowVisible(self._columns_heading, table is not None)
        for role, box in self._columns.items():
            self._form.setRowVisible(box, table is not None)
            if table:
                _fill(box, {"": "None"} | {heading: heading for heading in table.headings})
                box.setCurrentIndex(box.findData(table.used.get(role, options.columns.get(role, ""))))
        # Ticked labels are no longer unknown, but keep their place so that they can be unticked.
        shown = sorted({*options.seizure_labels, *unknown[:_MOST_LABELS]})
        if shown != [self._labels.item(row).text() for row in range(self._labels.count())]:
            self._labels.clear()
            for text in shown:
                item = QListWidgetItem(text)
                item.setCheckState(
                    Qt.CheckState.Checked if text in options.seizure_labels else Qt.CheckState.Unchecked
                )
                self._labels.addItem(item)
        self._labels.setFixedHeight(max(0, self._labels.sizeHintForRow(0)) * min(len(shown), 6) + 6)
        for widget in (self._labels_heading, self._labels):
            self._form.setRowVisible(widget, bool(shown))

    def _heading(self, text: str) -> QWidget:
        heading = label(text, "heading")
        heading.setContentsMargins(0, 8, 0, 0)
        heading.setFixedHeight(heading.sizeHint().height())
        self._form.addRow(heading)
        return heading

    def _choose(self, option: str, _index: int) -> None:
        key = self._boxes[option].currentData()
        value = (
            bool(key) if option == "diary" else Verdict(key) if key and option == "verdict" else key or None
        )
        self.chosen.emit(option, value)

    def _choose_column(self, role: str, _index: int) -> None:
        self.chosen.emit("columns", f"{role}={self._columns[role].currentData()}")

    def _choose_labels(self) -> None:
        items = map(self._labels.item, range(self._labels.count()))
        ticked = [item.text() for item in items if item.checkState() == Qt.CheckState.Checked]
        self.chosen.emit("seizure_labels", ticked)


class QuestionBox(QWidget):
    """A question that the file raises. Nothing is chosen beforehand, and the answer can be changed."""

    chosen = Signal(str, object)

    def __init__(self, question: Question) -> None:
        super().__init__()
        self.option = question.option
        self._text = label(question.cause, "warning", wrap=True)
        layout = tight(QVBoxLayout(self), 4)
        layout.addWidget(self._text)
        self.control: QCheckBox | QComboBox
        if question.option == "other_patient":
            self.control = QCheckBox(question.choices[""])
            self.control.toggled.connect(self._answer)
        else:
            self.control = _combo("", question.choices)
            self.control.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
            self.control.setMaximumWidth(520)
            self.control.setPlaceholderText("Choose…")
            self.control.setCurrentIndex(-1)
            self.control.activated.connect(self._answer)
        self.control.setAccessibleName(question.cause)
        layout.addWidget(self.control, alignment=Qt.AlignmentFlag.AlignLeft)

    def _answer(self) -> None:
        control = self.control
        self.chosen.emit(
            self.option, control.isChecked() if isinstance(control, QCheckBox) else control.currentData()
        )
