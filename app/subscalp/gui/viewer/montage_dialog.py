"""Editing a montage: its traces, their order, gain and visibility, and the name that it is saved under."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QHeaderView,
    QLineEdit,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from subscalp.gui.session.display import GAINS
from subscalp.gui.session.session import Session
from subscalp.gui.viewer.channel_menu import ADJUSTED
from subscalp.gui.viewer.page_paper import gain_text
from subscalp.gui.widgets import prompts
from subscalp.gui.widgets.basic import button, label, without_wheel
from subscalp.gui.widgets.form import FormDialog
from subscalp.recordings.montages import Derivation, Montage

_SHOWN, _LABEL, _GAIN = range(3)


class MontageDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, "Edit montage", "Save and show")
        self._session = session
        self._memory, self._original = session.view.display_memory, session.view.display.montage
        self.derivations = list(self._original.derivations)
        self.name = QLineEdit(self._proposed_name(), maxLength=60)
        self.name.textChanged.connect(self._check)
        self.table = QTableWidget(0, 3)
        self._set_up_table()
        self.channel = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
        offered = (d.channel for montage in self._memory.built_in for d in montage.derivations)
        self.channel.addItems(list(dict.fromkeys(offered)))
        self.channel.setCurrentIndex(-1)
        self.channel.setAccessibleName("Channel to add")
        typed = self.channel.lineEdit()
        assert typed is not None
        typed.setPlaceholderText("A channel, or one minus another, such as F7-T7")
        self.notice = label(role="warning", wrap=True)
        self.delete = button("&Delete this montage", self._ask_to_delete)
        self._lay_out()
        self._fill(0)
        self.fit(620, 640)

    def _proposed_name(self) -> str:
        name = self._original.name.removesuffix(ADJUSTED)
        return f"My {name}" if self._is_built_in(name) else name

    def _is_built_in(self, name: str) -> bool:
        return any(montage.name == name for montage in self._memory.built_in)

    def _set_up_table(self) -> None:
        table = self.table
        table.setAccessibleName("Traces of the montage")
        table.setHorizontalHeaderLabels(["Show channel", "Label", "Gain"])
        table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        table.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        table.verticalHeader().hide()
        table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        table.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        table.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        table.setTabKeyNavigation(False)
        table.itemChanged.connect(self._take_item)

    def _lay_out(self) -> None:
        middle, side, adding = QHBoxLayout(), QVBoxLayout(), QHBoxLayout()
        for layout in (middle, side, adding):
            layout.setSpacing(8)
        side.addWidget(button("Move &up", partial(self.move_row, -1)))
        side.addWidget(button("Move do&wn", partial(self.move_row, 1)))
        side.addWidget(button("&Remove", self.remove_row))
        side.addStretch()
        middle.addWidget(self.table, 1)
        middle.addLayout(side)
        adding.addWidget(self.channel, 1)
        adding.addWidget(button("&Add", self.add_row, "Add it under the selected trace"))
        self.form.addRow("&Name", self.name)
        self.form.addRow(middle)
        self.form.addRow(adding)
        self.form.addRow(self.notice)
        if self._original.name in self._memory.saved_names():
            self.buttons.addButton(self.delete, self.buttons.ButtonRole.ResetRole)

    def _fill(self, selected: int) -> None:
        table = self.table
        table.blockSignals(True)
        table.setRowCount(len(self.derivations))
        for row, derivation in enumerate(self.derivations):
            shown = QTableWidgetItem(derivation.channel)
            shown.setFlags(shown.flags() & ~Qt.ItemFlag.ItemIsEditable)
            shown.setCheckState(Qt.CheckState.Checked if derivation.visible else Qt.CheckState.Unchecked)
            gain = without_wheel(QComboBox())
            gain.setAccessibleName(f"Gain of {derivation.label}")
            gain.addItems([gain_text(each) for each in GAINS])
            gain.setCurrentIndex(GAINS.index(derivation.gain))
            gain.currentIndexChanged.connect(partial(self._take_gain, row))
            table.setItem(row, _SHOWN, shown)
            table.setItem(row, _LABEL, QTableWidgetItem(derivation.label))
            table.setCellWidget(row, _GAIN, gain)
        table.blockSignals(False)
        table.setCurrentCell(min(selected, len(self.derivations) - 1), _SHOWN)
        self._check()

    def _take_item(self, item: QTableWidgetItem) -> None:
        if item.column() == _SHOWN:
            self._change(item.row(), visible=item.checkState() is Qt.CheckState.Checked)
        else:
            self._change(item.row(), label=item.text().strip() or self.derivations[item.row()].channel)

    def _take_gain(self, row: int, index: int) -> None:
        self._change(row, gain=GAINS[index])

    def _change(self, row: int, **changes: Any) -> None:
        self.derivations[row] = replace(self.derivations[row], **changes)
        self._check()

    def add_row(self) -> None:
        channel, row = self.channel.currentText().strip(), self.table.currentRow() + 1
        if not channel:
            self.notice.setText("Choose or type the channel to add.")
        elif not self._session.study.has_channel(channel):
            self.notice.setText(self._lacking(channel))
        else:
            self.derivations.insert(row, Derivation(channel, channel))
            self.channel.clearEditText()
            self._fill(row)

    def remove_row(self) -> None:
        if (row := self.table.currentRow()) >= 0:
            del self.derivations[row]
            self._fill(row)

    def move_row(self, by: int) -> None:
        row = self.table.currentRow()
        if row >= 0 and 0 <= row + by < len(self.derivations):
            self.derivations.insert(row + by, self.derivations.pop(row))
            self._fill(row + by)

    def _lacking(self, channel: str) -> str:
        return f"This study has no channel “{channel}”, and it cannot be derived from those recorded."

    def _problem(self) -> str:
        name, shown = self.name.text().strip(), [d.channel for d in self.derivations if d.visible]
        if not name:
            return "Give the montage a name."
        if self._is_built_in(name) or name.endswith(ADJUSTED):
            return f"“{name}” is one of Subscalp's own names. Choose another."
        if not shown:
            return "Show at least one channel."
        return next((self._lacking(c) for c in shown if not self._session.study.has_channel(c)), "")

    def _check(self) -> None:
        problem, name = self._problem(), self.name.text().strip()
        replaces = name in self._memory.saved_names() and name != self._original.name
        self.ok.setEnabled(not problem)
        self.notice.setText(problem or (f"This replaces your saved montage “{name}”." if replaces else ""))

    def accept(self) -> None:
        if self.channel.hasFocus() and self.channel.currentText().strip():  # Enter there means Add
            self.add_row()
            return
        montage = Montage(self.name.text().strip(), tuple(self.derivations))
        self._memory.save_montage(montage)
        self._session.view.set_display(montage=montage)
        super().accept()

    def _ask_to_delete(self) -> None:
        question = f"Delete the montage “{self._original.name}”? It will no longer be offered in any study."
        prompts.ask(self, question, "&Delete", self._delete)

    def _delete(self) -> None:
        self._memory.delete_montage(self._original.name)
        self._session.view.set_display(montage=self._memory.default_montage())
        self.reject()
