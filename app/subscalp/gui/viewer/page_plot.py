"""A page of EEG to look at: negative up, true to the millimetre."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QGraphicsItem, QGraphicsRectItem

from subscalp.core.errors import RecordingError
from subscalp.core.event import ARTEFACT, Event
from subscalp.core.span_index import overlap_s
from subscalp.gui.session.display import Page
from subscalp.gui.session.session import Session
from subscalp.gui.viewer import event_marks, page_paper
from subscalp.gui.viewer.chains import chain_starts, trace_colour
from subscalp.gui.viewer.page_data import PageRow, min_max_decimated, read_page
from subscalp.gui.viewer.page_frame import PageFrame, px_per_mm
from subscalp.gui.viewer.strip import PixelView
from subscalp.gui.widgets import theme
from subscalp.recordings.source_file import MICROVOLTS
from subscalp.review.patient_reports import distinct_reports
from subscalp.signals.channel_faults import channel_faults
from subscalp.signals.faults import Fault


@dataclass(frozen=True)
class _Margins:
    """In pixels. The left one holds the names, and after them the weights."""

    left: int
    weights: int
    right: int


class PagePlot(PixelView):
    """Scene units are pixels, so times a year into a study lose no precision. Only traces are scene items."""

    laid_out = Signal()
    resized = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.page = session.view.page
        self.rows: list[PageRow] = []
        self.faults: list[list[Fault]] = []
        """For each row."""
        self.marks: list[event_marks.EventMark] = []
        self.frame = PageFrame(self.page, QRectF(0, 0, 1, 1))
        self.curves: list[pg.PlotCurveItem] = []
        self._stale_samples = self._stale_curves = True
        self._read_with = session.view.display
        self._tags_height = 0.0
        self._margins: tuple[object, _Margins] | None = None
        self._clip = QGraphicsRectItem()
        self._clip.setPen(Qt.PenStyle.NoPen)
        self._clip.setFlag(QGraphicsItem.GraphicsItemFlag.ItemClipsChildrenToShape)
        self.addItem(self._clip)
        self.setMinimumSize(200, 140)
        session.view.display_changed.connect(self._follow_display)
        session.theme_changed.connect(self.read_again)
        session.editor.events_changed.connect(self.redraw)
        session.view.current_changed.connect(self.redraw)
        session.second_look.changed.connect(self.redraw)

    def show_page(self, page: Page) -> None:
        self.page = page
        self.read_again()

    def read_again(self) -> None:
        """Reading waits for the next paint, so that a burst of keys or wheel steps costs one read."""
        self._stale_samples = self._stale_curves = True
        self.redraw()

    def _follow_display(self) -> None:
        """Another sensitivity needs no new samples."""
        old, new = self._read_with, self.session.view.display
        if (old.montage, old.filters, old.reduce_artefacts) != (
            new.montage,
            new.filters,
            new.reduce_artefacts,
        ):
            self._stale_samples = True
        self._stale_curves = True
        self.redraw()

    def prepare(self) -> None:
        """Bring the rows, the frame and the marks up to date."""
        if self._stale_samples:
            self._stale_samples = False
            self._read()
        if self._stale_curves:
            self.frame = self.measure()
        metrics, notice = self.fontMetrics(), self.notice()
        right = self.width() - metrics.horizontalAdvance(notice) - 14 if notice else self.frame.plot.right()
        self.marks = event_marks.lay_out_marks(
            self.events(),
            self.frame,
            metrics,
            min(right, self.frame.plot.right()),
            self.session.percentage,
        )
        self._tags_height = max((mark.tag.bottom() + 1 for mark in self.marks), default=0.0)
        if self._stale_curves or self.frame.plot.top() != self._plot_top():
            self._stale_curves = False
            self.frame = self.measure()
            self._place_curves()
            self.laid_out.emit()

    def _read(self) -> None:
        study, display, page = self.session.study, self.session.view.display, self.page
        self.rows, self.faults = [], []  # should reading raise, the last page must not pass for this one
        self._read_with = display
        self.rows = read_page(study, page, display)
        with suppress(RecordingError):  # the rows carry the message
            channels = [derivation.channel for derivation in display.montage.shown]
            self.faults = channel_faults(study, channels, page.start_s, page.end_s)

    def notice(self) -> str:
        kinds = sorted({fault.kind for faults in self.faults for fault in faults} - {"missing"})
        display = self.session.view.display
        shrunk = display.sensitivity_uv_mm / (display.own_uv_mm or display.sensitivity_uv_mm)
        alone = ", ".join(f"{display.label_of(channel)} {times}×" for channel, times in display.shrunk)
        notices = {
            f"{alone} smaller" if len(display.shrunk) <= 2 else "Traces marked ÷ are smaller": bool(alone),
            f"Drawn {round(shrunk)}× smaller": shrunk >= 2,
            f"Brown: {' or '.join(kinds)}": bool(kinds),
            "SIMULATED": self.session.study.simulated,
            "Artefacts reduced": display.reduce_artefacts,
        }
        return "  ·  ".join(notice for notice, due in notices.items() if due)

    def row_weights(self) -> dict[int, float]:
        """The detector's weight for each row that has one."""
        return {}

    def usual_amplitude_uv(self) -> dict[str, float]:
        """By channel, the size of the band that shows usual EEG."""
        return {}

    def events(self) -> list[Event]:
        """What is marked on this page."""
        session, window_s = self.session, (self.page.start_s, self.page.end_s)
        found, current = session.review.events(*window_s), session.view.current
        if current and not session.review.get(current.id) and overlap_s(current, self.page) >= 0:
            found.append(current)  # a candidate under the threshold
        if session.view.layer_is_on("notes"):
            notes = session.diary.notes.between(*window_s)
            found += [note for note in notes if not note.is_report]
            found += [report for report in distinct_reports(found, notes) if report not in found]
        with_artefacts = session.view.layer_is_on("artefacts")
        return [event for event in found if with_artefacts or event.kind != ARTEFACT]

    def measure(self) -> PageFrame:
        display, margins, top = self.session.view.display, self.margins(), self._plot_top()
        foot = self.height() - self.fontMetrics().height() - 6
        plot = QRectF(margins.left, top, self.width() - margins.left - margins.right, foot - top)
        channels = tuple(derivation.channel for derivation in display.montage.shown)
        px_per_uv = self.millimetre_px() / display.sensitivity_uv_mm
        return PageFrame(self.page, plot, len(channels), px_per_uv, chain_starts(channels))

    def margins(self) -> _Margins:
        montage, metrics = self.session.view.display.montage, self.fontMetrics()
        key = montage, self.width(), metrics.height()
        if self._margins is None or self._margins[0] != key:
            width_of = metrics.horizontalAdvance
            weights = width_of("100%") + 8
            names = max(width_of(page_paper.row_name(derivation)) for derivation in montage.shown)
            # The lanes below share this margin.
            left = page_paper.NAME_MARGIN + max(names + weights + 12, width_of("Confidence 100%") + 8)
            self._margins = key, _Margins(min(left, self.width() // 4), weights, width_of("1000×") + 12)
        return self._margins[1]

    def _plot_top(self) -> float:
        """Under the tags. One tier is always kept free, so that the traces seldom shift."""
        return max(self._tags_height, event_marks.tier_height(self.fontMetrics()))

    def millimetre_px(self) -> float:
        return px_per_mm(self, self.session.settings)

    def density(self) -> float:
        """Dots of the device to one of the scene's pixels."""
        return float(self.devicePixelRatioF())

    def trace_pen(self, colour: str) -> tuple[QPen, bool]:
        """The pen, and whether to smooth. Smoothing is cheap only for a line one dot wide."""
        width = max(1, int(self.density()))
        return pg.mkPen(colour, width=width), width == 1

    def paint_on(self, painter: QPainter, box: QRectF) -> None:
        """Paint the prepared page somewhere other than the screen."""
        self.drawBackground(painter, box)
        self.scene().render(painter, box, box)
        self.drawForeground(painter, box)

    def _place_curves(self) -> None:
        frame, density = self.frame, self.density()
        self._clip.setRect(frame.plot)
        shown = self.session.view.display.montage.shown
        lines = [
            (line, trace_colour(shown[number].channel))
            for number, row in enumerate(self.rows)
            for line in self._lines(number, row, density)
        ]
        while len(self.curves) > len(lines):
            self.scene().removeItem(self.curves.pop())
        while len(self.curves) < len(lines):
            self.curves.append(pg.PlotCurveItem(parent=self._clip))
        pens = {colour: self.trace_pen(colour) for colour in {colour for _, colour in lines}}
        for curve, ((x, y), colour) in zip(self.curves, lines, strict=True):
            pen, smooth = pens[colour]
            curve.setData(x, y, pen=pen, antialias=smooth, connect="finite")

    def _gain(self, row: int) -> float:
        display = self.session.view.display
        trace = display.montage.shown[row]
        return trace.gain / dict(display.shrunk).get(trace.channel, 1)

    def _lines(self, number: int, row: PageRow, density: float) -> list[tuple[np.ndarray, np.ndarray]]:
        frame = self.frame
        zero, px_per_unit = 0.0, frame.px_per_uv  # y grows downwards, which puts negative up
        if row.unit != MICROVOLTS and row.pieces:
            values = np.nan_to_num(np.concatenate([piece.samples for piece in row.pieces]))
            zero = float(values.max() + values.min()) / 2
            px_per_unit = -0.8 * frame.row_height / (float(np.ptp(values)) or 1.0)
        elif row.pieces and not self.session.view.display.filters.low_hz:
            zero = float(np.nanmedian(row.pieces[0].samples))  # an amplifier's offset can be many pages high
        px_per_unit *= self._gain(number)
        lines = []
        for piece in row.pieces:
            px_per_sample = frame.px_per_s / piece.rate_hz
            kept = min_max_decimated(piece.samples, int(1 / (px_per_sample * density)))
            y = frame.zero_line(number) + (piece.samples[kept].astype(float) - zero) * px_per_unit
            lines.append((frame.x(piece.onset_s) + kept * px_per_sample, y))
        return lines

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._stale_curves = True
        self.resized.emit()

    def paintEvent(self, event: QPaintEvent) -> None:
        self.prepare()
        super().paintEvent(event)

    def drawBackground(self, painter: QPainter, exposed: QRectF) -> None:
        """Everything but the traces, so that nothing covers one."""
        session, frame, margins = self.session, self.frame, self.margins()
        shown, reaches_uv = session.view.display.montage.shown, self.usual_amplitude_uv()
        painter.setFont(self.font())
        painter.fillRect(exposed, QColor(theme.current().paper))
        event_marks.paint_shading(painter, frame, self.marks, session.view.current_id)
        for row, derivation in enumerate(shown):
            if reach_uv := reaches_uv.get(derivation.channel):
                page_paper.paint_usual_band(painter, frame, row, reach_uv * self._gain(row) * frame.px_per_uv)
        page_paper.paint_grid(painter, session.study, frame)
        for row, faults in enumerate(self.faults):
            for fault in faults:
                page_paper.paint_fault(painter, frame, row, fault)
        for band, caption in page_paper.unrecorded(session.study, frame):
            page_paper.paint_hatching(painter, band, caption)
        names_width = margins.left - margins.weights - page_paper.NAME_MARGIN - 6
        page_paper.paint_rows(painter, frame, shown, self.rows, names_width)
        shrunk = dict(session.view.display.shrunk)
        for row, derivation in enumerate(shown):
            if times := shrunk.get(derivation.channel):
                page_paper.paint_shrunk(painter, frame, row, times, margins.right)
        if weights := self.row_weights():
            page_paper.paint_weights(painter, frame, weights, margins.weights)
        event_marks.paint_tags(painter, frame, self.marks, session.view.current_id)
        if any(row.unit == MICROVOLTS for row in self.rows):
            page_paper.paint_scale(painter, frame, margins.right)
        if notice := self.notice():
            page_paper.paint_notice(painter, self.width() - 6, notice)
