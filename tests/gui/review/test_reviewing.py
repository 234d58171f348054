"""Verdicts, edits, labels and the queue, through the window."""

import json
import sqlite3
import time
from datetime import timedelta

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from subscalp.core.errors import StoreError
from subscalp.core.event import ARTEFACT, BUTTON, MARKER, Event, Verdict
from subscalp.gui.patient.lists.export_events import ExportDialog
from subscalp.gui.review.queue.filters import FilterDialog
from subscalp.gui.review.reviewer import ReviewerDialog
from subscalp.gui.session import tasks
from subscalp.gui.viewer.display_bar import DisplayBar
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from subscalp.review.store.database import Database
from subscalp.simulation.simulator import START, simulate_study
from tests.detection.fakes import propose
from tests.gui.driving import LEFT, NO_MODIFIER
from tests.recordings.builders import write_edf

PROPOSALS = [(100, 12, 0.6), (300, 20, 0.95), (500, 8, 0.8), (700, 10, 0.3)]
ACCEPTED, REJECTED, UNSURE, UNREVIEWED = (
    Verdict.ACCEPTED,
    Verdict.REJECTED,
    Verdict.UNSURE,
    Verdict.UNREVIEWED,
)


@pytest.fixture
def user(launch, small_study):
    user = launch(small_study, PROPOSALS)
    user.press("Space")
    return user


def verdicts(review):
    return [event.verdict for event in review.events()]


def test_each_verdict_is_on_disk_and_moves_on_with_a_lead_in(user, small_study):
    assert user.session.view.page.start_s == 70
    user.press("A")
    with Review(open_study(small_study), reviewer="ann") as on_disk:
        assert verdicts(on_disk) == [ACCEPTED, UNREVIEWED, UNREVIEWED]
    assert user.session.view.page.start_s == 270
    user.press("R", "U")
    assert verdicts(user.session.review) == [ACCEPTED, REJECTED, UNSURE]
    assert user.workspace.card.left.text() == "All 3 reviewed"
    user.press("Ctrl+Z", "Ctrl+Z")
    assert verdicts(user.session.review) == [ACCEPTED, UNREVIEWED, UNREVIEWED]
    assert user.session.view.current.onset_s == 300
    user.press("redo", "P", "Backspace")
    assert verdicts(user.session.review) == [UNREVIEWED, REJECTED, UNREVIEWED]


def test_no_verdict_is_given_on_an_event_that_is_out_of_sight(user):
    user.press("End", "A")
    assert ACCEPTED not in verdicts(user.session.review)
    assert user.session.view.page.start_s == 70
    assert not user.window.action_set["accept"].autoRepeat()


def test_a_verdict_that_is_not_stored_does_not_move_on(user, monkeypatch):
    def full(*_):
        raise StoreError("review.sqlite: the disk is full.")

    with monkeypatch.context() as patch:
        patch.setattr(Database, "insert", full)
        user.press("A")
        assert "disk is full" in user.message()
    assert (user.session.view.current.onset_s, user.session.view.current.verdict) == (100, UNREVIEWED)
    user.press("A")
    assert verdicts(user.session.review)[0] is ACCEPTED


def test_clicks_only_offer_a_seizure_and_its_button_adds_it(user):
    user.session.view.go_to(800)
    user.paint()
    user.click_eeg(824)
    user.click_eeg(824)
    assert len(user.session.events) == 3
    user.click(user.eeg.viewport(), user.eeg.pending_button.center().toPoint())
    added = user.session.view.current
    assert (added.onset_s, added.duration_s, added.verdict) == (pytest.approx(824, abs=0.05), 0, ACCEPTED)
    user.press("Del")
    assert len(user.session.events) == 3


def test_each_of_two_overlapping_events_can_be_selected(user):
    user.press("R", "P")
    user.session.editor.change(lambda: propose(user.session.review, [(102, 50, 0.9)], version="2"))
    user.paint()
    first, second = (mark.tag for mark in user.eeg.marks)
    assert not first.intersects(second)
    selected = {user.click_eeg(105) or user.session.view.current.id for _ in range(3)}
    assert len(selected) >= 2


def test_adding_and_labelling_with_the_keyboard_alone(user):
    user.session.view.go_to(800, 30)
    user.press("S", *["Shift+Right"] * 10, "O", "add_marker")
    seizure, marker = user.session.review.events(800, 830)
    assert (seizure.onset_s, seizure.duration_s) == pytest.approx((815, 2))
    assert (marker.kind, marker.onset_s, marker.duration_s) == (MARKER, pytest.approx(817), 0)
    user.press("A")
    assert user.session.view.current.verdict is UNREVIEWED

    user.press("Space", "Shift+R", "1", "Shift+A", "4", "P", "C")
    user.type("a <b>rare</b> one")
    user.press("Return")
    chewing, typed = user.session.events[:2]
    assert (chewing.verdict, chewing.reason) == (REJECTED, "Chewing")
    assert (typed.verdict, typed.kind, typed.comment) == (ACCEPTED, "sz_foc_ia", "a <b>rare</b> one")
    assert user.eeg.hasFocus()
    details = user.workspace.panel("event")
    details.channel_menu.aboutToShow.emit()
    details.channel_menu.actions()[2].trigger()
    history = details.history.toPlainText()
    for words in ("Proposed by bursts", "ann: accepted", "impaired awareness", "<b>rare</b>", "channels D-P"):
        assert words in history
    markup = [label for label in user.window.findChildren(QLabel) if "<b>" in label.text()]
    assert not [label for label in markup if label.textFormat() != label.textFormat().PlainText]


def test_a_half_typed_comment_stays_with_its_event(user):
    user.press("C")
    user.type("first")
    user.window.action_set["next_event"].trigger()
    assert [event.comment for event in user.session.events] == ["first", "", ""]


def test_sorting_filtering_and_the_threshold(user):
    panel, session = user.workspace.panel("queue"), user.session

    def onsets():
        return [event.onset_s for event in session.queue.events()]

    header = panel.table.horizontalHeader()
    user.until(lambda: session.second_look.ready)
    user.click(header.viewport(), QPoint(header.sectionViewportPosition(2) + 20, 8))
    assert onsets() == [300, 500, 100]
    sensitivity = session.view.display.sensitivity_uv_mm
    user.press("show_queue", "Home", "Down")
    assert (session.view.current.onset_s, session.view.display.sensitivity_uv_mm) == (500, sensitivity)
    user.press("A")
    panel.threshold.slider.setValue(80)
    user.until(lambda: len(onsets()) == 4)
    assert panel.threshold.reading.text() == "4 proposals in 20 min"
    panel.threshold.slider.setValue(10)
    user.until(lambda: onsets() == [300, 500])
    user.click(panel.threshold.reset)
    user.click(panel.filter)
    user.dialog(FilterDialog).verdicts[ACCEPTED].click()
    user.press("Return")
    assert onsets() == [300, 100]
    user.click(panel.table.viewport(), QPoint(20, panel.table.rowViewportPosition(1) + 5))
    assert session.view.current.onset_s == 100
    assert user.eeg.hasFocus()


def test_artefacts_and_button_presses_are_shown_but_not_queued(user):
    propose(user.session.review, [(95, 3, 0.9)], detector="chewing", kind=ARTEFACT)
    user.session.review.add(Event(onset_s=117, duration_s=0, kind=BUTTON))
    user.session.editor.refresh()
    user.paint()
    assert {ARTEFACT, BUTTON} < {mark.event.kind for mark in user.eeg.marks}
    assert len(user.session.queue.events()) == 3
    user.window.action_set["artefact_layer"].trigger()
    user.paint()
    assert ARTEFACT not in {mark.event.kind for mark in user.eeg.marks}


def test_a_blind_reviewer_sees_neither_verdicts_nor_confidence(user, launch, small_study):
    user.press("A", "reviewer")
    dialog = user.dialog(ReviewerDialog)
    dialog.name.setEditText("bo")
    user.press("Alt+O", "Alt+C", "Return")
    user.window.close()
    user = launch(small_study, reviewer=None)
    user.answer("bo")
    user.press("Home", "N" if user.session.view.current is None else "P")
    assert user.session.review.reviewer == "bo"
    assert verdicts(user.session.review) == [UNREVIEWED] * 3
    model = user.workspace.panel("queue").table.model()
    shown = [
        user.workspace.card.line.text(),
        *(mark.text for mark in user.eeg.marks),
        model.index(0, 2).data(),
    ]
    assert "%" not in "".join(shown)
    assert not user.workspace.lanes.isVisible()
    user.press("R")
    assert [dict(e.opinions) for e in user.session.review.consensus() if e.opinions] == [
        {"ann": ACCEPTED, "bo": REJECTED}
    ]


def test_a_second_window_s_verdicts_show_up(user, launch, small_study):
    other = launch(small_study)
    other.press("Space", "A")
    user.until(lambda: user.session.view.current.verdict is ACCEPTED)
    user.press("N", "R")
    assert verdicts(user.session.review) == [ACCEPTED, REJECTED, UNREVIEWED]


def test_export_options_and_the_clip(user, tmp_path):
    user.press("A", "R", "export")
    dialog = user.dialog(ExportDialog)
    assert "review" in dialog.cautions.text()
    dialog.format.setCurrentIndex(dialog.format.findData(".json"))
    dialog.which.setCurrentIndex(1)
    user.will_choose(tmp_path / "all.json")
    user.press("Return", "export")
    dialog = user.dialog(ExportDialog)
    assert dialog.format.currentData() == ".json"
    dialog.format.setCurrentIndex(0)
    user.will_choose(tmp_path / "each")
    user.press("Alt+R", "Return")
    user.will_choose(tmp_path / "clip.edf")
    user.window.action_set["export_clip"].trigger()
    user.press("Return")
    user.finish_tasks()
    written = json.loads((tmp_path / "all.json").read_text("utf-8"))["events"]
    assert [event["verdict"] for event in written] == ["accepted", "rejected", "unreviewed"]
    assert len(list((tmp_path / "each").glob("*.tsv"))) == len(user.session.study.files)
    assert open_study(tmp_path / "clip.edf").duration_s == pytest.approx(128, abs=2)


def test_a_month_of_400_detections_takes_one_key_each(launch, tmp_path, monkeypatch):
    """The month is worn for ten simulated minutes a day, which spares the suite 2 GB."""
    simulate_study(tmp_path / "minutes", days=10 / 1440, seizures=1)
    minutes = open_study(tmp_path / "minutes")
    eeg = np.stack([piece.samples for [piece] in minutes.read_many(["D-C", "P-C"], 0, 590)])[:, : 207 * 580]
    for day in range(30):
        start = START.replace(tzinfo=None) + timedelta(days=day)
        write_edf(tmp_path / "month" / f"{day}.edf", np.roll(eeg, day, axis=1), start=start, rate_hz=207)
    proposals = [(number % 30 * 86_400 + 20 + number // 30 * 40, 10, 0.9) for number in range(400)]
    user = launch(tmp_path / "month", proposals)
    user.press("Space")
    # With slow workers, as a full month has, no key may wait for one. Nor do they recompute for each key.
    work = tasks._work
    monkeypatch.setattr(tasks, "_work", lambda *given: time.sleep(2) or work(*given))
    keys = ["ARU"[number * 7 % 3] for number in range(400)]
    for key, (onset_s, *_) in zip(keys, sorted(proposals), strict=True):
        # What is painted, with no waiting, is the next event and its EEG.
        assert 20 <= onset_s - user.eeg.frame.page.start_s <= 30
        assert user.eeg.curves
        user.press(key)
    assert user.workspace.card.left.text() == "All 400 reviewed"
    folder = user.session.review.folder
    assert verdicts(user.session.review) == [{"A": ACCEPTED, "R": REJECTED, "U": UNSURE}[key] for key in keys]
    store = sqlite3.connect(folder / "review.sqlite")
    assert store.execute("SELECT count(*) FROM log").fetchone() == (400,)
    store.close()


def test_a_drag_does_not_follow_the_reviewer_to_another_event(user):
    paper = user.eeg.viewport()
    QTest.mousePress(paper, LEFT, NO_MODIFIER, user.point(93))
    QTest.mouseMove(paper, user.point(96))
    user.press("N")
    QTest.mouseRelease(paper, LEFT, NO_MODIFIER, user.point(296))
    assert ACCEPTED not in verdicts(user.session.review)


def test_a_drag_past_the_edge_scrolls_the_page(user):
    paper, beyond = user.eeg.viewport(), user.point(131)
    QTest.mousePress(paper, LEFT, NO_MODIFIER, user.point(125))
    QTest.mouseMove(paper, beyond)
    user.until(lambda: user.session.view.page.start_s > 71)
    QTest.mouseRelease(paper, LEFT, NO_MODIFIER, beyond)
    user.press("S")
    assert user.session.view.current.end_s > 131


def test_the_chosen_reviewer_outlasts_a_reload(user):
    user.press("reviewer")
    user.dialog(ReviewerDialog).name.setEditText("bo")
    user.press("Return", "F5")
    user.until(lambda: user.workspace)
    assert user.session.review.reviewer == "bo"


def test_tab_reaches_the_controls_and_escape_returns_to_the_eeg(user):
    panel, bar = user.workspace.panel("queue"), user.workspace.findChild(DisplayBar)
    visited = {user.press("Tab") or user.window.focusWidget() for _ in range(30)}
    assert {bar.montage, bar.notch, panel.order, panel.filter, panel.threshold.slider, panel.table} <= visited
    user.session.view.set_display(sensitivity_uv_mm=10.0)
    bar.notch.setFocus()
    user.press("Down", "Esc", "Down")
    assert (user.session.view.display.filters.notch_hz, user.session.view.display.sensitivity_uv_mm) == (
        50,
        15,
    )
