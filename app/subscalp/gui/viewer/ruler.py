"""Measuring duration, amplitude and frequency on the page."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from subscalp.gui.viewer.page_data import PageRow
from subscalp.gui.viewer.page_frame import PageFrame
from subscalp.gui.viewer.page_paper import paint_caption
from subscalp.gui.widgets import theme

# A shorter span is taken for one wave, a longer one for a rhythm.
_RHYTHM_S = 1.0


@dataclass(frozen=True)
class Ruler:
    from_s: float
    to_s: float
    row: int | None = None  # every row, when it is worked from the keyboard


def reading(row: PageRow, start_s: float, stop_s: float) -> str:
    """Duration, frequency and amplitude as text. A short span is read as one wave, a long one as a rhythm."""
    span_s = stop_s - start_s
    duration = f"{span_s * 1000:.0f} ms" if span_s < _RHYTHM_S else f"{span_s:.2f} s"
    piece = row.samples_between(start_s, stop_s)
    if piece is None or len(piece.samples) < 2:
        return duration
    samples = np.nan_to_num(piece.samples)
    amplitude = f"{np.ptp(samples):.0f} {row.unit} peak to peak"
    if span_s < _RHYTHM_S:
        return f"{duration}  ·  {1 / span_s:.1f} Hz as one wave  ·  {amplitude}"
    size = max(len(samples), round(20 * piece.rate_hz))
    spectrum = np.abs(np.fft.rfft((samples - samples.mean()) * np.hanning(len(samples)), size))
    return f"{duration}  ·  strongest at {spectrum.argmax() * piece.rate_hz / size:.1f} Hz  ·  {amplitude}"


def paint_ruler(painter: QPainter, frame: PageFrame, rows: Sequence[PageRow], ruler: Ruler) -> None:
    start_s, stop_s = sorted((ruler.from_s, ruler.to_s))
    band, plot, accent = frame.band(start_s, stop_s), frame.plot, theme.current().accent
    metrics = painter.fontMetrics()
    for number, row in enumerate(rows):
        if ruler.row not in (None, number) or not band.width():
            continue
        top = frame.zero_line(number) - frame.row_height / 2
        painter.setPen(QPen(QColor(accent), 1, Qt.PenStyle.DashLine))
        painter.drawRect(QRectF(band.left(), top, band.width(), frame.row_height))
        text = reading(row, start_s, stop_s)
        width = metrics.horizontalAdvance(text) + 24
        left = max(plot.left(), min(band.center().x() - width / 2, plot.right() - width))
        box = QRectF(left, top + frame.row_height - metrics.height() - 6, width, metrics.height() + 4)
        if ruler.row is not None and frame.row_height < 4 * box.height():  # or it would hide what it measures
            box.moveTop(
                top - box.height() if top - box.height() >= plot.top() else top + frame.row_height + 1
            )
        paint_caption(painter, box, text, accent)
