"""Slips of the hand and the eye, none of which may change a verdict, a time or the count unnoticed."""

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QStatusTipEvent, QWheelEvent
from PySide6.QtWidgets import QApplication

from subscalp.core.event import ARTEFACT, Event, Verdict
from subscalp.gui.review.reviewer import ReviewerDialog
from subscalp.gui.session.settings import Settings
from subscalp.gui.session.tasks import WRITING_REPORT
from subscalp.review.queue import Selection
from tests.detection.fakes import propose
from tests.gui.driving import NO_MODIFIER
from tests.recordings.builders import write_edf

PROPOSALS = [(100, 12, 0.6), (200, 20, 0.95), (700, 10, 0.3)]
ACCEPTED, UNREVIEWED = Verdict.ACCEPTED, Verdict.UNREVIEWED


@pytest.fixture
def user(launch, small_study):
    user = launch(small_study, PROPOSALS)
    user.press("Space")
    return user


@pytest.fixture
def real(launch, example_study):
    return launch(example_study, [])


def verdicts(user):
    return [event.verdict for event in user.session.events]


def import_seizure(user, onset_s, duration_s):
    session = user.session
    session.editor.change(
        lambda: session.review.add_imported([Event(onset_s=onset_s, duration_s=duration_s)])
    )


def test_the_wheel_changes_no_verdict_label_or_threshold(user):
    user.press("A", "P", "show_event")
    details, before = user.workspace.panel("event"), user.session.events
    slider = user.workspace.panel("queue").threshold.slider
    at, down, phase = QPointF(5, 5), QPoint(0, -120), Qt.ScrollPhase.NoScrollPhase
    for control in (details.reason, details.kind, details.duration, slider):
        turn = QWheelEvent(at, at, QPoint(), down, Qt.MouseButton.NoButton, NO_MODIFIER, phase, False)
        QApplication.sendEvent(control, turn)
    assert (user.session.events, slider.value()) == (before, 50)


def test_a_key_meant_for_the_seizure_on_the_page_does_not_decide_another(user):
    user.press(*["PgDown"] * 2)
    assert "Not on this page" in user.workspace.card.source.text()
    user.press("A")
    assert (verdicts(user), user.session.view.page.start_s) == ([UNREVIEWED, UNREVIEWED], 70)
    user.press("PgDown", "A")  # from its aftermath
    assert verdicts(user) == [ACCEPTED, UNREVIEWED]


def test_an_event_off_the_page_is_not_deleted(user):
    user.session.view.go_to(400)
    user.press("S", "PgDown", "Del")
    assert len(user.session.events) == 3
    user.press("Del")
    assert len(user.session.events) == 2


def test_an_import_that_replaces_the_current_detection_becomes_current(user):
    import_seizure(user, 101, 12)
    assert (user.session.view.current.onset_s, len(user.session.events)) == (101, 2)


def test_marking_a_seizure_twice_is_said_and_the_pointer_does_not_cover_it(user):
    user.session.view.go_to(400)
    user.press("S", "S")
    assert user.status.startswith("Marked again, and counted once")
    assert verdicts(user) == [UNREVIEWED, UNREVIEWED, ACCEPTED]
    QApplication.sendEvent(user.window, QStatusTipEvent(user.workspace.card.buttons["accept"].statusTip()))
    assert not user.window.status.currentMessage()


def test_marked_edges_stop_where_the_eeg_does(real):
    session, gap = real.session, real.session.study.gaps[0]
    session.view.go_to(gap.end_s - 10)
    real.paint()
    real.mark(gap.end_s - 5, gap.end_s + 8)
    assert session.view.current.onset_s == pytest.approx(gap.end_s)
    real.drag(gap.end_s, gap.end_s + 3)
    assert real.status.startswith("Adjusted: seizure at Tue 22 Oct 2024  04:40:3")
    real.drag(gap.end_s + 3, gap.end_s - 7)
    assert (session.view.current.onset_s, session.view.current.duration_s) == pytest.approx(
        (gap.end_s, 8), abs=0.05
    )


def test_the_card_and_the_queue_tell_the_passes_of_the_repeated_hour_apart(real):
    headings = []
    for stretch in real.session.study.stretches[2:5]:
        real.session.editor.add(stretch.onset_s + 1, 5)
        headings.append(real.workspace.card.heading.text().partition("  ")[2])
    assert headings == ["23:59:11", "02:40:01 UTC+2", "02:10:01 UTC+1"]
    model = real.workspace.panel("queue").table.model()
    onsets = [model.index(row, 0).data() for row in range(model.rowCount())]
    assert onsets[-3:] == ["24 Oct 23:59:11", "27 Oct 02:40 1st", "27 Oct 02:10 2nd"]


def test_a_filter_is_not_mistaken_for_a_finished_review(user):
    user.session.queue.selection = Selection(window_s=(0, 150))
    user.session.queue_changed.emit()
    user.press("A")
    assert "filter" in user.status
    assert user.workspace.card.left.text() == "All 1 reviewed  ·  filtered"


def test_the_end_of_the_queue_says_what_comes_next(user):
    user.press("A", "R")
    assert "second look" in user.status
    user.session.view.select(None)
    user.until(lambda: user.session.second_look.ready)
    assert user.workspace.card.line.text().startswith("Press Space for the second look")


def test_one_undo_takes_back_a_verdict_with_its_type_and_says_so(user):
    user.press("Shift+A", "2", "Ctrl+Z")
    assert user.session.view.current.kind == "sz"
    assert user.status.endswith("is unreviewed.")


def test_the_ruler_s_reading_does_not_hide_a_narrow_row(launch, tmp_path, monkeypatch):
    write_edf(tmp_path / "scalp.edf", 60, rate_hz=64, labels=[f"E{number}" for number in range(18)])
    user, boxes = launch(tmp_path / "scalp.edf"), []
    monkeypatch.setattr("subscalp.gui.viewer.ruler.paint_caption", lambda _, box, *__: boxes.append(box))
    user.drag(10, 12, Qt.KeyboardModifier.ShiftModifier)
    assert boxes[-1].top() >= user.eeg.frame.row_height


def test_hidden_artefacts_cannot_be_selected(user):
    propose(user.session.review, [(95, 3, 0.9)], detector="chewing", kind=ARTEFACT)
    user.session.view.switch_layer("artefacts", False)
    user.paint()
    user.click_eeg(96)
    assert user.session.view.current.is_seizure


def test_enter_on_cancel_cancels_and_a_new_name_is_kept_at_once(user):
    user.press("reviewer")
    dialog = user.dialog(ReviewerDialog)
    dialog.name.setEditText("bo")
    user.activate(dialog)
    next(made for made in dialog.buttons.buttons() if made.text() == "Cancel").setFocus()
    user.press("Return")
    assert user.session.review.reviewer == "ann"
    user.press("reviewer")
    user.dialog(ReviewerDialog).name.setEditText("bo")
    user.press("Return")
    assert Settings().get("reviewer", "") == "bo"


@pytest.mark.parametrize("key", ["Ctrl+W", "Ctrl+Q", "F5"])
def test_closing_asks_while_the_report_is_being_written(user, key):
    task = user.session.tasks.start(lambda task: task.stop.wait(), title=WRITING_REPORT)
    user.press(key)
    assert "still being written" in user.message()
    assert not task.cancelled
