"""Drawing one lane, and the brackets that go on the time axis."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from pyqtgraph.functions import create_qpolygonf, ndarray_from_qpolygonf
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from subscalp.core.event import Event
from subscalp.core.wording import confidence_text, duration_text
from subscalp.detection.cache import TraceWindow
from subscalp.gui.session.display import Display
from subscalp.gui.viewer.detector_output import CONFIDENCE, DURATION, DetectorOutput, Prediction
from subscalp.gui.viewer.lane_kinds import MOST_LINES, Lane
from subscalp.gui.viewer.page_frame import PageFrame
from subscalp.gui.viewer.page_paper import LEFT, NAME_MARGIN, RIGHT, paint_on_patch
from subscalp.gui.widgets import theme

_HEADROOM_PX = 4


@dataclass(frozen=True)
class LaneFrame:
    """A lane's box, on the time axis of the page, and the values at its foot and its top."""

    time: PageFrame
    low: float
    high: float

    @property
    def box(self) -> QRectF:
        return self.time.plot

    def y(self, value: float) -> float:
        share = min(1.0, max(0.0, (value - self.low) / ((self.high - self.low) or 1)))
        return self.box.bottom() - 1 - share * (self.box.height() - 1 - _HEADROOM_PX)

    def ys(self, values: NDArray[np.floating]) -> NDArray[np.floating]:
        foot, top = self.y(self.low), self.y(self.high)
        scale = (top - foot) / ((self.high - self.low) or 1)
        return np.minimum(np.maximum(foot + (values - self.low) * scale, top), foot)


def paint_legend(painter: QPainter, lane: Lane, frame: LaneFrame) -> None:
    """All of a lane but its values: border, name and scale."""
    colours, box, metrics = theme.current(), frame.box, painter.fontMetrics()
    painter.setPen(QColor(colours.grid_strong))
    painter.drawLine(QLineF(0, box.top(), painter.viewport().width(), box.top()))
    painter.drawLine(QLineF(box.topLeft(), box.bottomLeft()))
    painter.setPen(QColor(colours.muted))
    line, top_text = metrics.height(), lane.tick_text(frame.high)
    painter.drawText(QRectF(0, box.top(), box.left() - 4, line), RIGHT, top_text)
    if box.height() >= 1.9 * line:
        painter.drawText(QRectF(0, box.bottom() - line, box.left() - 4, line), RIGHT, f"{frame.low:g}")
    room = box.left() - NAME_MARGIN - 6 - metrics.horizontalAdvance(top_text)
    painter.setPen(QColor(colours.text))
    title = metrics.elidedText(lane.title, Qt.TextElideMode.ElideRight, int(room))
    with_subtitle = lane.subtitle and box.height() >= 1.9 * line
    top = box.center().y() - (line if with_subtitle else line / 2)
    painter.drawText(QRectF(NAME_MARGIN, top, box.left(), line), LEFT, title)
    if with_subtitle:
        painter.setPen(QColor(colours.muted))
        painter.drawText(QRectF(NAME_MARGIN, top + line - 1, box.left(), line), LEFT, lane.subtitle)


def paint_values(
    painter: QPainter, lane: Lane, frame: LaneFrame, output: DetectorOutput, display: Display
) -> None:
    box, series = frame.box, list(output.series(lane.name))
    painter.setClipRect(box.adjusted(1, 1, 0, 0))
    if lane.name == CONFIDENCE and not series:
        _paint_candidates(painter, frame, output)
    for window, values in series:
        if values.ndim == 1 and lane.name == DURATION:
            # Away from a predicted centre the value means little, so there it is only a faint line.
            painter.setPen(theme.tint(theme.current().rejected, 0.7))
            painter.drawPolyline(_outline(frame, window, values))
            _paint_area(painter, frame, window, output.near_centres(window, values), None)
        elif values.ndim == 1:
            _paint_area(painter, frame, window, values, output.threshold if lane.name == CONFIDENCE else None)
    if any(values.ndim == 2 for _, values in series):
        _paint_channels(painter, frame, output, lane.name, display)
    painter.setClipping(False)


def _outline(frame: LaneFrame, window: TraceWindow, values: NDArray[np.floating]) -> QPolygonF:
    """Each value as a level over the time that it covers. It begins and ends just under the lane's foot.

    So does any run of values that are not numbers, which leaves a gap.
    """
    outline = create_qpolygonf(2 * len(values) + 2)
    points, foot = ndarray_from_qpolygonf(outline), frame.box.bottom() + 1
    step_px = window.run.step_s * frame.time.px_per_s
    points[:, 0] = frame.time.x(window.onset_s) + step_px * (np.arange(len(points)) // 2)
    points[1:-1, 1] = np.fmin(frame.ys(values), foot).repeat(2)
    points[0, 1] = points[-1, 1] = foot
    return outline


def _paint_area(
    painter: QPainter,
    frame: LaneFrame,
    window: TraceWindow,
    values: NDArray[np.floating],
    threshold: float | None,
) -> None:
    """What reaches a threshold takes the colour of a proposal."""
    colours, outline = theme.current(), _outline(frame, window, values)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(theme.tint(colours.accent, 0.16))
    painter.drawPolygon(outline)
    if threshold is not None and (reached := values >= threshold).any():
        painter.setBrush(theme.tint(colours.unreviewed, 0.4))
        painter.drawPolygon(_outline(frame, window, np.where(reached, values, np.nan)))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.setPen(QColor(colours.accent))
    painter.drawPolyline(outline)


def _paint_candidates(painter: QPainter, frame: LaneFrame, output: DetectorOutput) -> None:
    """A block for each, as long as the candidate and as high as its confidence."""
    colours = theme.current()
    for candidate in sorted(output.candidates, key=lambda event: -(event.confidence or 0.0)):
        confidence = candidate.confidence or 0.0
        colour = colours.unreviewed if confidence >= output.threshold else colours.rejected
        block = frame.time.band(candidate.onset_s, candidate.end_s)
        block.setTop(round(frame.y(confidence)))
        block.setWidth(max(2.0, block.width()))
        painter.fillRect(block, theme.tint(colour, 0.3))
        painter.fillRect(QRectF(block.left(), block.top(), block.width(), 2), QColor(colour))


def _paint_channels(
    painter: QPainter, frame: LaneFrame, output: DetectorOutput, name: str, display: Display
) -> None:
    """A line for each of the channels that are highest on this page, with its name in the same colour."""
    colours, page, metrics = theme.current(), frame.time.page, painter.fontMetrics()
    means = output.mean_by_channel(name, page.start_s, page.end_s)
    highest = sorted(means, key=means.__getitem__, reverse=True)[:MOST_LINES]
    inks = dict(zip(sorted(highest), (colours.accent, colours.warning, colours.text), strict=False))
    for window, values in output.series(name):
        for channel, row in zip(window.run.channels, values, strict=False):
            if channel in inks:
                painter.setPen(QColor(inks[channel]))
                painter.drawPolyline(_outline(frame, window, row))
    left = frame.box.left() + 6
    for channel in highest:
        text = display.label_of(channel)
        painter.setPen(QColor(inks[channel]))
        paint_on_patch(
            painter,
            QRectF(left, frame.box.bottom() - metrics.height() - 1, 400, metrics.height()),
            LEFT,
            text,
        )
        left += metrics.horizontalAdvance(text) + 12


def paint_threshold(painter: QPainter, frame: LaneFrame, threshold: float) -> None:
    colours, box, line = theme.current(), frame.box, painter.fontMetrics().height()
    y = round(frame.y(threshold))
    painter.setPen(QPen(QColor(colours.text), 1, Qt.PenStyle.DashLine))
    painter.drawLine(QLineF(box.left(), y, box.right(), y))
    top = min(max(box.top() + 1, y - line / 2), box.bottom() - line)
    text = f" Threshold {confidence_text(threshold)} "
    paint_on_patch(painter, QRectF(box.left() + 14, top, box.width(), line), LEFT, text)


@dataclass(frozen=True)
class Bracket:
    """A detection on the time axis. With a prediction, it spans that and marks its centre."""

    detection: Event
    prediction: Prediction | None

    @property
    def onset_s(self) -> float:
        return (self.prediction or self.detection).onset_s

    @property
    def end_s(self) -> float:
        return (self.prediction or self.detection).end_s

    def texts(self) -> tuple[str, ...]:
        """The fullest first."""
        length = duration_text(self.end_s - self.onset_s)
        named = f"{'Predicted' if self.prediction else 'Detected'} {length}"
        return f"{named}, confidence {confidence_text(self.detection.confidence)}", named, length


def paint_brackets(painter: QPainter, frame: PageFrame, brackets: Sequence[Bracket]) -> None:
    """An end that lies off the page is an arrowhead."""
    colours, box, page, metrics = theme.current(), frame.plot, frame.page, painter.fontMetrics()
    ink, y = QColor(colours.accent), round(box.center().y())
    for bracket in brackets:
        if bracket.onset_s >= page.end_s or bracket.end_s <= page.start_s:
            _paint_elsewhere(painter, frame, bracket)
            continue
        band = frame.band(bracket.onset_s, bracket.end_s)
        painter.fillRect(QRectF(band.left(), y - 1, band.width(), 2), ink)
        for t_s, x, inwards in ((bracket.onset_s, band.left(), 1), (bracket.end_s, band.right(), -1)):
            if page.start_s <= t_s <= page.end_s:
                painter.fillRect(QRectF(x - 1, y - 6, 2, 12), ink)
            else:
                _paint_shape(painter, ink, [(x, y), (x + 8 * inwards, y - 5), (x + 8 * inwards, y + 5)])
        free = band.adjusted(10, 0, -10, 0)
        if bracket.prediction and page.start_s <= bracket.prediction.centre_s <= page.end_s:
            x = round(frame.x(bracket.prediction.centre_s))
            _paint_shape(painter, ink, [(x - 6, y), (x, y - 7), (x + 6, y), (x, y + 7)])
            (free.setLeft if x < band.center().x() else free.setRight)(x)
        for text in bracket.texts():
            if metrics.horizontalAdvance(text) + 20 <= free.width():
                painter.setPen(ink)
                paint_on_patch(painter, free, Qt.AlignmentFlag.AlignCenter, f" {text} ")
                break


def _paint_elsewhere(painter: QPainter, frame: PageFrame, bracket: Bracket) -> None:
    """The detection touches this page, but what the detector predicted lies wholly off it."""
    painter.setPen(QColor(theme.current().accent))
    if bracket.onset_s >= frame.page.end_s:
        paint_on_patch(painter, frame.plot, RIGHT, f"{bracket.texts()[0]}, after this page ▶")
    else:
        paint_on_patch(painter, frame.plot, LEFT, f"◀ {bracket.texts()[0]}, before this page")


def _paint_shape(painter: QPainter, ink: QColor, corners: Sequence[tuple[float, float]]) -> None:
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(ink)
    painter.drawPolygon([QPointF(*corner) for corner in corners])
    painter.restore()


def paint_reading(painter: QPainter, box: QRectF, x: float, text: str) -> None:
    """A line at the pointer, and the value there beside it."""
    colours, metrics = theme.current(), painter.fontMetrics()
    painter.setPen(QPen(QColor(colours.accent), 1, Qt.PenStyle.DotLine))
    painter.drawLine(QLineF(x, box.top(), x, box.bottom()))
    if text:
        width, height = metrics.horizontalAdvance(text) + 10, min(box.height(), metrics.height() + 2)
        left = x + 14 if x + 14 + width <= box.right() else x - 6 - width
        tag = QRectF(left, round(box.center().y() - height / 2), width, height)
        painter.fillRect(tag, QColor(colours.text))
        painter.setPen(QColor(colours.paper))
        painter.drawText(tag, Qt.AlignmentFlag.AlignCenter, text)
