"""What is printed on the paper around the traces: grid, clock axis, gaps, labels and the scale bar."""

import math
from bisect import bisect_right
from collections.abc import Sequence

from PySide6.QtCore import QLine, QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPen, QPixmap, QPixmapCache

from subscalp.core.wording import ARCHIVED, duration_text
from subscalp.gui.viewer.chains import trace_colour
from subscalp.gui.viewer.clock_ticks import clock_ticks, tick_times
from subscalp.gui.viewer.page_data import PageRow
from subscalp.gui.viewer.page_frame import PageFrame
from subscalp.gui.widgets import theme
from subscalp.recordings.montages import Derivation
from subscalp.recordings.source_file import MICROVOLTS
from subscalp.recordings.study import Study
from subscalp.signals.faults import Fault

_SCALE_BARS_S = (60, 30, 10, 5, 2, 1, 0.5, 0.2, 0.1)
_SCALE_BARS_UV = (5, 10, 20, 50, 100, 200, 500, 1000, 2000)
_MISSING = "Channel not recorded"
_USUAL_GREEN = "#2e9e5b"
_FAULT_BROWN = "#9c6239"
_CENTRE = Qt.AlignmentFlag.AlignCenter
NAME_MARGIN = 8
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def paint_grid(painter: QPainter, study: Study, frame: PageFrame) -> None:
    """A line each second, and the clock under some of them."""
    colours, plot, metrics = theme.current(), frame.plot, painter.fontMetrics()
    label_width = metrics.horizontalAdvance("000:00:00")
    labelled = clock_ticks(study, frame.page, 2 * label_width / frame.px_per_s, "%H:%M:%S")
    seconds = tick_times(study, frame.page, 1) if frame.px_per_s >= 8 else []
    # Dark enough for the seconds to be counted over an event's shading too.
    faint, strong = theme.tint(colours.grid_strong, 0.62), QColor(colours.grid_strong)
    for times, colour, overhang in ((seconds, faint, 0), (list(labelled), strong, 3)):
        painter.setPen(colour)
        columns = [round(frame.x(t)) for t in times]
        painter.drawLines([QLineF(x, plot.top(), x, plot.bottom() + overhang) for x in columns])
    painter.drawLine(QLineF(plot.bottomLeft(), plot.bottomRight()))
    painter.drawLine(QLineF(plot.topLeft(), plot.bottomLeft()))

    painter.setPen(QColor(colours.muted))
    for t_s, text in labelled.items():
        box = QRectF(frame.x(t_s) - label_width / 2, plot.bottom() + 3, label_width, metrics.height())
        if box.left() > plot.left() - 24 and box.right() < plot.right() + 6:
            painter.drawText(box, _CENTRE, text)
    if clock := study.clock(frame.page.start_s):
        painter.setPen(QColor(colours.text))
        box = QRectF(NAME_MARGIN, plot.bottom() + 3, plot.left(), metrics.height())
        painter.drawText(box, LEFT, clock.strftime("%a %d %b"))


def unrecorded(study: Study, frame: PageFrame) -> list[tuple[QRectF, str]]:
    """The parts of the page that have no EEG, each with its caption."""
    page, gaps, found = frame.page, study.gaps, []
    for i in range(max(0, bisect_right(gaps, page.start_s, key=lambda gap: gap.onset_s) - 1), len(gaps)):
        gap = gaps[i]
        if gap.onset_s >= page.end_s:
            break
        band = frame.band(gap.onset_s, gap.onset_s + gap.duration_s)
        found.append((band, f"Not recorded for {duration_text(gap.duration_s)}"))
    found += [(frame.band(*span_s), ARCHIVED) for span_s in study.archived.tolist()]
    found.append((frame.band(study.duration_s, page.end_s), "End of the study"))
    return [(band, caption) for band, caption in found if band.width() > 0]


def _hatching(background: str, lines: str, density: float) -> QBrush:
    """Qt's own hatching is measured in dots, and fades to grey on a dense screen."""
    name = f"hatching {background} {lines} {density}"
    tile = QPixmap()
    if not QPixmapCache.find(name, tile):
        dot = math.ceil(density)
        tile = QPixmap(64 * dot, 64 * dot)
        tile.fill(QColor(background))
        with QPainter(tile) as painter:
            painter.setPen(QColor(lines))
            starts = [x + i for x in range(0, 128 * dot, 8 * dot) for i in range(dot)]
            painter.drawLines([QLine(x, 0, x - 64 * dot, 64 * dot) for x in starts])
        tile.setDevicePixelRatio(density)
        QPixmapCache.insert(name, tile)
    return QBrush(tile)


def hatch_brush(density: float, colour: str = "") -> QBrush:
    """Hatching, which no trace can be mistaken for."""
    colours = theme.current()
    background = theme.tint(colour, 0.08) if colour else QColor(colours.not_recorded)
    lines = theme.tint(colour, 0.3) if colour else QColor(colours.grid_strong)
    return _hatching(background.name(), lines.name(), density)


def paint_hatching(painter: QPainter, box: QRectF, caption: str = "", colour: str = "") -> None:
    painter.fillRect(box, hatch_brush(painter.device().devicePixelRatioF(), colour))
    if caption:
        paint_caption(painter, box, caption, colour or theme.current().muted)


def paint_fault(painter: QPainter, frame: PageFrame, row: int, fault: Fault) -> None:
    """Behind one trace, with its name where the row has room above the trace's own line."""
    colours, metrics = theme.current(), painter.fontMetrics()
    band = frame.row_band(row, fault.onset_s, fault.end_s)
    if fault.kind == "missing":
        paint_hatching(painter, band)
        name_box = band.adjusted(0, 0, min(0.0, metrics.horizontalAdvance(_MISSING) + 32 - band.width()), 0)
        paint_caption(painter, name_box, _MISSING, colours.muted)
        return
    painter.fillRect(band, theme.tint(_FAULT_BROWN, 0.28))
    painter.fillRect(QRectF(band.left(), band.bottom() - 3, band.width(), 3), QColor(_FAULT_BROWN))
    name = fault.kind.capitalize()
    if metrics.horizontalAdvance(name) + 6 <= band.width() and band.height() >= 0.8 * metrics.height():
        top = max(band.top() - 2, frame.zero_line(row) - metrics.height() - 2)
        painter.setPen(QColor(colours.text))
        painter.drawText(QRectF(band.left() + 3, top, band.width(), metrics.height()), LEFT, name)


def paint_usual_band(painter: QPainter, frame: PageFrame, row: int, reach_px: float) -> None:
    """Behind one trace: the size of this patient's usual EEG."""
    band = QRectF(
        frame.plot.left(), round(frame.zero_line(row) - reach_px), frame.plot.width(), round(2 * reach_px)
    )
    painter.fillRect(band.intersected(frame.plot), theme.tint(_USUAL_GREEN, 0.33))


def paint_caption(painter: QPainter, box: QRectF, caption: str, colour: str) -> None:
    """Text on a clear patch in the middle of a box, if it fits."""
    flags = _CENTRE | Qt.TextFlag.TextWordWrap
    patch = painter.boundingRect(box.adjusted(8, 0, -8, 0), flags, caption).adjusted(-6, -1, 6, 1)
    if patch.width() <= box.width():
        painter.fillRect(patch.intersected(box), QColor(theme.current().paper))
        painter.setPen(QColor(colour))
        painter.drawText(box.adjusted(8, 0, -8, 0), flags, caption)


def gain_text(gain: float) -> str:
    return f"×{gain:g}"


def row_name(derivation: Derivation) -> str:
    """With any gain, since the scale bar does not hold for such a trace."""
    return derivation.label if derivation.gain == 1 else f"{derivation.label} {gain_text(derivation.gain)}"


def paint_rows(
    painter: QPainter,
    frame: PageFrame,
    derivations: Sequence[Derivation],
    rows: Sequence[PageRow],
    width: float,
) -> None:
    """Each row's name within this width, and what went wrong if the page could not be read."""
    metrics = painter.fontMetrics()
    every = math.ceil(0.7 * metrics.height() / frame.row_height)  # names that would collide are left out
    for number, (derivation, row) in list(enumerate(zip(derivations, rows, strict=False)))[::every]:
        name = metrics.elidedText(row_name(derivation), Qt.TextElideMode.ElideMiddle, int(width))
        if row.unit != MICROVOLTS and frame.row_height > 2 * metrics.height():
            name += f"\n{row.unit or 'uncalibrated'}"
        painter.setPen(QColor(trace_colour(derivation.channel)))
        painter.drawText(
            QRectF(NAME_MARGIN, frame.zero_line(number) - 50, frame.plot.left(), 100), LEFT, name
        )
    if error := next((row.error for row in rows if row.error), ""):
        paint_hatching(painter, frame.plot, f"This page could not be read.\n{error}", theme.current().warning)


def paint_shrunk(painter: QPainter, frame: PageFrame, row: int, times: int, margin: float) -> None:
    """To the right of a trace for which the scale bar does not hold."""
    painter.setPen(QColor(theme.current().warning))
    top = frame.zero_line(row) - min(frame.row_height / 2, 2 * painter.fontMetrics().height())
    painter.drawText(QRectF(frame.plot.right() + 4, top, margin, frame.row_height), 0, f"÷{times}")


def paint_weights(painter: QPainter, frame: PageFrame, weights: dict[int, float], width: float) -> None:
    """Beside each trace, a bar for the weight that the detector gave it."""
    colours, metrics = theme.current(), painter.fontMetrics()
    left, height = frame.plot.left() - width - 4, round(min(metrics.height(), frame.row_height - 2))
    # Among many channels, three times an even share fills the bar.
    full = max(min(1.0, 3 / len(weights)), *weights.values())
    background, fill = theme.tint(colours.accent, 0.07), theme.tint(colours.accent, 0.42)
    painter.setPen(QColor(colours.muted))
    painter.drawText(QRectF(0, 0, frame.plot.left() - 4, metrics.height() + 4), RIGHT, "Weight")
    painter.setPen(QColor(colours.text))
    for row, weight in weights.items():
        box = QRectF(left, round(frame.zero_line(row) - height / 2), width, height)
        painter.fillRect(box, background)
        painter.fillRect(QRectF(left, box.top(), round(width * weight / full), height), fill)
        if height >= 0.7 * metrics.height():
            painter.drawText(box.adjusted(0, -4, -2, 4), RIGHT, f"{weight:.0%}")


def scale_bar(frame: PageFrame, line_px: int) -> tuple[QLineF, int]:
    """The vertical stroke of the scale bar, in the right margin, and the microvolts that it spans."""
    size_uv = next((uv for uv in _SCALE_BARS_UV if uv * frame.px_per_uv >= 24), _SCALE_BARS_UV[-1])
    x, y = round(frame.plot.right() + 7), round(frame.plot.bottom() - line_px - 2)
    return QLineF(x, y, x, y - size_uv * frame.px_per_uv), size_uv


def paint_scale(painter: QPainter, frame: PageFrame, margin: float) -> None:
    line_px = painter.fontMetrics().height()
    vertical, size_uv = scale_bar(frame, line_px)
    size_s = next((s for s in _SCALE_BARS_S if s * frame.px_per_s <= margin - 10), _SCALE_BARS_S[-1])
    painter.setPen(QColor(theme.current().text))
    painter.drawLine(vertical)
    painter.drawLine(QLineF(vertical.p1(), vertical.p1() + QPointF(size_s * frame.px_per_s, 0)))
    painter.drawText(
        QRectF(vertical.x1() + 4, vertical.y1() - 2 * line_px - 3, margin, 2 * line_px),
        LEFT,
        f"{size_uv}\nµV",
    )
    painter.drawText(QRectF(vertical.x1(), vertical.y1() + 1, margin, line_px), LEFT, f"{size_s:g} s")


def paint_label(painter: QPainter, box: QRectF, alignment: Qt.AlignmentFlag, text: str) -> None:
    painter.fillRect(
        painter.boundingRect(box, alignment, text).adjusted(-2, 0, 2, 0), QColor(theme.current().paper)
    )
    painter.drawText(box, alignment, text)


def paint_notice(painter: QPainter, right: float, notice: str) -> None:
    """Above the traces, the words that must be on every page and every picture of it."""
    painter.setPen(QColor(theme.current().warning))
    paint_label(painter, QRectF(0, 0, right, painter.fontMetrics().height() + 4), RIGHT, notice)


def paint_readout(painter: QPainter, box: QRectF, x: float, text: str) -> None:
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
