"""What the trends and the event's spectrogram share: a period laid over pixels, and how spectra are drawn."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QLineF, QPointF, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPixmap

from subscalp.core.event import BUTTON, DIARY, Event, Verdict
from subscalp.gui.session.display import Page
from subscalp.gui.session.session import Session
from subscalp.gui.viewer.clock_ticks import clock_ticks
from subscalp.gui.viewer.event_marks import VERDICT_HEIGHTS, event_colour
from subscalp.gui.viewer.page_frame import PageFrame
from subscalp.gui.viewer.page_paper import paint_absence
from subscalp.gui.viewer.pixels import covered_columns, spectra_image
from subscalp.gui.widgets import theme
from subscalp.gui.widgets.panel_parts import CachedCanvas, fits, picture_of
from subscalp.recordings.source_file import Samples
from subscalp.recordings.time_text import time_text
from subscalp.signals.spectra import FLOOR_DB, FREQUENCIES_HZ

_LANE_PX = 9
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


@dataclass(frozen=True, eq=False)
class Spectrogram:
    period: Page
    power_db: Samples
    range_db: tuple[int, int]
    """The powers that take the darkest and the brightest colour."""


def colour_range(power_db: Samples, least_db: int) -> tuple[int, int]:
    """Fit the colours to the data, since patients differ tenfold. Steps of 5 dB keep them steady in a pan."""
    live = power_db[power_db > FLOOR_DB + 10]
    low, high = (5 * round(db / 5) for db in (np.percentile(live, [3, 99.5]) if live.size else (-10, 25)))
    return low, max(high, low + least_db)


class TimePlot(CachedCanvas):
    """A period of the study, with a marker that follows the page at the cost of a few pixels."""

    def __init__(self, session: Session, name: str, period: Page) -> None:
        super().__init__(session, name)
        self.period = period
        self._marker = QRect()
        self._range_db: tuple[int, int] | None = None
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self._lane: QPixmap | None = None
        session.view.page_changed.connect(self._move_marker)
        session.editor.events_settled.connect(self._renew_lane)

    @property
    def frame(self) -> PageFrame:
        metrics = self.fontMetrics()
        plot = QRectF(self.rect()).adjusted(self.gutter(), _LANE_PX + 2, -8, -metrics.height() - 3)
        return PageFrame(self.period, plot)

    def gutter(self) -> int:
        return self.fontMetrics().horizontalAdvance("30 Hz") + 10

    def show_period(self, period: Page) -> None:
        self.period = period
        self.invalidate()

    def invalidate(self) -> None:
        self._lane = None
        super().invalidate()

    def _renew_lane(self) -> None:
        """A verdict leaves the rest of the picture as it is."""
        self._lane = None
        self.update(0, 0, self.width(), _LANE_PX + 1)

    def draw_over(self, painter: QPainter) -> None:
        size = QSize(self.width(), _LANE_PX + 1)
        if not fits(self._lane, self, size):
            self._lane = picture_of(self, size, self._draw_lane)
        painter.drawPixmap(0, 0, self._lane)
        self._marker = self._marker_now()
        for inset, colour in ((0, theme.current().text), (1, theme.current().paper)):
            painter.setPen(QPen(QColor(colour), 1))
            painter.drawRect(
                QRectF(self._marker).adjusted(inset + 0.5, inset + 0.5, -inset - 0.5, -inset - 0.5)
            )

    def _marker_now(self) -> QRect:
        page = self.session.view.page
        if page.end_s < self.period.start_s or page.start_s > self.period.end_s:
            return QRect(-9, -9, 1, 1)
        return self.frame.band(page.start_s, page.end_s).toRect().adjusted(-2, -1, 2, 1)

    def _move_marker(self) -> None:
        if self.isVisible() and (marker := self._marker_now()) != self._marker:
            self.update(self._marker)
            self.update(marker)

    def draw_ground(self, painter: QPainter, box: QRectF) -> None:
        """Hatched where nothing was recorded, and plain where a picture is still to come."""
        frame, columns = self.frame, int(box.width())
        paint_absence(painter, box)
        stretches = self.session.study.stretches_between(self.period.start_s, self.period.end_s)
        edges_s = np.array([[s.onset_s for s in stretches], [s.end_s for s in stretches]])
        lefts, rights = np.rint((edges_s - self.period.start_s) * frame.px_per_s).clip(0, columns).astype(int)
        fill = QColor(theme.current().paper)
        for left, right in covered_columns(lefts, rights, columns):
            painter.fillRect(QRectF(box.left() + left, box.top(), right - left, box.height()), fill)

    def draw_spectrogram(self, painter: QPainter, box: QRectF, spectrogram: Spectrogram | None) -> None:
        """Place it by its own period, which differs from the plot's while a zoom is being computed."""
        self.draw_ground(painter, box)
        if spectrogram:
            self._range_db = spectrogram.range_db
            left, right = map(self.frame.x, (spectrogram.period.start_s, spectrogram.period.end_s))
            if right > box.left() and left < box.right() and right - left < 50 * box.width():
                painter.save()
                painter.setClipRect(box)
                painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
                image = spectra_image(spectrogram.power_db, spectrogram.range_db, _palette())
                painter.drawImage(QRectF(left, box.top(), right - left, box.height()), image)
                painter.restore()
        self._draw_frequencies(painter, box)

    def draw_pending(self, painter: QPainter, box: QRectF) -> None:
        """As dark as a spectrogram, so that the pane does not flash between one event and the next."""
        painter.fillRect(box, QColor(*_palette()[50].tolist()))
        self._draw_frequencies(painter, box)

    def _draw_frequencies(self, painter: QPainter, box: QRectF) -> None:
        line = self.fontMetrics().height()
        top_hz = float(FREQUENCIES_HZ[-1]) + 0.25
        step_hz = next((s for s in (5, 10) if box.height() * s / top_hz > 0.95 * line), 20)
        ticks_hz = range(step_hz, 31, step_hz)
        for hz in ticks_hz:
            y = box.bottom() - box.height() * (hz - 0.25) / (top_hz - 0.25)
            self.draw_level(painter, y, f"{hz} Hz" if hz == ticks_hz[-1] else str(hz))

    def draw_level(self, painter: QPainter, y: float, text: str) -> None:
        left = self.gutter()
        painter.setPen(QColor(theme.current().muted))
        painter.drawLine(QLineF(left - 3, round(y), left - 1, round(y)))
        painter.drawText(QRectF(0, y - 20, left - 5, 40), _RIGHT, text)

    def draw_faults(self, painter: QPainter, box: QRectF) -> None:
        """Signal that is not usable: the whole height if on every channel, else a line along the foot."""
        frame, trends = self.frame, self.session.trend_pass.trends
        least_s = 0.25 / frame.px_per_s
        for fault in trends.faults(self.period.start_s, self.period.end_s) if trends else ():
            if fault.duration_s >= least_s:
                band = frame.band(fault.onset_s, fault.onset_s + fault.duration_s)
                height = box.height() if fault.everywhere else 4
                patch = QRectF(band.left(), box.bottom() - height, max(1, band.width()), height)
                painter.fillRect(patch, QColor(theme.current().unusable))
                if fault.everywhere and patch.width() > self.fontMetrics().horizontalAdvance(fault.kind) + 6:
                    painter.setPen(QColor(theme.current().paper))
                    painter.drawText(patch, Qt.AlignmentFlag.AlignCenter, fault.kind.capitalize())

    def _draw_lane(self, painter: QPainter) -> None:
        """Mark seizures and the patient's reports above the plot, at most one of a kind in two pixels."""
        plot, start_s, scale = self.frame.plot, self.period.start_s, self.frame.px_per_s
        sorts: dict[tuple[str, Verdict], dict[int, Event]] = defaultdict(dict)
        for event in self.session.review.events(start_s, self.period.end_s):
            sorts[event.kind, event.verdict][int((event.onset_s - start_s) * scale / 2)] = event
        left = plot.left()
        painter.setClipRect(QRectF(left - 1, 0, plot.width() + 3, _LANE_PX + 1))
        painter.setPen(Qt.PenStyle.NoPen)
        for (kind, verdict), events in sorted(sorts.items(), key=lambda sort: VERDICT_HEIGHTS[sort[0][1]]):
            first = next(iter(events.values()))
            if first.is_seizure or kind in (BUTTON, DIARY):
                height = round(_LANE_PX * (VERDICT_HEIGHTS[verdict] if first.is_seizure else 0.45))
                top = _LANE_PX + 1 - height if first.is_seizure else 0
                spans = (
                    (left + (e.onset_s - start_s) * scale, e.duration_s * scale) for e in events.values()
                )
                painter.setBrush(QColor(event_colour(first)))
                painter.drawRects([QRectF(x - 1, top, max(3, width), height) for x, width in spans])

    def draw_axis(self, painter: QPainter) -> None:
        frame, metrics = self.frame, self.fontMetrics()
        foot = frame.plot.bottom()
        least_s = 1.15 * metrics.horizontalAdvance("00:00:00") / frame.px_per_s
        for t_s, text, is_date in clock_ticks(self.session.study, self.period, least_s):
            x, half = round(frame.x(t_s)), metrics.horizontalAdvance(text) / 2
            painter.setPen(QColor(theme.current().text if is_date else theme.current().muted))
            painter.drawLine(QLineF(x, foot, x, foot + 2))
            if x <= self.width() - half / 2:
                painter.drawText(
                    QPointF(min(x, self.width() - half) - half, foot + 2 + metrics.ascent()), text
                )

    def describe(self, at: QPointF) -> str:
        study, trends, t_s = self.session.study, self.session.trend_pass.trends, self.frame.time(at.x())
        reach_s = 1 / self.frame.px_per_s
        lines = [time_text(study, t_s)]
        if not study.recorded_between(t_s - reach_s, t_s + reach_s):
            lines.append("Not recorded")
        for fault in trends.faults(t_s - reach_s, t_s + reach_s)[:1] if trends else ():
            where = "on every channel: not usable time" if fault.everywhere else "on one channel"
            lines.append(f"{fault.kind.capitalize()} {where}")
        if self._range_db:
            lines.append("Power: dark blue is {} dB over 1 µV²/Hz, and yellow {} dB.".format(*self._range_db))
        return "\n".join(lines)


@cache
def _palette() -> NDArray[np.uint8]:
    """Viridis, which rises steadily in lightness and so reads the same without colour vision."""
    return np.asarray(pg.colormap.get("viridis").getLookupTable(nPts=256, alpha=True), np.uint8)
