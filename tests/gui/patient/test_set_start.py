from datetime import datetime

from subscalp.core.event import Event
from subscalp.gui.patient.files.set_start import SetStartDialog
from tests.recordings.builders import START, write_edf


def test_a_left_out_file_joins_the_study_and_verdicts_stay_on_their_eeg(launch, qtbot, tmp_path):
    write_edf(tmp_path / "study/a.edf", 20)
    write_edf(tmp_path / "study/b.edf", 20, start=datetime(2000, 1, 1), seed=1)
    driver = launch(tmp_path / "study")
    driver.session.review.add(Event(onset_s=5, duration_s=2))
    driver.window.action_set["set_start"].trigger()
    dialog = driver.dialog(SetStartDialog)
    assert (dialog.file.currentText(), dialog.stated.text()) == ("b.edf (left out)", "2000-01-01 00:00:00")

    dialog.start.setText("01/03/2024 07:00")
    dialog.ok.click()
    assert "not a date with a time of day" in dialog.problem.text()

    dialog.start.setText("2024-03-01 07:00")
    with qtbot.waitSignal(driver.window.study_opened, timeout=30_000):
        dialog.ok.click()
    assert [file.start for file in driver.session.study.files] == [datetime(2024, 3, 1, 7), START]
    assert [event.onset_s for event in driver.session.review.events()] == [3605]
