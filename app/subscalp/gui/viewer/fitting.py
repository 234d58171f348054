"""Fitting the sensitivity to the page on screen: on request, and for an episode too large for its rows."""

import numpy as np
from PySide6.QtCore import QObject, Qt

from subscalp.core.span_index import overlap_s
from subscalp.gui.session.display import SENSITIVITIES_UV_MM
from subscalp.gui.session.session import Session
from subscalp.gui.viewer.page_plot import PagePlot
from subscalp.recordings.source_file import MICROVOLTS

_MOST_ROWS_PERCENT = 60  # not every trace, or blinks on a few would flatten the rest
_ROW_SHARE = 0.75  # dense muscle fills its band with ink, so paper must be left between the rows


def fitting_sensitivity(
    plot: PagePlot, clipped_percent: float = 0.5, rows_percent: float = 100, row_share: float = 1.0
) -> float | None:
    """The finest step at which `rows_percent` of the traces keep to this share of their rows.

    `clipped_percent` of a trace's samples may stray on each side.
    """
    plot.prepare()
    spans_uv = [
        derivation.gain * np.ptp(np.nanpercentile(piece.samples, [clipped_percent, 100 - clipped_percent]))
        for derivation, row in zip(plot.session.view.display.montage.shown, plot.rows, strict=True)
        if row.unit == MICROVOLTS
        for piece in row.pieces
    ]
    if not spans_uv:
        return None
    needed = np.percentile(spans_uv, rows_percent, method="higher") / (
        row_share * plot.frame.row_height / plot.millimetre_px()
    )
    return next((step for step in SENSITIVITIES_UV_MM if step >= needed), SENSITIVITIES_UV_MM[-1])


class EpisodeFit(QObject):
    """A convulsion would be a block of ink. The patient's own sensitivity returns with other EEG."""

    def __init__(self, session: Session, eeg: PagePlot) -> None:
        super().__init__(session)
        self._view, self._eeg = session.view, eeg
        self._step = self._view.display.sensitivity_uv_mm
        self._fitted_for: object = None
        self._overruled_for: str | None = None
        """The episode for which the reviewer has chosen a sensitivity."""
        for signal in (self._view.page_changed, self._view.current_changed):
            signal.connect(self._fit)
        eeg.resized.connect(self._fit, Qt.ConnectionType.QueuedConnection)
        self._view.display_changed.connect(self._note_choice)

    def _note_choice(self) -> None:
        if self._view.display.sensitivity_uv_mm != self._step:
            self._step = self._view.display.sensitivity_uv_mm
            self._overruled_for = self._view.current_id if self._is_on_page() else None

    def _is_on_page(self) -> bool:
        return self._view.current is not None and overlap_s(self._view.current, self._view.page) >= 0

    def _fit(self) -> None:
        view, display = self._view, self._view.display
        if (situation := (view.page, view.current_id, self._eeg.height())) == self._fitted_for:
            return
        self._fitted_for = situation
        own = step = display.own_uv_mm or display.sensitivity_uv_mm
        on_page = self._is_on_page()
        if on_page and view.current_id == self._overruled_for:
            return
        self._overruled_for = None
        if display.whole_episode or (on_page and self._is_solid_at(own)):
            step = max(own, fitting_sensitivity(self._eeg, 1.5, _MOST_ROWS_PERCENT, _ROW_SHARE) or own)
        self._step, own_uv_mm = step, own if step != own else None
        if (step, own_uv_mm) != (display.sensitivity_uv_mm, display.own_uv_mm):
            view.set_display(sensitivity_uv_mm=step, own_uv_mm=own_uv_mm)

    def _is_solid_at(self, step: float) -> bool:
        """Whether a tenth of the samples would leave their rows."""
        return (fitting_sensitivity(self._eeg, 5, _MOST_ROWS_PERCENT) or step) > step
