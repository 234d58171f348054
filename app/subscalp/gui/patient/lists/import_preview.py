"""The rows of an import as a table, with how each compares to the review."""

from collections.abc import Sequence

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QAbstractItemView, QTableView

from subscalp.core.wording import duration_text, kind_text
from subscalp.gui.widgets import theme
from subscalp.lists.export_columns import is_outside
from subscalp.recordings.study import Study
from subscalp.recordings.time_text import time_text
from subscalp.report.charts.colours import VERDICT_SYMBOLS
from subscalp.review.import_matching import RowFinding, RowMatch, match_text

Index = QModelIndex | QPersistentModelIndex
_HEADINGS = ("Start", "Duration", "Type", "Verdict", "In the review", "EEG", "Comment")
_VERDICT, _FINDING, _EEG = map(_HEADINGS.index, ("Verdict", "In the review", "EEG"))
_ROOT = QModelIndex()


class _Model(QAbstractTableModel):
    def __init__(self, study: Study, parent: QTableView) -> None:
        super().__init__(parent)
        self._study = study
        self.matches: Sequence[RowMatch] = ()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.matches)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(_HEADINGS)

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole
    ) -> object:
        return (
            _HEADINGS[section] if role == Qt.ItemDataRole.DisplayRole and section < len(_HEADINGS) else None
        )

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> object:
        match = self.matches[index.row()]
        event = match.row
        if role == Qt.ItemDataRole.DisplayRole:
            return (
                time_text(self._study, event.onset_s),
                duration_text(event.duration_s) if event.duration_s else "point",
                kind_text(event.kind),
                f"{VERDICT_SYMBOLS[event.verdict]} {event.verdict.capitalize()}" if event.is_seizure else "",
                match_text(match),
                "Not recorded" if is_outside(event, self._study) else "Recorded",
                event.comment[:200],
            )[index.column()]
        if role == Qt.ItemDataRole.ForegroundRole:
            colours = theme.current()
            if index.column() == _EEG:
                return QColor(colours.warning if is_outside(event, self._study) else colours.muted)
            if index.column() == _FINDING and match.finding is RowFinding.CONTRADICTS:
                return QColor(colours.warning)
            if not event.is_seizure:
                return QColor(colours.muted)
            return QColor(colours.verdict(event.verdict)) if index.column() == _VERDICT else None
        return None


class ImportPreview(QTableView):
    def __init__(self, study: Study) -> None:
        super().__init__()
        self._model = _Model(study, self)
        self.setModel(self._model)
        self.setAccessibleName("Events to import")
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.horizontalHeader().setResizeContentsPrecision(100)

    def show_matches(self, matches: Sequence[RowMatch]) -> None:
        self._model.beginResetModel()
        self._model.matches = matches
        self._model.endResetModel()
        for column in range(len(_HEADINGS) - 1):
            self.resizeColumnToContents(column)
            self.setColumnWidth(column, self.columnWidth(column) + 10)
