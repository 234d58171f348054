"""The whole loop in the real window, with the default detector's networks."""

import re
import threading

import pytest
from PySide6.QtWidgets import QLabel

from subscalp.core.event import Verdict
from subscalp.detection import discovery
from subscalp.scanning.patient_model import current_detector
from subscalp.scanning.versions import Versions
from subscalp_training.data.corpus import read_corpus
from subscalp_training.finetune import head_training
from tests.learning.patients import (
    PLAIN,
    SUBTLE,
    LoudTuner,
    allow_short_rounds,
    hits,
    install_loud,
    mark,
    scan,
    write_visit,
)

PLAINS, SUBTLES = [100, 400], [250, 550, 700, 86_460]


@pytest.fixture
def study(tmp_path, monkeypatch):
    allow_short_rounds(monkeypatch)
    write_visit(tmp_path / "study", {60: SUBTLE}, minutes=3, day=1)
    return write_visit(tmp_path / "study", dict.fromkeys(PLAINS, PLAIN) | dict.fromkeys(SUBTLES[:3], SUBTLE))


@pytest.fixture
def one_fold(shipped_detectors_load_once, monkeypatch):
    """A round takes as long as the model has members. tests/training fine-tunes all of them."""
    make = discovery._made

    def made(plugin, model, device):
        detector = make(plugin, model, device)
        return detector if model else detector.out_of_fold(0)

    monkeypatch.setattr(discovery, "_made", made)
    monkeypatch.setattr(head_training, "_STEPS", 60)


def detect(user):
    user.press("detect")
    user.finish_tasks()


def add_seizure(user, onset_s):
    user.session.view.go_to(onset_s - 5)
    user.paint()
    user.mark(onset_s, onset_s + 20)


def fine_tune(user):
    user.press("fine_tune")
    user.finish_tasks()
    return user.workspace.panel("fine_tuning")


def waiting(user):
    return [event for event in user.session.events if event.verdict == Verdict.UNREVIEWED]


def test_review_fine_tune_compare_adopt_and_go_back(launch, study, one_fold):
    user = launch(study)
    detect(user)
    assert "needs 1 accepted seizure" in fine_tune(user).notice.text()
    user.press("show_eeg", "A", "A")
    for onset_s in SUBTLES[:3]:
        add_seizure(user, onset_s)
    judged = user.session.events
    assert [event.verdict for event in judged] == [Verdict.ACCEPTED] * 5

    panel = fine_tune(user)
    assert panel.comparison.title.text() == "Version 1 is ready to adopt", panel.comparison.result.text()
    in_sight = " ".join(each.text() for each in panel.findChildren(QLabel) if each.isVisible())
    assert not re.search(r"Brier|guard|[0-9a-f]{8}", in_sight)
    outcomes = [row[-1] for row in panel.comparison.labels.texts]
    assert outcomes.count("Now found") >= 2
    assert (
        f"finds {2 + outcomes.count('Now found')} of 5 seizures (before: 2)" in panel.comparison.result.text()
    )
    assert not waiting(user)

    user.click(panel.adopt)
    user.finish_tasks()
    [proposal] = waiting(user)
    review = user.session.review
    assert hits([proposal], SUBTLES[3:]) == [True]
    assert proposal.detector_version == Versions(review, current_detector(review)).get(1).model_version
    assert panel.table.texts[0] == ["Version 1", "5 seizures, 0 rejected", "✓ In use"]

    user.click(panel.back)
    user.finish_tasks()
    assert "the shipped model" in panel.in_use.text()
    assert [(e.id, e.verdict, e.onset_s) for e in user.session.events] == [
        (e.id, e.verdict, e.onset_s) for e in judged
    ]


def test_a_model_from_deliberately_wrong_labels_cannot_be_adopted(launch, study, one_fold):
    user = launch(study)
    detect(user)
    user.press("R", "R")
    for onset_s in (20, 300, 600):
        add_seizure(user, onset_s)
    panel = fine_tune(user)
    assert panel.comparison.title.text() == "Version 1 cannot be adopted"
    assert not panel.adopt.isVisible()
    assert "the shipped model" in panel.in_use.text()


def test_the_window_stays_usable_and_a_round_can_be_cancelled(launch, study, tmp_path, monkeypatch):
    install_loud(tmp_path / "plugin", monkeypatch)
    released, fit = threading.Event(), LoudTuner.fit
    monkeypatch.setattr(LoudTuner, "fit", lambda *given: released.wait(60) and fit(*given))
    user = launch(study)
    scan(user.session.review, "loud")
    mark(user.session.review, [100])
    user.press("fine_tune")
    panel = user.workspace.panel("fine_tuning")
    user.until(lambda: panel.progress.value() >= 50)
    user.click(panel.cancel)
    released.set()
    user.finish_tasks()
    assert "cancelled" in user.status
    assert [row[0] for row in panel.table.texts] == ["Shipped"]


def test_judged_events_go_to_a_training_corpus(launch, study, tmp_path):
    user = launch(study, proposals=[])
    user.session.editor.add(SUBTLES[0], 20)
    user.will_choose(tmp_path / "corpus")
    user.window.action_set["export_corpus"].trigger()
    user.finish_tasks()
    assert sum(len(case.seizures) for case in read_corpus(tmp_path / "corpus")) == 1
