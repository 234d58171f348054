"""With an episode shown whole: what is usual for this patient, and how far the EEG rises above it."""

from functools import cache

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QEvent, QLineF, QPointF, QRectF, QSize
from PySide6.QtGui import QColor, QHideEvent, QMouseEvent, QPainter, QShowEvent
from PySide6.QtWidgets import QSizePolicy, QVBoxLayout

from subscalp.core.span_index import overlap_s
from subscalp.gui.session.session import Session
from subscalp.gui.viewer.eeg_view import EegView
from subscalp.gui.viewer.lanes.usual_comparison import Comparer, Comparison
from subscalp.gui.viewer.page_frame import PageFrame
from subscalp.gui.viewer.page_paper import (
    LEFT,
    NAME_MARGIN,
    paint_caption,
    paint_hatching,
    paint_readout,
    unrecorded,
)
from subscalp.gui.viewer.strip import Row, Strip
from subscalp.gui.widgets import theme
from subscalp.gui.widgets.basic import tight
from subscalp.gui.widgets.panel_parts import LivePanel
from subscalp.signals.usual_spectrum import FREQUENCIES_HZ

_RANGE_DB, _WIDE_RANGE_DB = (3.0, 30.0), (3.0, 50.0)
_HELP = (
    "Power at each frequency, as a multiple of what is usual for this patient: unmarked up to twice. "
    "The green band behind each trace is its usual size.\n"
    "Usual is the quiet EEG of the day before, or of the first hours where a study begins."
)


class _UsualPlot(Strip):
    def __init__(self, session: Session, eeg: EegView) -> None:
        super().__init__(session, "Power against what is usual")
        self._eeg = eeg
        self.comparison: Comparison | None = None
        self.notice = ""
        self._pointer_y: float | None = None
        self._power, self._colour_bar = Row(self), Row(self, "right")
        eeg.pointer_moved.connect(self.redraw)

    def _box(self) -> QRectF:
        """The picture's place, under a line of text and on the time axis of the EEG."""
        above, top = self._eeg.measure().plot, self.fontMetrics().height() + 2
        return QRectF(above.left(), top, above.width(), self.height() - top)

    def reading(self) -> str:
        """At the pointer's frequency if it is over this lane, else at the frequency that stands out most."""
        comparison, t_s = self.comparison, self._eeg.pointer_s
        if comparison is None or t_s is None:
            return ""
        page, columns = comparison.page, comparison.excess_db
        spectrum_db = columns[
            min(len(columns) - 1, int((t_s - page.start_s) / page.duration_s * len(columns)))
        ]
        if not np.isfinite(spectrum_db).all():
            return ""
        index = int(spectrum_db.argmax())
        if self._pointer_y is not None:
            share = (self.height() - self._pointer_y) / self._box().height()
            index = min(len(spectrum_db) - 1, max(0, int(share * len(spectrum_db))))
        ratio = float(f"{10 ** (spectrum_db[index] / 10):.2g}")
        return f"{ratio:,g} × usual power at {FREQUENCIES_HZ[index]:g} Hz"

    def build(self) -> None:
        page, box = self.session.view.page, self._box()
        lookup_table = _palette(theme.current().paper, theme.current().dark)
        period_s = page.start_s, page.end_s
        ticks_hz = (5.0, 15.0, 25.0) if box.height() >= 2.6 * self.fontMetrics().height() else (15.0,)
        band_hz = float(FREQUENCIES_HZ[0]) - 0.25, float(FREQUENCIES_HZ[-1]) + 0.25
        self._power.begin(PageFrame(page, box), band_hz, {hz: f"{hz:g} Hz" for hz in ticks_hz})
        range_db, key_ticks = _RANGE_DB, {10.0: "10×", 20.0: "100×"}
        if self.comparison:
            # A convulsion would fill the scale, and hide the slowing of its jerks.
            if np.mean(self.comparison.excess_db > _RANGE_DB[1]) > 0.03:
                range_db, key_ticks = _WIDE_RANGE_DB, {10.0: "10×", 30.0: "1000×"}
            self._power.decibels(self.comparison.excess_db, period_s, range_db, lookup_table)
        key = QRectF(box.right() + 2, box.top(), 4, box.height() - 2)
        self._colour_bar.begin(PageFrame(page, key), range_db, key_ticks)
        self._colour_bar.decibels(np.linspace(*range_db, 64)[None], period_s, range_db, lookup_table)

    def drawForeground(self, painter: QPainter, exposed: QRectF) -> None:
        colours, box = theme.current(), self._box()
        frame = PageFrame(self.session.view.page, box)
        painter.setFont(self.font())
        painter.setPen(QColor(colours.grid_strong))
        painter.drawLine(QLineF(0, 0, self.width(), 0))
        painter.setPen(QColor(colours.text))
        painter.drawText(QRectF(NAME_MARGIN, box.top(), box.left(), box.height()), LEFT, "Against\nusual")
        for band, _ in unrecorded(self.session.study, frame):
            paint_hatching(painter, band)
        if self.comparison:
            where = ", ".join(self.comparison.labels)
            text = f"Power above this patient's usual, on {where}. Green band: a trace's usual size."
            painter.setPen(QColor(colours.muted))
            painter.drawText(QRectF(box.left(), 1, box.width(), box.top()), LEFT, text)
        else:
            paint_caption(painter, box, self.notice or "Finding what is usual…", colours.muted)
        if (t_s := self._eeg.pointer_s) is not None:
            paint_readout(painter, box, round(frame.x(t_s)), self.reading())

    def tooltip_at(self, at: QPointF) -> str:
        """Over the picture, a tooltip would hide the reading."""
        return "" if self._box().contains(at) else _HELP

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._pointer_y = event.position().y()
        self._eeg.point_at(event.position().x())
        self.redraw()

    def leaveEvent(self, event: QEvent) -> None:
        self._pointer_y = None
        self._eeg.point_at(None)


class UsualLane(LivePanel):
    """It also gives the EEG the bands that go behind its traces."""

    def __init__(self, session: Session, eeg: EegView) -> None:
        super().__init__(session, delay_ms=40)
        self._eeg, self._comparer = eeg, Comparer(session.study)
        self._worker = session.worker(self._show, self._fail)
        self.plot = _UsualPlot(session, eeg)
        tight(QVBoxLayout(self)).addWidget(self.plot)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        for signal in (session.view.page_changed, session.view.current_changed, session.view.display_changed):
            signal.connect(self._invalidate)

    def sizeHint(self) -> QSize:
        return QSize(200, max(5 * self.fontMetrics().height(), self.window().height() // 8))

    def minimumSizeHint(self) -> QSize:
        return QSize(200, 3 * self.fontMetrics().height())

    def refresh(self) -> None:
        session, comparer = self.session, self._comparer
        page, display, event = session.view.page, session.view.display, session.view.current
        event = event if event and overlap_s(event, page) >= 0 else None
        self._worker.run(lambda _: comparer.compare(page, display, event))

    def _invalidate(self) -> None:
        """The last episode's picture must not pass for this one's."""
        self._worker.cancel()
        self._take(None, "")
        self.refresh_at_rest()

    def _show(self, comparison: Comparison | None) -> None:
        self._take(comparison, "" if comparison else "There is too little EEG here to tell what is usual.")

    def _fail(self, message: str) -> None:
        self._take(None, f"Could not be read. {message}")

    def _take(self, comparison: Comparison | None, notice: str) -> None:
        self.plot.comparison, self.plot.notice = comparison, notice
        self._eeg.show_usual(comparison.reach_uv if comparison and self.isVisible() else {})
        self.plot.invalidate()

    def showEvent(self, event: QShowEvent) -> None:
        self._take(self.plot.comparison, self.plot.notice)
        super().showEvent(event)

    def hideEvent(self, event: QHideEvent) -> None:
        self._eeg.show_usual({})


@cache
def _palette(paper: str, dark: bool) -> NDArray[np.uint8]:
    """From the paper's own colour, so that usual EEG leaves no mark."""
    colours = ("#6b2f6b", "#e0662b", "#fff2a8") if dark else ("#fdc96b", "#d9441e", "#3d0a3f")
    colour_map = pg.ColorMap(np.linspace(0, 1, 4), [paper, *colours])
    return np.asarray(colour_map.getLookupTable(nPts=256), np.uint8)
