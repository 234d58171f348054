"""A spectrogram as one row of a plot."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QRectF
from PySide6.QtGui import QBrush, QColor

from subscalp.gui.session.display import Page
from subscalp.gui.viewer.page_frame import PageFrame
from subscalp.gui.viewer.strip import Row
from subscalp.gui.viewer.trends.time_plot import TimePlot
from subscalp.gui.widgets import theme
from subscalp.recordings.source_file import Samples
from subscalp.signals.spectra import FLOOR_DB, FREQUENCIES_HZ

_BAND_HZ = float(FREQUENCIES_HZ[0]) - 0.25, float(FREQUENCIES_HZ[-1]) + 0.25


@dataclass(frozen=True, eq=False)
class Spectrogram:
    period: Page
    power_db: Samples
    range_db: tuple[int, int]
    """The powers that take the darkest and the brightest colour."""

    @property
    def legend(self) -> str:
        return "Power: dark blue is {} dB over 1 µV²/Hz, and yellow {} dB.".format(*self.range_db)


def colour_range(power_db: Samples, least_db: int) -> tuple[int, int]:
    """Fit the colours to the data, since patients differ tenfold. Steps of 5 dB keep them steady in a pan."""
    live = power_db[power_db > FLOOR_DB + 10]
    low, high = (5 * round(db / 5) for db in (np.percentile(live, [3, 99.5]) if live.size else (-10, 25)))
    return low, max(high, low + least_db)


def show_spectrogram(plot: TimePlot, row: Row, box: QRectF, spectrogram: Spectrogram | None) -> None:
    """Placed by its own period, which differs from the plot's while a zoom is being computed."""
    _begin(plot, row, box, plot.hatching())
    plot.show_recorded(row, theme.current().paper)
    if spectrogram and (period := spectrogram.period).duration_s < 50 * plot.period.duration_s:
        row.decibels(spectrogram.power_db, (period.start_s, period.end_s), spectrogram.range_db, _viridis())
    plot.show_faults(row)


def show_pending(plot: TimePlot, row: Row, box: QRectF) -> None:
    """As dark as a spectrogram, so that the pane does not flash between one event and the next."""
    _begin(plot, row, box, QBrush(QColor(*_viridis()[50].tolist())))


def _begin(plot: TimePlot, row: Row, box: QRectF, ground: QBrush) -> None:
    line = plot.fontMetrics().height()
    step_hz = next((step for step in (5, 10) if box.height() * step / _BAND_HZ[1] > 0.95 * line), 20)
    ticks_hz = range(step_hz, 31, step_hz)
    ticks = {float(hz): f"{hz} Hz" if hz == ticks_hz[-1] else str(hz) for hz in ticks_hz}
    row.begin(PageFrame(plot.period, box), _BAND_HZ, ticks, ground)


@cache
def _viridis() -> NDArray[np.uint8]:
    """It rises steadily in lightness, and so reads the same without colour vision."""
    return np.asarray(pg.colormap.get("viridis").getLookupTable(nPts=256), np.uint8)
