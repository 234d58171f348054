"""Fitting the sensitivity to the page on screen: on request, and for each episode that is shown whole."""

import numpy as np
from PySide6.QtCore import QObject

from subscalp.core.span_index import overlap_s
from subscalp.gui.session.display import SENSITIVITIES_UV_MM
from subscalp.gui.session.session import Session
from subscalp.gui.viewer.page_plot import PagePlot
from subscalp.recordings.source_file import MICROVOLTS


def fitting_sensitivity(
    plot: PagePlot, clipped_percent: float = 0.5, rows_percent: float = 100
) -> float | None:
    """The finest step at which `rows_percent` of the traces keep to their rows.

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
        plot.frame.row_height / plot.millimetre_px()
    )
    return next((step for step in SENSITIVITIES_UV_MM if step >= needed), SENSITIVITIES_UV_MM[-1])


class WholeEpisodeFit(QObject):
    """A large seizure on one page would be a block of ink. The patient's sensitivity returns afterwards."""

    def __init__(self, session: Session, eeg: PagePlot) -> None:
        super().__init__(session)
        self._session, self._eeg = session, eeg
        self._patients_own: float | None = None
        self._fitted_to: str | None = None
        session.view.current_changed.connect(self._fit)
        session.view.display_changed.connect(self._restore)
        session.closing.connect(self._return_to_pages)

    def _fit(self) -> None:
        session = self._session
        if session.view.display.whole_episode and session.view.current_id != self._fitted_to:
            self._fitted_to = session.view.current_id
            step = self._patients_own = self._patients_own or session.view.display.sensitivity_uv_mm
            if session.view.current:  # a random page of the spot check, say, must not be drawn small
                # Not every trace, or blinks on a few would flatten the rest.
                fitted = fitting_sensitivity(self._eeg, clipped_percent=1.5, rows_percent=60)
                step = max(step, fitted or step)
            if step != session.view.display.sensitivity_uv_mm:
                session.view.set_display(sensitivity_uv_mm=step)

    def _return_to_pages(self) -> None:
        """A study reopens in pages, and one that began where the whole episode does would not show it."""
        session = self._session
        if session.view.display.whole_episode:
            session.view.set_display(whole_episode=False)
            if session.view.current and overlap_s(session.view.current, session.view.page) >= 0:
                session.view.select(session.view.current)

    def _restore(self) -> None:
        if self._patients_own and not self._session.view.display.whole_episode:
            own, self._patients_own, self._fitted_to = self._patients_own, None, None
            self._session.view.set_display(sensitivity_uv_mm=own)
