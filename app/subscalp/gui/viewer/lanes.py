"""Under the EEG: whatever traces and channel weights the detector returned, and what it has not seen."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QLineF, QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from subscalp.gui import theme
from subscalp.gui.detection import DetectionController
from subscalp.gui.session import Session
from subscalp.gui.viewer.page_frame import PageFrame
from subscalp.gui.viewer.page_paper import paint_absence, paint_caption, paint_on_patch, unrecorded
from subscalp.gui.viewer.page_plot import PagePlot
from subscalp.gui.widgets.basic import tooltip

if TYPE_CHECKING:
    from subscalp.detection.cache import TraceCache, TraceWindow

_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_MOST_NAMED_CHANNELS = 3


@dataclass(frozen=True)
class Lane:
    """A line for a trace, or a band of shades for each channel. `trace` is None for the channel weights."""

    trace: str | None
    label: str
    lines: float  # its height, in lines of text
    scale: str


def _lanes_for(window: "TraceWindow", names: list[str]) -> list[Lane]:
    tall = 2.2 if len(window.traces) == 1 else 1.4
    lanes = [
        Lane(
            name, name.capitalize(), tall, f"{trace.limits[0]:g} to {trace.limits[1]:g} {trace.unit}".strip()
        )
        for name, trace in window.traces.items()
    ]
    if window.channel_weights is not None:
        named = len(names) <= _MOST_NAMED_CHANNELS and len(names) == len(window.channel_weights)
        label = "\n".join(names) if named else "Channels"
        lanes.append(Lane(None, label, min(len(window.channel_weights), _MOST_NAMED_CHANNELS), "attention"))
    return lanes


class Lanes(QWidget):
    def __init__(self, session: Session, detection: DetectionController, eeg: PagePlot) -> None:
        super().__init__()
        self._session, self._detection, self._eeg = session, detection, eeg
        self._cache: TraceCache | None = None
        self.lanes: list[Lane] = []
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self._bare_height = self.fontMetrics().height() + 6
        analysed = detection.shown_run() is not None
        self.setFixedHeight(
            session.settings.get("lanes_height", self._bare_height) if analysed else self._bare_height
        )
        for signal in (session.page_changed, session.coverage_changed, session.theme_changed):
            signal.connect(self.update)
        session.display_changed.connect(self._follow_layer)
        if not self._wanted():
            self.hide()

    def begin(self) -> None:
        """Called once the first page is up, which therefore does not wait for the HDF5 library."""
        from subscalp.detection.cache import TraceCache

        self._cache = TraceCache(self._session.review.folder)
        self.update()

    def _wanted(self) -> bool:
        # The traces would give the confidence away.
        return self._session.layer_is_on("lanes") and not self._session.blind_to_confidence

    def _follow_layer(self) -> None:
        self.setVisible(self._wanted())
        self.update()

    def _adopt(self, window: "TraceWindow") -> None:
        lanes = _lanes_for(window, list(map(self._session.display.label_of, window.run.channels)))
        if lanes and len(self._session.review.runs()) > 1:
            lanes[0] = replace(lanes[0], scale=f"{lanes[0].scale}, by {window.run.detector}")
        if lanes != self.lanes:
            self.lanes = lanes
            channels = ", ".join(window.run.channels)
            self.setToolTip(tooltip(f"{window.run.detector} {window.run.version} on {channels}"))
            height = (
                round(sum(lane.lines for lane in lanes) * self.fontMetrics().height()) or self._bare_height
            )
            self._session.settings.set("lanes_height", height)
            QTimer.singleShot(0, self, lambda: self.setFixedHeight(height))

    def paintEvent(self, event: QPaintEvent) -> None:
        session, page, colours = self._session, self._session.page, theme.current()
        above = self._eeg.measure().plot
        frame = PageFrame(page, QRectF(above.left(), 0, above.width(), self.height()))
        run = self._detection.shown_run()
        parts = session.review.analysed_parts(run.detector, page.start_s, page.end_s) if run else []
        windows = self._cache.read(parts, page.start_s, page.end_s) if self._cache else []
        if windows:
            self._adopt(windows[0])
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.paper))
            for band, _ in unrecorded(session.study, frame):
                paint_absence(painter, band)
            self._paint_lanes(painter, frame, windows)
            done_s = page.start_s
            for start_s, stop_s in [
                *((part.onset_s, part.end_s) for part in parts),
                (page.end_s, page.end_s),
            ]:
                for stretch in session.study.stretches_between(done_s, start_s) if start_s > done_s else ():
                    band = frame.band(max(done_s, stretch.onset_s), min(start_s, stretch.end_s))
                    painter.fillRect(band, theme.tint(colours.recorded, 0.6))
                    paint_caption(painter, band, "Not analysed", colours.muted)
                done_s = max(done_s, stop_s)
            if self._cache and len(windows) < len(parts):
                advice = "Analysed, but the traces have left the cache: Detect makes them again"
                paint_caption(painter, frame.plot, advice, colours.muted)

    def _paint_lanes(self, painter: QPainter, frame: PageFrame, windows: list["TraceWindow"]) -> None:
        colours, plot, metrics = theme.current(), frame.plot, self.fontMetrics()
        top, line_height = 0.0, self.height() / (sum(lane.lines for lane in self.lanes) or 1)
        for lane in self.lanes or [Lane(None, "Detector", 1, "")]:
            box = QRectF(plot.left(), round(top), plot.width(), round(lane.lines * line_height))
            top += lane.lines * line_height
            painter.setClipRect(box)
            for window in windows:
                trace = window.traces.get(lane.trace) if lane.trace else None
                values = trace.values if trace else None if lane.trace else window.channel_weights
                if values is not None and values.size:
                    low, high = trace.limits if trace else (0.0, _full_weight(len(values)))
                    shares = np.clip((values - low) / ((high - low) or 1), 0, 1)
                    span = QRectF(box)
                    span.setLeft(frame.x(window.onset_s))
                    span.setWidth(values.shape[-1] * window.run.step_s * frame.px_per_s)
                    (_paint_line if values.ndim == 1 else _paint_shades)(painter, span, shares)
            painter.setClipping(False)
            painter.setPen(QColor(colours.grid_strong))
            painter.drawLine(QLineF(box.topLeft(), box.topRight()))
            painter.drawLine(QLineF(box.topLeft(), box.bottomLeft()))
            painter.setPen(QColor(colours.muted))
            names = lane.label.split("\n")
            names = [metrics.elidedText(n, Qt.TextElideMode.ElideLeft, int(plot.left() - 10)) for n in names]
            painter.drawText(QRectF(0, box.top(), plot.left() - 8, box.height()), _RIGHT, "\n".join(names))
            if windows:
                paint_on_patch(painter, box.adjusted(0, 0, -2, 0), _RIGHT, lane.scale)


def _full_weight(channels: int) -> float:
    """Weights sum to one, so among many channels twice an even share takes the darkest shade."""
    return min(1.0, 2 / channels)


def _paint_line(painter: QPainter, span: QRectF, shares: NDArray[np.floating]) -> None:
    """Each value as a level over the time that it covers."""
    edges = np.linspace(span.left(), span.right(), len(shares) + 1)
    x, y = np.repeat(edges, 2)[1:-1], span.bottom() - 1 - np.repeat(shares, 2) * (span.height() - 4)
    floor, accent = span.bottom(), theme.current().accent
    area = pg.arrayToQPath(np.r_[x[0], x, x[-1]], np.r_[floor, np.nan_to_num(y, nan=floor), floor])
    painter.fillPath(area, theme.tint(accent, 0.22))
    painter.setPen(QColor(accent))
    painter.drawPath(pg.arrayToQPath(x, y, connect="finite"))


def _paint_shades(painter: QPainter, span: QRectF, shares: NDArray[np.floating]) -> None:
    colours = theme.current()
    paper, ink = (np.array(QColor(colour).getRgb()) for colour in (colours.paper, colours.accent))
    pixels = (paper + 0.55 * np.nan_to_num(shares)[..., None] * (ink - paper)).astype(np.uint8)
    rows, steps = shares.shape
    painter.drawImage(span, QImage(pixels.tobytes(), steps, rows, QImage.Format.Format_RGBX8888))
