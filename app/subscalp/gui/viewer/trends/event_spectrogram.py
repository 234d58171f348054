"""Beside the EEG: the spectrogram of the minutes around the current event, a channel to a row."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout

from subscalp.core.event import Event
from subscalp.core.span_index import overlap_s
from subscalp.gui.session.display import Page
from subscalp.gui.session.session import Session
from subscalp.gui.viewer.leading_traces import MAX_TRACES, leading_traces
from subscalp.gui.viewer.page_paper import paint_hatching
from subscalp.gui.viewer.strip import Row
from subscalp.gui.viewer.trends.spectrogram import Spectrogram, colour_range, show_pending, show_spectrogram
from subscalp.gui.viewer.trends.time_plot import TimePlot
from subscalp.gui.widgets import theme
from subscalp.gui.widgets.basic import label, tight
from subscalp.gui.widgets.panel_parts import LivePanel, choice
from subscalp.recordings.montages import Montage
from subscalp.signals.spectra import spectrogram

_SPANS_S = {"2 min": 120.0, "4 min": 240.0, "10 min": 600.0}
_MIN_RANGE_DB = 45  # so that quiet EEG is not stretched until it looks like a seizure
_NO_PERIOD = Page(-1e12, 1.0)


class SpectrogramPlot(TimePlot):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Spectrogram around the current event", _NO_PERIOD)
        self.rows: dict[str, Spectrogram] = {}
        self.waiting = True
        """True while the rows are of another time: only their layout is drawn."""
        self.error = ""
        self._events, self._plots = Row(self), [Row(self) for _ in range(MAX_TRACES)]

    def build(self) -> None:
        for row in self._plots[len(self.rows) :]:
            row.put_away()
        for row, box, picture in zip(self._plots, self._boxes(), self.rows.values(), strict=False):
            if self.waiting:
                show_pending(self, row, box)
            else:
                show_spectrogram(self, row, box, picture)
        self.show_events_above(self._events)
        self.show_clock(not self.waiting)

    def drawForeground(self, painter: QPainter, exposed: QRectF) -> None:
        """The names go over the page's marker, which would otherwise strike them through."""
        super().drawForeground(painter, exposed)
        painter.setFont(self.font())
        if self.error:
            paint_hatching(
                painter, self.frame.plot, f"Could not be read. {self.error}", theme.current().warning
            )
        if self.waiting:
            return
        metrics, colours = self.fontMetrics(), theme.current()
        for box, name in zip(self._boxes(), self.rows, strict=True):
            text = metrics.elidedText(name, Qt.TextElideMode.ElideMiddle, int(box.width()) - 8)
            tag = QRectF(box.left(), box.top(), metrics.horizontalAdvance(text) + 8, metrics.height())
            painter.fillRect(tag, QColor(colours.paper))
            painter.setPen(QColor(colours.muted))
            painter.drawText(tag, Qt.AlignmentFlag.AlignCenter, text)

    def tooltip_at(self, at: QPointF) -> str:
        pictures = [] if self.waiting else list(self.rows.values())
        return f"{super().tooltip_at(at)}\n{pictures[0].legend}" if pictures else ""

    def _boxes(self) -> list[QRectF]:
        plot = self.frame.plot
        height = (plot.height() + 3) / max(1, len(self.rows))
        tops = (round(plot.top() + number * height) for number in range(len(self.rows)))
        return [QRectF(plot.left(), top, plot.width(), round(height) - 3) for top in tops]

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if not self.waiting and self.frame.plot.contains(event.position()):
            self.session.view.show_time(self.frame.time(event.position().x()))


class EventSpectrogram(LivePanel):
    """A page turn moves only the marker. The picture follows once the keys have come to rest."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, session.view.display_changed, delay_ms=70)
        self.plot = SpectrogramPlot(session)
        self._worker = session.worker(self._show, self._blank)
        self._asked: tuple[Page, Montage, object, int] | None = None
        self._centred_on: str | None = None
        self.span = choice(
            "Minutes shown", _SPANS_S, self._resize_span, session.settings.get("spectrogram_s", 240.0)
        )
        top, column = QHBoxLayout(), tight(QVBoxLayout(self))
        top.setContentsMargins(8, 2, 4, 2)
        top.addWidget(label("Spectrogram", "muted"), 1)
        top.addWidget(self.span)
        column.setContentsMargins(1, 0, 0, 0)
        column.addLayout(top)
        column.addWidget(self.plot, 1)
        session.view.current_changed.connect(self.refresh_at_rest)
        session.view.page_changed.connect(self._follow_page)

    def sizeHint(self) -> QSize:
        return QSize(max(13 * self.fontMetrics().height(), self.screen().availableSize().width() // 7), 200)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.refresh_soon()

    def refresh(self) -> None:
        study, montage, event = (
            self.session.study,
            self.session.view.display.montage,
            self.session.view.current,
        )
        period, columns = self._period(), max(1, int(self.plot.frame.plot.width()))
        if event is None or overlap_s(event, period) < 0:  # follow whatever is on the page
            event = Event(
                onset_s=self.session.view.page.start_s, duration_s=self.session.view.page.duration_s
            )
        asked = period, montage, (event.id, event.channels), columns
        if self._asked == asked:
            return
        self._asked = asked

        def work(_: object) -> dict[str, Spectrogram]:
            derivations = leading_traces(study, montage, event)
            window = period.start_s, period.end_s, columns
            powers = {d.label: spectrogram(study, *window, [d.channel]) for d in derivations}
            range_db = colour_range(np.stack(list(powers.values())), _MIN_RANGE_DB)
            return {name: Spectrogram(period, power_db, range_db) for name, power_db in powers.items()}

        self._worker.cancel()
        self._worker.run(work)

    def _period(self) -> Page:
        """Centre on a newly selected event. Otherwise stay put until the page leaves, then centre on that."""
        page, event, span_s = self.session.view.page, self.session.view.current, self.span.currentData()
        if event:
            around = Page(event.onset_s - max(0.15 * span_s, (span_s - event.duration_s) / 2), span_s)
            if _holds(around, page) and (self._centred_on != event.id or not _holds(self.plot.period, page)):
                self._centred_on = event.id
                return around
        if self._asked and _holds(self._asked[0], page):
            return self._asked[0]
        return Page(page.centre_s - span_s / 2, span_s)

    def _follow_page(self) -> None:
        if not _holds(self.plot.period, self.session.view.page):
            self.refresh_at_rest()
            if not self.plot.waiting:  # the last event's picture must not pass for this one's
                self._asked = None
                self._worker.cancel()
                self._blank()

    def _resize_span(self) -> None:
        self.session.settings.set("spectrogram_s", self.span.currentData())
        self._asked = self._centred_on = None
        self.refresh()

    def _show(self, rows: dict[str, Spectrogram]) -> None:
        period = next(iter(rows.values())).period
        if _holds(period, self.session.view.page):
            self.plot.rows, self.plot.waiting, self.plot.error = rows, False, ""
            self.plot.show_period(period)
        else:  # the page has moved on meanwhile
            self._asked = None

    def _blank(self, error: str = "") -> None:
        self.plot.waiting, self.plot.error = True, error
        self.plot.show_period(_NO_PERIOD)


def _holds(period: Page, page: Page) -> bool:
    return period.start_s <= page.centre_s <= period.end_s
