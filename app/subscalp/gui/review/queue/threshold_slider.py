"""How many proposals a day the detector makes. Moving it needs no new run."""

from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtWidgets import QGridLayout, QSlider, QWidget

from subscalp.core.intervals import DAY_S
from subscalp.core.wording import counted, duration_text
from subscalp.detection.discovery import detector_title
from subscalp.gui.session.session import Session
from subscalp.gui.widgets.basic import ElidedLabel, button, combo_box, fill_box, tight, without_wheel
from subscalp.review.episodes.grouping import detection_chains

_APPLY_MS = 60


class ThresholdSlider(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._counted: tuple[str, float, float] | None = None
        self.reading = ElidedLabel()
        self.detector = combo_box("Whose threshold the slider moves")
        self.detector.activated.connect(self._show_threshold)
        self.slider = without_wheel(QSlider(Qt.Orientation.Horizontal))
        self.slider.setRange(1, 99)
        self.slider.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.slider.setAccessibleName("Proposals a day")
        self.slider.setToolTip("Right proposes more, left fewer. Events that have a verdict stay.")
        self.reset = button("Reset", self._reset, "Go back to the model's own threshold")
        self.reset.setStyleSheet("padding: 1px 8px")
        # While the handle is dragged, the proposals follow as often as the store can keep up.
        self._applying = QTimer(self, singleShot=True, interval=_APPLY_MS)
        self._applying.timeout.connect(self._apply)
        self.slider.valueChanged.connect(self._moved)
        grid = tight(QGridLayout(self), 4)
        grid.addWidget(self.detector, 0, 0, 1, 2)
        grid.addWidget(self.reading, 1, 0)
        grid.addWidget(self.reset, 1, 1)
        grid.addWidget(self.slider, 2, 0, 1, 2)
        grid.setColumnStretch(0, 1)
        for signal in (session.coverage_changed, session.reviewer_changed):
            signal.connect(self._list_detectors)
        session.editor.events_settled.connect(self._show_threshold)
        session.closing.connect(self._applying.stop)
        QTimer.singleShot(0, self, self._list_detectors)
        self.hide()

    def _list_detectors(self) -> None:
        if self._session.signalsBlocked():  # the study has closed since this was scheduled
            return
        names = [run.detector for run in self._session.review.results.runs() if run.kind == "sz"]
        if names != [self.detector.itemData(row) for row in range(self.detector.count())]:
            titles = {name: f"Threshold of {detector_title(name)}" for name in names}
            fill_box(self.detector, titles, names[-1] if names else None)
        self.detector.setVisible(len(names) > 1)
        self.setVisible(bool(names) and not self._session.blind_to_confidence)
        if not (self._session.detection.running and self._counted):
            self._show_threshold()

    def _show_threshold(self) -> None:
        if name := self.detector.currentData():
            threshold = self._session.review.results.threshold(name)
            if (inputs := (name, threshold, self._session.detection.analysed_s)) != self._counted:
                self._counted = inputs
                proposals = len(detection_chains(self._session.review.results.detections(name, threshold)))
                self.reading.setText(_rate_text(proposals, self._session.detection.analysed_s))
            if not self._applying.isActive():
                with QSignalBlocker(self.slider):
                    self.slider.setValue(100 - round(threshold * 100))

    def _moved(self) -> None:
        if not self._applying.isActive():
            self._applying.start()

    def _apply(self) -> None:
        self._set((100 - self.slider.value()) / 100)

    def _reset(self) -> None:
        self._applying.stop()
        self._set(None)

    def _set(self, threshold: float | None) -> None:
        review, name = self._session.review, self.detector.currentData()
        self._session.editor.change(lambda: review.results.set_threshold(name, threshold))
        self._show_threshold()


def _rate_text(proposals: int, analysed_s: float) -> str:
    if analysed_s < DAY_S:
        return f"{counted(proposals, 'proposal')} in {duration_text(analysed_s)}"
    rate = proposals * DAY_S / analysed_s
    return f"{rate:,.{int(rate < 10)}f} proposals a day"
