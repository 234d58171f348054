"""The page that the reviewer works on: the mouse selects, adds, adjusts and measures."""

from dataclasses import dataclass, replace
from enum import Enum, auto

from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QHelpEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QWheelEvent,
)
from PySide6.QtWidgets import QToolTip

from subscalp.core.errors import RecordingError
from subscalp.core.event import ARTEFACT, MARKER, Event
from subscalp.core.wording import duration_text
from subscalp.detection.discovery import detector_title
from subscalp.gui.session.session import Session
from subscalp.gui.viewer.channel_menu import fill_channel_menu
from subscalp.gui.viewer.event_marks import DRAGGED, event_caption
from subscalp.gui.viewer.explanation import Explanation
from subscalp.gui.viewer.page_paper import paint_readout
from subscalp.gui.viewer.page_plot import PagePlot
from subscalp.gui.viewer.ruler import Ruler, paint_ruler
from subscalp.gui.widgets import theme
from subscalp.gui.widgets.action_set import ActionSet
from subscalp.gui.widgets.basic import popup_menu, tooltip
from subscalp.recordings.time_text import time_text

_POINT_REACH_S = 10.0  # a seizure marked at a point joins an episode that begins this soon
_DRAG_PX = 8
_EDGE_PX = 5
_CONTEXT_MENU = (
    ("add_event", "add_marker"),
    ("set_onset", "set_end", "split", "merge"),
    ("accept", "reject", "unsure", "from_sleep", "from_wake", "pin", "delete_event"),
)


class _DragMode(Enum):
    ADD = auto()
    ADJUST = auto()
    MEASURE = auto()


@dataclass
class _Drag:
    mode: _DragMode
    pressed: QPointF
    fixed_s: float
    moving_s: float
    x: float
    event: Event | None = None
    begun: bool = False

    @property
    def span_s(self) -> tuple[float, float]:
        return min(self.fixed_s, self.moving_s), max(self.fixed_s, self.moving_s)


@dataclass(frozen=True)
class _PendingMark:
    """A click or a drag only offers to add: one meant to focus or to pan must not count a seizure."""

    onset_s: float
    duration_s: float
    text: str
    button: QRectF


class EegView(PagePlot):
    first_painted = Signal()
    pointer_moved = Signal()

    def __init__(self, session: Session, actions: ActionSet, explanation: Explanation) -> None:
        self._drag: _Drag | None = None
        self._painted = False
        super().__init__(session)
        self._actions, self._explanation = actions, explanation
        self._pointer_x: float | None = None
        self._usual_amplitude_uv: dict[str, float] = {}
        self.measuring = False
        self.ruler: Ruler | None = None
        self._cursor_s: float | None = None
        self._pending: _PendingMark | None = None
        self._wheel_angle = 0
        self._edge_scroll = QTimer(self, interval=40)
        self._edge_scroll.timeout.connect(self._scroll_at_edge)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("EEG")
        session.view.page_changed.connect(self._turn)
        explanation.changed.connect(self.redraw)
        session.editor.events_changed.connect(self._drop_pending)
        # Going to another event in the middle of a drag would mark all the hours in between.
        session.view.current_changed.connect(self.cancel_gesture)

    @property
    def pointer_s(self) -> float | None:
        """The time under the mouse pointer, while that is over the EEG or a lane."""
        if self._pointer_x is None:
            return None
        plot = self.frame.plot
        share = (self._pointer_x - plot.left()) / plot.width()
        return self.page.start_s + share * self.page.duration_s if 0 <= share <= 1 else None

    @property
    def aimed_s(self) -> float | None:
        """The pointer if it has moved since the cursor was placed, else the cursor if it is on this page."""
        if (pointer_s := self.pointer_s) is not None:
            return min(pointer_s, self.session.study.duration_s)
        on_page = self._cursor_s is not None and self.page.start_s <= self._cursor_s <= self.page.end_s
        return self._cursor_s if on_page else None

    @property
    def cursor_s(self) -> float:
        """Where keys act: where the reviewer aims, else in the middle of the page."""
        return self.page.centre_s if self.aimed_s is None else self.aimed_s

    def point_at(self, x: float | None) -> None:
        if x != self._pointer_x:
            self._pointer_x = x
            self.redraw()
            self.pointer_moved.emit()

    def show_usual(self, amplitude_uv: dict[str, float]) -> None:
        if amplitude_uv != self._usual_amplitude_uv:
            self._usual_amplitude_uv = amplitude_uv
            self.redraw()

    def usual_amplitude_uv(self) -> dict[str, float]:
        return self._usual_amplitude_uv

    def row_weights(self) -> dict[int, float]:
        weights = {
            self._source_signals(name): w for name, w in self._explanation.weights(self.pointer_s).items()
        }
        rows = (
            [self._source_signals(d.channel) for d in self.session.view.display.montage.shown]
            if weights
            else []
        )
        return {row: weights[signals] for row, signals in enumerate(rows) if signals and signals in weights}

    def shows(self, channel: str) -> bool:
        return self._source_signals(channel) in (
            self._source_signals(d.channel) for d in self.session.view.display.montage.shown
        )

    def _source_signals(self, channel: str) -> frozenset[str]:
        """The recorded signals that make up a channel, by which it is known however it is spelt."""
        try:
            return frozenset(name for name, _ in self.session.study.terms_at(channel, self.page.centre_s))
        except RecordingError:  # a detector was given a channel of files that have since left the study
            return frozenset()

    def place_cursor(self, t_s: float) -> None:
        if self.measuring:
            self.ruler = Ruler(self.ruler.from_s if self.ruler else self.cursor_s, t_s)
        self._cursor_s, self._pending = t_s, None
        self.point_at(None)
        self.redraw()

    @property
    def pending_button(self) -> QRectF | None:
        return self._pending.button if self._pending else None

    @property
    def has_pending_span(self) -> bool:
        return bool(self._pending and self._pending.duration_s)

    def add_seizure(self) -> None:
        """Over the span that was dragged out, else at the cursor."""
        if self._pending and self.has_pending_span:
            self.session.editor.add(self._pending.onset_s, self._pending.duration_s)
        else:
            self.session.editor.add(self.cursor_s, _POINT_REACH_S, edges_checked=False)

    def set_measuring(self, on: bool) -> None:
        self.measuring, self.ruler = on, None
        self.viewport().setCursor(Qt.CursorShape.CrossCursor if on else Qt.CursorShape.ArrowCursor)
        self.redraw()

    def cancel_gesture(self) -> None:
        """Drop a drag in progress, the ruler's reading and the offer to add."""
        self._edge_scroll.stop()
        self._drag = self.ruler = self._pending = None
        self.redraw()

    def events(self) -> list[Event]:
        events, drag = super().events(), self._drag
        if drag and drag.begun and drag.mode is not _DragMode.MEASURE:
            start_s, stop_s = drag.span_s
            shaped = drag.event or Event(onset_s=0, duration_s=0, id=DRAGGED)
            if drag.event and not drag.event.duration_s and not drag.event.is_seizure:
                start_s = stop_s = drag.moving_s
            events = [event for event in events if event.id != shaped.id]
            events.append(replace(shaped, onset_s=start_s, duration_s=stop_s - start_s))
        elif self._pending and self.has_pending_span:
            events.append(
                Event(onset_s=self._pending.onset_s, duration_s=self._pending.duration_s, id=DRAGGED)
            )
        return events

    def _turn(self) -> None:
        self._pending = None
        self.show_page(self.session.view.page)

    def _drop_pending(self) -> None:
        self._pending = None

    def _time_at(self, x: float) -> float:
        """The time at this x, kept within the page and the study."""
        return max(self.page.start_s, min(self.frame.time(x), self.page.end_s, self.session.study.duration_s))

    def _events_at(self, at: QPointF) -> list[Event]:
        marks = [mark for mark in self.marks if mark.event.id not in ("", DRAGGED)]
        tagged = [mark.event for mark in marks if mark.tag.contains(at)]
        t_s = self.frame.time(at.x())
        shaded = [m.event for m in marks if m.event.is_seizure and m.event.onset_s <= t_s <= m.event.end_s]
        return tagged or shaded

    def _edge_at(self, x: float) -> tuple[Event, float, float] | None:
        """The event whose edge is under the pointer, its other edge and this one. The current event wins."""
        events = [mark.event for mark in self.marks if mark.event.id not in ("", DRAGGED)]
        events = [event for event in events if event.is_seizure or event.kind == MARKER]
        for event in sorted(events, key=lambda event: event.id != self.session.view.current_id):
            for other_s, edge_s in ((event.onset_s, event.end_s), (event.end_s, event.onset_s)):
                if abs(self.frame.x(edge_s) - x) <= _EDGE_PX:
                    return event, other_s, edge_s
        return None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        at = event.position()
        with_tags = self.frame.plot.adjusted(0, -self.frame.plot.top(), 0, 0)
        if event.button() != Qt.MouseButton.LeftButton or not with_tags.contains(at):
            return
        t_s = self._time_at(at.x())
        if self.measuring or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self._drag = _Drag(_DragMode.MEASURE, at, t_s, t_s, at.x())
        elif edge := self._edge_at(at.x()):
            self._drag = _Drag(_DragMode.ADJUST, at, edge[1], edge[2], at.x(), edge[0])
        else:
            self._drag = _Drag(_DragMode.ADD, at, t_s, t_s, at.x())
        self.ruler = None

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at, drag = event.position(), self._drag
        self.point_at(at.x())
        if drag:
            drag.x = at.x()
            threshold_px = _DRAG_PX if drag.mode is _DragMode.ADD else 3
            if drag.begun or abs(at.x() - drag.pressed.x()) >= threshold_px:
                if not drag.begun:
                    self._edge_scroll.start()
                drag.begun = True
                self._follow(drag)
        elif not self.measuring:
            shape = Qt.CursorShape.SizeHorCursor if self._edge_at(at.x()) else Qt.CursorShape.ArrowCursor
            self.viewport().setCursor(shape)

    def _follow(self, drag: _Drag) -> None:
        drag.moving_s = self._time_at(drag.x)
        if drag.mode is _DragMode.MEASURE:
            self.ruler = Ruler(drag.fixed_s, drag.moving_s, self.frame.row_at(drag.pressed.y()))
        self.redraw()

    def _scroll_at_edge(self) -> None:
        """A seizure is often longer than a page, so a drag past the edge scrolls."""
        drag, plot = self._drag, self.frame.plot
        if drag and not plot.left() <= drag.x <= plot.right():
            step_s = self.page.duration_s / 60
            self.session.view.slide(step_s if drag.x > plot.right() else -step_s)
            self.prepare()
            self._follow(drag)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        drag = self._drag
        if drag is None or event.button() != Qt.MouseButton.LeftButton:
            return
        self._edge_scroll.stop()
        if drag.begun:
            self._follow(drag)
        shaped = self.events()[-1] if drag.begun and drag.mode is not _DragMode.MEASURE else None
        self._drag = None
        if shaped and drag.event:
            self.session.editor.reshape(drag.event, shaped.onset_s, shaped.end_s)
        elif shaped and shaped.duration_s * self.frame.px_per_s >= _DRAG_PX:
            self._propose_mark(shaped.onset_s, shaped.duration_s, event.position())
        elif not drag.begun:
            self._click(event.position())
        self.redraw()

    def _click(self, at: QPointF) -> None:
        if self._pending and self._pending.button.contains(at):
            self._cursor_s = self._pending.onset_s
            self.point_at(None)
            self.add_seizure()
            return
        self._cursor_s, self._pending = self._time_at(at.x()), None
        if under := self._events_at(at):
            ids = [event.id for event in under]
            after = ids.index(self.session.view.current_id) + 1 if self.session.view.current_id in ids else 0
            self.session.view.select(under[after % len(under)], turn_page=False)
        elif not self.measuring:
            self._propose_mark(self._cursor_s, 0.0, at)

    def _propose_mark(self, onset_s: float, duration_s: float, at: QPointF) -> None:
        """Its button is clear of the pointer, so that a double click or a second drag does not press it."""
        text = f"+ Add a seizure of {duration_text(duration_s)} (S)" if duration_s else "+ Add a seizure here"
        metrics, plot = self.fontMetrics(), self.frame.plot
        width, height = metrics.horizontalAdvance(text) + 20, metrics.height() + 10
        y = min(max(at.y(), plot.top()), plot.bottom())
        top = y + height / 2 if y < plot.center().y() else y - 1.5 * height
        left = max(plot.left(), min(at.x() - 8, self.width() - width))
        self._pending = _PendingMark(onset_s, duration_s, text, QRectF(left, top, width, height))

    def wheelEvent(self, event: QWheelEvent) -> None:
        angle = event.angleDelta().y() or event.angleDelta().x()
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self._wheel_angle += angle  # a touchpad sends many small angles
            if abs(self._wheel_angle) >= 120:
                self._actions["shorter" if self._wheel_angle > 0 else "longer"].trigger()
                self._wheel_angle = 0
        elif self.session.view.display.whole_episode:
            self.session.view.return_to_pages(self.pointer_s)
        else:
            self.session.view.slide(-angle / 120 * self.page.duration_s / 10)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = popup_menu(self)
        by_mouse = event.reason() == QContextMenuEvent.Reason.Mouse
        if by_mouse and event.pos().x() < self.frame.plot.left():
            fill_channel_menu(menu, self.session, self.frame.row_at(event.pos().y()))
            menu.addAction(self._actions["edit_montage"])
            menu.popup(event.globalPos())
            return
        if by_mouse and not self.has_pending_span:
            self.place_cursor(self._time_at(event.pos().x()))
            under = self._events_at(QPointF(event.pos()))
            if under and self.session.view.current not in under:
                self.session.view.select(under[0], turn_page=False)
        for group in _CONTEXT_MENU:
            menu.addActions([self._actions[name] for name in group])
            menu.addSeparator()
        menu.popup(event.globalPos())

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent):
            tagged = [mark.event for mark in self.marks if mark.tag.contains(QPointF(event.pos()))]
            text = "\n\n".join(map(self._event_tooltip, tagged)) or self._row_tooltip(QPointF(event.pos()))
            QToolTip.showText(event.globalPos(), tooltip(text), self)
            return True
        if event.type() == QEvent.Type.Leave:
            self.point_at(None)
        return bool(super().viewportEvent(event))

    def _row_tooltip(self, at: QPointF) -> str:
        if not self.rows:
            return ""
        row, t_s = self.frame.row_at(at.y()), self.frame.time(at.x())
        if at.x() >= self.frame.plot.left():
            kinds = [
                f.kind for each in self.faults[row : row + 1] for f in each if f.onset_s <= t_s < f.end_s
            ]
            return f"{self.rows[row].label} is {kinds[0]} here." if kinds else ""
        lines = [f"{self.rows[row].label}: right-click to hide it or change its gain."]
        if (weight := self.row_weights().get(row)) is not None:
            lines.append(f"Weight {weight:.0%}: how much the detector relied on this channel.")
        return "\n".join(lines)

    def _event_tooltip(self, event: Event) -> str:
        when = time_text(self.session.study, event.onset_s)
        caption = event_caption(event, self.session.percentage(event))
        source = detector_title(event.detector) if event.kind == ARTEFACT else event.reason
        return "\n".join(filter(None, [caption, when, source, event.comment]))

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self._painted:
            self._painted = True
            self.first_painted.emit()

    def drawForeground(self, painter: QPainter, exposed: QRectF) -> None:
        painter.setFont(self.font())
        colours, frame = theme.current(), self.frame
        if self.ruler:
            paint_ruler(painter, frame, self.rows, self.ruler)
        if self.aimed_s is not None:
            x = round(frame.x(self.aimed_s))
            painter.setPen(QPen(QColor(colours.accent), 1, Qt.PenStyle.DotLine))
            painter.drawLine(QLineF(x, frame.plot.top(), x, frame.plot.bottom()))
            axis = QRectF(frame.plot.bottomLeft(), QPointF(frame.plot.right(), self.height()))
            paint_readout(painter, axis, x, time_text(self.session.study, self.aimed_s, "%H:%M:%S"))
        if self._pending:
            painter.fillRect(self._pending.button, QColor(colours.accent))
            painter.setPen(QColor(colours.paper))
            painter.drawText(self._pending.button, Qt.AlignmentFlag.AlignCenter, self._pending.text)
