"""Under the EEG: the detector's brackets and traces. Each lane can be resized and hidden."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QHelpEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPixmap,
    QWheelEvent,
)
from PySide6.QtWidgets import QMenu, QSizePolicy, QToolTip, QWidget

from subscalp.detection.runs import DetectorRun
from subscalp.gui.session.session import Session
from subscalp.gui.viewer import lane_painting
from subscalp.gui.viewer.detector_output import CONFIDENCE, DetectorOutput
from subscalp.gui.viewer.eeg_view import EegView
from subscalp.gui.viewer.explanation import Explanation
from subscalp.gui.viewer.lane_kinds import Lane, lanes_for, reading_at, scale_of
from subscalp.gui.viewer.lane_painting import Bracket, LaneFrame
from subscalp.gui.viewer.page_frame import PageFrame
from subscalp.gui.viewer.page_paper import LEFT, NAME_MARGIN, paint_absence, paint_caption, unrecorded
from subscalp.gui.widgets import theme
from subscalp.gui.widgets.action_set import ActionSet
from subscalp.gui.widgets.basic import menu_text, tooltip
from subscalp.gui.widgets.panel_parts import fits, picture_of
from subscalp.recordings.montages import Montage

_HEIGHTS, _SHOWN = "lane heights", "lanes shown"
_GRIP_PX = 4
# In lines of text.
_LOWEST, _HIGHEST = 1.2, 16.0
_USUAL_LINES = (2.1, 3.6)
_USUAL_SHARE_OF_WINDOW = 0.05
_MANY_TRACES = 8


class Lanes(QWidget):
    def __init__(self, session: Session, explanation: Explanation, eeg: EegView, actions: ActionSet) -> None:
        super().__init__()
        self._session, self._explanation, self._eeg, self._actions = session, explanation, eeg, actions
        self.offered: list[Lane] = []
        """The lanes of the last page that had any, so that a gap does not change the layout."""
        self._offered_for: tuple[DetectorRun, Montage] | None = None
        self._resizing: tuple[Lane, float, float] | None = None
        """The lane whose border is being dragged, and the pointer's y and its height at the start."""
        self._legends: QPixmap | None = None
        self._legends_for: object = None
        self._height = self._bracket_height()
        if session.review.results.runs():  # keep the room that they had, or the first page would jump
            self._height = session.settings.get("lanes_height", self._height)
        self.setAccessibleName("The detector's lanes")
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.setMouseTracking(True)
        for signal in (session.view.page_changed, session.view.current_changed, session.theme_changed):
            signal.connect(self.update)
        for signal in (explanation.changed, eeg.pointer_moved):
            signal.connect(self.update)
        session.view.display_changed.connect(self._follow_layer)
        if not explanation.wanted:
            self.hide()

    @property
    def shown(self) -> list[Lane]:
        chosen: dict[str, bool] = self._session.settings.get(_SHOWN, {})
        return [lane for lane in self.offered if chosen.get(lane.name, lane.shown_at_first)]

    def switch(self, name: str, on: bool) -> None:
        settings = self._session.settings
        settings.set(_SHOWN, settings.get(_SHOWN, {}) | {name: on})
        if on and not self._session.view.layer_is_on("lanes"):
            self._session.view.switch_layer("lanes", True)
        self._fit()

    def stretch(self, factor: float) -> None:
        """Make every lane taller or lower."""
        for lane in self.shown:
            self._set_height(lane, factor * self._wanted_height(lane))

    def boxes(self) -> dict[Lane, QRectF]:
        """Where each shown lane is. They shrink alike if the window has too little room."""
        heights = {lane: self._wanted_height(lane) for lane in self.shown}
        top, plot, boxes = float(self._bracket_height()), self._eeg.measure().plot, {}
        scale = (self.height() - top) / (sum(heights.values()) or 1)
        for lane, height in heights.items():
            bottom = top + height * scale
            boxes[lane] = QRectF(plot.left(), round(top), plot.width(), round(bottom) - round(top))
            top = bottom
        return boxes

    def brackets(self) -> list[Bracket]:
        output = self._explanation.output
        if output is None:
            return []
        return [Bracket(event, output.predictions.get(event.id)) for event in output.bracketed]

    def readings(self) -> dict[str, str]:
        """Each shown lane's value under the pointer."""
        output, t_s = self._explanation.output, self._eeg.pointer_s
        if output is None or t_s is None:
            return {}
        return {lane.name: reading_at(lane, output, self._session.view.display, t_s) for lane in self.shown}

    def fill_menu(self, menu: QMenu) -> None:
        menu.clear()
        self._actions.update_switches()
        menu.addAction(self._actions["lanes"])
        menu.addSeparator()
        for lane in self.offered:
            item = menu.addAction(menu_text(lane.title))
            item.setCheckable(True)
            item.setChecked(lane in self.shown)
            item.toggled.connect(partial(self.switch, lane.name))
        menu.addSeparator()
        menu.addActions([self._actions[name] for name in ("taller_lanes", "lower_lanes", "next_lanes")])

    def show_menu(self, at: QPointF) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.fill_menu(menu)
        menu.popup(self.mapToGlobal(at.toPoint()))

    # Size

    def sizeHint(self) -> QSize:
        return QSize(200, self._height)

    def minimumSizeHint(self) -> QSize:
        return QSize(200, self._bracket_height())

    def _bracket_height(self) -> int:
        return self.fontMetrics().height() + 4

    def _wanted_height(self, lane: Lane) -> float:
        heights: dict[str, object] = self._session.settings.get(_HEIGHTS, {})
        line, chosen = self.fontMetrics().height(), heights.get(lane.name)
        if isinstance(chosen, int | float):
            return line * min(_HIGHEST, max(_LOWEST, chosen))
        crowded = len(self._session.view.display.montage.shown) > _MANY_TRACES
        share = _USUAL_SHARE_OF_WINDOW * (0.75 if crowded else 1)
        usual = min(_USUAL_LINES[1] * line, max(_USUAL_LINES[0] * line, share * self.window().height()))
        return usual * 1.25 if lane.name == CONFIDENCE else usual

    def _set_height(self, lane: Lane, height: float) -> None:
        settings, lines = self._session.settings, height / self.fontMetrics().height()
        settings.set(_HEIGHTS, settings.get(_HEIGHTS, {}) | {lane.name: min(_HIGHEST, max(_LOWEST, lines))})
        self._fit()

    def _fit(self) -> None:
        self._take_height()
        self.update()

    def _take_height(self) -> None:
        height = self._bracket_height() + round(sum(map(self._wanted_height, self.shown)))
        if height != self._height:
            self._height = height
            self._session.settings.set("lanes_height", height)
            self.updateGeometry()

    def _follow_layer(self) -> None:
        self.setVisible(self._explanation.wanted)
        self.update()

    def _adopt(self, output: DetectorOutput) -> None:
        """Take the lanes of a detector that is new here, or has traces for the first time."""
        wanted = output.run, self._session.view.display.montage
        another_run = self._offered_for is None or self._offered_for[0] != output.run
        if another_run or (output.windows and (self._offered_for != wanted or len(self.offered) == 1)):
            self._offered_for = wanted
            self.offered = lanes_for(output, any(map(self._eeg.shows, output.run.channels)))

    # Painting

    def paintEvent(self, event: QPaintEvent) -> None:
        session, output = self._session, self._explanation.output
        if output:
            self._adopt(output)
            self._take_height()
        above = self._eeg.measure().plot
        whole = PageFrame(session.view.page, QRectF(above.left(), 0, above.width(), self.height()))
        frames = {
            lane: LaneFrame(
                PageFrame(session.view.page, box), *(scale_of(lane, output) if output else lane.limits)
            )
            for lane, box in self.boxes().items()
        }
        legends = self._legends_of(frames, output)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, legends)
            if output and output.parts:
                for lane, frame in frames.items():
                    lane_painting.paint_values(painter, lane, frame, output, session.view.display)
            if self._explanation.begun:
                self._paint_absences(painter, whole, output)
            for lane, frame in frames.items():
                if lane.name == CONFIDENCE and output and output.parts:
                    lane_painting.paint_threshold(painter, frame, output.threshold)
            axis = QRectF(above.left(), 0, above.width(), self._bracket_height())
            lane_painting.paint_brackets(painter, PageFrame(session.view.page, axis), self.brackets())
            if (pointer_s := self._eeg.pointer_s) is not None:
                x, readings = round(whole.x(pointer_s)), self.readings()
                for lane, frame in frames.items():
                    lane_painting.paint_reading(painter, frame.box, x, readings.get(lane.name, ""))

    def _legends_of(self, frames: dict[Lane, LaneFrame], output: DetectorOutput | None) -> QPixmap:
        """What a page turn seldom changes, drawn once."""
        several = output is not None and len(self._session.review.results.runs()) > 1
        title = output.run.detector if output and several else "Detector"
        wanted = title, theme.current().dark, [(lane, f.box, f.high) for lane, f in frames.items()]
        if wanted != self._legends_for or not fits(self._legends, self, self.size()):
            self._legends_for = wanted
            self._legends = picture_of(self, self.size(), partial(self._draw_legends, title, frames))
        assert self._legends is not None
        return self._legends

    def _draw_legends(self, title: str, frames: dict[Lane, LaneFrame], painter: QPainter) -> None:
        room = self._eeg.measure().plot.left() - NAME_MARGIN - 4
        painter.setPen(QColor(theme.current().muted))
        title = self.fontMetrics().elidedText(title, Qt.TextElideMode.ElideRight, int(room))
        painter.drawText(QRectF(NAME_MARGIN, 0, room, self._bracket_height()), LEFT, title)
        for lane, frame in frames.items():
            lane_painting.paint_legend(painter, lane, frame)
            painter.setPen(QColor(theme.current().muted))
            painter.drawText(self._closer(frame.box), Qt.AlignmentFlag.AlignCenter, "×")

    def _paint_absences(self, painter: QPainter, frame: PageFrame, output: DetectorOutput | None) -> None:
        study, page, colours = self._session.study, frame.page, theme.current()
        for band, _ in unrecorded(study, frame):
            paint_absence(painter, band)
        analysed: Sequence[tuple[float, float]] = (
            [(p.onset_s, p.end_s) for p in output.parts] if output else []
        )
        done_s = page.start_s
        for start_s, stop_s in [*analysed, (page.end_s, page.end_s)]:
            for stretch in study.stretches_between(done_s, start_s) if start_s > done_s else ():
                band = frame.band(max(done_s, stretch.onset_s), min(start_s, stretch.end_s))
                painter.fillRect(band, theme.tint(colours.recorded, 0.6))
                paint_caption(painter, band, "Not analysed", colours.muted)
            done_s = max(done_s, stop_s)
        if output and len(output.windows) < len(output.parts):
            below = frame.plot.adjusted(0, self._bracket_height(), 0, 0)
            paint_caption(
                painter,
                below,
                "The detector's traces were cleared away. Detect makes them again.",
                colours.muted,
            )

    # The mouse

    def _closer(self, box: QRectF) -> QRectF:
        side = min(box.height(), self.fontMetrics().height() + 2)
        return QRectF(self.width() - side - 4, box.top() + 1, side, side)

    def _border_at(self, at: QPointF) -> Lane | None:
        return next((lane for lane, box in self.boxes().items() if abs(at.y() - box.top()) <= _GRIP_PX), None)

    def _closer_at(self, at: QPointF) -> Lane | None:
        return next((lane for lane, box in self.boxes().items() if self._closer(box).contains(at)), None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        if lane := self._closer_at(event.position()):
            self.switch(lane.name, False)
            self._session.said.emit(f"{lane.title} is hidden. The Lanes button at the foot brings it back.")
        elif lane := self._border_at(event.position()):
            self._resizing = lane, event.globalPosition().y(), self.boxes()[lane].height()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at = event.position()
        if self._resizing:
            lane, from_y, height = self._resizing
            self._set_height(lane, height + from_y - event.globalPosition().y())
            return
        on_border = self._border_at(at) and not self._closer_at(at)
        self.setCursor(Qt.CursorShape.SplitVCursor if on_border else Qt.CursorShape.ArrowCursor)
        self._eeg.point_at(at.x())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._resizing = None

    def leaveEvent(self, event: QEvent) -> None:
        self._eeg.point_at(None)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._eeg.wheelEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.show_menu(QPointF(event.pos()))

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            QToolTip.showText(event.globalPos(), tooltip(self._describe(QPointF(event.pos()))), self)
            return True
        return super().event(event)

    def _describe(self, at: QPointF) -> str:
        """Over the values there is no tooltip, which would hide the readings."""
        if lane := self._closer_at(at):
            return f"Hide {lane.title}"
        if at.x() > self._eeg.measure().plot.left():
            return ""
        for lane, box in self.boxes().items():
            if box.top() <= at.y() <= box.bottom():
                return f"{lane.meaning or lane.title}.\nDrag the line above it to change its height."
        return "A bracket spans what the detector proposed. A diamond marks the centre that it predicted."
