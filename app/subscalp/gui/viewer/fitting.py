"""Fitting the sensitivity to the page on screen: on request, and for an episode too large for its rows."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, Qt

from subscalp.core.span_index import overlap_s
from subscalp.gui.session.display import SENSITIVITIES_UV_MM
from subscalp.gui.session.session import Session
from subscalp.gui.viewer.page_plot import PagePlot
from subscalp.recordings.source_file import MICROVOLTS
from subscalp.recordings.study import Piece

_ROW_SHARE = 0.85  # dense muscle fills its band with ink, so paper must be left between the rows
_ALIKE_WITHIN = 3  # times the smaller traces
_SHRUNK_FROM = 2  # times its room, while a coarser sensitivity is left


def _sample_range_uv(piece: Piece, clipped_percent: float) -> float:
    return float(np.ptp(np.nanpercentile(piece.samples, [clipped_percent, 100 - clipped_percent])))


def _sustained_range_uv(piece: Piece) -> float:
    """What 95% of seconds keep within, peak to peak: a tonic phase sets it, but no brief jerk."""
    starts = np.arange(0, len(piece.samples), max(1, round(piece.rate_hz)))
    ranges_uv = np.fmax.reduceat(piece.samples, starts) - np.fmin.reduceat(piece.samples, starts)
    return float(np.percentile(np.nan_to_num(ranges_uv), 95))


def _needed_uv_mm(plot: PagePlot, range_uv: Callable[[Piece], float]) -> dict[str, float]:
    """By channel, the sensitivity at which this measure of its size fills the row."""
    plot.prepare()
    row_mm = plot.frame.row_height / plot.millimetre_px()
    return {
        trace.channel: trace.gain * max(map(range_uv, row.pieces)) / row_mm
        for trace, row in zip(plot.session.view.display.montage.shown, plot.rows, strict=True)
        if row.unit == MICROVOLTS and row.pieces
    }


def _step_for(needed_uv_mm: float) -> float:
    return next((step for step in SENSITIVITIES_UV_MM if step >= needed_uv_mm), SENSITIVITIES_UV_MM[-1])


def fitting_sensitivity(plot: PagePlot) -> float | None:
    """The finest step at which every trace keeps to its row."""
    needed = _needed_uv_mm(plot, partial(_sample_range_uv, clipped_percent=0.5))
    return _step_for(max(needed.values())) if needed else None


class EpisodeFit(QObject):
    """A convulsion would be a block of ink. The patient's own sensitivity returns with other EEG.

    The scale follows the smaller traces, and a much larger one is shrunk alone: a loose contact on one
    channel must not flatten a seizure on the other.
    """

    def __init__(self, session: Session, eeg: PagePlot) -> None:
        super().__init__(session)
        self._view, self._eeg = session.view, eeg
        self._step = self._view.display.sensitivity_uv_mm
        self._fitted_for: object = None
        self._manual_for: str | None = None
        """The episode for which the reviewer has chosen a sensitivity."""
        for signal in (self._view.page_changed, self._view.current_changed):
            signal.connect(self._fit)
        eeg.resized.connect(self._fit, Qt.ConnectionType.QueuedConnection)
        self._view.display_changed.connect(self._note_choice)

    def _note_choice(self) -> None:
        if self._view.display.sensitivity_uv_mm != self._step:
            self._step = self._view.display.sensitivity_uv_mm
            self._manual_for = self._view.current_id if self._is_on_page() else None

    def _is_on_page(self) -> bool:
        return self._view.current is not None and overlap_s(self._view.current, self._view.page) >= 0

    def _fit(self) -> None:
        view, display, on_page = self._view, self._view.display, self._is_on_page()
        if (situation := (view.page, view.current_id, self._eeg.height())) == self._fitted_for:
            return
        self._fitted_for = situation
        if on_page and view.current_id == self._manual_for:
            return
        self._manual_for, own = None, display.own_uv_mm or display.sensitivity_uv_mm
        is_due = display.whole_episode or (on_page and self._overflows_at(own))
        self._step, shrunk = self._fitted(own) if is_due else (own, ())
        own_uv_mm = own if self._step != own or shrunk else None
        if (self._step, own_uv_mm, shrunk) != (display.sensitivity_uv_mm, display.own_uv_mm, display.shrunk):
            view.set_display(sensitivity_uv_mm=self._step, own_uv_mm=own_uv_mm, shrunk=shrunk)

    def _overflows_at(self, step: float) -> bool:
        """Whether a tenth of a trace's samples would leave its row."""
        needed = _needed_uv_mm(self._eeg, partial(_sample_range_uv, clipped_percent=5))
        return any(each > step for each in needed.values())

    def _fitted(self, own: float) -> tuple[float, tuple[tuple[str, int], ...]]:
        needed = _needed_uv_mm(self._eeg, lambda piece: _sustained_range_uv(piece) / _ROW_SHARE)
        needs = np.array(list(needed.values()) or [0.0])
        alike = needs[needs <= _ALIKE_WITHIN * max(own, np.percentile(needs, 40, method="lower"))]
        step = max(own, _step_for(np.percentile(alike, 75, method="higher")))
        limit = step if step == SENSITIVITIES_UV_MM[-1] else _SHRUNK_FROM * step
        return step, tuple((name, math.ceil(each / step)) for name, each in needed.items() if each > limit)
