"""The study as days by hours. A click, or the arrows and Enter, go to any of them."""

from collections import Counter
from functools import partial

import numpy as np
from PySide6.QtCore import QMarginsF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPen,
    QResizeEvent,
    QShowEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QHBoxLayout, QScrollBar, QVBoxLayout

from subscalp.analysis.summary import Summary
from subscalp.core.event import Event, Verdict
from subscalp.core.intervals import as_spans, intersection, total_s
from subscalp.core.wording import counted, duration_text
from subscalp.gui.patient.chart_canvas import ChartCanvas
from subscalp.gui.patient.counting import counter
from subscalp.gui.session.session import Session
from subscalp.gui.widgets import theme
from subscalp.gui.widgets.basic import ElidedLabel, label, tight
from subscalp.gui.widgets.panel_parts import LivePanel
from subscalp.report.charts.calendar_plot import CalendarFrame, draw_calendar
from subscalp.report.charts.colours import Theme

_MARGIN = 14
_SNAP_PX = 7


def _draw_days(
    summary: Summary, days: range, painter: QPainter, box: QRectF, colours: Theme
) -> CalendarFrame:
    height = min(box.height(), (3 * len(days) + 3.5) * painter.fontMetrics().height())
    return draw_calendar(painter, QRectF(box.x(), box.y(), box.width(), height), colours, summary, days)


class CalendarPlot(ChartCanvas):
    """Draws only the days in sight, so a year costs what a month does and the hours stay at the top."""

    moved = Signal()
    frame: CalendarFrame | None

    def __init__(self, session: Session) -> None:
        super().__init__(session, "Calendar of days by hours", QMarginsF(*[_MARGIN] * 4))
        self.summary: Summary | None = None
        self.cell = (0, 0)
        """The day and the hour that Enter goes to."""
        self.scroll_bar = QScrollBar(Qt.Orientation.Vertical)
        self.scroll_bar.valueChanged.connect(self._show_days)
        self._wheel_angle = 0
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def show_summary(self, summary: Summary) -> None:
        is_first, self.summary = self.summary is None, summary
        self._fit()
        if is_first:
            self.move_to_page()
        self.moved.emit()

    def move_to_page(self) -> None:
        if self.summary:
            day, hour = self._page_place(self.summary)
            self._move_to(24 * day + int(hour))

    def _page_place(self, summary: Summary) -> tuple[int, float]:
        days, hours = summary.calendar.place([self.session.view.page.centre_s])
        return int(days[0]), float(hours[0])

    def _rows(self) -> int:
        line = self.fontMetrics().height()
        return max(1, int((self.height() - 2 * _MARGIN - 3.5 * line) / (1.05 * line)))

    def _fit(self) -> None:
        if self.summary:
            self.scroll_bar.setRange(0, max(0, self.summary.calendar.days - self._rows()))
            self.scroll_bar.setPageStep(self._rows())
        self.scroll_bar.setVisible(self.scroll_bar.maximum() > 0)
        self._show_days()

    def _move_to(self, hours: int) -> None:
        if self.summary:
            day, _ = self.cell = divmod(max(0, min(hours, 24 * self.summary.calendar.days - 1)), 24)
            self.scroll_bar.setValue(max(day - self._rows() + 1, min(self.scroll_bar.value(), day)))
            self.update()
            self.moved.emit()

    def _show_days(self) -> None:
        if self.summary:
            first = self.scroll_bar.value()
            days = range(first, min(first + self._rows(), self.summary.calendar.days))
            self.show_chart(partial(_draw_days, self.summary, days))

    def draw_over(self, painter: QPainter) -> None:
        frame, colours = self.frame, theme.current()
        if frame is None or self.summary is None:
            return
        half = QPointF(0, frame.row_height / 2)
        day, hour = self._page_place(self.summary)
        if day in frame.days:
            painter.setPen(QPen(QColor(colours.text), 1))
            painter.drawLine(frame.point(day, hour) - half, frame.point(day, hour) + half)
        day, hour = self.cell
        if day in frame.days:
            painter.setPen(QPen(QColor(colours.text), 2))
            painter.drawRect(QRectF(frame.point(day, hour) - half, frame.point(day, hour + 1) + half))

    def _spans(self, summary: Summary, day: int, hour: int) -> list[tuple[float, float]]:
        """A cell's times: none in the hour that the clocks skip, and both passes where they repeat."""
        calendar = summary.calendar
        slots = np.flatnonzero(calendar.hours.astype(int) == 24 * day + hour)
        return [(float(calendar.edges_s[slot]), float(calendar.edges_s[slot + 1])) for slot in slots]

    def _events(self, summary: Summary, spans: list[tuple[float, float]]) -> list[Event]:
        return [e for a, b in spans for e in (*summary.events, *summary.outside) if a <= e.onset_s < b]

    def cell_text(self, day: int, hour: int) -> str:
        summary = self.summary
        if summary is None:
            return ""
        spans = self._spans(summary, day, hour)
        when = f"{hour:02}:00 to {hour + 1:02}:00" if summary.calendar.first_day else f"hour {hour + 1}"
        recorded_s, analysed_s, unanalysable_s, usable_s = (
            total_s(intersection(as_spans(spans), kind))
            for kind in (summary.recorded, summary.analysed, summary.unanalysable, summary.usable)
        )
        parts = [f"{summary.calendar.day_text(day)}, {when}"]
        parts.append(f"{duration_text(recorded_s)} recorded" if recorded_s else "not recorded")
        for lacking_s, state in (
            (recorded_s - analysed_s - unanalysable_s, "not analysed"),
            (recorded_s - usable_s, "not usable"),
            *(
                (total_s(intersection(as_spans(spans), lost)), f"without {name}")
                for name, lost in summary.lost_channels.items()
            ),
        ):
            if lacking_s >= 1:
                parts.append(state if lacking_s == recorded_s else f"{duration_text(lacking_s)} {state}")
        events = self._events(summary, spans)
        verdicts = Counter(event.verdict for event in events if event.is_seizure)
        parts += [f"{verdicts[verdict]:,} {verdict.value}" for verdict in Verdict if verdicts[verdict]]
        if reports := sum(event.is_report for event in events):
            parts.append(f"{counted(reports, 'report')} by the patient")
        return "  ·  ".join(parts)

    def tooltip_at(self, at: QPointF) -> str:
        place = self.frame.place(at) if self.frame else None
        return self.cell_text(place[0], int(place[1])).replace("  ·  ", "\n") if place else ""

    def _open_cell(self, summary: Summary) -> None:
        """Its first event that is not rejected, else its first event, else its first EEG."""
        session, spans = self.session, self._spans(summary, *self.cell)
        seizures = [event for event in self._events(summary, spans) if event.is_seizure]
        recorded = intersection(as_spans(spans), summary.recorded)
        if seizures:
            session.view.select(min(seizures, key=lambda event: event.verdict is Verdict.REJECTED))
        elif len(recorded):
            session.view.go_to(float(recorded[0, 0]))
        else:
            session.said.emit("Nothing was recorded in that hour.")
            return
        session.view.panel_wanted.emit("eeg")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        summary, frame = self.summary, self.frame
        place = frame.place(event.position()) if frame else None
        if summary is None or frame is None or place is None or event.button() != Qt.MouseButton.LeftButton:
            return
        self._move_to(24 * place[0] + int(place[1]))
        reach_s = _SNAP_PX * 86_400 / frame.cells.width()
        study, review = self.session.study, self.session.review
        times_s = summary.calendar.times_at(*place)
        with_eeg = [t for t in times_s if study.recorded_between(t - reach_s, t + reach_s)]
        if with_eeg:  # of the repeated hour's two passes, the one with an event there
            self.session.view.show_near(
                max(with_eeg, key=lambda t: bool(review.events(t - reach_s, t + reach_s))), reach_s
            )
        else:
            self._open_cell(summary)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, (day, hour) = Qt.Key(event.key()), self.cell
        days = {Qt.Key.Key_PageUp: -self._rows(), Qt.Key.Key_PageDown: self._rows(), Qt.Key.Key_Home: -day}
        days |= {Qt.Key.Key_Up: -1, Qt.Key.Key_Down: 1, Qt.Key.Key_End: 10**6}
        if self.summary is None:
            super().keyPressEvent(event)
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space):
            self._open_cell(self.summary)
        elif key in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            self._move_to(24 * day + hour + (1 if key == Qt.Key.Key_Right else -1))
        elif key in days:
            self._move_to(24 * max(0, min(day + days[key], self.summary.calendar.days - 1)) + hour)
        else:
            super().keyPressEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._wheel_angle += event.angleDelta().y()
        rows = int(self._wheel_angle / 40)
        self._wheel_angle -= 40 * rows
        self.scroll_bar.setValue(self.scroll_bar.value() - rows)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()


class CalendarPanel(LivePanel):
    def __init__(self, session: Session) -> None:
        signals = session.editor.events_changed, session.coverage_changed, session.view.display_changed
        super().__init__(session, *signals, delay_ms=300)
        self.plot = CalendarPlot(session)
        self._worker = session.worker(self.plot.show_summary)
        self.caption = ElidedLabel()
        row, foot, column = tight(QHBoxLayout()), QHBoxLayout(), tight(QVBoxLayout(self))
        row.addWidget(self.plot, 1)
        row.addWidget(self.plot.scroll_bar)
        foot.setContentsMargins(_MARGIN, 6, _MARGIN, 6)
        foot.addWidget(self.caption, 1)
        foot.addWidget(label("Click to go there, or use the arrows and Enter.", "muted"))
        column.addLayout(row, 1)
        column.addLayout(foot)
        self.setFocusProxy(self.plot)
        self.plot.moved.connect(self._describe_cell)

    def refresh(self) -> None:
        count = counter(self.session)
        self._worker.run(lambda _: count())

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if not event.spontaneous():
            self.plot.move_to_page()

    def _describe_cell(self) -> None:
        self.caption.setText(self.plot.cell_text(*self.plot.cell))
