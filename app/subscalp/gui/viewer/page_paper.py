"""What is printed on the paper around the traces: grid, clock axis, gaps, labels and the scale bar."""

import math
from bisect import bisect_right
from collections.abc import Sequence

from PySide6.QtCore import QLine, QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPixmap, QPixmapCache

from subscalp.core.wording import duration_text
from subscalp.gui import theme
from subscalp.gui.viewer.page_data import PageRow
from subscalp.gui.viewer.page_frame import PageFrame
from subscalp.recordings.source_file import MICROVOLTS
from subscalp.recordings.study import Study
from subscalp.recordings.time_text import time_text

_LABEL_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120)
_SCALE_BARS_UV = (5, 10, 20, 50, 100, 200, 500, 1000, 2000)
_CENTRE = Qt.AlignmentFlag.AlignCenter
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def _ticks(study: Study, frame: PageFrame, step_s: int) -> list[float]:
    """The times on the page at which the clock shows a multiple of `step_s`."""
    start_s = frame.page.start_s
    clock = study.clock(start_s)
    shown_s = clock.minute * 60 + clock.second + clock.microsecond / 1e6 if clock else start_s
    first_s = start_s + -shown_s % step_s
    return [first_s + i * step_s for i in range(math.ceil((frame.page.end_s - first_s) / step_s))]


def paint_grid(painter: QPainter, study: Study, frame: PageFrame) -> None:
    """A line each second, and the clock under some of them."""
    colours, plot, metrics = theme.current(), frame.plot, painter.fontMetrics()
    label_width = metrics.horizontalAdvance("000:00:00")
    step_s = next((s for s in _LABEL_STEPS_S if s * frame.px_per_s > 2 * label_width), _LABEL_STEPS_S[-1])
    labelled = _ticks(study, frame, step_s)
    seconds = _ticks(study, frame, 1) if frame.px_per_s >= 3 else []
    for times, colour, overhang in ((seconds, colours.grid, 0), (labelled, colours.grid_strong, 3)):
        painter.setPen(QColor(colour))
        columns = [round(frame.x(t)) for t in times]
        painter.drawLines([QLineF(x, plot.top(), x, plot.bottom() + overhang) for x in columns])
    painter.drawLine(QLineF(plot.bottomLeft(), plot.bottomRight()))
    painter.drawLine(QLineF(plot.topLeft(), plot.bottomLeft()))

    painter.setPen(QColor(colours.muted))
    for t_s in labelled:
        box = QRectF(frame.x(t_s) - label_width / 2, plot.bottom() + 3, label_width, metrics.height())
        if box.left() > plot.left() - 6 and box.right() < plot.right() + 6:
            # A millisecond on, so that rounding never shows the second before.
            painter.drawText(box, _CENTRE, time_text(study, t_s + 0.001, "%H:%M:%S"))
    if clock := study.clock(frame.page.start_s):
        painter.setPen(QColor(colours.text))
        box = QRectF(0, plot.bottom() + 3, plot.left() - 8, metrics.height())
        painter.drawText(box, _RIGHT, clock.strftime("%a %d %b"))


def unrecorded(study: Study, frame: PageFrame) -> list[tuple[QRectF, str]]:
    """The parts of the page that have no EEG, each with its caption."""
    page, gaps, found = frame.page, study.gaps, []
    for i in range(max(0, bisect_right(gaps, page.start_s, key=lambda gap: gap.onset_s) - 1), len(gaps)):
        gap = gaps[i]
        if gap.onset_s >= page.end_s:
            break
        band = frame.band(gap.onset_s, gap.onset_s + gap.duration_s)
        found.append((band, f"Not recorded for {duration_text(gap.duration_s)}"))
    found.append((frame.band(study.duration_s, page.end_s), "End of the study"))
    return [(band, caption) for band, caption in found if band.width() > 0]


def _hatching(ground: str, lines: str, density: float) -> QBrush:
    """Qt's own hatching is measured in dots, and fades to grey on a dense screen."""
    name = f"hatching {ground} {lines} {density}"
    tile = QPixmap()
    if not QPixmapCache.find(name, tile):
        dot = math.ceil(density)
        tile = QPixmap(64 * dot, 64 * dot)
        tile.fill(QColor(ground))
        with QPainter(tile) as painter:
            painter.setPen(QColor(lines))
            starts = [x + i for x in range(0, 128 * dot, 8 * dot) for i in range(dot)]
            painter.drawLines([QLine(x, 0, x - 64 * dot, 64 * dot) for x in starts])
        tile.setDevicePixelRatio(density)
        QPixmapCache.insert(name, tile)
    return QBrush(tile)


def paint_absence(painter: QPainter, box: QRectF, caption: str = "", colour: str = "") -> None:
    """Hatching, which no trace can be mistaken for."""
    colours = theme.current()
    ground = theme.tint(colour, 0.08) if colour else QColor(colours.not_recorded)
    lines = theme.tint(colour, 0.3) if colour else QColor(colours.grid_strong)
    painter.fillRect(box, _hatching(ground.name(), lines.name(), painter.device().devicePixelRatioF()))
    if caption:
        paint_caption(painter, box, caption, colour or colours.muted)


def paint_fault(painter: QPainter, band: QRectF, kind: str) -> None:
    """Flat or saturated signal stays in view, over a bar that says what is wrong with it."""
    bar = QRectF(band.left(), band.bottom() - 4, band.width(), 4)
    painter.fillRect(bar, QColor(theme.current().unusable))
    paint_caption(painter, bar.adjusted(0, -20, 0, -4), f"Signal {kind}", theme.current().unusable)


def paint_caption(painter: QPainter, box: QRectF, caption: str, colour: str) -> None:
    """Text on a clear patch in the middle of a box, if it fits."""
    flags = _CENTRE | Qt.TextFlag.TextWordWrap
    patch = painter.boundingRect(box.adjusted(8, 0, -8, 0), flags, caption).adjusted(-6, -1, 6, 1)
    if patch.width() <= box.width():
        painter.fillRect(patch.intersected(box), QColor(theme.current().paper))
        painter.setPen(QColor(colour))
        painter.drawText(box.adjusted(8, 0, -8, 0), flags, caption)


def paint_rows(painter: QPainter, frame: PageFrame, rows: Sequence[PageRow]) -> None:
    """Each row's name, and what went wrong if the page could not be read."""
    colours, plot, metrics = theme.current(), frame.plot, painter.fontMetrics()
    every = math.ceil(0.8 * metrics.height() / frame.row_height)  # names that would collide are left out
    for number, row in list(enumerate(rows))[::every]:
        top = frame.baseline(number) - every * frame.row_height / 2
        name = metrics.elidedText(row.label, Qt.TextElideMode.ElideMiddle, int(plot.left() - 12))
        if row.unit != MICROVOLTS and frame.row_height > 2 * metrics.height():
            name += f"\n{row.unit or 'uncalibrated'}"
        painter.setPen(QColor(colours.text))
        painter.drawText(QRectF(0, top, plot.left() - 8, every * frame.row_height), _RIGHT, name)
    if error := next((row.error for row in rows if row.error), ""):
        paint_absence(painter, plot, f"This page could not be read.\n{error}", colours.warning)


def scale_bar(frame: PageFrame) -> tuple[QLineF, int]:
    """The upright of the scale bar, and the microvolts that it spans."""
    size_uv = next((uv for uv in _SCALE_BARS_UV if uv * frame.px_per_uv >= 28), _SCALE_BARS_UV[-1])
    x, y = round(frame.plot.right() - 10), round(frame.plot.bottom() - 8)
    return QLineF(x, y, x, y - size_uv * frame.px_per_uv), size_uv


def paint_scale(painter: QPainter, frame: PageFrame) -> None:
    upright, size_uv = scale_bar(frame)
    size_s = 1 if frame.px_per_s >= 12 else 10
    painter.setPen(QColor(theme.current().text))
    painter.drawLine(upright)
    painter.drawLine(QLineF(upright.p1(), upright.p1() - QPointF(size_s * frame.px_per_s, 0)))
    paint_on_patch(
        painter, QRectF(upright.x1() - 205, upright.y1() - 21, 200, 20), _RIGHT, f"{size_s} s, {size_uv} µV"
    )


def paint_on_patch(painter: QPainter, box: QRectF, alignment: Qt.AlignmentFlag, text: str) -> None:
    painter.fillRect(
        painter.boundingRect(box, alignment, text).adjusted(-2, 0, 2, 0), QColor(theme.current().paper)
    )
    painter.drawText(box, alignment, text)


def paint_notices(painter: QPainter, frame: PageFrame, notices: Sequence[str]) -> None:
    """Words that must be on every page and every picture of it."""
    painter.setPen(QColor(theme.current().warning))
    box = QRectF(frame.plot.left() + 6, frame.plot.bottom() - 24, frame.plot.width(), 20)
    if notices:
        paint_on_patch(painter, box, _LEFT, "  ·  ".join(notices))
