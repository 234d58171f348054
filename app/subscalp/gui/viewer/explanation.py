"""The detector's output for the page on screen, shared by the lanes and the weights beside the traces."""

from PySide6.QtCore import QObject, Signal

from subscalp.core.span_index import overlap_s
from subscalp.gui.session.session import Session
from subscalp.gui.viewer.detector_output import WEIGHTS, DetectorOutput, OutputReader


class Explanation(QObject):
    changed = Signal()
    """More has been analysed, or the threshold has moved. A page turn is not announced."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self._detection = session, session.detection
        self._reader = OutputReader(session.review)
        self.begun = False
        self._output: DetectorOutput | None = None
        self._stale = True
        for signal in (session.view.page_changed, session.view.display_changed, session.view.current_changed):
            signal.connect(self._forget)
        for signal in (session.coverage_changed, session.editor.events_changed):
            signal.connect(self._announce)

    def begin(self) -> None:
        """Called once the first page is up, which therefore does not wait for the HDF5 library."""
        self.begun = True
        self._announce()

    @property
    def wanted(self) -> bool:
        # The traces would give the confidence away.
        return self._session.view.layer_is_on("lanes") and not self._session.blind_to_confidence

    @property
    def output(self) -> DetectorOutput | None:
        """None until a detector has run."""
        if self._stale and self.begun:
            run, self._stale = self._detection.shown_run(), False
            self._output = (
                self._reader.read(run, self._session.view.page, self._session.view.current_id)
                if run
                else None
            )
        return self._output

    def weights(self, pointer_s: float | None) -> dict[str, float]:
        """By channel: at the pointer, else over the current event's part of the page, else over the page."""
        output, page, event = (
            self.output if self.wanted else None,
            self._session.view.page,
            self._session.view.current,
        )
        if output is None:
            return {}
        if pointer_s is not None:
            return output.mean_by_channel(WEIGHTS, pointer_s, pointer_s)
        if event and overlap_s(event, page) > 0:
            return output.mean_by_channel(WEIGHTS, event.onset_s, event.end_s - 1e-3)
        return output.mean_by_channel(WEIGHTS, page.start_s, page.end_s)

    def _forget(self) -> None:
        self._stale = True

    def _announce(self) -> None:
        self._stale = True
        self.changed.emit()
