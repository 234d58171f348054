"""Under the EEG: the detector's brackets and traces. Each lane can be resized and hidden."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QMouseEvent,
    QPainter,
    QPixmap,
    QWheelEvent,
)
from PySide6.QtWidgets import QMenu, QSizePolicy

from subscalp.core.event import Event
from subscalp.detection.discovery import detector_title
from subscalp.detection.runs import DetectorRun
from subscalp.gui.session.session import Session
from subscalp.gui.viewer.detector_output import CENTRE, CONFIDENCE, DetectorOutput
from subscalp.gui.viewer.eeg_view import EegView
from subscalp.gui.viewer.explanation import Explanation
from subscalp.gui.viewer.lanes.brackets import paint_bracket
from subscalp.gui.viewer.lanes.kinds import Lane, lanes_for, reading_at
from subscalp.gui.viewer.lanes.plots import channel_colours, show_lane
from subscalp.gui.viewer.page_frame import PageFrame
from subscalp.gui.viewer.page_paper import (
    LEFT,
    NAME_MARGIN,
    paint_caption,
    paint_hatching,
    paint_label,
    paint_readout,
    unrecorded,
)
from subscalp.gui.viewer.strip import Row, Strip
from subscalp.gui.widgets import theme
from subscalp.gui.widgets.action_set import ActionSet
from subscalp.gui.widgets.basic import menu_text, popup_menu
from subscalp.gui.widgets.panel_parts import fits, picture_of
from subscalp.recordings.montages import Montage

_HEIGHTS, _SHOWN = "lane heights", "lanes shown"
_GRIP_PX = 4
# In lines of text.
_LOWEST, _HIGHEST = 1.2, 16.0
_DEFAULT_LINES = (2.1, 3.6)
_DEFAULT_SHARE_OF_WINDOW = 0.05
_MANY_TRACES = 8


class Lanes(Strip):
    def __init__(self, session: Session, explanation: Explanation, eeg: EegView, actions: ActionSet) -> None:
        super().__init__(session, "The detector's lanes")
        self._explanation, self._eeg, self._actions = explanation, eeg, actions
        self.offered: list[Lane] = []
        """The lanes of the last page that had any, so that a gap does not change the layout."""
        self._offered_for: tuple[DetectorRun, Montage] | None = None
        self._resizing: tuple[Lane, float, float] | None = None
        """The lane whose border is being dragged, and the pointer's y and its height at the start."""
        self._names: QPixmap | None = None
        self._names_for: object = None
        self._frames: dict[Lane, PageFrame] = {}
        self._height = self._bracket_height()
        if session.review.results.runs():  # keep the room that they had, or the first page would jump
            self._height = session.settings.get("lanes_height", self._height)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        for signal in (session.view.page_changed, session.view.current_changed, explanation.changed):
            signal.connect(self.invalidate)
        eeg.pointer_moved.connect(self.redraw)
        session.view.display_changed.connect(self._follow_layer)
        if not explanation.wanted:
            self.hide()

    @property
    def shown(self) -> list[Lane]:
        chosen: dict[str, bool] = self.session.settings.get(_SHOWN, {})
        return [lane for lane in self.offered if chosen.get(lane.name, lane.shown_by_default)]

    def switch(self, name: str, on: bool) -> None:
        settings = self.session.settings
        settings.set(_SHOWN, settings.get(_SHOWN, {}) | {name: on})
        if on and not self.session.view.layer_is_on("lanes"):
            self.session.view.switch_layer("lanes", True)
        self._fit()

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

    def brackets(self) -> Sequence[Event]:
        output = self._explanation.output
        return output.bracketed if output else ()

    def readings(self) -> dict[str, str]:
        """Each shown lane's value under the pointer."""
        output, t_s = self._explanation.output, self._eeg.pointer_s
        if output is None or t_s is None:
            return {}
        return {lane.name: reading_at(lane, output, self.session.view.display, t_s) for lane in self.shown}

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
        menu.addAction(self._actions["next_lanes"])

    def sizeHint(self) -> QSize:
        return QSize(200, self._height)

    def minimumSizeHint(self) -> QSize:
        return QSize(200, self._bracket_height())

    def _bracket_height(self) -> int:
        return self.fontMetrics().height() + 4

    def _wanted_height(self, lane: Lane) -> float:
        heights: dict[str, object] = self.session.settings.get(_HEIGHTS, {})
        line, chosen = self.fontMetrics().height(), heights.get(lane.name)
        if isinstance(chosen, int | float):
            return line * min(_HIGHEST, max(_LOWEST, chosen))
        crowded = len(self.session.view.display.montage.shown) > _MANY_TRACES
        share = _DEFAULT_SHARE_OF_WINDOW * (0.75 if crowded else 1)
        usual = min(_DEFAULT_LINES[1] * line, max(_DEFAULT_LINES[0] * line, share * self.window().height()))
        return usual * 1.25 if lane.name == CONFIDENCE else usual

    def _set_height(self, lane: Lane, height: float) -> None:
        settings, lines = self.session.settings, height / self.fontMetrics().height()
        settings.set(_HEIGHTS, settings.get(_HEIGHTS, {}) | {lane.name: min(_HIGHEST, max(_LOWEST, lines))})
        self._fit()

    def _fit(self) -> None:
        self._take_height()
        self.invalidate()

    def _take_height(self) -> None:
        height = self._bracket_height() + round(sum(map(self._wanted_height, self.shown)))
        if height != self._height:
            self._height = height
            self.session.settings.set("lanes_height", height)
            self.updateGeometry()

    def _follow_layer(self) -> None:
        self.setVisible(self._explanation.wanted)
        self.invalidate()

    def _adopt(self, output: DetectorOutput) -> None:
        """Take the lanes of a detector that is new here, or has traces for the first time."""
        wanted = output.run, self.session.view.display.montage
        another_run = self._offered_for is None or self._offered_for[0] != output.run
        if another_run or (output.windows and (self._offered_for != wanted or len(self.offered) == 1)):
            self._offered_for = wanted
            self.offered = lanes_for(output, any(map(self._eeg.shows, output.run.channels)))

    def build(self) -> None:
        output, page = self._explanation.output, self.session.view.page
        if output:
            self._adopt(output)
            self._take_height()
        self._frames = {lane: PageFrame(page, box) for lane, box in self.boxes().items() if box.height() > 1}
        while len(self.plot_rows) < len(self._frames):
            Row(self)
        for row in self.plot_rows[len(self._frames) :]:
            row.put_away()
        for row, (lane, frame) in zip(self.plot_rows, self._frames.items(), strict=False):
            show_lane(row, lane, frame, output)

    def drawBackground(self, painter: QPainter, exposed: QRectF) -> None:
        """The names, which a page turn seldom changes, are drawn once."""
        super().drawBackground(painter, exposed)
        output, left = self._explanation.output, self._eeg.measure().plot.left()
        several = output is not None and len(self.session.review.results.runs()) > 1
        title = detector_title(output.run.detector) if output and several else "Detector"
        size, boxes = QSize(round(left), self.height()), {lane: f.plot for lane, f in self._frames.items()}

        def draw(painter: QPainter) -> None:
            self._paint_title(painter, QRectF(left, 0, 1, self._bracket_height()), title)
            for lane, box in boxes.items():
                self._paint_name(painter, lane, box)

        if self._names_for != (wanted := (title, boxes, theme.current())) or not fits(
            self._names, self, size
        ):
            self._names_for, self._names = wanted, picture_of(self, size, draw)
        painter.drawPixmap(0, 0, self._names)

    def drawForeground(self, painter: QPainter, exposed: QRectF) -> None:
        output, page, above = self._explanation.output, self.session.view.page, self._eeg.measure().plot
        whole = PageFrame(page, QRectF(above.left(), 0, above.width(), self.height()))
        axis = PageFrame(page, QRectF(above.left(), 0, above.width(), self._bracket_height()))
        painter.setFont(self.font())
        if self._explanation.begun:
            self._paint_gaps(painter, whole, output)
        for row, (lane, frame) in zip(self.plot_rows, self._frames.items(), strict=False):
            box = frame.plot
            painter.setPen(QColor(theme.current().grid_strong))
            painter.drawLine(QLineF(0, box.top(), self.width(), box.top()))
            painter.setPen(QColor(theme.current().muted))
            painter.drawText(self._close_box(box), Qt.AlignmentFlag.AlignCenter, "×")
            if output and output.parts:
                self._paint_legend(painter, lane, row, output)
        for detection in self.brackets():
            paint_bracket(painter, axis, detection, with_centre=any(e.name == CENTRE for e in self.offered))
        if (pointer_s := self._eeg.pointer_s) is not None:
            x, readings = round(whole.x(pointer_s)), self.readings()
            for lane, frame in self._frames.items():
                paint_readout(painter, frame.plot, x, readings.get(lane.name, ""))

    def _paint_title(self, painter: QPainter, box: QRectF, title: str) -> None:
        room = box.left() - NAME_MARGIN - 4
        title = self.fontMetrics().elidedText(title, Qt.TextElideMode.ElideRight, int(room))
        painter.setPen(QColor(theme.current().muted))
        painter.drawText(QRectF(NAME_MARGIN, 0, room, box.height()), LEFT, title)

    def _paint_name(self, painter: QPainter, lane: Lane, box: QRectF) -> None:
        colours, metrics = theme.current(), self.fontMetrics()
        line, room = metrics.height(), box.left() - NAME_MARGIN - metrics.horizontalAdvance("100%") - 4
        with_subtitle = lane.subtitle and box.height() >= 1.9 * line
        top = box.center().y() - (line if with_subtitle else line / 2)
        painter.setPen(QColor(colours.text))
        title = metrics.elidedText(lane.title, Qt.TextElideMode.ElideRight, int(room))
        painter.drawText(QRectF(NAME_MARGIN, top, box.left(), line), LEFT, title)
        painter.setPen(QColor(colours.muted))
        if with_subtitle:
            painter.drawText(QRectF(NAME_MARGIN, top + line - 1, box.left(), line), LEFT, lane.subtitle)

    def _paint_legend(self, painter: QPainter, lane: Lane, row: Row, output: DetectorOutput) -> None:
        """The names of the lines in a lane: the threshold, or the channels."""
        box, metrics = row.frame.plot, self.fontMetrics()
        place = QRectF(box.left() + 8, box.bottom() - metrics.height() - 1, box.width(), metrics.height())
        if lane.name == CONFIDENCE:
            y = row.mapViewToScene(QPointF(0, output.threshold)).y()
            place.moveTop(min(max(box.top() + 1, y - metrics.height() / 2), place.top()))
            painter.setPen(QColor(theme.current().text))
            paint_label(painter, place, LEFT, " Threshold ")
        for number, colour in channel_colours(output, lane, row.frame).items():
            text = self.session.view.display.label_of(output.run.channels[number])
            painter.setPen(QColor(colour))
            paint_label(painter, place, LEFT, text)
            place.translate(metrics.horizontalAdvance(text) + 12, 0)

    def _paint_gaps(self, painter: QPainter, frame: PageFrame, output: DetectorOutput | None) -> None:
        study, page, colours = self.session.study, frame.page, theme.current()
        for band, _ in unrecorded(study, frame):
            paint_hatching(painter, band)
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
        if (
            output
            and len(output.windows) < len(output.parts)
            and study.at_hand_between(page.start_s, page.end_s)
        ):
            below = frame.plot.adjusted(0, self._bracket_height(), 0, 0)
            paint_caption(
                painter,
                below,
                "The detector's traces were cleared away. Detect makes them again.",
                colours.muted,
            )

    def _close_box(self, box: QRectF) -> QRectF:
        side = min(box.height(), self.fontMetrics().height() + 2)
        return QRectF(self.width() - side - 4, box.top() + 1, side, side)

    def _border_at(self, at: QPointF) -> Lane | None:
        return next((lane for lane, box in self.boxes().items() if abs(at.y() - box.top()) <= _GRIP_PX), None)

    def _close_box_at(self, at: QPointF) -> Lane | None:
        return next((lane for lane, box in self.boxes().items() if self._close_box(box).contains(at)), None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        if lane := self._close_box_at(event.position()):
            self.switch(lane.name, False)
            self.session.said.emit(f"{lane.title} is hidden. The Lanes button at the foot brings it back.")
        elif lane := self._border_at(event.position()):
            self._resizing = lane, event.globalPosition().y(), self.boxes()[lane].height()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at = event.position()
        if self._resizing:
            lane, from_y, height = self._resizing
            self._set_height(lane, height + from_y - event.globalPosition().y())
            return
        on_border = self._border_at(at) and not self._close_box_at(at)
        self.viewport().setCursor(Qt.CursorShape.SplitVCursor if on_border else Qt.CursorShape.ArrowCursor)
        self._eeg.point_at(at.x())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._resizing = None

    def leaveEvent(self, event: QEvent) -> None:
        self._eeg.point_at(None)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._eeg.wheelEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = popup_menu(self)
        self.fill_menu(menu)
        menu.popup(event.globalPos())

    def tooltip_at(self, at: QPointF) -> str:
        """Over the values there is no tooltip, which would hide the readings."""
        if lane := self._close_box_at(at):
            return f"Hide {lane.title}"
        if at.x() > self._eeg.measure().plot.left():
            return ""
        for lane, box in self.boxes().items():
            if box.top() <= at.y() <= box.bottom():
                return f"{lane.meaning or lane.title}.\nDrag the line above it to change its height."
        return "A bracket spans what the detector proposed. A diamond marks its centre."
