"""A patient's two visits through the real window, from the worklist to the amended report."""

import re

from subscalp.gui.patient.medication.treatment import TreatmentDialog
from subscalp.gui.patient.report.signed_reports import SignedReportsDialog
from subscalp.report.signing.signed_reports import signed_reports
from tests.clinic.builders import record, use_burst_detector
from tests.gui.patient.test_signing import report_dialog, sign
from tests.report.pdf.test_document import pages_of


def row(user):
    """P1 on the worklist: EEG not analysed, episodes waiting, and seizures since the last report."""
    if user.workspace:
        user.click(user.window.header.back)
    unanalysed, waiting, seizures = user.listed("unanalysed", "waiting", "seizures")[0]
    # Less the looks, which are known only if a background pass had time to end.
    return unanalysed, re.sub(r"( \+ )?\S+ looks?$", "", waiting) or "–", seizures


def analyse_all(user):
    user.click(user.window.worklist.analyse)
    user.until(lambda: not user.window.worklist.clinic.analysis)


def enter_dose(user, button, day, *typed):
    user.click(button)
    dialog = user.dialog(TreatmentDialog)
    user.activate(dialog)
    for text in typed:
        user.type(text)
        user.press("Tab")
    user.fill(dialog.start, day)
    user.click(dialog.ok)


def sign_as_shown(user, impression):
    dialog = report_dialog(user)
    user.click(dialog.note)
    user.press("Ctrl+End")
    user.type(impression)
    question, listing = sign(user, dialog)
    user.click(listing.ok)
    return question


def test_two_visits(launch, tmp_path, monkeypatch):
    use_burst_detector(monkeypatch)
    clinic = tmp_path / "clinic"
    record(clinic / "P1/V1/a.edf", "P1", 0, [(40, 20), (240, 20)], 300)
    record(clinic / "P1/V1/b.edf", "P1", 3, [(40, 20), (240, 20)], 300)
    record(clinic / "P2/V1/a.edf", "P2", 0, [(40, 20)], 100)
    user = launch(reviewer="technologist")
    user.will_choose(clinic)
    user.press("show_worklist")
    assert row(user) == ("10 min", "–", "not analysed")
    analyse_all(user)
    assert row(user) == ("–", "4", "not reviewed")

    # The technologist screens.
    user.open_patient(0)
    user.press("A", "A", "U", "R")
    assert row(user) == ("–", "–", "2")

    # The physician agrees with the first, overrules the second, and settles the doubt.
    user.open_patient(0)
    user.become("physician")
    user.press("screening", "A", "R", "A")
    user.press("show_medication")
    medication = user.workspace.panel("medication")
    enter_dose(user, medication.add, "6 May 2023", "Lamotrigine", "100 mg")
    enter_dose(user, medication.next_dose, "3 Mar 2024", "150 mg")
    user.press("report")
    assert sign_as_shown(user, "Two seizures.").startswith(
        "Sign this report as physician?\n\n2 accepted seizures"
    )
    [first] = signed_reports(user.session.review)
    first_pdf = first.pdf(user.session.review)
    assert row(user) == ("–", "–", "no new EEG")
    assert user.listed("last_report") == [(f"{first.at:%d %b %Y}",), ("–",)]

    # The next visit.
    record(clinic / "P1/V2/c.edf", "P1", 5, [(100, 20)], 300)
    assert row(user) == ("5 min", "–", "not analysed")
    analyse_all(user)
    assert row(user) == ("–", "1", "not reviewed")
    user.open_patient(0)
    user.press("A")
    assert row(user) == ("–", "–", "1")
    assert "Changed" not in user.listed("flags")[0][0]

    # The physician thinks again about the one that was overruled.
    user.open_patient(0)
    user.press("P", "P", "P", "A")
    assert row(user) == ("–", "–", "1")
    assert user.listed("flags")[0][0].startswith("Changed since signing")
    user.open_patient(0)
    user.until(user.window.header.changed_since_signing.isVisible)
    user.click(user.window.header.changed_since_signing)
    user.click(user.dialog(SignedReportsDialog).amend)
    question = sign_as_shown(user, " On second thoughts, three.")
    assert question.startswith("Sign this amended report as physician?\n\n3 accepted seizures")

    review = user.session.review
    first, amended = signed_reports(review)
    assert (first.seizures, first.is_superseded, first.pdf(review)) == (2, True, first_pdf)
    assert (amended.seizures, amended.stop_s) == (3, first.stop_s)
    (tmp_path / "amended.pdf").write_bytes(amended.pdf(review))
    text = " ".join(" ".join(pages_of(tmp_path / "amended.pdf")).split())
    for words in ("Two seizures. On second thoughts, three.", "rejected, 22 s", "accepted, 22 s", "150 mg"):
        assert words in text
    assert row(user) == ("–", "–", "1")
    assert "Changed" not in user.listed("flags")[0][0]
    assert user.listed("waiting", "seizures")[1] == ("1", "not reviewed")
