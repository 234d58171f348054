import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QComboBox

from subscalp.core.event import Event, Verdict
from subscalp.gui.viewer.leading_traces import leading_traces
from tests.detection.fakes import propose
from tests.recordings.builders import noise, write_edf

ONSETS_S = [20 + 20 * n for n in range(50)]
RHYTHMIC_S = ONSETS_S[2::5]
CHEWING_S = [onset_s for onset_s in ONSETS_S if onset_s not in RHYTHMIC_S]


@pytest.fixture
def driver(launch, tmp_path):
    signals, t = noise(1040), np.arange(8 * 128) / 128
    for onset_s in ONSETS_S:
        chewing = 8 * noise(8, seed=onset_s) * (t % 0.8 < 0.3)
        burst = 150 * np.sin(2 * np.pi * 4 * t) if onset_s in RHYTHMIC_S else chewing
        signals[:, onset_s * 128 : (onset_s + 8) * 128] += burst
    return launch(write_edf(tmp_path / "a.edf", signals), [(onset_s, 8, 0.9) for onset_s in ONSETS_S])


@pytest.fixture
def gallery(driver, open_panel):
    return open_panel(driver, "show_gallery", "gallery")


def click_tile(gallery, row, modifier=Qt.KeyboardModifier.NoModifier):
    view = gallery.view
    view.scrollTo(index := view.model().index(row))
    QTest.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, modifier, view.visualRect(index).center())


def judged(driver, verdict):
    return [event.onset_s for event in driver.session.events if event.verdict is verdict]


def test_forty_chewing_artefacts_are_rejected_in_one_undoable_step(driver, gallery):
    click_tile(gallery, 1)
    driver.press("L")
    driver.finish_tasks()
    assert gallery.current().onset_s == ONSETS_S[1]
    click_tile(gallery, 39, Qt.KeyboardModifier.ShiftModifier)
    driver.press("Shift+R", "1")
    assert judged(driver, Verdict.REJECTED) == CHEWING_S
    assert {e.reason for e in driver.session.events if e.onset_s in CHEWING_S} == {"Chewing"}
    driver.press("R")  # nothing is selected after a batch
    assert judged(driver, Verdict.UNREVIEWED) == RHYTHMIC_S
    driver.press("Ctrl+Z")
    assert judged(driver, Verdict.UNREVIEWED) == ONSETS_S
    driver.until(lambda: len(gallery.tiles.events) == 50)


def test_the_keyboard_alone_selects_judges_and_opens(driver, gallery):
    driver.press("Right", "Shift+Right", "Shift+Right", "U")
    assert judged(driver, Verdict.UNSURE) == ONSETS_S[1:4]
    driver.press("Home", "A", "A")
    assert "one seizure or two" in driver.message()
    driver.press("Return")
    assert judged(driver, Verdict.ACCEPTED) == [ONSETS_S[0], ONSETS_S[4]]
    assert (driver.workspace.view_name, driver.session.view.current.onset_s) == ("eeg", ONSETS_S[5])


def test_a_batch_asks_before_it_replaces_a_verdict(driver, gallery):
    driver.press("Home", "A")
    QTest.keyClick(gallery.shown, Qt.Key.Key_Down)  # all
    driver.press("Ctrl+A")
    driver.click(gallery.buttons["reject"])
    assert "1 of the 50" in driver.message()
    assert judged(driver, Verdict.ACCEPTED) == ONSETS_S[:1]


def test_a_new_detection_does_not_join_the_selection(driver, gallery):
    driver.press("Home", "Shift+Right")
    propose(driver.session.review, [(2, 4, 0.9)], detector="other")
    driver.session.editor.refresh()
    driver.until(lambda: len(gallery.tiles.events) == 51)
    driver.press("R")
    assert judged(driver, Verdict.REJECTED) == ONSETS_S[:2]


def test_only_tiles_in_sight_are_read(driver, gallery):
    driver.until(lambda: (ONSETS_S[8], 8, ()) in gallery.tiles.pictures)
    assert (ONSETS_S[-1], 8, ()) not in gallery.tiles.pictures
    driver.press("End")
    driver.until(lambda: (ONSETS_S[-1], 8, ()) in gallery.tiles.pictures)


def test_an_emptied_gallery_says_so(driver, gallery):
    driver.press("Ctrl+A", "R")
    assert gallery.empty.isVisible()
    assert gallery.empty.heading.text() == "Everything is reviewed"


def test_of_many_channels_a_tile_shows_the_events_own(launch, tmp_path):
    labels = ("A", "B", "C", "D", "E")
    session = launch(write_edf(tmp_path / "a.edf", 60, labels=labels)).session
    event = Event(onset_s=10, duration_s=5, channels=("E", "unknown"))
    traces = leading_traces(session.study, session.view.display.montage, event)
    assert (len(traces), traces[0].channel) == (3, "E")


def test_a_long_event_is_not_judged_from_its_beginning_unawares(launch, open_panel, tmp_path):
    driver = launch(write_edf(tmp_path / "a.edf", 600, rate_hz=32), [(20, 8, 0.9), (200, 150, 0.9)])
    gallery = open_panel(driver, "show_gallery", "gallery")
    [seconds] = (box for box in gallery.findChildren(QComboBox) if box.currentText() == "Whole event")
    for _ in range(3):
        QTest.keyClick(seconds, Qt.Key.Key_Down)
    assert list(map(gallery.tiles.length_text, gallery.tiles.events)) == ["8 s", "First 13 s of 2 min 30 s"]
    for keys in (("End", "R"), ("Ctrl+A", "A")):
        driver.press(*keys)
        assert "lasts 2 min 30 s, and its tile shows only the first 13 s" in driver.message()
    assert len(judged(driver, Verdict.UNREVIEWED)) == 2
    QTest.keyClick(seconds, Qt.Key.Key_Home)
    assert gallery.tiles.length_text(gallery.tiles.events[1]) == "2 min 30 s"
    driver.press("Ctrl+A", "R")
    assert judged(driver, Verdict.REJECTED) == [20, 200]
