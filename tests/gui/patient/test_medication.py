import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

from subscalp.core.event import Verdict
from subscalp.gui.patient.medication.import_treatments import TreatmentImportDialog
from subscalp.gui.patient.medication.treatment import TreatmentDialog
from tests.gui.patient.test_summary import ONSETS_S, row


@pytest.fixture
def driver(launch, days_study):
    driver = launch(days_study([0, 1, 3]), [(onset_s, 20, 0.9) for onset_s in ONSETS_S])
    driver.session.editor.decide(driver.session.events, Verdict.ACCEPTED)
    return driver


def entries(panel):
    return [" | ".join([*texts[:2], *texts[3:5]]) for texts in panel.table.texts]


def enter(driver, button, typed, start):
    driver.click(button)
    dialog = driver.dialog(TreatmentDialog)
    driver.activate(dialog)
    for number, text in enumerate(typed):
        if number:
            driver.press("Tab")
        driver.type(text)
    driver.fill(dialog.start, "{}-{}-{}".format(*start))
    return dialog


def test_a_dose_change_is_entered_compared_corrected_and_removed(driver, open_panel):
    panel = open_panel(driver, "show_medication", "medication")
    dialog = enter(driver, panel.add, ["Keppra", "500 mg"], (2023, 5, 6))
    dialog.has_stop.setChecked(True)
    driver.fill(dialog.stop, "5 May 2023")
    driver.click(dialog.ok)
    assert "before it starts" in dialog.problem.text()
    driver.fill(dialog.stop, "7 June 2024")
    driver.click(dialog.ok)
    assert not panel.compare.isEnabled()  # there is no EEG before its start, or after its stop

    dialog = enter(driver, panel.next_dose, ["750 mg"], (2024, 3, 2))
    assert dialog.effect.text() == "2 Mar 2024: Keppra from 500 mg to 750 mg"
    driver.click(dialog.ok)
    assert entries(panel) == [
        "2 Mar 2024 | 7 Jun 2024 | Keppra | 750 mg",
        "6 May 2023 | 1 Mar 2024 | Keppra | 500 mg",
    ]
    driver.until(
        lambda: (
            panel.timeline.frame and [lane.last_dose for lane, _ in panel.timeline.frame.lanes] == ["750 mg"]
        )
    )
    area = panel.timeline.frame.lanes[0][1]
    x = area.left() + area.width() * 2.5 / len(panel.timeline.frame.axis.days)
    tip = panel.timeline.tooltip_at(QPointF(x, area.center().y()))
    assert tip == "Keppra 750 mg, from 2 Mar 2024 to 7 Jun 2024"
    assert panel.timeline.tooltip_at(QPointF(x, area.bottom() + 50)) == "Sun 03 Mar 2024\nNot recorded"

    driver.click(panel.compare)
    driver.finish_tasks()
    summary = driver.workspace.panel("summary")
    assert summary.cards[1].title.text() == "Two periods compared: Keppra from 500 mg to 750 mg"
    assert row(summary.cards[1], "Accepted seizures") == ["2", "2"]

    driver.press("show_medication")
    driver.click(enter(driver, panel.correct, [], (2024, 3, 3)).ok)
    assert summary.choices.options.change_s == 38 * 3600
    panel.table.setFocus()
    driver.press("Del")
    driver.click(driver.dialog(QMessageBox).buttons()[0])
    assert entries(panel) == ["6 May 2023 | 1 Mar 2024 | Keppra | 500 mg"]
    assert summary.choices.options.change_s is None


def test_an_import_asks_about_dates_and_the_second_adds_nothing(driver, open_panel, tmp_path):
    (path := tmp_path / "drugs.csv").write_text("Drug,Dose,Start\nA,1 mg,01/02/2024\nB,2 mg,soon\n")
    driver.will_choose(path)
    panel = open_panel(driver, "show_medication", "medication")

    def preview():
        driver.click(panel.import_)
        dialog = driver.dialog(TreatmentImportDialog)
        driver.finish_tasks()
        assert (dialog.ok.isEnabled(), dialog.preview.texts) == (False, [])
        QTest.keyClick(next(iter(dialog.questions.rows.values())).control, Qt.Key.Key_Down)
        driver.finish_tasks()
        return dialog

    dialog = preview()
    assert dialog.warnings.toPlainText() == '• Left out row 3: "soon" is not a date.'
    driver.click(dialog.ok)
    assert entries(panel) == ["1 Feb 2024 | goes on | A | 1 mg"]
    dialog = preview()
    assert (dialog.findings.text(), dialog.ok.isEnabled()) == ("Rows: 1 already there.", False)
    dialog.reject()
