"""The window's side of detection, with plugins that it has never heard of."""

import json
import threading
from importlib.metadata import EntryPoint

import numpy as np
import pytest

from subscalp.detection import discovery, runner
from subscalp.detection.plugin import Analysis, Detection, Detector, DetectorInfo, Trace
from subscalp.gui.review.detectors import DetectorDialog
from tests.recordings.builders import write_edf


class Stepped(Detector):
    """Analyses a part only when the test lets it, and finds an event 100 s into what it is given."""

    name = "stepped"
    description = "Waits for the test."

    def __init__(self, *, model=None, device="auto"):
        super().__init__(model=model, device=device)
        self.info = DetectorInfo(rate_hz=8, context_s=1, model_card="# Made up\nFor *tests*.")

    def analyse(self, signal, channels):
        assert threading.current_thread() is not threading.main_thread()
        self.calls.append((self.model, self.device, tuple(channels)))
        assert self.permits.acquire(timeout=30)
        steps = signal.shape[1] // 8
        traces = {"wiggle": Trace(values=np.full(steps, 3.0), unit="Hz", limits=(0, 4))}
        found = [Detection(onset_s=100, duration_s=10, confidence=0.9)]
        return Analysis(detections=found, traces=traces, channel_weights=np.ones((len(signal), steps)))


class Failing(Stepped):
    name = "failing"

    def analyse(self, signal, channels):
        raise ZeroDivisionError("a plugin's own fault")


class Muscle(Stepped):
    name = "muscle"
    kind = "artefact"


@pytest.fixture(autouse=True)
def plugins(monkeypatch):
    values = {"default": "Stepped", "stepped": "Stepped", "failing": "Failing", "absent": "Absent"}
    values["muscle"] = "Muscle"
    entries = {
        name: EntryPoint(name, f"{__name__}:{value}", discovery.GROUP) for name, value in values.items()
    }
    monkeypatch.setattr(discovery, "_entries", entries.copy)
    monkeypatch.setattr(runner, "CHUNK_S", 600.0)
    monkeypatch.setattr(Stepped, "permits", threading.Semaphore(0), raising=False)
    monkeypatch.setattr(Stepped, "calls", [], raising=False)


@pytest.fixture
def study(tmp_path):
    write_edf(tmp_path / "study" / "first.edf", 1800, rate_hz=64, labels=["A", "B"])
    return tmp_path / "study"


def test_events_appear_while_it_runs_and_a_pause_loses_nothing(launch, study):
    user = launch(study)
    detection, button = user.session.detection, user.window.action_set["detect"]
    user.press("detect")
    Stepped.permits.release()
    user.until(lambda: user.session.view.current and len(Stepped.calls) == 2)
    assert (detection.running, button.iconText(), user.session.view.page.start_s) == (True, "Pause", 70)
    user.until(lambda: [lane.title for lane in user.workspace.lanes.shown] == ["Confidence", "Wiggle"])
    user.press("A", "detect")
    Stepped.permits.release()
    user.until(lambda: not detection.running)
    assert (button.iconText(), detection.unanalysed_s) == ("Resume", pytest.approx(600))
    assert "10 min not analysed" in user.workspace.card.coverage.text()

    Stepped.permits.release(10)
    user.press("detect")
    user.until(lambda: not detection.running)
    assert (len(Stepped.calls), detection.unanalysed_s) == (3, 0)
    assert [event.verdict for event in user.session.events] == ["accepted", "unreviewed", "unreviewed"]


def test_reloading_takes_in_a_new_file_and_analyses_it_alone(launch, study):
    user = launch(study)
    Stepped.permits.release(10)
    user.press("detect")
    user.until(lambda: not user.session.detection.running)
    start = user.session.study.clock(86_400).replace(tzinfo=None)
    write_edf(study / "second.edf", 300, rate_hz=64, labels=["A", "B"], start=start, seed=1)
    user.press("F5")
    user.until(lambda: user.workspace and len(user.session.events) == 4)
    assert len(Stepped.calls) == 4


def test_closing_during_detection_waits_for_the_worker(launch, study):
    user = launch(study)
    user.click(user.workspace.card.detect)
    user.until(lambda: Stepped.calls)
    (later := threading.Timer(0.1, Stepped.permits.release)).start()
    user.window.close()
    later.join()
    assert len(Stepped.calls) == 1
    assert not [thread for thread in threading.enumerate() if thread.name == "subscalp-task"]
    assert launch(study).workspace.session.detection.analysed_s == pytest.approx(600)


def test_choosing_a_model_folder_its_channels_and_its_device(launch, study, tmp_path):
    (model := tmp_path / "model").mkdir()
    (model / "model.json").write_text(json.dumps({"format": 1, "detector": "stepped"}))
    user = launch(study)
    user.press("choose_detector")
    dialog = user.dialog(DetectorDialog)
    user.until(lambda: dialog.card.toPlainText().startswith("Made up\nFor tests."))
    assert dialog.card.toPlainText().endswith("model version 1.")
    user.press("Down")
    user.until(lambda: "could not be imported" in dialog.card.toPlainText())
    assert not dialog.ok.isEnabled()
    user.will_choose(study)
    user.press("Alt+M")
    assert "not a model folder" in user.message()
    user.will_choose(model)
    user.press("Alt+M")
    dialog.channels.setFocus()
    user.press("Home", "Space")
    dialog.device.setCurrentIndex(dialog.device.findData("cpu"))
    Stepped.permits.release(10)
    user.click(dialog.ok)
    user.finish_tasks()
    assert set(Stepped.calls) == {(model, "cpu", ("B",))}
    choice = user.session.detection.choice
    user.window.close()
    assert launch(study).workspace.session.detection.choice == choice


def test_a_plugin_that_raises_is_reported_and_the_review_goes_on(launch, study):
    user = launch(study)
    user.press("choose_detector", "End", "Up", "Return")
    assert "a plugin's own fault" in user.message()
    user.press("S")
    assert len(user.session.events) == 1


def test_an_artefact_detector_neither_fills_the_queue_nor_counts_as_analysis(launch, study):
    user = launch(study)
    Stepped.permits.release(10)
    user.press("choose_detector", "End", "Return")
    user.finish_tasks()
    assert (len(user.session.events), user.session.queue.events()) == (3, [])
    assert user.session.detection.analysed_s == 0
    user.press("detect")
    user.finish_tasks()
    assert [event.detector for event in user.session.queue.events()] == ["stepped"] * 3


def test_the_first_proposal_does_not_take_a_reviewer_who_has_moved(launch, study):
    user = launch(study)
    user.press("detect", "Right")
    Stepped.permits.release(10)
    user.finish_tasks()
    assert (user.session.view.current, user.session.view.page.start_s) == (None, 3)
