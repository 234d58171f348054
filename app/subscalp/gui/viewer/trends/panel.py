"""Under the EEG: the spectrogram and the amplitude, from minutes to the whole study."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QFocusEvent, QKeyEvent, QMouseEvent, QPainter, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QGridLayout, QHBoxLayout

from subscalp.core.wording import duration_text
from subscalp.gui.session.display import Page
from subscalp.gui.session.session import Session
from subscalp.gui.viewer.page_frame import PageFrame
from subscalp.gui.viewer.strip import Row
from subscalp.gui.viewer.trends.spectrogram import Spectrogram, colour_range, show_spectrogram
from subscalp.gui.viewer.trends.time_plot import TimePlot
from subscalp.gui.widgets import theme
from subscalp.gui.widgets.basic import label, tight
from subscalp.gui.widgets.panel_parts import LivePanel, small_button
from subscalp.signals.trends import TrendView

_MINUTES = (5, 15, 30, 60, 180, 360, 720, *(days * 1440 for days in (1, 3, 7, 14, 30, 90, 180)))
_DEFAULT_SPAN_S = 86_400.0
_AMPLITUDE_UV = (3.0, 300.0)
_MIN_RANGE_DB = 35
_SNAP_PX = 4
_DRAG_PX = 5


class TrendPlot(TimePlot):
    moved = Signal()
    """The period or the width has changed, so the picture needs other data."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, "Spectrogram and amplitude trend", Page(0.0, session.study.duration_s))
        whole_s = session.study.duration_s
        self.spans_s = [*(60.0 * n for n in _MINUTES if 72 * n < whole_s), whole_s]
        self.trend: tuple[Spectrogram, TrendView] | None = None
        self._events, self._power, self._amplitude = Row(self), Row(self), Row(self)
        self._pressed: tuple[float, Page] | None = None
        self._dragged = False
        self._wheel_angle = 0
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        session.sleep.changed.connect(self.invalidate)
        wanted_s = max(1.0, session.settings.get("trend_span_s", _DEFAULT_SPAN_S))
        # A study of short excerpts would open as a day of hatching.
        wanted_s = min(wanted_s, 4 * max(stretch.duration_s for stretch in session.study.all_stretches))
        span_s = min(self.spans_s, key=lambda span_s: abs(math.log(span_s / wanted_s)))
        self.show_from(session.view.page.centre_s - span_s / 2, span_s)

    def gutter(self) -> int:
        return self.fontMetrics().horizontalAdvance("100 µV") + 12

    def show_from(self, start_s: float, span_s: float) -> None:
        self.show_period(Page(max(0.0, min(start_s, self.session.study.duration_s - span_s)), span_s))
        self.moved.emit()

    def zoom(self, steps: int, about_s: float | None = None) -> None:
        """Positive steps zoom out. The page stays in the middle unless `about_s` is to hold still."""
        place = self.spans_s.index(self.period.duration_s) + steps
        span_s = self.spans_s[max(0, min(place, len(self.spans_s) - 1))]
        share = 0.5 if about_s is None else (about_s - self.period.start_s) / self.period.duration_s
        self.session.settings.set("trend_span_s", span_s)
        self.show_from(
            (self.session.view.page.centre_s if about_s is None else about_s) - share * span_s, span_s
        )

    def build(self) -> None:
        plot = self.frame.plot
        split = round(plot.height() * 0.6)
        upper, lower = plot.adjusted(0, 0, 0, split - plot.height()), plot.adjusted(0, split + 2, 0, 0)
        self.show_events_above(self._events)
        show_spectrogram(self, self._power, upper, self.trend[0] if self.trend else None)
        self._show_amplitude(lower)
        self.show_clock()

    def _show_amplitude(self, box: QRectF) -> None:
        """Each column's typical level, within its quietest and largest, on a logarithmic scale."""
        colours, row, (least, most) = theme.current(), self._amplitude, np.log10(_AMPLITUDE_UV)
        row.begin(PageFrame(self.period, box), (least, most), {1.0: "10", 2.0: "100 µV"}, self.hatching())
        self.show_recorded(row, colours.paper)
        row.spans(self.session.sleep.hypnogram.sleep, theme.tint(colours.sleep, 0.4))
        for level in (1.0, 2.0):
            row.curve([self.period.start_s, self.period.end_s], [level, level], colours.grid)
        if self.trend:
            period, view = self.trend[0].period, self.trend[1]
            edges_s = np.linspace(period.start_s, period.end_s, len(view.amplitude_uv) + 1)
            known = np.isfinite(view.amplitude_uv)
            low, high, typical = (
                np.log10(uv[known].clip(*_AMPLITUDE_UV))
                for uv in (view.lowest_uv, view.highest_uv, view.amplitude_uv)
            )
            columns_s, half = (edges_s[:-1][known], edges_s[1:][known]), 0.75 * (most - least) / box.height()
            row.bars(*columns_s, low, high, theme.tint(colours.trace, 0.3))
            row.bars(*columns_s, typical - half, typical + half, colours.trace)
        self.show_faults(row)

    def drawForeground(self, painter: QPainter, exposed: QRectF) -> None:
        super().drawForeground(painter, exposed)
        if self.hasFocus():
            painter.setPen(QColor(theme.current().accent))
            painter.drawRect(self.rect().adjusted(0, 0, -1, -1))

    def tooltip_at(self, at: QPointF) -> str:
        lines = [
            super().tooltip_at(at),
            self.trend[0].legend if self.trend else "",
            "Below it is the amplitude from 2 to 15 Hz, shaded violet where sleep is estimated.",
            "Click to go there, drag to pan, and turn the wheel to zoom.",
        ]
        return "\n".join(filter(None, lines))

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self.moved.emit()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._pressed, self._dragged = (event.position().x(), self.period), False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed:
            x, period = self._pressed
            self._dragged |= abs(event.position().x() - x) >= _DRAG_PX
            if self._dragged:
                self.show_from(
                    period.start_s + (x - event.position().x()) / self.frame.px_per_s, period.duration_s
                )

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pressed, self._pressed, frame = self._pressed, None, self.frame
        if pressed and not self._dragged and frame.plot.left() <= pressed[0] <= frame.plot.right():
            self.session.view.show_near(frame.time(pressed[0]), _SNAP_PX / frame.px_per_s)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._wheel_angle += event.angleDelta().y()
        if abs(self._wheel_angle) >= 120:
            self.zoom(-1 if self._wheel_angle > 0 else 1, self.frame.time(event.position().x()))
            self._wheel_angle = 0
        elif sideways := event.angleDelta().x():
            span_s = self.period.duration_s
            self.show_from(self.period.start_s - sideways / 1200 * span_s, span_s)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        shares = {
            Qt.Key.Key_Left: -0.01,
            Qt.Key.Key_Right: 0.01,
            Qt.Key.Key_PageUp: -0.5,
            Qt.Key.Key_PageDown: 0.5,
        }
        if key in shares:
            self.session.view.go_to(self.session.view.page.start_s + shares[key] * self.period.duration_s)
        elif key in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self.zoom(-1 if key == Qt.Key.Key_Up else 1)
        else:
            event.ignore()

    def focusInEvent(self, event: QFocusEvent) -> None:
        self.redraw()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self.redraw()


class TrendsPanel(LivePanel):
    def __init__(self, session: Session) -> None:
        super().__init__(session, session.coverage_changed, delay_ms=150)
        self.plot = TrendPlot(session)
        self._worker = session.worker(self._show)
        self._page_moved = self._is_final = False
        self.span = label(role="muted")
        self.span.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.span.setMinimumWidth(self.fontMetrics().horizontalAdvance("000 d 00 h"))
        self.zoom_in = small_button("+", lambda: self.plot.zoom(-1), "Zoom the trends in")
        self.zoom_out = small_button("−", lambda: self.plot.zoom(1), "Zoom the trends out")
        self.whole = small_button("All", lambda: self.plot.zoom(len(_MINUTES)), "Show the whole study")
        controls = QGridLayout()
        controls.setContentsMargins(2, 4, 2, 4)
        controls.setSpacing(0)
        controls.addWidget(self.span, 0, 0, 1, 2)
        controls.addWidget(self.zoom_out, 1, 0)
        controls.addWidget(self.zoom_in, 1, 1)
        controls.addWidget(self.whole, 2, 0, 1, 2, Qt.AlignmentFlag.AlignCenter)
        row = tight(QHBoxLayout(self))
        row.setContentsMargins(0, 1, 0, 1)
        row.addWidget(self.plot, 1)
        row.addLayout(controls)
        self.plot.moved.connect(self._fetch)
        session.view.page_changed.connect(self._follow_page)

    def sizeHint(self) -> QSize:
        return QSize(400, max(8 * self.fontMetrics().height(), self.screen().availableSize().height() // 7))

    def refresh(self) -> None:
        if self._page_moved and not self._page_is_in_view():
            span_s = self.plot.period.duration_s
            self.plot.show_from(self.session.view.page.centre_s - span_s / 2, span_s)
        elif not self._is_final:
            self._fetch()
        self._page_moved = False

    def _page_is_in_view(self) -> bool:
        period = self.plot.period
        return (
            period.start_s
            <= min(self.session.view.page.centre_s, self.session.study.duration_s)
            <= period.end_s
        )

    def _follow_page(self) -> None:
        if not self._page_is_in_view():
            self._page_moved = True
            self.refresh_at_rest()

    def _fetch(self) -> None:
        plot, trends = self.plot, self.session.trend_pass.start()
        period, columns = plot.period, max(1, int(plot.frame.plot.width()))
        self._is_final = trends.complete
        self.span.setText(duration_text(period.duration_s))
        self.zoom_in.setEnabled(period.duration_s > plot.spans_s[0])
        for outwards in (self.zoom_out, self.whole):
            outwards.setEnabled(period.duration_s < plot.spans_s[-1])

        def work(_: object) -> tuple[Spectrogram, TrendView]:
            view = trends.view(period.start_s, period.end_s, columns)
            return Spectrogram(period, view.power_db, colour_range(view.power_db, _MIN_RANGE_DB)), view

        self._worker.run(work)

    def _show(self, trend: tuple[Spectrogram, TrendView]) -> None:
        self.plot.trend = trend
        self.plot.invalidate()
        self._is_final &= self.session.trend_pass.start().complete  # looking may have found the cache damaged
