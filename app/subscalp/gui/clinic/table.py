"""The worklist's table, which sorts itself."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from textwrap import fill
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QPainter, QPalette
from PySide6.QtWidgets import QHeaderView, QStyledItemDelegate, QStyleOptionViewItem, QTableView

from subscalp.clinic.columns import COLUMNS, NOTHING
from subscalp.clinic.figures import TREND_STEPS
from subscalp.clinic.flags import KINDS, Flag
from subscalp.clinic.worklist import PatientRow
from subscalp.core.wording import natural_order
from subscalp.gui.widgets import theme
from subscalp.gui.widgets.basic import tooltip
from subscalp.gui.widgets.row_table import Index

NAMES = ("patient", *(column.name for column in COLUMNS), "flags")
_FIGURES = {column.name: column for column in COLUMNS}
_HEADINGS = {
    "patient": (
        "Patient",
        "The ID in the recordings, the folder where that differs, and the name if it was entered",
    ),
    **{column.name: (fill(column.title, 12), column.help) for column in COLUMNS},
    "flags": ("Flags", "What needs attention. Point at it for more"),
}
_URGENT = KINDS[: KINDS.index("rewritten") + 1]
_CHECKING = "Checking…"
_BAR_PX = 9
_ROLES = {
    Qt.ItemDataRole.DisplayRole,
    Qt.ItemDataRole.AccessibleTextRole,
    Qt.ItemDataRole.ForegroundRole,
    Qt.ItemDataRole.ToolTipRole,
}
_ROOT = QModelIndex()


class _Model(QAbstractTableModel):
    rows: Sequence[PatientRow] = ()
    flags_of: Mapping[Path, Sequence[Flag]] = {}
    folder = Path()

    def rowCount(self, parent: Index = _ROOT) -> int:
        return len(self.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(NAMES)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> object:
        if orientation != Qt.Orientation.Horizontal:
            return None
        title, help_ = _HEADINGS[NAMES[section]]
        return {Qt.ItemDataRole.DisplayRole: title, Qt.ItemDataRole.ToolTipRole: tooltip(help_)}.get(role)  # type: ignore[call-overload]

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> object:
        if role not in _ROLES:
            return None
        row, name = self.rows[index.row()], NAMES[index.column()]
        if row.problem and name != "patient":
            name = "flags"  # the cause has the whole width
        if role == Qt.ItemDataRole.DisplayRole:
            return "\n".join(self.lines(row, name))
        if role == Qt.ItemDataRole.AccessibleTextRole:
            return self.text(row, name)
        if role == Qt.ItemDataRole.ForegroundRole:
            return QColor(getattr(theme.current(), self._colour(row, name)))
        return tooltip(self._tip(row, name))

    def text(self, row: PatientRow, name: str) -> str:
        if name == "patient":
            return "  ".join(self.lines(row, name))
        if name == "flags":
            return "  ·  ".join(self._flag_texts(row))
        return _FIGURES[name].text(row.figures) if row.figures else ""

    def lines(self, row: PatientRow, name: str) -> list[str]:
        """What a cell shows, in at most two lines. Further flags are counted, not cut off."""
        if name == "patient":
            label = row.label_in(self.folder)
            label = f"{label}  SIMULATED" if row.is_simulated and "SIMULATED" not in label else label
            return [label, row.name] if row.name else label.split("  ", 1)
        if name == "flags":
            texts = self._flag_texts(row)
            return [texts[0], f"{texts[1]}  ·  {len(texts) - 2} more"] if len(texts) > 2 else texts
        return [] if name == "trend" else [self.text(row, name)]

    def _flag_texts(self, row: PatientRow) -> list[str]:
        texts = [flag.text for flag in self.flags_of[row.path]]
        return texts if row.is_current else [_CHECKING, *texts]

    def sort_key(self, row: PatientRow, name: str) -> Any:
        if name == "patient":
            return natural_order(row.label), row.path
        if name == "flags":
            return [-KINDS.index(flag.kind) for flag in self.flags_of[row.path]]
        return [_FIGURES[name].rank(row.figures)] if row.figures else []

    def _colour(self, row: PatientRow, name: str) -> str:
        if name == "patient":
            return "text"
        if not row.is_current:
            return "rejected"
        if name == "flags":
            return "warning" if any(flag.kind in _URGENT for flag in self.flags_of[row.path]) else "text"
        text = self.text(row, name)
        return "muted" if text == NOTHING or (text[:1].isalpha() and name != "reviewer") else "text"

    def _tip(self, row: PatientRow, name: str) -> str:
        if name == "patient":
            return str(row.path)
        if not row.is_current:
            return "From the last time. It is being checked against the files and the review."
        if name == "flags":
            return "\n".join(flag.detail for flag in self.flags_of[row.path])
        if name == "last_report" and row.figures and row.figures.signed_by:
            return f"Signed by {row.figures.signed_by}"
        return f"The latest last: {self.text(row, name)}" if name == "trend" and self.text(row, name) else ""


class _CellDelegate(QStyledItemDelegate):
    """A selected row keeps its colours, which tell a warning and a figure that is not yet checked."""

    def initStyleOption(self, option: QStyleOptionViewItem, index: Index) -> None:
        super().initStyleOption(option, index)
        option.palette.setColor(
            QPalette.ColorRole.HighlightedText, index.data(Qt.ItemDataRole.ForegroundRole)
        )


class _TrendDelegate(_CellDelegate):
    """Each patient to their own scale, with the highest count beside it. A line is zero."""

    def __init__(self, model: _Model) -> None:
        super().__init__(model)
        self._model = model

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        super().paint(painter, option, index)
        row, colours = self._model.rows[index.row()], theme.current()
        if row.figures is None:
            return
        counts, area = row.figures.trend, QRectF(option.rect).adjusted(6, 8, 0, -8)
        most = max(filter(None, counts), default=0)
        colour = colours.accepted if row.is_current else colours.rejected
        steps = zip(counts, row.figures.trend_complete, strict=True)
        for place, (count, is_complete) in enumerate(steps, TREND_STEPS - len(counts)):
            if count is not None:
                height = 1 + (round((area.height() - 1) * count / most) if count else 0)
                bar = QRectF(area.left() + place * _BAR_PX, area.bottom() - height, _BAR_PX - 2, height)
                painter.fillRect(bar, theme.tint(colour, 1 if is_complete else 0.45))
        if most:
            painter.setPen(QColor(colours.muted))
            beside = area.adjusted(TREND_STEPS * _BAR_PX + 4, -8, 0, 8)
            painter.drawText(beside, Qt.AlignmentFlag.AlignVCenter, f"max {most}\na {row.figures.trend_step}")


class PatientTable(QTableView):
    opened = Signal(object)
    """A `PatientRow`, by a click or by Enter."""

    def __init__(self) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self.setAlternatingRowColors(True)
        self._model = _Model(self)
        self.setModel(self._model)
        self.setItemDelegate(_CellDelegate(self))
        self.setItemDelegateForColumn(NAMES.index("trend"), _TrendDelegate(self._model))
        self.setAccessibleName("Patients")
        self.setTabKeyNavigation(False)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.viewport().setCursor(Qt.CursorShape.PointingHandCursor)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(2 * self.fontMetrics().lineSpacing() + 10)
        header = self.horizontalHeader()
        header.setStretchLastSection(True)
        header.setHighlightSections(False)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        header.setSortIndicatorShown(True)
        header.setSortIndicator(0, Qt.SortOrder.AscendingOrder)
        header.sectionClicked.connect(self._sort_by_click)
        self.sorting = ("patient", False)
        """The column's name, and whether the highest comes first."""
        self.clicked.connect(self._open)
        self._widths: dict[str, int] = {}

    @property
    def rows(self) -> Sequence[PatientRow]:
        return self._model.rows

    def texts(self, name: str) -> list[str]:
        return [self._model.text(row, name) for row in self.rows]

    def fill(self, folder: Path, rows: Sequence[PatientRow], flags: Mapping[Path, Sequence[Flag]]) -> None:
        """The same patient stays selected."""
        model, (name, descending) = self._model, self.sorting
        current = self.rows[self.currentIndex().row()].path if self.currentIndex().isValid() else None
        before = [row.path for row in self.rows]
        model.folder, model.flags_of = folder, {**model.flags_of, **flags}
        ordered = sorted(rows, key=lambda row: model.sort_key(row, "patient"))
        ordered.sort(key=lambda row: model.sort_key(row, name), reverse=descending)
        paths = [row.path for row in ordered]
        if paths == before:  # a reset would swallow a click that is under way
            model.rows = ordered
            self.viewport().update()
        else:
            scrolled = self.verticalScrollBar().value()
            model.beginResetModel()
            model.rows = ordered
            model.endResetModel()
            if current in paths:
                self.selectRow(paths.index(current))
            self.verticalScrollBar().setValue(scrolled)
        self.clearSpans()
        for place, row in enumerate(ordered):
            if row.problem:
                self.setSpan(place, 1, 1, len(NAMES) - 1)
        self._widen_columns()

    def sort_by(self, name: str, descending: bool) -> None:
        self.sorting = name, descending
        order = Qt.SortOrder.DescendingOrder if descending else Qt.SortOrder.AscendingOrder
        self.horizontalHeader().setSortIndicator(NAMES.index(name), order)
        self.fill(self._model.folder, self.rows, {})

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._open(self.currentIndex())
        else:
            super().keyPressEvent(event)

    def _sort_by_click(self, section: int) -> None:
        """A figure is first sorted with the highest on top, as that is where the work is."""
        name, (before, descending) = NAMES[section], self.sorting
        self.sort_by(name, not descending if name == before else name != "patient")

    def _widen_columns(self) -> None:
        """They never narrow, so that nothing jumps while rows arrive."""
        metrics = self.fontMetrics()
        for section, name in enumerate(NAMES):
            if name == "trend":
                width = TREND_STEPS * _BAR_PX + metrics.horizontalAdvance("max 00")
            else:
                lines = {line for row in self.rows for line in self._model.lines(row, name)}
                width = max(map(metrics.horizontalAdvance, lines), default=0)
            heading_px = metrics.size(0, _HEADINGS[name][0]).width() + 8
            width = max(min(width, 40 * metrics.averageCharWidth()), heading_px)
            self._widths[name] = max(self._widths.get(name, 0), width + 20)
            self.setColumnWidth(section, self._widths[name])

    def _open(self, index: QModelIndex) -> None:
        if index.isValid():
            self.opened.emit(self.rows[index.row()])
