"""The queue as a table. Only the rows in view cost anything, however many there are."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, Qt
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter
from PySide6.QtWidgets import QHeaderView, QStyledItemDelegate, QStyleOptionViewItem, QTableView

from subscalp.core.event import Event, Verdict
from subscalp.core.wording import ARCHIVED, duration_text, kind_text
from subscalp.gui.session.session import Session
from subscalp.gui.viewer.event_marks import event_colour
from subscalp.gui.widgets import theme
from subscalp.gui.widgets.basic import tooltip
from subscalp.gui.widgets.row_table import Index
from subscalp.lists.export_columns import is_outside
from subscalp.recordings.time_text import brief_text, moment_text
from subscalp.report.charts.colours import VERDICT_SYMBOLS

TIME, LENGTH, CHANCE, VERDICT = range(4)
_TITLES = ("Onset", "Length", "Chance", "Verdict")
_WIDEST = ("30 May 00:00 2nd", "10 min", ">99%")
_DISPLAY, _TOOLTIP = Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole
_MAX_VERDICT_CHARS = 12  # a longer type or reason is in the tooltip
_MIDDLE = Qt.AlignmentFlag.AlignVCenter


class _Model(QAbstractTableModel):
    def __init__(self, session: Session, parent: QTableView) -> None:
        super().__init__(parent)
        self.session = session
        self.events: list[Event] = []

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.events)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(_TITLES)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        return _TITLES[section] if role == _DISPLAY and orientation is Qt.Orientation.Horizontal else None

    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        event = self.events[index.row()]
        if role == _TOOLTIP:
            when = moment_text(self.session.study, event.onset_s)
            outside = "Outside the recording" if is_outside(event, self.session.study) else ""
            archived = ARCHIVED if self.session.study.is_archived(event) else ""
            verdict = self.text(event, VERDICT, brief=False)
            lines = [when, verdict, outside, archived, event.recheck, event.comment]
            return tooltip("\n".join(filter(None, lines)))
        return self.text(event, index.column()) if role == _DISPLAY else None

    def text(self, event: Event, column: int, *, brief: bool = True) -> str:
        if column == TIME:
            return brief_text(self.session.study, event.onset_s)
        if column == LENGTH:
            length_s = event.duration_s
            return (
                duration_text(length_s if length_s < 120 else round(length_s / 60) * 60) if length_s else ""
            )
        if column == CHANCE:
            return self.session.percentage(event)
        flag = "⚠ " if event.recheck or is_outside(event, self.session.study) else ""
        if not event.is_seizure:
            return f"◆ {flag}{event.diary_verdict or kind_text(event.kind)}"
        typed = event.verdict is Verdict.ACCEPTED and event.kind != "sz"
        kind = "Tonic-clonic" if event.is_tonic_clonic else kind_text(event.kind)
        word = kind if typed else event.reason or event.verdict.value.capitalize()
        word = f"Final: {word.lower()}" if event.final else word
        if brief and len(flag + word) > _MAX_VERDICT_CHARS:
            plain = "Final" if event.final else event.verdict.value.capitalize()
            word = kind if typed and event.is_tonic_clonic else plain
        return f"{VERDICT_SYMBOLS[event.verdict]} {flag}{word}"


class _Cell(QStyledItemDelegate):
    """One call a cell, where Qt's own delegate would ask the model for seven roles."""

    def __init__(self, model: _Model) -> None:
        super().__init__(model)
        self._model = model

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        event, column, colours = self._model.events[index.row()], index.column(), theme.current()
        box = option.rect
        if event.id == self._model.session.view.current_id:
            painter.fillRect(box, QColor(colours.selection))
        text = self._model.text(event, column)
        box = box.adjusted(5, 0, 0, 0)
        if column == VERDICT:  # only the symbol is coloured: amber words would be hard to read
            symbol, _, text = text.partition(" ")
            painter.setPen(QColor(event_colour(event)))
            painter.drawText(box, _MIDDLE, symbol)
            box.adjust(box.height() * 2 // 3 + 1, 0, 0, 0)
            text = option.fontMetrics.elidedText(text, Qt.TextElideMode.ElideRight, box.width())
        painter.setPen(QColor(colours.muted if event.verdict is Verdict.REJECTED else colours.text))
        painter.drawText(box, _MIDDLE, text)


class QueueTable(QTableView):
    """Its highlight is the session's current event, so Qt's own selection is not used."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._model = _Model(session, self)
        self._row: int | None = None
        self.setModel(self._model)
        self.setItemDelegate(_Cell(self._model))
        self.setSelectionMode(QTableView.SelectionMode.NoSelection)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setAutoScroll(False)
        self.setFrameShape(QTableView.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setAccessibleName("Queue of events")
        rows, columns, metrics = self.verticalHeader(), self.horizontalHeader(), self.fontMetrics()
        rows.hide()
        rows.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        rows.setDefaultSectionSize(metrics.height() + 8)
        columns.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        columns.setStretchLastSection(True)
        for column, widest in enumerate(_WIDEST):
            columns.resizeSection(column, max(map(metrics.horizontalAdvance, (widest, _TITLES[column]))) + 12)
        for signal in (session.editor.events_changed, session.queue_changed):
            signal.connect(self._follow_queue)
        for signal in (session.reviewer_changed, session.theme_changed):
            signal.connect(self.viewport().update)
        session.view.current_changed.connect(self._follow_current)
        self._follow_queue()
        self._follow_current()

    def _follow_queue(self) -> None:
        old, new = self._model.events, self._session.queue.events()
        top = max(0, self.rowAt(0))
        if len(old) == len(new):
            self._model.events = new
            for row in range(top, min(len(new), top + self._rows_in_view() + 1)):
                if old[row] is not new[row]:
                    self._repaint(row)
        else:
            self._model.beginResetModel()
            self._model.events = new
            self._model.endResetModel()
        self._row = self._row_of_current()

    def _rows_in_view(self) -> int:
        return max(1, self.viewport().height() // self.verticalHeader().defaultSectionSize())

    def _row_of_current(self) -> int | None:
        return self._session.queue.row(self._session.view.current) if self._session.view.current else None

    def _repaint(self, row: int | None) -> None:
        if row is not None:
            self.viewport().update(0, self.rowViewportPosition(row), self.width(), self.rowHeight(row))

    def _follow_current(self) -> None:
        if self._model.events is not self._session.queue.events():
            self._follow_queue()
        self._repaint(self._row)
        row = self._row = self._row_of_current()
        self._repaint(row)
        top = self.rowAt(0)
        if row is not None and not top <= row < top + self._rows_in_view() - 1:
            self.scrollTo(self._model.index(max(0, row - 2), 0), QTableView.ScrollHint.PositionAtTop)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if (row := self.rowAt(int(event.position().y()))) >= 0:
            self._session.view.select(self._model.events[row])
            self._session.view.panel_wanted.emit("eeg")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        events, page, key = self._model.events, self._rows_in_view(), Qt.Key
        steps: dict[int, int] = {
            key.Key_Up: -1,
            key.Key_Down: 1,
            key.Key_PageUp: -page,
            key.Key_PageDown: page,
        }
        steps |= {key.Key_Home: -len(events), key.Key_End: len(events)}
        if event.key() in steps and events:
            row = (-1 if self._row is None else self._row) + steps[event.key()]
            self._session.view.select(events[max(0, min(row, len(events) - 1))])
        elif event.key() in (key.Key_Return, key.Key_Enter):
            self._session.view.panel_wanted.emit("eeg")
        else:
            event.ignore()
