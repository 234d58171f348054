"""The whole study in one strip: recorded, analysed and seen time, events, and the current page."""

import math
from collections.abc import Iterable

import numpy as np
from PySide6.QtCore import QEvent, QLineF, QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QHelpEvent, QMouseEvent, QPainter
from PySide6.QtWidgets import QToolTip

from subscalp.core.event import Verdict
from subscalp.gui.session.display import Page
from subscalp.gui.session.session import Session
from subscalp.gui.viewer.clock_ticks import clock_ticks
from subscalp.gui.viewer.event_marks import VERDICT_HEIGHTS
from subscalp.gui.viewer.page_paper import paint_absence
from subscalp.gui.viewer.pixels import covered_columns
from subscalp.gui.viewer.seen_pages import SeenPages
from subscalp.gui.widgets import theme
from subscalp.gui.widgets.basic import tooltip
from subscalp.gui.widgets.panel_parts import CachedCanvas
from subscalp.recordings.time_text import time_text
from subscalp.report.charts.colours import VERDICT_SYMBOLS

_MARGIN = 8
_BAR_TOP, _BAR_HEIGHT = 4, 22
_SEEN_HEIGHT = 3
_SNAP_PX = 4


class Overview(CachedCanvas):
    """Drawn once into a pixmap; a page turn repaints only the few pixels of the page's marker."""

    def __init__(self, session: Session, seen: SeenPages) -> None:
        super().__init__(session, "Overview of the study")
        self._seen = seen
        self._seen_boxes: list[QRect] | None = None
        self._marker = QRect()
        self._pressed_x = 0.0
        self.setFixedHeight(_BAR_TOP + _BAR_HEIGHT + self.fontMetrics().height() + 4)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        for signal in (session.editor.events_settled, session.coverage_changed):
            signal.connect(self.invalidate)
        session.view.page_changed.connect(self._move_marker)
        seen.changed.connect(self._renew_seen)

    def x_of(self, t_s: float) -> float:
        return _MARGIN + t_s / self._seconds_per_px()

    def _seconds_per_px(self) -> float:
        return self.session.study.duration_s / max(1, self.width() - 2 * _MARGIN)

    def _time_at(self, x: float) -> float:
        return max(0.0, min((x - _MARGIN) * self._seconds_per_px(), self.session.study.duration_s))

    def _marker_now(self) -> QRect:
        page = self.session.view.page
        left, right = (
            round(self.x_of(page.start_s)),
            round(self.x_of(min(page.end_s, self.session.study.duration_s))),
        )
        return QRect(left - 2, _BAR_TOP - 3, right - left + 5, _BAR_HEIGHT + 6)

    def _move_marker(self) -> None:
        if (marker := self._marker_now()) != self._marker:
            self.update(self._marker)
            self.update(marker)

    def _renew_seen(self) -> None:
        self._seen_boxes = None
        self.update()

    def draw(self, painter: QPainter) -> None:
        self._seen_boxes = None
        painter.fillRect(self.rect(), QColor(theme.current().window))
        self._draw_time(painter)
        self._draw_events(painter)
        self._draw_dates(painter)

    def draw_over(self, painter: QPainter) -> None:
        if self._seen_boxes is None:
            columns = self._covered_columns(self._seen.time.spans.tolist())
            top = _BAR_TOP + _BAR_HEIGHT + 1
            self._seen_boxes = [QRect(left, top, right - left, _SEEN_HEIGHT) for left, right in columns]
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(theme.current().text))
        painter.drawRects(self._seen_boxes)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        self._marker = self._marker_now()
        painter.setPen(QColor(theme.current().text))
        painter.drawRect(self._marker.adjusted(0, 0, -1, -1))

    def _columns(self, times_s: Iterable[float]) -> np.ndarray:
        columns = np.fromiter(times_s, float) / self._seconds_per_px()
        return np.clip(columns, 0, self.width() - 2 * _MARGIN - 1).astype(int) + _MARGIN

    def _covered_columns(self, spans: list[tuple[float, float]]) -> list[tuple[int, int]]:
        """Every column that a span touches counts, so that the briefest shows."""
        lefts, lasts = self._columns(span[0] for span in spans), self._columns(span[1] for span in spans)
        return covered_columns(lefts, lasts + 1, self.width())

    def _fill(
        self, painter: QPainter, spans: list[tuple[float, float]], colour: str, share: float = 1.0
    ) -> None:
        """From the foot of the bar up, to this share of its height."""
        height, fill = round(_BAR_HEIGHT * share), QColor(colour)
        for left, right in self._covered_columns(spans):
            painter.fillRect(left, _BAR_TOP + _BAR_HEIGHT - height, max(2, right - left), height, fill)

    def _draw_time(self, painter: QPainter) -> None:
        session, colours = self.session, theme.current()
        paint_absence(painter, QRectF(_MARGIN, _BAR_TOP, self.width() - 2 * _MARGIN, _BAR_HEIGHT))
        self._fill(painter, [(s.onset_s, s.end_s) for s in session.study.stretches], colours.recorded)
        self._fill(painter, session.review.results.coverage(), colours.analysed)
        if session.trend_pass.trends:
            faults = session.trend_pass.trends.faults(0.0, session.study.duration_s)
            long = [f for f in faults if f.everywhere and f.duration_s >= self._seconds_per_px() / 2]
            self._fill(painter, [(f.onset_s, f.onset_s + f.duration_s) for f in long], colours.unusable, 0.2)

    def _draw_events(self, painter: QPainter) -> None:
        colours, events = theme.current(), self.session.events
        seizure_kinds = {kind for kind, event in {e.kind: e for e in events}.items() if event.is_seizure}
        spans: dict[Verdict, list[tuple[float, float]]] = {verdict: [] for verdict in VERDICT_HEIGHTS}
        for event in events:
            if event.kind in seizure_kinds:
                spans[event.verdict].append((event.onset_s, event.onset_s + event.duration_s))
        for verdict, share in VERDICT_HEIGHTS.items():
            self._fill(painter, spans[verdict], colours.verdict(verdict), share)
        for x in np.unique(self._columns(e.onset_s for e in events if e.is_report)).tolist():
            painter.fillRect(x - 1, 0, 4, _BAR_TOP, QColor(colours.marker))

    def _draw_dates(self, painter: QPainter) -> None:
        study, metrics, foot = self.session.study, self.fontMetrics(), _BAR_TOP + _BAR_HEIGHT
        least_s = 1.8 * metrics.horizontalAdvance("00:00:00") * self._seconds_per_px()
        painter.setPen(QColor(theme.current().muted))
        for t_s, text, _ in clock_ticks(study, Page(0.0, study.duration_s), least_s):
            if (x := round(self.x_of(t_s))) + metrics.horizontalAdvance(text) + 4 < self.width():
                painter.drawLine(QLineF(x, foot, x, foot + 5))
                painter.drawText(QPointF(x + 3, foot + 3 + metrics.ascent()), text)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_x = event.position().x()
        self.session.view.show_near(self._time_at(self._pressed_x), _SNAP_PX * self._seconds_per_px())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if abs(event.position().x() - self._pressed_x) > 2:  # less is a trembling hand
            self._pressed_x = -math.inf
            self.session.view.show_time(self._time_at(event.position().x()))

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            colours, when = theme.current(), time_text(self.session.study, self._time_at(event.pos().x()))
            key = [("▨", colours.muted, "not recorded"), ("■", colours.recorded, "not analysed")]
            key += [("■", colours.analysed, "analysed"), ("▀", colours.marker, "button press or diary")]
            key += [("▁", colours.text, "seen on screen")]
            key += [(VERDICT_SYMBOLS[v], colours.verdict(v), v.value) for v in Verdict]
            legend = "<br>".join(f'<span style="color: {c}">{sign}</span> {text}' for sign, c, text in key)
            QToolTip.showText(event.globalPos(), tooltip(f"{when}\n{self._seen.text()}") + legend, self)
            return True
        return super().event(event)
