"""The detector's reasons: lanes, brackets and channel weights."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QColor, QContextMenuEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from subscalp.core.event import ARTEFACT
from subscalp.detection.plugin import Analysis, Detection, Detector, DetectorInfo, Trace
from subscalp.gui.viewer.lanes.kinds import scale_of
from subscalp.gui.widgets import theme
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from subscalp.scanning.job import DetectionJob
from tests.detection.fakes import propose
from tests.gui.driving import LEFT, NO_MODIFIER, pixels
from tests.recordings.builders import write_edf

CHAINS = ["FP1-F7", "F7-T7", "T7-P7", "P7-O1", "FP2-F8", "F8-T8", "T8-P8", "P8-O2"]


class Centred(Detector):
    """Finds 24 s around 112.5 s, with most weight on the second channel, and a weak candidate later."""

    name = "centred"
    description = "Made up."
    info = DetectorInfo(rate_hz=8, context_s=1, threshold=0.4)
    with_confidence = False

    def analyse(self, signal, channels):
        seconds = np.arange(signal.shape[1] // 8)
        during = (seconds >= 100) & (seconds < 125)
        traces = {
            "centre": Trace(values=0.7 * np.exp(-np.square((seconds - 112) / 4))),
            "duration": Trace(values=np.where(during, 24.0, 8.0), unit="s", limits=(0, 250)),
            "probability": Trace(values=np.full(len(seconds), 0.8)),
        }
        if self.with_confidence:
            traces["confidence"] = Trace(values=np.where(during, 0.9, 0.25))
        weights = np.full((len(channels), len(seconds)), 1 / len(channels))
        weights[:, during] = 0.3 / (len(channels) - 1)
        weights[1, during] = 0.7
        found = [
            Detection(onset_s=100, duration_s=25, confidence=0.9),
            Detection(onset_s=200, duration_s=10, confidence=0.2),
        ]
        return Analysis(detections=found, traces=traces, channel_weights=weights)


@pytest.fixture
def analysed(launch, tmp_path):
    def analysed(labels=("A", "B"), with_confidence=False):
        path, detector = write_edf(tmp_path / "a.edf", 300, rate_hz=32, labels=labels), Centred()
        detector.with_confidence = with_confidence
        with Review(open_study(path)) as review:
            list(DetectionJob(review, detector, None).steps())
        user = launch(path)
        user.press("Space")
        return user

    return analysed


def box_of(user, name):
    return next(box for lane, box in user.workspace.lanes.boxes().items() if lane.name == name)


def names(user):
    return [lane.name for lane in user.workspace.lanes.shown]


def test_the_pointer_reads_each_lane_and_the_weights(analysed):
    user = analysed()
    lanes = user.workspace.lanes
    user.hover(112.5)
    assert lanes.readings() == {
        "confidence": "0.90",
        "centre": "0.70",
        "duration": "24 s",
        "probability": "0.80",
    }
    QTest.mouseMove(lanes.viewport(), QPoint(user.point(80).x(), 40))
    assert lanes.readings() == {"confidence": "", "centre": "", "duration": "", "probability": "0.80"}
    assert user.eeg.row_weights() == {0: 0.5, 1: 0.5}
    user.hover(None)
    assert user.eeg.row_weights() == pytest.approx({0: 0.3, 1: 0.7}, abs=0.001)


def test_the_bracket_spans_the_detection_and_duration_is_scaled_to_the_page(analysed):
    user = analysed()
    lanes = user.workspace.lanes
    [bracket] = lanes.brackets()
    assert (bracket.onset_s, bracket.end_s) == (100, 125)
    upper_edge = pixels(lanes)[round(box_of(user, "confidence").top() / 2) - 5]
    ink = np.flatnonzero((upper_edge == QColor(theme.current().accent).getRgb()[:3]).all(axis=1))
    assert [user.eeg.frame.time(x) for x in ink[[0, -1]]] == pytest.approx([100, 125], abs=0.2)
    assert scale_of(lanes.shown[2], user.workspace.explanation.output) == (0, 30)
    box = box_of(user, "duration")
    rows = pixels(lanes)[round(box.top()) : round(box.bottom())]
    inked = np.flatnonzero((rows == QColor(theme.current().accent).getRgb()[:3]).all(axis=2).any(axis=0))
    assert [user.eeg.frame.time(x) for x in inked[[0, -1]]] == pytest.approx([100, 125], abs=0.2)
    user.session.view.go_to(120, 10)  # the centre is off this page
    assert lanes.brackets() == [bracket]


@pytest.mark.parametrize("with_confidence", [False, True])
def test_the_threshold_is_drawn_where_it_applies_and_follows_the_slider(analysed, with_confidence):
    user = analysed(with_confidence=with_confidence)
    lanes, session = user.workspace.lanes, user.session
    assert ("probability" in names(user)) is not with_confidence

    def dashed_share():
        """How far up its lane the one dashed line is."""
        user.paint()
        columns = slice(user.point(85).x(), user.point(95).x())
        dark = (pixels(lanes)[:, columns] == QColor(theme.current().text).getRgb()[:3]).all(axis=2)
        [y] = np.flatnonzero(dark.mean(axis=1) > 0.4)
        box = box_of(user, "confidence")
        return (box.bottom() - 1 - y) / (box.height() - 8)  # the top of the scale is 7 pixels down

    assert dashed_share() == pytest.approx(0.4, abs=0.03)
    session.editor.change(lambda: session.review.results.set_threshold("centred", 0.75))
    assert dashed_share() == pytest.approx(0.75, abs=0.03)
    session.view.go_to(190)
    user.paint()
    user.hover(205)
    assert lanes.readings()["confidence"] == ("0.25" if with_confidence else "0.20")
    assert not lanes.brackets()


def test_lanes_resize_and_hide_and_stay_so(analysed, launch, tmp_path):
    user = analysed()
    lanes, before = user.workspace.lanes, box_of(user, "centre")
    assert before.height() >= 2 * lanes.fontMetrics().height()
    border = QPoint(400, round(before.top()))
    QTest.mousePress(lanes.viewport(), LEFT, NO_MODIFIER, border)
    QTest.mouseMove(lanes.viewport(), border - QPoint(0, 50))
    QTest.mouseRelease(lanes.viewport(), LEFT, NO_MODIFIER, border)
    user.paint()
    assert box_of(user, "centre").height() == pytest.approx(before.height() + 50, abs=2)
    user.click(lanes, QPoint(lanes.width() - 12, round(box_of(user, "duration").top()) + 10))
    user.window.close()

    user = launch(tmp_path / "a.edf")
    user.paint()
    assert names(user) == ["confidence", "centre", "probability"]
    assert box_of(user, "centre").height() == pytest.approx(before.height() + 50, abs=3)
    QApplication.sendEvent(
        user.workspace.lanes.viewport(), QContextMenuEvent(QContextMenuEvent.Reason.Mouse, border, border)
    )
    user.choose_from_menu("Duration")
    assert "duration" in names(user)


def test_a_weight_stands_beside_its_own_trace_whatever_the_montage(analysed):
    user = analysed(CHAINS)

    def heaviest():
        weights = user.eeg.row_weights()
        return user.eeg.rows[max(weights, key=weights.get)].label if weights else None

    assert (user.session.view.display.montage.name, heaviest()) == ("Longitudinal bipolar", "F7-T7")
    assert "channel weights" not in names(user)
    user.session.view.set_display(montage=user.session.view.display_memory.montages[0])  # spelt in capitals
    user.paint()
    assert (len(user.eeg.row_weights()), heaviest()) == (8, "F7-T7")
    user.show_channels("Fp1-T7")
    assert heaviest() is None
    user.hover(110)
    assert user.workspace.lanes.readings()["channel weights"].startswith("F7-T7 0.70")


def test_a_blind_reviewer_sees_no_weight_and_an_artefact_detector_takes_no_lane(analysed):
    user = analysed()
    propose(user.session.review, [], detector="chewing", kind=ARTEFACT)
    user.session.coverage_changed.emit()
    assert user.workspace.explanation.output.run.detector == "centred"
    user.press("next_lanes")
    assert (user.workspace.explanation.output.run.detector, names(user)) == ("chewing", ["confidence"])
    user.press("next_lanes")
    user.session.work_as("bo", blind_to_others=False, blind_to_confidence=True)
    assert not user.eeg.row_weights()
    assert not user.workspace.lanes.isVisible()
