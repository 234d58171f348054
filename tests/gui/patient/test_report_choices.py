"""Which of the window's choices reach the report."""

from subscalp.core.event import Verdict
from subscalp.core.intervals import DAY_S
from subscalp.report.drafts import amending
from subscalp.report.signing.signed_reports import signed_reports
from subscalp.treatments.chosen_change import ChosenChange, remember_change
from tests.clinic.builders import record
from tests.gui.patient.test_signing import report_dialog, sign
from tests.report.pdf.test_document import pages_of


def test_the_timelines_step_does_and_a_change_after_the_period_does_not(launch, tmp_path):
    for day in (0, 3):
        record(tmp_path / f"study/{day}.edf", "P1", day)
    driver = launch(tmp_path / "study", [(5, 9, 0.9)])
    driver.session.editor.decide(driver.session.events, Verdict.ACCEPTED)
    driver.session.settings.set("report_examples", 0)
    driver.press("show_medication")
    driver.workspace.panel("medication").timeline.step.setFocus()
    driver.press("End", "report")
    driver.click(sign(driver, report_dialog(driver))[1].ok)
    driver.until(lambda: driver.workspace.panel("summary").timeline.step.currentText() == "By month")
    review = driver.session.review
    [signed] = signed_reports(review)
    (tmp_path / "r.pdf").write_bytes(signed.pdf(review))
    assert "Seizures, by month" in pages_of(tmp_path / "r.pdf")[0]
    assert amending(review, signed).step == "month"

    remember_change(review, ChosenChange(at_s=2 * DAY_S))
    driver.workspace.panel("summary").choices.last.box.setFocus()
    driver.press("Home", "report")
    content = report_dialog(driver).preview.content
    assert (len(content.summary.seizures), content.comparison) == (1, None)
    driver.press("Esc")
