from datetime import datetime, timedelta

from PySide6.QtWidgets import QMessageBox

from subscalp import open_review
from subscalp.core.event import Event
from subscalp.gui.patient.files.set_start import SetStartDialog
from subscalp.gui.patient.files.study_details import StudyDialog
from tests.recordings.builders import START, write_edf


def test_a_left_out_file_joins_the_study_and_verdicts_stay_on_their_eeg(launch, qtbot, tmp_path):
    write_edf(tmp_path / "study/a.edf", 20)
    write_edf(tmp_path / "study/b.edf", 20, start=datetime(2000, 1, 1), seed=1)
    driver = launch(tmp_path / "study")
    driver.session.review.add(Event(onset_s=5, duration_s=2))
    driver.window.action_set["set_start"].trigger()
    dialog = driver.dialog(SetStartDialog)
    assert (dialog.file.currentText(), dialog.stated.text()) == ("b.edf (left out)", "01 Jan 2000 00:00:00")

    dialog.start.edit.setText("01/03/2024 07:00")
    dialog.ok.click()
    assert "may be 3 January 2024 or 1 March 2024" in dialog.problem.text()

    dialog.start.edit.setText("2024-03-01 07:00")
    with qtbot.waitSignal(driver.window.study_opened, timeout=30_000):
        dialog.ok.click()
    assert [file.start for file in driver.session.study.files] == [datetime(2024, 3, 1, 7), START]
    assert [event.onset_s for event in driver.session.review.events()] == [3605]


def test_each_undecided_file_is_kept_placed_or_dismissed_in_the_studys_details(launch, qtbot, tmp_path):
    study = tmp_path / "study"
    for day, (name, patient) in enumerate([("a", "P01"), ("b", "P01"), ("c", "P01"), ("d", "P-01")]):
        write_edf(study / f"{name}.edf", 20, start=START + timedelta(days=day), seed=day, patient=patient)
    write_edf(study / "e.edf", 20, start=datetime(2000, 1, 1), seed=9)
    (study / "f.edf").write_bytes(b"0")
    driver = launch(study)
    assert driver.window.header.warnings.text() == "3 files undecided"
    driver.click(driver.window.header.warnings)
    details = driver.dialog(StudyDialog)
    files = details.flagged
    assert (files.keep.text(), files.set_start.isVisible()) == ("&Keep: it is this patient's", False)
    files.keep.click()
    assert not files.isEnabled()
    driver.finish_tasks()
    assert (files.keep.isVisible(), files.set_start.isVisible()) == (False, True)
    files.set_start.click()
    placing = driver.dialog(SetStartDialog)
    placing.start.edit.setText("2024-03-09 07:00")
    placing.ok.click()
    driver.finish_tasks()
    assert files.reason.text().startswith("f.edf: ")
    files.dismiss.click()
    driver.finish_tasks()
    assert files.state.text() == "No file is undecided."
    with qtbot.waitSignal(driver.window.study_opened, timeout=30_000):
        details.ok.click()
    opened = driver.session.study
    assert (len(opened.files), opened.undecided, len(opened.dismissed)) == (5, (), 1)


def mark_and_remove(path):
    with open_review(path.parent) as review:
        review.add(Event(onset_s=5, duration_s=2))
    path.unlink()


def test_an_archived_file_is_listed_and_can_be_forgotten(launch, qtbot, tmp_path):
    old = write_edf(tmp_path / "study/a.edf", 20)
    write_edf(tmp_path / "study/b.edf", 20, start=START + timedelta(days=1), seed=1)
    mark_and_remove(old)
    driver = launch(old.parent)
    driver.window.action_set["study_info"].trigger()
    details = driver.dialog(StudyDialog)
    assert (details.archive.texts[0][2], driver.session.study.recorded_s) == ("a.edf", 40)
    details.archive.selectAll()
    details.forget.click()
    [confirm] = (button for button in driver.dialog(QMessageBox).buttons() if button.text() == "Forget")
    with qtbot.waitSignal(driver.window.study_opened, timeout=30_000):
        confirm.click()
    assert driver.session.study.recorded_s == 20


def test_a_missing_file_is_listed_with_the_archived(launch, tmp_path):
    unset = START.replace(year=1970, month=1)
    old = write_edf(tmp_path / "study/a.edf", 20, start=unset)
    write_edf(tmp_path / "study/b.edf", 20, start=unset + timedelta(days=1), seed=1)
    mark_and_remove(old)
    driver = launch(old.parent)
    driver.window.action_set["study_info"].trigger()
    row = driver.dialog(StudyDialog).archive.texts[0]
    assert (row[0], row[2]) == ("Missing", "a.edf")


def test_a_study_opens_with_every_file_archived(launch, tmp_path):
    path = write_edf(tmp_path / "study/a.edf", 20)
    mark_and_remove(path)
    driver = launch(path.parent)
    driver.press("set_start")
    assert (driver.status, len(driver.session.review.events())) == ("Every recording has been archived.", 1)
