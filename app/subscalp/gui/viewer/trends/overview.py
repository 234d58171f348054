"""The whole study in one strip: recorded, analysed and seen time, events, and the current page."""

import math

from PySide6.QtCore import QEvent, QRectF
from PySide6.QtGui import QColor, QHelpEvent, QMouseEvent, QPainter
from PySide6.QtWidgets import QToolTip

from subscalp.core.event import Verdict
from subscalp.core.intervals import as_spans, difference, intersection, spans_of
from subscalp.gui.session.display import Page
from subscalp.gui.session.session import Session
from subscalp.gui.viewer.page_frame import PageFrame
from subscalp.gui.viewer.seen_pages import SeenPages
from subscalp.gui.viewer.strip import Row
from subscalp.gui.viewer.trends.time_plot import TimePlot, show_events
from subscalp.gui.widgets import theme
from subscalp.gui.widgets.basic import tooltip
from subscalp.recordings.time_text import time_text
from subscalp.report.charts.colours import VERDICT_SYMBOLS

_MARGIN = 8
_BAR_TOP, _BAR_HEIGHT = 4, 22
_SEEN_HEIGHT = 3
_ARCHIVED_BAND = (0, 0.4)
_SNAP_PX = 4


class Overview(TimePlot):
    def __init__(self, session: Session, seen: SeenPages) -> None:
        super().__init__(session, "Overview of the study", Page(0.0, session.study.duration_s))
        self._seen = seen
        self._bar, self._seen_line = Row(self), Row(self)
        self._pressed_x = 0.0
        self.setFixedHeight(_BAR_TOP + _BAR_HEIGHT + self.fontMetrics().height() + 5)
        session.coverage_changed.connect(self.invalidate)
        seen.changed.connect(self._renew_seen)

    @property
    def frame(self) -> PageFrame:
        return PageFrame(
            self.period, QRectF(_MARGIN, _BAR_TOP, max(1, self.width() - 2 * _MARGIN), _BAR_HEIGHT)
        )

    def _time_at(self, x: float) -> float:
        return max(0.0, min(self.frame.time(x), self.period.end_s))

    def build(self) -> None:
        colours, bar = theme.current(), self._bar
        bar.begin(self.frame, ground=self.hatching())
        self.show_recorded(bar, colours.recorded)
        analysed, archived = as_spans(self.session.review.results.coverage()), self.session.study.archived
        bar.spans(difference(analysed, archived), colours.analysed)
        bar.spans(archived, colours.recorded, _ARCHIVED_BAND)
        bar.spans(intersection(analysed, archived), colours.analysed, _ARCHIVED_BAND)
        bar.spans(
            spans_of([f for f in self.faults(0.5) if f.everywhere]), colours.unusable, (0, 0.2), least_px=2
        )
        show_events(bar, self.session.events, 0.2)
        self.show_clock()
        self._show_seen()

    def _show_seen(self) -> None:
        plot = self.frame.plot
        self._seen_line.begin(
            PageFrame(self.period, QRectF(plot.left(), plot.bottom() + 1, plot.width(), _SEEN_HEIGHT))
        )
        self._seen_line.spans(self._seen.time.spans, theme.current().text)

    def _renew_seen(self) -> None:
        """The bar, which walks all the events, stays as it is."""
        self._show_seen()
        self._seen_line.hide_unused()
        self._picture = None
        self.redraw()

    def drawBackground(self, painter: QPainter, exposed: QRectF) -> None:
        painter.fillRect(exposed, QColor(theme.current().window))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_x = event.position().x()
        self.session.view.show_near(self._time_at(self._pressed_x), _SNAP_PX / self.frame.px_per_s)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() and abs(event.position().x() - self._pressed_x) > 2:  # less is a trembling hand
            self._pressed_x = -math.inf
            self.session.view.show_time(self._time_at(event.position().x()))

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent):
            colours, when = theme.current(), time_text(self.session.study, self._time_at(event.pos().x()))
            key = [("▨", colours.muted, "not recorded"), ("■", colours.recorded, "not analysed")]
            key += [("■", colours.analysed, "analysed"), ("▀", colours.marker, "button press or diary")]
            key += [("▄", colours.analysed, "archived")] if len(self.session.study.archived) else []
            key += [("▁", colours.text, "seen on screen")]
            key += [(VERDICT_SYMBOLS[v], colours.verdict(v), v.value) for v in Verdict]
            legend = "<br>".join(f'<span style="color: {c}">{sign}</span> {text}' for sign, c, text in key)
            QToolTip.showText(event.globalPos(), tooltip(f"{when}\n{self._seen.text()}") + legend, self)
            return True
        return super().viewportEvent(event)
