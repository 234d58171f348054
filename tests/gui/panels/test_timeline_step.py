"""The choice of day, week or month."""

from subscalp.analysis.signed_reports import signed_reports
from subscalp.core.event import Verdict
from subscalp.report.drafts import amending
from tests.clinic.builders import record
from tests.gui.dialogs.test_signing import report_dialog, sign
from tests.report.test_document import pages_of


def test_it_holds_for_both_views_the_report_and_its_amendment(launch, tmp_path):
    for day in (0, 3):
        record(tmp_path / f"study/{day}.edf", "P1", day)
    driver = launch(tmp_path / "study", [(5, 9, 0.9)])
    driver.session.decide(driver.session.events, Verdict.ACCEPTED)
    driver.session.settings.set("report_examples", 0)
    driver.press("Ctrl+7")
    driver.workspace.panel("medication").timeline.step.setFocus()
    driver.press("End", "Ctrl+Shift+P")
    driver.click(sign(driver, report_dialog(driver))[1].ok)
    driver.until(lambda: driver.workspace.panel("summary").timeline.step.currentText() == "By month")
    review = driver.session.review
    [signed] = signed_reports(review)
    (tmp_path / "r.pdf").write_bytes(signed.pdf(review))
    assert "Seizures, by month" in pages_of(tmp_path / "r.pdf")[0]
    assert amending(review, signed).step == "month"
