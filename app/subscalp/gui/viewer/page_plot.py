"""A page of EEG to look at: negative up, true to the millimetre."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QGraphicsItem, QGraphicsRectItem, QGraphicsScene, QGraphicsView

from subscalp.core.event import ARTEFACT, Event
from subscalp.core.span_index import overlap_s
from subscalp.gui import theme
from subscalp.gui.display import Page
from subscalp.gui.session import Session
from subscalp.gui.viewer import event_marks, page_paper
from subscalp.gui.viewer.page_data import PageRow, extremes, read_page
from subscalp.gui.viewer.page_frame import PageFrame, px_per_mm
from subscalp.recordings.source_file import MICROVOLTS

_RIGHT_MARGIN = 8


class PagePlot(pg.GraphicsView):
    """Scene units are pixels, so times a year into a study lose no precision. Only traces are scene items."""

    laid_out = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(background=None)
        self.session = session
        self.page = session.page
        self.rows: list[PageRow] = []
        self.marks: list[event_marks.EventMark] = []
        self.frame = PageFrame(self.page, QRectF(0, 0, 1, 1))
        self.curves: list[pg.PlotCurveItem] = []
        self._stale_samples = self._stale_curves = True
        self._clip = QGraphicsRectItem()
        self._clip.setPen(Qt.PenStyle.NoPen)
        self._clip.setFlag(QGraphicsItem.GraphicsItemFlag.ItemClipsChildrenToShape)
        self.scene().setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)
        self.addItem(self._clip)
        self.setInteractive(False)
        self.setAcceptDrops(False)
        self.setCacheMode(QGraphicsView.CacheModeFlag.CacheNone)
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.NoViewportUpdate)
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.viewport().setAutoFillBackground(False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumSize(200, 140)
        session.display_changed.connect(self.read_again)
        session.theme_changed.connect(self.read_again)
        session.events_changed.connect(self.redraw)
        session.current_changed.connect(self.redraw)

    def show_page(self, page: Page) -> None:
        self.page = page
        self.read_again()

    def read_again(self) -> None:
        """Reading waits for the next paint, so that a burst of keys or wheel steps costs one read."""
        self._stale_samples = self._stale_curves = True
        self.redraw()

    def redraw(self) -> None:
        self.viewport().update()

    def prepare(self) -> None:
        """Bring the rows, the frame and the marks up to date."""
        if self._stale_samples:
            self._stale_samples = False
            self.rows = []  # should reading raise, the last page's traces must not pass for this one's
            self.rows = read_page(self.session.study, self.page, self.session.display)
        if self._stale_curves:
            self._stale_curves = False
            self.frame = self.measure()
            self._place_curves()
            self.laid_out.emit()
        blind = self.session.blind_to_confidence
        self.marks = event_marks.lay_out_marks(self.events(), self.frame, self.fontMetrics(), blind=blind)

    def events(self) -> list[Event]:
        """What is marked on this page."""
        session, window_s = self.session, (self.page.start_s, self.page.end_s)
        found, current = session.review.events(*window_s), session.current
        if current and not session.review.get(current.id) and overlap_s(current, self.page) >= 0:
            found.append(current)  # a candidate under the threshold
        if session.layer_is_on("notes"):
            found += session.notes.between(*window_s)
        with_artefacts = session.layer_is_on("artefacts")
        return [event for event in found if with_artefacts or event.kind != ARTEFACT]

    def measure(self) -> PageFrame:
        display, metrics = self.session.display, self.fontMetrics()
        names = ["Wed 30 May", *(derivation.label for derivation in display.montage.derivations)]
        gutter = min(max(map(metrics.horizontalAdvance, names)) + 16, self.width() // 4)
        plot = QRectF(gutter, 0, self.width() - gutter - _RIGHT_MARGIN, self.height() - metrics.height() - 6)
        px_per_uv = self.millimetre_px() / display.sensitivity_uv_mm
        return PageFrame(self.page, plot, len(display.montage.derivations), px_per_uv)

    def millimetre_px(self) -> float:
        return px_per_mm(self, self.session.settings)

    def density(self) -> float:
        """Dots of the device to one of the scene's pixels."""
        return float(self.devicePixelRatioF())

    def trace_pen(self) -> tuple[QPen, bool]:
        """And whether to smooth, which is cheap only for a line one dot wide: a dense screen needs none."""
        width = max(1, int(self.density()))
        return pg.mkPen(theme.current().trace, width=width), width == 1

    def paint_on(self, painter: QPainter, box: QRectF) -> None:
        """Paint the prepared page somewhere other than the screen."""
        self.drawBackground(painter, box)
        self.scene().render(painter, box, box)
        self.drawForeground(painter, box)

    def _place_curves(self) -> None:
        frame, density = self.frame, self.density()
        self._clip.setRect(frame.plot)
        lines = [line for number, row in enumerate(self.rows) for line in self._lines(number, row, density)]
        while len(self.curves) > len(lines):
            self.scene().removeItem(self.curves.pop())
        while len(self.curves) < len(lines):
            self.curves.append(pg.PlotCurveItem(parent=self._clip))
        pen, smooth = self.trace_pen()
        for curve, (x, y) in zip(self.curves, lines, strict=True):
            curve.setData(x, y, pen=pen, antialias=smooth, connect="finite")

    def _lines(self, number: int, row: PageRow, density: float) -> list[tuple[np.ndarray, np.ndarray]]:
        frame = self.frame
        zero, px_per_unit = 0.0, frame.px_per_uv  # y grows downwards, which puts negative up
        if row.unit != MICROVOLTS and row.pieces:
            values = np.nan_to_num(np.concatenate([piece.samples for piece in row.pieces]))
            zero = float(values.max() + values.min()) / 2
            px_per_unit = -0.8 * frame.row_height / (float(np.ptp(values)) or 1.0)
        elif row.pieces and not self.session.display.filters.low_hz:
            zero = float(np.nanmedian(row.pieces[0].samples))  # an amplifier's offset can be many pages high
        lines = []
        for piece in row.pieces:
            px_per_sample = frame.px_per_s / piece.rate_hz
            kept = extremes(piece.samples, int(1 / (px_per_sample * density)))
            y = frame.baseline(number) + (piece.samples[kept].astype(float) - zero) * px_per_unit
            lines.append((frame.x(piece.onset_s) + kept * px_per_sample, y))
        return lines

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._stale_curves = True

    def paintEvent(self, event: QPaintEvent) -> None:
        self.prepare()
        super().paintEvent(event)

    def drawBackground(self, painter: QPainter, exposed: QRectF) -> None:
        study, frame = self.session.study, self.frame
        painter.setFont(self.font())
        painter.fillRect(exposed, QColor(theme.current().paper))
        event_marks.paint_washes(painter, frame, self.marks, self.session.current_id)
        page_paper.paint_grid(painter, study, frame)
        for band, caption in page_paper.unrecorded(study, frame):
            page_paper.paint_absence(painter, band, caption)
        page_paper.paint_rows(painter, frame, self.rows)
        artefacts = [mark for mark in self.marks if mark.event.kind == ARTEFACT]  # they must hide no trace
        event_marks.paint_tags(painter, frame, artefacts, self.session.current_id)

    def drawForeground(self, painter: QPainter, exposed: QRectF) -> None:
        session, frame = self.session, self.frame
        painter.setFont(self.font())
        for fault in session.trends.faults(frame.page.start_s, frame.page.end_s) if session.trends else ():
            band = frame.band(fault.onset_s, fault.onset_s + fault.duration_s)
            page_paper.paint_fault(painter, band, fault.kind)
        others = [mark for mark in self.marks if mark.event.kind != ARTEFACT]
        event_marks.paint_tags(painter, frame, others, session.current_id)
        if any(row.unit == MICROVOLTS for row in self.rows):
            page_paper.paint_scale(painter, frame)
        notices = {
            "SIMULATED": session.study.simulated,
            "Artefacts reduced": session.display.reduce_artefacts,
        }
        page_paper.paint_notices(painter, frame, [notice for notice, due in notices.items() if due])
