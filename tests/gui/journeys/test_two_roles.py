"""A technologist screens and a physician decides, on episodes and on the patient's reports."""

from datetime import datetime

import pytest

from subscalp.analysis.count import count_seizures
from subscalp.gui.review.diary_entry import DiaryEntryDialog
from tests.recordings.builders import write_edf

PROPOSALS = [(100, 20, 0.9), (900, 20, 0.8), (1300, 20, 0.7), (1700, 20, 0.6)]


@pytest.fixture
def driver(launch, tmp_path):
    presses = [(onset_s, 0, "BUTTON PRESSED") for onset_s in (125, 1500, 3300)]
    driver = launch(
        write_edf(tmp_path / "a.edf", 3600, rate_hz=16, record_s=10, annotations=presses), PROPOSALS
    )
    driver.until(lambda: driver.session.diary.notes.all)
    return driver


def seizures(driver):
    return [(round(e.onset_s), e.arises_from) for e in count_seizures(driver.session.review).seizures]


def test_a_physician_settles_the_screening_with_one_key_an_episode(driver):
    card = driver.workspace.card
    driver.press("Space", "Shift+S", "A", "R", "U")
    driver.become("bo")
    driver.press("screening")
    assert (card.left.text(), card.final.isChecked()) == ("2 of 2 left to decide  ·  filtered", True)
    driver.press("R", "Shift+W", "A")
    assert seizures(driver) == [(1300, "wake")]
    assert "The filter hides 1 episode still to review" in driver.status
    assert card.opinions.text() == "ann: unsure  ·  bo: accepted"
    driver.press("Backspace")
    assert (seizures(driver), driver.session.queue.left()) == ([], 1)
    driver.press("Ctrl+Z")

    driver.become("ann")
    assert not card.final.isChecked()
    driver.press("R")
    assert driver.status.startswith("bo's final verdict stands")
    driver.click(card.final)
    driver.press("Space", "P", "P", "P", "A")
    assert seizures(driver) == [(1300, "wake")]
    driver.answer("&Overrule")
    assert seizures(driver) == [(100, "sleep"), (1300, "wake")]


def test_each_press_gets_a_verdict_and_a_seizure_needs_its_episode(driver):
    def findings():
        return [match.finding for match in driver.session.diary.compare().matches]

    driver.press("Space", "A", "Y")
    assert driver.workspace.card.buttons["reject"].text() == "No change (R)"
    driver.press("R")
    assert "An accepted seizure lies at this very time" in driver.status
    driver.press("A")
    driver.press("A")
    assert "unreviewed" in driver.message()
    driver.press("R", "A")
    assert driver.status.startswith("Drag over the seizure")
    assert findings() == ["Seizure", "No EEG change", "Not reviewed"]
    driver.mark(3302, 3312)
    assert findings() == ["Seizure", "No EEG change", "Seizure"]
    assert seizures(driver) == [(100, ""), (3302, "")]


def test_the_next_press_is_one_key_away_from_the_summary_too(driver):
    driver.workspace.show_panel("summary")
    driver.press("Y")
    assert driver.workspace.eeg.isVisible()
    assert driver.session.view.current.onset_s == 125


def test_a_diary_entry_is_typed_in_corrected_and_removed_where_there_is_no_eeg(driver):
    def entries():
        clock = driver.session.study.clock
        return [
            (clock(e.onset_s), e.duration_s, e.comment) for e in driver.session.events if e.kind == "diary"
        ]

    driver.press("add_diary_entry")
    dialog = driver.dialog(DiaryEntryDialog)
    driver.fill(dialog.day, "2024-02-27")
    driver.fill(dialog.time, "23:15")
    dialog.comment.setText("Fell")
    assert dialog.note.text() == "This is before the recordings. It is kept."
    driver.click(dialog.ok)
    assert entries() == [(datetime(2024, 2, 27, 23, 15), 0, "Fell")]
    driver.press("A")
    assert driver.status.startswith("Nothing was recorded")
    panel = driver.workspace.panel("diary")
    driver.click(panel.correct)
    dialog = driver.dialog(DiaryEntryDialog)
    dialog.whole_day.setChecked(True)
    driver.click(dialog.ok)
    assert entries() == [(datetime(2024, 2, 27), 86_400, "Fell")]
    driver.click(panel.remove)
    assert entries() == []
    driver.press("Ctrl+Z")
    assert len(entries()) == 1
