from datetime import datetime

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from subscalp.analysis.count import count_seizures
from subscalp.core.event import Verdict
from subscalp.gui.patient.report.save_report import ReportDialog
from subscalp.report.signing.signed_reports import signed_record

DAY_S = 86_400
ONSETS_S = [100, 900, DAY_S + 100, 3 * DAY_S + 100]


@pytest.fixture
def driver(launch, days_study):
    driver = launch(days_study([0, 1, 3]), [(onset_s, 20, 0.9) for onset_s in ONSETS_S])
    driver.session.editor.decide(driver.session.events, Verdict.ACCEPTED)
    return driver


def steer(driver, widget, key):
    QTest.keyClick(widget, key)
    driver.finish_tasks()


def row(card, name):
    texts = [cell.text() for cell in card.findChildren(QLabel) if cell.isVisible()]
    return texts[texts.index(name) + 1 :][:2]


def test_the_period_and_the_change_decide_the_figures(driver, open_panel):
    panel = open_panel(driver, "show_summary", "summary")
    choices, count = panel.choices, panel.tiles[0][0]
    assert count.text() == "4"
    steer(driver, choices.comparison.compare, Qt.Key.Key_Space)
    day = choices.comparison.day.box
    assert (day.currentText(), row(panel.cards[1], "Accepted seizures")) == ("03 Mar 2024", ["3", "1"])
    steer(driver, day, Qt.Key.Key_Up)
    assert row(panel.cards[1], "Accepted seizures") == ["2", "2"]
    steer(driver, choices.first.box, Qt.Key.Key_Down)
    assert (count.text(), choices.period.currentText()) == ("2", "Chosen dates")
    assert "cannot be compared" in panel.cautions.text()
    steer(driver, choices.first.box, Qt.Key.Key_Down)
    steer(driver, choices.last.box, Qt.Key.Key_Up)
    assert "no EEG in the chosen period" in panel.empty.advice.text()
    assert not panel.save.isEnabled()
    driver.open(driver.session.study.path)
    assert (
        open_panel(driver, "show_summary", "summary").choices.comparison.day.box.currentText()
        == "02 Mar 2024"
    )


def test_after_a_signing_the_period_begins_where_the_report_ends(driver, open_panel):
    panel, review = open_panel(driver, "show_summary", "summary"), driver.session.review
    choices, count = panel.choices, panel.tiles[0][0]
    steer(driver, choices.last.box, Qt.Key.Key_Up)
    signed = signed_record(count_seizures(review).between(None, 500), b"", datetime.now())
    driver.session.editor.change(lambda: review.records.keep(signed))
    assert (choices.options.start_s, choices.options.stop_s) == (500, None)
    driver.until(lambda: choices.period.currentText() == "Since the last signed report")
    steer(driver, choices.last.box, Qt.Key.Key_Up)
    assert (choices.options.start_s, count.text()) == (500, "2")
    assert "signed report" not in panel.cautions.text()
    steer(driver, choices.first.box, Qt.Key.Key_Down)
    assert "nor in this period: 21 min 40 s of EEG with 1 accepted seizure." in panel.cautions.text()


def test_the_majority_counts_unless_the_reviewer_is_blind(driver, open_panel):
    session = driver.session
    session.work_as("bo", blind_to_others=True, blind_to_confidence=False)
    session.editor.decide(session.events[:2], Verdict.ACCEPTED)
    session.editor.decide(session.events[2:3], Verdict.REJECTED)
    panel = open_panel(driver, "show_summary", "summary")
    assert (panel.tiles[0][0].text(), panel.choices.whose.isVisible()) == ("2", False)
    session.work_as("bo", blind_to_others=False, blind_to_confidence=False)
    driver.until(lambda: panel.tiles[0][0].text() == "3")


def test_the_report_is_saved_in_the_background_or_says_why_not(driver, tmp_path):
    (tmp_path / "file").touch()
    for path in (tmp_path / "file" / "report.pdf", tmp_path / "report.pdf"):
        driver.will_choose(path)
        driver.press("report")
        driver.click(driver.dialog(ReportDialog).save)
        driver.finish_tasks()
        if path.parent.is_file():
            assert str(path) in driver.message()
    assert path.read_bytes().startswith(b"%PDF")
    assert driver.status.startswith("Saved the report")


def test_every_panel_says_something_of_a_study_with_no_events(launch, small_study, open_panel):
    driver = launch(small_study)
    assert open_panel(driver, "show_gallery", "gallery").empty.heading.text() == "No events yet"
    assert "not been analysed" in open_panel(driver, "show_summary", "summary").cautions.text()
    assert open_panel(driver, "show_agreement", "agreement").empty.heading.text() == "No verdicts yet"
    assert "not analysed" in open_panel(driver, "show_calendar", "calendar").caption.text()
    assert (
        "Run the detector first" in open_panel(driver, "show_second_look", "second_look").empty.advice.text()
    )
