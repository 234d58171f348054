"""One of the report's charts in the window. matplotlib takes a tenth of a second, so a worker draws it."""

from typing import Any

from PySide6.QtCore import QEvent, QMarginsF, QPointF, QRectF
from PySide6.QtGui import QColor, QHelpEvent, QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QToolTip, QWidget

from subscalp.gui.session.session import Session
from subscalp.gui.widgets import theme
from subscalp.gui.widgets.basic import tooltip
from subscalp.report.charts.chart import Draw


class ChartCanvas(QWidget):
    """The last picture stays until the next is drawn. `draw_over` adds what moves."""

    def __init__(self, session: Session, name: str, margins: QMarginsF) -> None:
        super().__init__()
        self.session, self._margins = session, margins
        self.frame: Any = None
        """What the chart on screen returned: where it drew what."""
        self._draw: Draw | None = None
        self._picture = QImage()
        self._requested: object = None
        self._worker = session.worker(self._show)
        self.setAccessibleName(name)

    def show_chart(self, draw: Draw | None) -> None:
        """`draw` must hold no widget."""
        self._draw = draw
        self.update()

    def draw_over(self, painter: QPainter) -> None:
        pass

    def tooltip_at(self, at: QPointF) -> str:
        return ""

    def paintEvent(self, event: QPaintEvent) -> None:
        self._request_picture()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.current().paper))
            painter.drawImage(0, 0, self._picture)
            self.draw_over(painter)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            QToolTip.showText(event.globalPos(), tooltip(self.tooltip_at(QPointF(event.pos()))), self)
            return True
        return super().event(event)

    def _request_picture(self) -> None:
        draw, size, density, colours = self._draw, self.size(), self.devicePixelRatioF(), theme.current()
        if draw is None or self._requested == (wanted := (draw, size, density, colours)):
            return
        self._requested, font, box = wanted, self.font(), QRectF(self.rect()) - self._margins

        def work(_: object) -> tuple[QImage, object]:
            picture = QImage(size * density, QImage.Format.Format_RGB32)
            picture.setDevicePixelRatio(density)
            picture.fill(QColor(colours.paper))
            with QPainter(picture) as painter:
                painter.setFont(font)
                return picture, draw(painter, box, colours)

        self._worker.run(work)

    def _show(self, drawn: tuple[QImage, object]) -> None:
        self._picture, self.frame = drawn
        self.update()
