"""Ordinary keys and gestures that could store what nobody meant."""

from datetime import datetime

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QTabBar

from subscalp.core.event import Verdict
from subscalp.gui.patient.medication.treatment import TreatmentDialog
from subscalp.gui.review.diary_entry import DiaryEntryDialog
from subscalp.treatments.records import treatments_of
from tests.gui.driving import LEFT, NO_MODIFIER
from tests.recordings.builders import write_edf


@pytest.fixture
def study(tmp_path):
    return write_edf(tmp_path / "a.edf", 900, rate_hz=32)


@pytest.fixture
def user(launch, study):
    user = launch(study, [(onset_s, 12, 0.9) for onset_s in (100, 300, 500, 700)], whole=True)
    user.press("Space")
    return user


def test_a_typed_date_is_the_date_that_is_stored(user):
    user.press("show_medication")
    assert user.window.header.findChild(QTabBar).tabRect(0).left() == 0
    user.click(user.workspace.panel("medication").add)
    dialog = user.dialog(TreatmentDialog)
    user.fill(dialog.name, "Keppra")
    user.fill(dialog.start, "01/09/2026")
    user.press("Return")
    assert "9 January 2026 or 1 September 2026" in dialog.start.reading.text()
    reading = dialog.start.reading
    assert reading.height() >= reading.heightForWidth(reading.width())
    assert not treatments_of(user.session.review)
    user.fill(dialog.start, "01 Sep 2026")
    assert dialog.start.reading.text() == "Tuesday 1 September 2026"
    user.press("Return")
    assert [each.start for each in treatments_of(user.session.review)] == [datetime(2026, 9, 1)]

    user.press("add_diary_entry")
    dialog = user.dialog(DiaryEntryDialog)
    user.activate(dialog)
    user.type("2026-11-03")
    user.press("Tab")
    user.type("9:5")
    assert not dialog.ok.isEnabled()
    user.type("0 pm")
    user.press("Return")
    stored = user.session.study.clock(user.session.view.current.onset_s)
    assert stored.replace(tzinfo=None) == datetime(2026, 11, 3, 21, 50)


def test_a_drag_stores_nothing_until_it_is_confirmed(user):
    before, paper, start = user.session.events, user.eeg.viewport(), user.point(80)
    for _ in range(2):  # as if to pan
        QTest.mousePress(paper, LEFT, NO_MODIFIER, start)
        QTest.mouseMove(paper, start + QPoint(20, 0))
        QTest.mouseRelease(paper, LEFT, NO_MODIFIER, start + QPoint(20, 0))
    user.press("A")
    assert (user.session.events, user.status[:20]) == (before, "Nothing was decided.")
    user.press("Esc", "A")
    assert [event.verdict for event in user.session.events].count(Verdict.ACCEPTED) == 1
    user.session.view.go_to(800, 30)
    user.paint()
    user.mark(805, 825)
    added = user.session.view.current
    assert (added.onset_s, added.end_s) == pytest.approx((805, 825), abs=0.1)


def test_keys_are_verdicts_again_after_typing_and_a_click_on_accept(user):
    accept = user.workspace.card.buttons["accept"]
    user.press("C")
    user.type("rhythmic")
    user.click(accept)
    user.press("R", "show_event")
    user.fill(user.workspace.panel("event").duration, "45")
    user.click(accept)
    user.press("U")
    assert [(event.verdict, event.comment, event.duration_s) for event in user.session.events] == [
        ("accepted", "rhythmic", 12),
        ("rejected", "", 12),
        ("accepted", "", 45),
        ("unsure", "", 12),
    ]


def test_the_next_person_inherits_neither_the_name_nor_final(user, launch, study):
    user.press("A")
    user.become("Dr Bo")
    user.press("final")
    user.window.close()

    user = launch(study, reviewer=None)
    user.press("A", "Return")  # in haste
    user.until(lambda: user.workspace is None)
    user.open(study)
    user.answer("ann")
    assert (user.session.review.reviewer, len(user.session.review.reviewers())) == ("ann", 1)
    user.become("Dr Bo")
    assert not user.workspace.card.final.isChecked()
