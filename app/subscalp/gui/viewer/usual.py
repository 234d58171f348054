"""With an episode shown whole: what is usual for this patient, and how far the EEG rises above it."""

import threading
from dataclasses import dataclass
from functools import cache

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QEvent, QLineF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QHideEvent, QImage, QMouseEvent, QPainter, QPaintEvent, QShowEvent
from PySide6.QtWidgets import QSizePolicy

from subscalp.core.event import Event
from subscalp.core.span_index import overlap_s
from subscalp.gui.session.display import Display, Page
from subscalp.gui.session.session import Session
from subscalp.gui.viewer.eeg_view import EegView
from subscalp.gui.viewer.lane_painting import paint_reading
from subscalp.gui.viewer.leading_traces import leading_traces
from subscalp.gui.viewer.page_frame import PageFrame
from subscalp.gui.viewer.page_paper import (
    LEFT,
    NAME_MARGIN,
    RIGHT,
    paint_absence,
    paint_caption,
    unrecorded,
)
from subscalp.gui.viewer.pixels import spectra_image
from subscalp.gui.widgets import theme
from subscalp.gui.widgets.basic import tooltip
from subscalp.gui.widgets.panel_parts import LivePanel, Worker
from subscalp.recordings.source_file import MICROVOLTS
from subscalp.recordings.study import Study
from subscalp.signals.against_usual import excess_db, usual_reach_uv
from subscalp.signals.baseline import BaselineFinder
from subscalp.signals.spectra import spectrogram
from subscalp.signals.usual_spectrum import FREQUENCIES_HZ

_RANGE_DB = (3.0, 30.0)
_MOST_COLUMNS = 600
_HELP = (
    "Power at each frequency, as a multiple of what is usual for this patient: unmarked up to twice, and "
    "strongest from 1,000 times. The green band behind each trace is its usual size.\n"
    "Usual is the quiet EEG of the day before, or of the first hours where a study begins."
)


@dataclass(frozen=True, eq=False)
class Comparison:
    page: Page
    labels: tuple[str, ...]
    """The traces that `excess_db` is the mean of."""
    excess_db: NDArray[np.floating]
    """Shaped (columns of the page, frequencies)."""
    reach_uv: dict[str, float]
    """By channel, how far usual EEG strays from its line."""


class _Comparer:
    """Keeps the baselines that it has found. It runs in workers, so it holds no Qt object."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._finders: dict[tuple[str, ...], BaselineFinder] = {}
        self._lock = threading.Lock()

    def compare(self, page: Page, display: Display, event: Event | None) -> Comparison | None:
        """None where there is too little EEG to tell what is usual."""
        study, leading = self._study, leading_traces(self._study, display.montage, event)
        names = dict.fromkeys(derivation.channel for derivation in (*display.montage.shown, *leading))
        channels = tuple(name for name in names if study.channel(name).unit == MICROVOLTS)
        leading = tuple(derivation for derivation in leading if derivation.channel in channels)
        if not leading:
            return None
        with self._lock:
            finder = self._finders.setdefault(channels, BaselineFinder(study, channels))
            baseline = finder.at(event.onset_s if event else page.centre_s)
        if not baseline.established:
            return None
        columns = min(_MOST_COLUMNS, round(2 * page.duration_s))
        each_db = [
            excess_db(
                spectrogram(study, page.start_s, page.end_s, columns, [d.channel]),
                baseline,
                channels.index(d.channel),
            )
            for d in leading
        ]
        ratios, known = np.power(10, np.array(each_db) / 10), np.isfinite(each_db).sum(axis=0)
        mean = np.nansum(ratios, axis=0) / np.where(known, known, np.nan)
        reaches_uv = zip(channels, usual_reach_uv(baseline, display.filters).tolist(), strict=True)
        return Comparison(
            page,
            tuple(derivation.label for derivation in leading),
            10 * np.log10(mean),
            {channel: reach_uv for channel, reach_uv in reaches_uv if np.isfinite(reach_uv)},
        )


class UsualLane(LivePanel):
    """It also gives the EEG the bands that go behind its traces."""

    def __init__(self, session: Session, eeg: EegView) -> None:
        super().__init__(session, delay_ms=40)
        self._eeg, self._comparer = eeg, _Comparer(session.study)
        self._worker = Worker(self, self._show, self._fail)
        self.comparison: Comparison | None = None
        self.notice = ""
        self._pointer_y: float | None = None
        self.setAccessibleName("Power against what is usual")
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.setMouseTracking(True)
        for signal in (session.view.page_changed, session.view.current_changed, session.view.display_changed):
            signal.connect(self._start_again)
        for signal in (session.theme_changed, eeg.pointer_moved):
            signal.connect(self.update)

    def sizeHint(self) -> QSize:
        return QSize(200, max(5 * self.fontMetrics().height(), self.window().height() // 8))

    def minimumSizeHint(self) -> QSize:
        return QSize(200, 3 * self.fontMetrics().height())

    def refresh(self) -> None:
        session, comparer = self.session, self._comparer
        page, display, event = session.view.page, session.view.display, session.view.current
        event = event if event and overlap_s(event, page) >= 0 else None
        self._worker.run(lambda _: comparer.compare(page, display, event))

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

    def _start_again(self) -> None:
        """The last episode's picture must not pass for this one's."""
        self._worker.cancel()
        self._take(None, "")
        self.refresh_at_rest()

    def _show(self, comparison: Comparison | None) -> None:
        self._take(comparison, "" if comparison else "There is too little EEG here to tell what is usual.")

    def _fail(self, message: str) -> None:
        self._take(None, f"Could not be read. {message}")

    def _take(self, comparison: Comparison | None, notice: str) -> None:
        self.comparison, self.notice = comparison, notice
        self._eeg.show_usual(comparison.reach_uv if comparison and self.isVisible() else {})
        self.update()

    def showEvent(self, event: QShowEvent) -> None:
        self._take(self.comparison, self.notice)
        super().showEvent(event)

    def hideEvent(self, event: QHideEvent) -> None:
        self._eeg.show_usual({})

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        # Over the picture, a tooltip would hide the reading.
        self.setToolTip("" if self._box().contains(event.position()) else tooltip(_HELP))
        self._pointer_y = event.position().y()
        self._eeg.point_at(event.position().x())
        self.update()

    def leaveEvent(self, event: QEvent) -> None:
        self._pointer_y = None
        self._eeg.point_at(None)

    def _box(self) -> QRectF:
        """The picture's place, under a line of text and on the time axis of the EEG."""
        above, top = self._eeg.measure().plot, self.fontMetrics().height() + 2
        return QRectF(above.left(), top, above.width(), self.height() - top)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, box = theme.current(), self._box()
        frame = PageFrame(self.session.view.page, box)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.paper))
            if self.comparison:
                painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
                painter.drawImage(box, _image(self.comparison.excess_db))
                painter.setPen(QColor(colours.muted))
                where = ", ".join(self.comparison.labels)
                text = f"Power above this patient's usual, on {where}. Green band: a trace's usual size."
                painter.drawText(QRectF(box.left(), 1, box.width(), box.top()), LEFT, text)
            for band, _ in unrecorded(self.session.study, frame):
                paint_absence(painter, band)
            self._paint_scales(painter, box)
            if not self.comparison:
                paint_caption(painter, box, self.notice or "Finding what is usual…", colours.muted)
            if (t_s := self._eeg.pointer_s) is not None:
                paint_reading(painter, box, round(frame.x(t_s)), self.reading())

    def _paint_scales(self, painter: QPainter, box: QRectF) -> None:
        """Frequency on the left, and the colours on the right."""
        colours, line = theme.current(), self.fontMetrics().height()
        painter.setPen(QColor(colours.grid_strong))
        painter.drawLine(QLineF(0, 0, self.width(), 0))
        painter.drawLine(QLineF(box.topLeft(), box.bottomLeft()))
        painter.setPen(QColor(colours.text))
        painter.drawText(QRectF(NAME_MARGIN, box.top(), box.left(), box.height()), LEFT, "Against\nusual")
        painter.setPen(QColor(colours.muted))
        for hz in (5, 15, 25) if box.height() >= 2.6 * line else (15,):
            y = box.bottom() - box.height() * hz / FREQUENCIES_HZ[-1]
            painter.drawText(QRectF(0, y - line / 2, box.left() - 4, line), RIGHT, f"{hz} Hz")
        key = QRectF(box.right() + 3, box.top() + 2, 5, box.height() - 4)
        painter.drawImage(key, _image(np.linspace(*_RANGE_DB, 64)[None]))
        for text, edge in (("1000×", Qt.AlignmentFlag.AlignTop), ("2×", Qt.AlignmentFlag.AlignBottom)):
            painter.drawText(QRectF(key.right() + 2, box.top(), 100, box.height()), edge, text)


def _image(values_db: NDArray[np.floating]) -> QImage:
    return spectra_image(values_db, _RANGE_DB, _palette(theme.current().paper, theme.current().dark))


@cache
def _palette(paper: str, dark: bool) -> NDArray[np.uint8]:
    """From the paper's own colour, so that usual EEG leaves no mark."""
    inks = ("#6b2f6b", "#e0662b", "#fff2a8") if dark else ("#fdc96b", "#d9441e", "#3d0a3f")
    colour_map = pg.ColorMap(np.linspace(0, 1, 4), [paper, *inks])
    return np.asarray(colour_map.getLookupTable(nPts=256, alpha=True), np.uint8)
