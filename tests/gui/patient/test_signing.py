"""Writing, signing and amending a report in the window."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QDesktopServices
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox, QScrollArea

from subscalp.core.event import Verdict
from subscalp.gui.patient.report.save_report import ReportDialog
from subscalp.gui.patient.report.signed_reports import SignedReportsDialog
from subscalp.report.drafts import drafts, keep_draft
from subscalp.report.options import ReportOptions
from subscalp.report.signing.signed_reports import signed_reports
from tests.recordings.builders import write_edf
from tests.report.pdf.test_document import pages_of


@pytest.fixture
def driver(launch, tmp_path):
    """Two seizures are accepted, and one waits."""
    study = write_edf(tmp_path / "study/a.edf", 600, rate_hz=16).parent
    driver = launch(study, [(100, 9, 0.9), (300, 8, 0.9), (500, 7, 0.9)])
    driver.session.editor.decide(driver.session.events[:2], Verdict.ACCEPTED)
    return driver


def report_dialog(driver):
    dialog = driver.dialog(ReportDialog)
    driver.until(lambda: dialog.preview.content)
    return dialog


def sign(driver, dialog):
    """Returns the question that was asked, and the list that opens."""
    driver.click(dialog.sign)
    question = driver.dialog(QMessageBox)
    text = question.text()
    driver.click(next(each for each in question.buttons() if each.text().startswith("&Sign")))
    return text, driver.dialog(SignedReportsDialog)


def test_a_draft_outlasts_the_dialog_and_the_study(driver):
    driver.press("report")
    dialog = report_dialog(driver)
    driver.type("Fewer seizures.")
    dialog.examples.seizures.item(0).setCheckState(Qt.CheckState.Unchecked)
    driver.click(dialog.patient.born.edit)
    driver.type("1980-31-01")
    driver.click(dialog.sign)
    assert dialog.patient.problem.isVisible()
    driver.click(dialog.patient.name)
    driver.type("Zq")
    driver.press("Esc")
    driver.open(driver.session.study.path)
    driver.press("report")
    dialog = report_dialog(driver)
    assert (dialog.note.toPlainText(), dialog.patient.name.text()) == ("Fewer seizures.", "Zq")
    assert dialog.options.example_ids == (driver.session.events[1].id,)
    scrolled = dialog.preview.findChild(QScrollArea).verticalScrollBar()

    def has_left_the_top():
        return dialog.preview.back.isEnabled() or scrolled.value() > 0

    assert not has_left_the_top()
    dialog.examples.seizures.item(0).setCheckState(Qt.CheckState.Checked)
    driver.until(has_left_the_top)  # to that seizure's EEG, on whichever page it is
    driver.click(dialog.discard)
    driver.press("Alt+D")
    assert (dialog.note.toPlainText(), drafts(driver.session.review)) == ("", [])


def test_a_later_change_is_flagged_and_leads_to_an_amended_report(driver, tmp_path, monkeypatch):
    session, flag, opened = driver.session, driver.window.header.changed_since_signing, []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(url.toLocalFile()) or True)
    driver.press("report")
    question, listing = sign(driver, report_dialog(driver))
    assert "1 episode still waiting" in question
    assert listing.table.texts[0][2::2] == ["2 (provisional)", "ann"]
    driver.click(listing.view)
    assert "Signed with 1 episode still waiting" in pages_of(opened[0])[0]
    driver.click(listing.ok)
    assert not flag.isVisible()
    session.editor.decide(session.events[2:], Verdict.ACCEPTED)
    driver.until(flag.isVisible)
    driver.click(flag)
    listing = driver.dialog(SignedReportsDialog)
    assert listing.changes.texts[0][1:] == ["Verdict", "not reviewed, 7 s", "accepted, 7 s"]
    driver.click(listing.amend)
    question, listing = sign(driver, report_dialog(driver))
    assert question.startswith("Sign this amended report as ann?\n\n3 accepted seizures")
    assert [row[-1] for row in listing.table.texts] == ["Unchanged", "Replaced by report 2"]
    driver.until(lambda: not flag.isVisible())
    listing.table.selectRow(1)
    driver.will_choose(tmp_path / "copy.pdf")
    driver.click(listing.save)
    assert (tmp_path / "copy.pdf").read_bytes() == signed_reports(session.review)[0].pdf(session.review)


def test_a_draft_for_other_dates_is_pointed_out_and_keeps_its_own_note(driver):
    keep_draft(driver.session.review, ReportOptions(start_s=200, note="Later part."))
    driver.press("report")
    dialog = report_dialog(driver)
    assert (dialog.others.isVisible(), dialog.note.toPlainText()) == (True, "")
    driver.type("All of it.")
    QTest.keyClick(dialog.period, Qt.Key.Key_Down)
    driver.until(lambda: len(dialog.preview.content.summary.seizures) == 1)
    assert dialog.note.toPlainText() == "Later part."
    dialog.reject()
    assert [draft.options.note for draft in drafts(driver.session.review)] == ["All of it.", "Later part."]


def test_a_blind_reviewer_cannot_sign(driver):
    driver.session.work_as("bo", blind_to_others=True, blind_to_confidence=False)
    driver.press("report")
    driver.click(report_dialog(driver).sign)
    assert "blind" in driver.message()
    assert signed_reports(driver.session.review) == []
