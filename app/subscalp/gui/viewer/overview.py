"""The whole study in one strip: recorded time, detection progress, events and the current page."""

import math
from collections.abc import Iterable

import numpy as np
from PySide6.QtCore import QEvent, QLineF, QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QHelpEvent, QMouseEvent, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QToolTip, QWidget

from subscalp.colours import VERDICT_SYMBOLS
from subscalp.events.event import BUTTON, DIARY, Verdict
from subscalp.gui import theme
from subscalp.gui.session import Session
from subscalp.gui.viewer.page_paper import paint_absence
from subscalp.gui.widgets import tooltip
from subscalp.wording import time_text

_MARGIN = 8
_BAR_TOP, _BAR_HEIGHT = 4, 22
_SNAP_PX = 4
_MINUTE, _HOUR, _DAY = 60, 3600, 86400
_STEPS_S = (10, 30, *(n * _MINUTE for n in (1, 2, 5, 15, 30)), *(n * _HOUR for n in (1, 2, 6, 12)))
_STEPS_S += tuple(n * _DAY for n in (1, 2, 3, 7, 14, 30, 60, 180))
# Heights differ too, so that verdicts can be told apart without colour. Later ones are drawn on top.
_TICK_SHARES = {Verdict.REJECTED: 0.3, Verdict.UNSURE: 0.5, Verdict.UNREVIEWED: 0.7, Verdict.ACCEPTED: 1.0}


class Overview(QWidget):
    """Drawn once into a pixmap; a page turn repaints only the few pixels of the page's marker."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._picture: QPixmap | None = None
        self._marker = QRect()
        self._pressed_x = 0.0
        self.setFixedHeight(_BAR_TOP + _BAR_HEIGHT + self.fontMetrics().height() + 4)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAccessibleName("Overview of the study")
        for signal in (session.events_settled, session.coverage_changed, session.theme_changed):
            signal.connect(self._invalidate)
        session.page_changed.connect(self._move_marker)

    def x_of(self, t_s: float) -> float:
        return _MARGIN + t_s / self._seconds_per_px()

    def _seconds_per_px(self) -> float:
        return self._session.study.duration_s / max(1, self.width() - 2 * _MARGIN)

    def _time_at(self, x: float) -> float:
        return max(0.0, min((x - _MARGIN) * self._seconds_per_px(), self._session.study.duration_s))

    def _invalidate(self) -> None:
        self._picture = None
        self.update()

    def _marker_now(self) -> QRect:
        page = self._session.page
        left, right = (
            round(self.x_of(page.start_s)),
            round(self.x_of(min(page.end_s, self._session.study.duration_s))),
        )
        return QRect(left - 2, _BAR_TOP - 3, right - left + 5, _BAR_HEIGHT + 6)

    def _move_marker(self) -> None:
        if (marker := self._marker_now()) != self._marker:
            self.update(self._marker)
            self.update(marker)

    def paintEvent(self, event: QPaintEvent) -> None:
        density = self.devicePixelRatioF()
        if self._picture is None or self._picture.size() != self.size() * density:
            self._picture = QPixmap(self.size() * density)
            self._picture.setDevicePixelRatio(density)
            self._picture.fill(QColor(theme.current().window))
            with QPainter(self._picture) as painter:
                painter.setFont(self.font())
                self._draw_time(painter)
                self._draw_events(painter)
                self._draw_dates(painter)
        self._marker = self._marker_now()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            painter.setPen(QColor(theme.current().text))
            painter.drawRect(self._marker.adjusted(0, 0, -1, -1))

    def _columns(self, times_s: Iterable[float]) -> np.ndarray:
        columns = np.fromiter(times_s, float) / self._seconds_per_px()
        return np.clip(columns, 0, self.width() - 2 * _MARGIN - 1).astype(int) + _MARGIN

    def _fill(
        self, painter: QPainter, spans: list[tuple[float, float]], colour: str, share: float = 1.0
    ) -> None:
        """Each span at least a pixel wide, from the foot of the bar up; never more boxes than pixels."""
        steps = np.zeros(self.width() + 2, int)
        np.add.at(steps, self._columns(span[0] for span in spans), 1)
        np.add.at(steps, self._columns(span[1] for span in spans) + 1, -1)
        height, fill = round(_BAR_HEIGHT * share), QColor(colour)
        for left, right in np.flatnonzero(np.diff(steps.cumsum() > 0, prepend=False)).reshape(-1, 2).tolist():
            painter.fillRect(left, _BAR_TOP + _BAR_HEIGHT - height, max(2, right - left), height, fill)

    def _draw_time(self, painter: QPainter) -> None:
        session, colours = self._session, theme.current()
        paint_absence(painter, QRectF(_MARGIN, _BAR_TOP, self.width() - 2 * _MARGIN, _BAR_HEIGHT))
        self._fill(painter, [(s.onset_s, s.end_s) for s in session.study.stretches], colours.recorded)
        self._fill(painter, session.review.coverage(), colours.analysed)
        if session.trends:
            faults = session.trends.faults(0.0, session.study.duration_s)
            long = [f for f in faults if f.everywhere and f.duration_s >= self._seconds_per_px() / 2]
            self._fill(painter, [(f.onset_s, f.onset_s + f.duration_s) for f in long], colours.unusable, 0.2)

    def _draw_events(self, painter: QPainter) -> None:
        colours, events = theme.current(), self._session.events
        seizure_kinds = {kind for kind, event in {e.kind: e for e in events}.items() if event.is_seizure}
        spans: dict[Verdict, list[tuple[float, float]]] = {verdict: [] for verdict in _TICK_SHARES}
        for event in events:
            if event.kind in seizure_kinds:
                spans[event.verdict].append((event.onset_s, event.onset_s + event.duration_s))
        for verdict, share in _TICK_SHARES.items():
            self._fill(painter, spans[verdict], colours.verdict(verdict), share)
        for x in np.unique(self._columns(e.onset_s for e in events if e.kind in (BUTTON, DIARY))).tolist():
            painter.fillRect(x - 1, 0, 4, _BAR_TOP, QColor(colours.marker))

    def _draw_dates(self, painter: QPainter) -> None:
        study, metrics = self._session.study, self.fontMetrics()
        least_s = 1.8 * metrics.horizontalAdvance("00:00:00") * self._seconds_per_px()
        step_s = next((step for step in _STEPS_S if step >= least_s), _STEPS_S[-1])
        painter.setPen(QColor(theme.current().muted))
        foot = _BAR_TOP + _BAR_HEIGHT
        for number in range(math.ceil(study.duration_s / step_s) + 1):
            t_s, pattern = number * float(step_s), "%H:%M" if step_s >= _MINUTE else "%H:%M:%S"
            t_s += self._to_round_time(t_s, min(step_s, _DAY))
            if step_s >= _DAY or time_text(study, t_s + 0.5, "%H:%M:%S") == "00:00:00":
                pattern = "%b %Y" if step_s > 30 * _DAY else "%d %b"
            text, x = time_text(study, t_s + 0.5, pattern), round(self.x_of(t_s))
            if x + metrics.horizontalAdvance(text) + 4 < self.width():
                painter.drawLine(QLineF(x, foot, x, foot + 5))
                painter.drawText(QPointF(x + 3, foot + 3 + metrics.ascent()), text)

    def _to_round_time(self, t_s: float, step_s: int) -> float:
        """Seconds until the patient's clock next shows a multiple of the step."""
        clock = self._session.study.clock(t_s)
        if clock is None:
            return 0.0
        return (
            -(clock.hour * _HOUR + clock.minute * _MINUTE + clock.second + clock.microsecond / 1e6) % step_s
        )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_x = event.position().x()
        self._session.show_near(self._time_at(self._pressed_x), _SNAP_PX * self._seconds_per_px())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if abs(event.position().x() - self._pressed_x) > 2:  # less is a trembling hand
            self._pressed_x = -math.inf
            self._session.show_time(self._time_at(event.position().x()))

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent):
            colours, when = theme.current(), time_text(self._session.study, self._time_at(event.pos().x()))
            key = [("▨", colours.muted, "not recorded"), ("■", colours.recorded, "not analysed")]
            key += [("■", colours.analysed, "analysed"), ("▀", colours.marker, "button press or diary")]
            key += [(VERDICT_SYMBOLS[v], colours.verdict(v), v.value) for v in Verdict]
            legend = "<br>".join(f'<span style="color: {c}">{sign}</span> {text}' for sign, c, text in key)
            QToolTip.showText(event.globalPos(), tooltip(when) + legend, self)
            return True
        return super().event(event)
