"""A read-only table of coloured text."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent
from PySide6.QtWidgets import QHeaderView, QTableView

from subscalp.core.event import Verdict
from subscalp.gui.widgets import theme
from subscalp.gui.widgets.basic import tooltip
from subscalp.report.charts.colours import VERDICT_SYMBOLS

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()


@dataclass(frozen=True)
class Cell:
    text: str
    colour: str = "text"
    """The name of a colour of the theme."""


def verdict_cell(verdict: Verdict | None) -> Cell:
    if verdict is None:
        return Cell("–", "muted")
    return Cell(f"{VERDICT_SYMBOLS[verdict]} {verdict.value.capitalize()}", verdict.value)


class _Model(QAbstractTableModel):
    titles: Sequence[str] = ()
    rows: Sequence[Sequence[Cell]] = ()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return len(self.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.titles)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> object:
        cell = self.rows[index.row()][index.column()]
        if role == Qt.ItemDataRole.ForegroundRole:
            return QColor(getattr(theme.current(), cell.colour))
        if role == Qt.ItemDataRole.ToolTipRole:
            return tooltip(cell.text)
        return cell.text if role == Qt.ItemDataRole.DisplayRole else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> object:
        wanted = orientation == Qt.Orientation.Horizontal and role == Qt.ItemDataRole.DisplayRole
        return self.titles[section] if wanted else None


class RowTable(QTableView):
    chosen = Signal(int)
    """By a click or the arrow keys."""
    opened = Signal(int)
    """By Enter or a double click."""

    def __init__(self, name: str, *, multiple: bool = False) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self.setTabKeyNavigation(False)
        self._model = _Model(self)
        self.setModel(self._model)
        self.setAccessibleName(name)
        self.setFrameShape(QTableView.Shape.NoFrame)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        modes = QTableView.SelectionMode
        self.setSelectionMode(modes.ExtendedSelection if multiple else modes.SingleSelection)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        header = self.horizontalHeader()
        header.setStretchLastSection(True)
        header.setHighlightSections(False)
        header.setResizeContentsPrecision(20)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        self.clicked.connect(self._choose)
        self.doubleClicked.connect(self._open)

    @property
    def texts(self) -> list[list[str]]:
        return [[cell.text for cell in row] for row in self._model.rows]

    @property
    def selected_rows(self) -> list[int]:
        return [index.row() for index in self.selectionModel().selectedRows()]

    def fill(self, titles: Sequence[str], rows: Sequence[Sequence[Cell]]) -> None:
        """The row with the same first cell stays current."""
        model, row = self._model, self.currentIndex().row()
        if (titles, rows) == (model.titles, model.rows):
            return
        first, scrolled = model.rows[row][0] if row >= 0 else None, self.verticalScrollBar().value()
        model.beginResetModel()
        model.titles, model.rows = titles, rows
        model.endResetModel()
        self.resizeColumnsToContents()
        for column in range(len(titles) - 1):
            self.setColumnWidth(column, self.columnWidth(column) + 8)
        if (row := next((n for n, cells in enumerate(rows) if cells[0] == first), -1)) >= 0:
            self.selectRow(row)
        self.verticalScrollBar().setValue(scrolled)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        before = self.selected_rows
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._open(self.currentIndex())
            return
        super().keyPressEvent(event)
        if self.selected_rows != before:
            self._choose(self.currentIndex())

    def _choose(self, index: QModelIndex) -> None:
        if index.isValid():
            self.chosen.emit(index.row())

    def _open(self, index: QModelIndex) -> None:
        if index.isValid():
            self.chosen.emit(index.row())
            self.opened.emit(index.row())
