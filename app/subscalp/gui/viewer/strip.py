"""What the strips around the EEG are made of: pyqtgraph's view boxes, axes and items, placed in pixels."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike, NDArray
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QHelpEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QGraphicsItem, QGraphicsPathItem, QGraphicsScene, QGraphicsView, QToolTip

from subscalp.gui.session.session import Session
from subscalp.gui.viewer.page_frame import PageFrame
from subscalp.gui.viewer.pixels import covered_columns
from subscalp.gui.widgets import theme
from subscalp.gui.widgets.basic import tooltip

Item = TypeVar("Item", bound=QGraphicsItem)
Range = tuple[float, float]


class PixelView(pg.GraphicsView):
    """Scene units are pixels. It repaints only when asked, and its items take no mouse."""

    def __init__(self) -> None:
        super().__init__(background=None)
        self.scene().setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)
        self.setInteractive(False)
        self.setAcceptDrops(False)
        self.setCacheMode(QGraphicsView.CacheModeFlag.CacheNone)
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.NoViewportUpdate)
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.viewport().setAutoFillBackground(False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def redraw(self) -> None:
        self.viewport().update()


class Strip(PixelView):
    """`build` gives the items their data. It waits for the next paint, so a burst of changes costs one."""

    def __init__(self, session: Session, name: str) -> None:
        super().__init__()
        self.session = session
        self._stale = True
        self.plot_rows: list[Row] = []
        self.setAccessibleName(name)
        self.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        session.theme_changed.connect(self.invalidate)

    def build(self) -> None:
        raise NotImplementedError

    def tooltip_at(self, at: QPointF) -> str:
        return ""

    def invalidate(self) -> None:
        self._stale = True
        self.redraw()

    def catch_up(self) -> bool:
        """Whether there was anything to build."""
        if stale := self._stale:
            self._stale = False
            self.build()
            for row in self.plot_rows:
                row.hide_unused()
        return stale

    def paintEvent(self, event: QPaintEvent) -> None:
        self.catch_up()
        super().paintEvent(event)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._stale = True

    def drawBackground(self, painter: QPainter, exposed: QRectF) -> None:
        painter.fillRect(exposed, QColor(theme.current().paper))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent):
            QToolTip.showText(event.globalPos(), tooltip(self.tooltip_at(QPointF(event.pos()))), self)
            return True
        return bool(super().viewportEvent(event))


class Axis(pg.AxisItem):
    """Along one side of a box, with the ticks that it is given."""

    def __init__(self, strip: Strip, side: str) -> None:
        super().__init__(side)
        self._strip = strip
        self._shown: object = None
        self.setStyle(tickLength=3, tickTextOffset=2, tickAlpha=255, tickFont=strip.font())
        self.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        strip.addItem(self)

    def place(self, box: QRectF, values: Range, ticks: Mapping[float, str]) -> None:
        colours, margin = theme.current(), self._strip.width() - box.right()
        self.setVisible(bool(ticks))
        if not ticks or self._shown == (shown := (box, values, ticks, colours)):
            return
        self._shown = shown
        if self.orientation == "bottom":
            room = QRectF(box.left(), box.bottom(), box.width(), self._strip.fontMetrics().height() + 4)
            self.setHeight(room.height())
        else:
            left, width = (0.0, box.left()) if self.orientation == "left" else (box.right(), margin)
            room = QRectF(left, box.top(), width, box.height())
            self.setWidth(width)
        self.setGeometry(room)
        self.setPen(colours.grid_strong)
        self.setTextPen(colours.muted)
        self.setRange(*values)
        self.setTicks([list(ticks.items())])


class Row(pg.ViewBox):
    """One plot of a strip. Its x is seconds from the start of its period, as a year's would lose precision.

    Each call after `begin` shows one item, over those before. Items are kept, as they are slow to make.
    """

    def __init__(self, strip: Strip, axis_side: str = "left") -> None:
        super().__init__(enableMouse=False, enableMenu=False, defaultPadding=0)
        self.disableAutoRange()
        self.axis = Axis(strip, axis_side)
        self._items: dict[object, Any] = {}
        self._depth = 0
        self._shown: set[object] = set()
        self._wanted: set[object] = set()
        strip.plot_rows.append(self)
        self._placed: object = None
        strip.addItem(self)

    def begin(
        self,
        frame: PageFrame,
        values: Range = (0.0, 1.0),
        ticks: Mapping[float, str] | None = None,
        ground: QBrush | None = None,
    ) -> None:
        self.frame, self.values, self._depth = frame, values, 0
        if self._placed != (placed := (frame.plot, frame.page.duration_s, values)):
            self._placed = placed
            self.setGeometry(frame.plot)
            self.setRange(xRange=(0, frame.page.duration_s), yRange=values, padding=0)
        self.axis.place(frame.plot, values, ticks or {})
        self.background.setVisible(ground is not None)
        if ground is not None:
            self.background.setBrush(ground)
        self._wanted = set()
        self.show()

    def hide_unused(self) -> None:
        for key in self._shown - self._wanted:
            self._items[key].hide()
        self._shown = self._wanted

    def put_away(self) -> None:
        self.hide()
        self.axis.hide()

    def _item(self, kind: type, make: Callable[[], Item]) -> Item:
        self._depth += 1
        if (key := (self._depth, kind)) not in self._items:
            self._items[key] = made = make()
            self.addItem(made, ignoreBounds=True)
            made.setZValue(self._depth)
        if key not in self._shown:
            self._items[key].show()
        self._wanted.add(key)
        return self._items[key]

    def curve(
        self,
        times_s: ArrayLike,
        values: ArrayLike,
        colour: QColor | str,
        fill: QColor | None = None,
        *,
        dashed: bool = False,
    ) -> None:
        """With one more time than values, each value is a level between two times.

        It is a path item, since a `PlotCurveItem` paints in Python, and would slow each page turn.
        """
        x, y = np.asarray(times_s, float) - self.frame.page.start_s, np.asarray(values, float)
        if len(x) > len(y):
            x, y = x.repeat(2)[1:-1], y.repeat(2)
        if fill is not None:
            foot = [2 * self.values[0] - self.values[1]]  # out of sight
            x, y = np.concatenate([x[:1], x, x[-1:]]), np.concatenate([foot, y, foot])
        item = self._item(QGraphicsPathItem, QGraphicsPathItem)
        item.setPen(QPen(QColor(colour), 0, Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine))
        item.setBrush(QBrush() if fill is None else QBrush(fill))
        item.setPath(pg.arrayToQPath(x, y, finiteCheck=False))

    def bars(
        self, starts_s: ArrayLike, stops_s: ArrayLike, low: Any, high: Any, colour: QColor | str
    ) -> None:
        x0, x1 = (np.asarray(times_s, float) - self.frame.page.start_s for times_s in (starts_s, stops_s))
        if len(x0):
            options = {"x0": x0, "x1": x1, "y0": low, "y1": high, "brush": colour, "pen": pg.mkPen(None)}
            self._item(pg.BarGraphItem, lambda: pg.BarGraphItem(**options)).setOpts(**options)

    def spans(
        self, spans: ArrayLike, colour: QColor | str, heights: Range | None = None, least_px: int = 1
    ) -> None:
        """As bars of whole columns, so that the briefest shows and thousands cost no more than the width."""
        page, px_per_s, width = self.frame.page, self.frame.px_per_s, int(self.frame.plot.width())
        edges = (np.reshape(spans, (-1, 2)) - page.start_s) * px_per_s
        edges = edges[(edges[:, 1] >= 0) & (edges[:, 0] <= width)]
        lefts = edges[:, 0].clip(0, max(0, width - least_px)).astype(int)
        rights = np.maximum(np.ceil(edges[:, 1]), lefts + least_px).clip(0, width).astype(int)
        columns = np.reshape(covered_columns(lefts, rights, width), (-1, 2))
        starts_s, stops_s = (page.start_s + columns / px_per_s).T
        self.bars(starts_s, stops_s, *(heights or self.values), colour)

    def decibels(
        self, power_db: NDArray[np.floating], period_s: Range, range_db: Range, colours: NDArray[np.uint8]
    ) -> None:
        """Power shaped (columns, frequencies) as an image over the row's height. Unknown power is clear."""
        image, (low, high) = self._item(pg.ImageItem, pg.ImageItem), self.values
        image.setImage(power_db, levels=range_db, lut=colours)
        image.setRect(period_s[0] - self.frame.page.start_s, low, period_s[1] - period_s[0], high - low)
