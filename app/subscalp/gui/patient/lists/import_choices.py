"""The import dialog's controls. Each reports a field of `ImportOptions` and its new value."""

import re
from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QHeaderView,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from subscalp.core.event import Verdict
from subscalp.gui.widgets.basic import label, tight, tooltip
from subscalp.lists.importing import ImportedList
from subscalp.lists.parsed_list import STUDY_START, UNITS, ImportOptions, LabelChoice, Question, TableLayout
from subscalp.lists.parsing.columns import ROLES
from subscalp.lists.parsing.encoding import CODE_PAGES
from subscalp.lists.time_references import label_of
from subscalp.recordings.study import Study

_MOST_LABELS = 200
_LABELS_IN_VIEW = 5
_AUTOMATIC = {"": "As the file shows"}
ENCODINGS = _AUTOMATIC | {"utf-8": "Unicode (UTF-8)"} | CODE_PAGES


def without_flags(text: str) -> str:
    """A message without its advice for the command line."""
    return re.sub(r" \(--[a-z-]+( \w+=)?\)", "", text)


class _ChoiceBox(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling past a choice must not change how the list is read."""
        event.ignore()


def choice_box(name: str, choices: Mapping[str, str]) -> QComboBox:
    box = _ChoiceBox()
    box.setObjectName(name)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(14)
    fill_box(box, choices)
    return box


def fill_box(box: QComboBox, choices: Mapping[str, str]) -> None:
    box.clear()
    for key, text in choices.items():
        box.addItem(text, key)
    box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 30)


class LabelMeanings(QTreeWidget):
    """The list's own words, each with a choice of what it means."""

    chosen = Signal(str)
    """As `word=meaning`."""

    def __init__(self) -> None:
        super().__init__()
        self.boxes: dict[str, QComboBox] = {}
        self.setAccessibleName("What the list's labels mean")
        self.setColumnCount(2)
        self.setHeaderHidden(True)
        self.setRootIsDecorated(False)
        self.setSelectionMode(QTreeWidget.SelectionMode.NoSelection)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)

    def show_meanings(self, imported: ImportedList) -> None:
        """Unknown words come first. While the words stay the same, so does their order."""
        words = list(dict.fromkeys([*imported.unknown_labels, *imported.labels]))
        if not (self.boxes.keys() <= set(words) and len(self.boxes) == len(words[:_MOST_LABELS])):
            self.clear()
            self.boxes = {word: self._add(word) for word in words[:_MOST_LABELS]}
        for word, box in self.boxes.items():
            box.setCurrentIndex(box.findData(imported.labels[word].value))
        self.setFixedHeight(max(0, self.sizeHintForRow(0)) * min(len(self.boxes), _LABELS_IN_VIEW) + 6)

    def _add(self, word: str) -> QComboBox:
        box = choice_box(f"label_{word}", {choice.value: choice.capitalize() for choice in LabelChoice})
        box.setMinimumContentsLength(6)
        box.setAccessibleName(f"The meaning of {word}")
        box.activated.connect(lambda: self.chosen.emit(f"{word}={box.currentData()}"))
        item = QTreeWidgetItem(self, [word])
        item.setToolTip(0, tooltip(word))
        self.setItemWidget(item, 1, box)
        self.setColumnWidth(1, box.sizeHint().width())
        return box


class ImportChoices(QWidget):
    """What can always be chosen, whether or not the file raises a question."""

    chosen = Signal(str, object)

    def __init__(self, study: Study) -> None:
        super().__init__()
        files = {label_of(file, study): label_of(file, study) for file in study.files}
        self._boxes = {
            "diary": choice_box("diary", {"": "Seizures and marks", "diary": "The patient's diary"}),
            "verdict": choice_box(
                "verdict",
                _AUTOMATIC | {each.value: each.capitalize() for each in Verdict if each != Verdict.UNSURE},
            ),
            "relative_to": choice_box("relative_to", _AUTOMATIC | {STUDY_START: "The study's start"} | files),
            "unit": choice_box("unit", _AUTOMATIC | UNITS),
            "encoding": choice_box("encoding", ENCODINGS),
        }
        self._columns = {role: choice_box(f"column_{role}", {}) for role in ROLES}
        self.labels = LabelMeanings()
        self._form = form = tight(QFormLayout(self), 5)
        form.setContentsMargins(0, 0, 6, 0)
        for text, (option, box) in zip(
            ("The list holds", "Verdict", "Seconds from", "Unit", "Encoding"),
            self._boxes.items(),
            strict=True,
        ):
            form.addRow(text, box)
            box.activated.connect(partial(self._choose, option))
        self._labels_heading = self._heading("What its labels mean")
        form.addRow(self.labels)
        self._columns_heading = self._heading("Columns")
        for role, box in self._columns.items():
            form.addRow(ROLES[role], box)
            box.activated.connect(partial(self._choose_column, role))
        self.labels.chosen.connect(partial(self.chosen.emit, "labels"))
        self.show_state(ImportOptions(), None, None)

    def show_state(
        self, options: ImportOptions, table: TableLayout | None, imported: ImportedList | None
    ) -> None:
        for option in ("relative_to", "unit", "encoding"):
            self._boxes[option].setCurrentIndex(self._boxes[option].findData(getattr(options, option) or ""))
        self._boxes["verdict"].setEnabled(not options.diary)
        self._form.setRowVisible(self._columns_heading, table is not None)
        for role, box in self._columns.items():
            self._form.setRowVisible(box, table is not None)
            if table:
                fill_box(box, {"": "None"} | {heading: heading for heading in table.headings})
                box.setCurrentIndex(box.findData(table.used.get(role, options.columns.get(role, ""))))
        if imported:  # After a refusal the words stay, so that the choice that led to it can be changed.
            self.labels.show_meanings(imported)
        for widget in (self._labels_heading, self.labels):
            self._form.setRowVisible(widget, bool(self.labels.boxes))

    def _heading(self, text: str) -> QWidget:
        heading = label(text, "heading")
        heading.setContentsMargins(0, 8, 0, 0)
        heading.setFixedHeight(heading.sizeHint().height())
        self._form.addRow(heading)
        return heading

    def _choose(self, option: str, _index: int) -> None:
        key = self._boxes[option].currentData()
        value = key or None
        if option == "diary":
            value = bool(key)
        elif option == "verdict" and key:
            value = Verdict(key)
        self.chosen.emit(option, value)

    def _choose_column(self, role: str, _index: int) -> None:
        self.chosen.emit("columns", f"{role}={self._columns[role].currentData()}")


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
            self.control = choice_box("", question.choices)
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
