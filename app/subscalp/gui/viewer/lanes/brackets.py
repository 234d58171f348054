"""The brackets on the time axis: each spans what the detector proposed."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from subscalp.core.event import Event
from subscalp.core.wording import duration_text
from subscalp.gui.viewer.page_frame import PageFrame
from subscalp.gui.viewer.page_paper import paint_label
from subscalp.gui.widgets import theme


def paint_bracket(painter: QPainter, frame: PageFrame, detection: Event, *, with_centre: bool) -> None:
    """An end that lies off the page is an arrowhead."""
    page, colour, y = frame.page, QColor(theme.current().accent), round(frame.plot.center().y())
    band = frame.band(detection.onset_s, detection.end_s)
    painter.fillRect(QRectF(band.left(), y - 1, band.width(), 2), colour)
    for t_s, x, inwards in ((detection.onset_s, band.left(), 1), (detection.end_s, band.right(), -1)):
        if page.start_s <= t_s <= page.end_s:
            painter.fillRect(QRectF(x - 1, y - 6, 2, 12), colour)
        else:
            _paint_polygon(painter, colour, [(x, y), (x + 8 * inwards, y - 5), (x + 8 * inwards, y + 5)])
    free, centre_s = band.adjusted(10, 0, -10, 0), (detection.onset_s + detection.end_s) / 2
    if with_centre and page.start_s <= centre_s <= page.end_s:
        x = round(frame.x(centre_s))
        _paint_polygon(painter, colour, [(x - 6, y), (x, y - 7), (x + 6, y), (x, y + 7)])
        (free.setLeft if x < band.center().x() else free.setRight)(x)
    length = duration_text(detection.duration_s)
    for text in (f"Detected {length}", length):
        if painter.fontMetrics().horizontalAdvance(text) + 20 <= free.width():
            painter.setPen(colour)
            paint_label(painter, free, Qt.AlignmentFlag.AlignCenter, f" {text} ")
            break


def _paint_polygon(painter: QPainter, colour: QColor, corners: Sequence[tuple[float, float]]) -> None:
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    painter.drawPolygon([QPointF(*corner) for corner in corners])
    painter.restore()
