"""The import dialogs' controls. Each reports a field of `ImportOptions` and its new value."""

import re
from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from subscalp.core.event import Verdict
from subscalp.gui.widgets.basic import fill_box, label, shrinkable, tight, tooltip, without_wheel
from subscalp.lists.import_options import LABEL_MEANINGS, ImportOptions
from subscalp.lists.questions import TableLayout
from subscalp.lists.tables.opening import CODE_PAGES

AUTOMATIC = {"": "As the file shows"}
_MAX_LABELS = 200
_LABELS_IN_VIEW = 5
_FOR_ANY_TABLE = {
    "encoding": ("Encoding", AUTOMATIC | {"utf-8": "Unicode (UTF-8)"} | CODE_PAGES),
    "ask_again": ("Earlier answers", {"": "Use them", "ask": "Ask again"}),
}


def without_flags(text: str) -> str:
    """A message without its advice for the command line."""
    return re.sub(r" \(--[a-z-]+( \w+=)?\)", "", text)


def choice_box(name: str, choices: Mapping[str, str]) -> QComboBox:
    box = without_wheel(QComboBox())  # scrolling past a choice must not change how the list is read
    box.setObjectName(name)
    return fill_box(shrinkable(box, 14), choices)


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

    def show_meanings(self, labels: Mapping[str, str]) -> None:
        """While the words stay the same, so does their order."""
        words = list(labels)
        if not (self.boxes.keys() <= set(words) and len(self.boxes) == len(words[:_MAX_LABELS])):
            self.clear()
            self.boxes = {word: self._add(word) for word in words[:_MAX_LABELS]}
        for word, box in self.boxes.items():
            box.setCurrentIndex(box.findData(labels[word]))
        self.setFixedHeight(max(0, self.sizeHintForRow(0)) * min(len(self.boxes), _LABELS_IN_VIEW) + 6)

    def _add(self, word: str) -> QComboBox:
        box = choice_box(f"label_{word}", LABEL_MEANINGS)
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

    def __init__(
        self, roles: Mapping[str, str], options: Mapping[str, tuple[str, Mapping[str, str]]]
    ) -> None:
        """`options` gives each option's title and choices."""
        super().__init__()
        self._form = form = tight(QFormLayout(self), 5)
        form.setContentsMargins(0, 0, 6, 0)
        self._boxes = {}
        for option, (title, choices) in {**options, **_FOR_ANY_TABLE}.items():
            box = self._boxes[option] = choice_box(option, choices)
            form.addRow(title, box)
            box.activated.connect(partial(self._choose, option))
        self.labels = LabelMeanings()
        self.labels.chosen.connect(partial(self.chosen.emit, "labels"))
        self._labels_heading = self._heading("What its labels mean")
        form.addRow(self.labels)
        self._columns_heading = self._heading("Columns")
        self._columns = {role: choice_box(f"column_{role}", {}) for role in roles}
        for role, box in self._columns.items():
            form.addRow(roles[role], box)
            box.activated.connect(partial(self._choose_column, role))
        self.show_labels({})
        self.show_state(ImportOptions(), None)

    def show_state(self, options: ImportOptions, table: TableLayout | None) -> None:
        for option in self._boxes.keys() & {"relative_to", "unit", "encoding"}:
            self._boxes[option].setCurrentIndex(self._boxes[option].findData(getattr(options, option) or ""))
        if "verdict" in self._boxes:
            self._boxes["diary"].setCurrentIndex(options.diary)
            self._boxes["verdict"].setEnabled(not options.diary)
        self._form.setRowVisible(self._columns_heading, table is not None)
        for role, box in self._columns.items():
            self._form.setRowVisible(box, table is not None)
            if table:
                fill_box(box, {"": "None"} | {heading: heading for heading in table.headings})
                box.setCurrentIndex(box.findData(table.used.get(role, options.columns.get(role, ""))))

    def show_labels(self, labels: Mapping[str, str]) -> None:
        """After a refusal the words stay, so that the choice that led to it can be changed."""
        self.labels.show_meanings(labels)
        for widget in (self._labels_heading, self.labels):
            self._form.setRowVisible(widget, bool(labels))

    def _heading(self, text: str) -> QWidget:
        heading = label(text, "heading")
        heading.setContentsMargins(0, 8, 0, 0)
        heading.setFixedHeight(heading.sizeHint().height())
        self._form.addRow(heading)
        return heading

    def _choose(self, option: str, _index: int) -> None:
        key = self._boxes[option].currentData()
        value = key or None
        if option in ("diary", "ask_again"):
            value = bool(key)
        elif option == "verdict" and key:
            value = Verdict(key)
        self.chosen.emit(option, value)

    def _choose_column(self, role: str, _index: int) -> None:
        self.chosen.emit("columns", f"{role}={self._columns[role].currentData()}")
