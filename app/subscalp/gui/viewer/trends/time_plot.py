"""What the overview, the trends and the event's spectrogram share: a period with its clock and its events."""

from collections import defaultdict
from collections.abc import Iterable

from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPaintEvent, QPixmap

from subscalp.core.event import Event, Verdict
from subscalp.core.intervals import spans_of
from subscalp.core.wording import ARCHIVED
from subscalp.gui.session.display import Page
from subscalp.gui.session.session import Session
from subscalp.gui.viewer.clock_ticks import clock_ticks
from subscalp.gui.viewer.event_marks import VERDICT_HEIGHTS
from subscalp.gui.viewer.page_frame import PageFrame
from subscalp.gui.viewer.page_paper import hatch_brush
from subscalp.gui.viewer.strip import Axis, Row, Strip
from subscalp.gui.widgets import theme
from subscalp.gui.widgets.panel_parts import fits, picture_of
from subscalp.recordings.time_text import time_text
from subscalp.signals.faults import Fault

_EVENTS_PX = 9


class TimePlot(Strip):
    """Its items are rendered once into a picture, over which a marker follows the page."""

    def __init__(self, session: Session, name: str, period: Page) -> None:
        super().__init__(session, name)
        self.period = period
        self._marker = QRect()
        self._picture: QPixmap | None = None
        self._clock = Axis(self, "bottom")
        self.viewport().setCursor(Qt.CursorShape.PointingHandCursor)
        session.view.page_changed.connect(self._move_marker)
        session.editor.events_settled.connect(self.invalidate)

    @property
    def frame(self) -> PageFrame:
        foot = self.fontMetrics().height() + 4
        return PageFrame(self.period, QRectF(self.rect()).adjusted(self.gutter(), _EVENTS_PX + 2, -8, -foot))

    def gutter(self) -> int:
        return self.fontMetrics().horizontalAdvance("30 Hz") + 10

    def hatching(self) -> QBrush:
        return hatch_brush(self.devicePixelRatioF())

    def show_period(self, period: Page) -> None:
        self.period = period
        self.invalidate()

    def show_clock(self, shown: bool = True) -> None:
        frame, start_s = self.frame, self.period.start_s
        least_s = 1.3 * self.fontMetrics().horizontalAdvance("00:00:00") / frame.px_per_s
        ticks = clock_ticks(self.session.study, self.period, least_s) if shown else {}
        self._clock.place(
            frame.plot, (0, self.period.duration_s), {t_s - start_s: text for t_s, text in ticks.items()}
        )

    def show_recorded(self, row: Row, colour: str) -> None:
        """Over the row's hatching."""
        stretches = self.session.study.stretches_between(self.period.start_s, self.period.end_s)
        row.spans(spans_of(stretches), colour)

    def faults(self, least_px: float) -> list[Fault]:
        trends, least_s = self.session.trend_pass.trends, least_px / self.frame.px_per_s
        faults = trends.faults(self.period.start_s, self.period.end_s) if trends else ()
        return [fault for fault in faults if fault.duration_s >= least_s]

    def show_faults(self, row: Row) -> None:
        """Over the whole height where no channel is usable, else as a line along the foot."""
        faults, colour, (low, high) = self.faults(0.25), theme.current().unusable, row.values
        row.spans(spans_of(faults), colour, (low, low + (high - low) * 4 / row.frame.plot.height()))
        row.spans(spans_of([fault for fault in faults if fault.everywhere]), colour)

    def show_events_above(self, row: Row) -> None:
        plot = self.frame.plot
        row.begin(PageFrame(self.period, QRectF(plot.left(), 1, plot.width(), _EVENTS_PX)))
        show_events(row, self.session.review.events(self.period.start_s, self.period.end_s), 0.45)

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.catch_up() or not fits(self._picture, self, self.size()):
            self._picture = picture_of(self, self.size(), self._render)
        with QPainter(self.viewport()) as painter:
            painter.drawPixmap(0, 0, self._picture)
            self.drawForeground(painter, QRectF(event.rect()))

    def _render(self, painter: QPainter) -> None:
        box = QRectF(self.rect())
        painter.setRenderHints(self.renderHints())
        self.drawBackground(painter, box)
        self.scene().prepareForPaint()
        self.scene().render(painter, box, box)

    def drawForeground(self, painter: QPainter, exposed: QRectF) -> None:
        self._marker = self._marker_now()
        for inset, colour in ((0, theme.current().text), (1, theme.current().paper)):
            painter.setPen(QColor(colour))
            painter.drawRect(self._marker.adjusted(inset, inset, -inset - 1, -inset - 1))

    def _marker_now(self) -> QRect:
        page = self.session.view.page
        if page.end_s < self.period.start_s or page.start_s > self.period.end_s:
            return QRect(-9, -9, 1, 1)
        return self.frame.band(page.start_s, page.end_s).toRect().adjusted(-3, -2, 3, 2)

    def _move_marker(self) -> None:
        if self.isVisible() and (marker := self._marker_now()) != self._marker:
            self.viewport().update(self._marker)
            self.viewport().update(marker)

    def tooltip_at(self, at: QPointF) -> str:
        study, t_s, reach_s = self.session.study, self.frame.time(at.x()), 1 / self.frame.px_per_s
        lines = [time_text(study, t_s)]
        if not study.recorded_between(t_s - reach_s, t_s + reach_s):
            lines.append("Not recorded")
        elif not study.at_hand_between(t_s - reach_s, t_s + reach_s):
            lines.append(ARCHIVED)
        near = [f for f in self.faults(0) if f.onset_s <= t_s + reach_s and f.end_s >= t_s - reach_s]
        if fault := max(near, key=lambda fault: fault.everywhere, default=None):
            where = "on every channel: not usable time" if fault.everywhere else "on one channel"
            lines.append(f"{fault.kind.capitalize()} {where}")
        return "\n".join(lines)


def show_events(row: Row, events: Iterable[Event], report_share: float) -> None:
    """Seizures rise from the foot, as high as their verdict, and the patient's reports hang from the top."""
    colours, reports = theme.current(), []
    seizures: dict[Verdict, list[Event]] = defaultdict(list)
    for event in events:
        if event.is_seizure:
            seizures[event.verdict].append(event)
        elif event.is_report:
            reports.append((event.onset_s, event.onset_s))
    for verdict, share in VERDICT_HEIGHTS.items():
        spans = [(event.onset_s, event.end_s) for event in seizures[verdict]]
        row.spans(spans, colours.verdict(verdict), (0, share), least_px=3)
    row.spans(reports, colours.marker, (1 - report_share, 1), least_px=4)
