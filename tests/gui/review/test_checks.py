"""The diary and the reviewers' agreement."""

import pytest

from tests.recordings.builders import write_edf

PROPOSALS = [(100, 20, 0.9), (900, 20, 0.8), (2000, 20, 0.7), (1500, 20, 0.2), (2500, 20, 0.4)]


@pytest.fixture
def driver(launch, tmp_path):
    presses = [(150, 0, "BUTTON PRESSED"), (3300, 0, "BUTTON PRESSED")]
    return launch(
        write_edf(tmp_path / "a.edf", 3600, rate_hz=32, record_s=10, annotations=presses), PROPOSALS
    )


def test_the_diary_lists_presses_and_unreported_seizures(driver, open_panel):
    driver.finish_tasks()
    driver.press("Space", "A", "A", "R")
    diary = open_panel(driver, "show_diary", "diary")
    assert diary.seizures.text() == "Patient reported 1 of 2 seizures"
    assert diary.table.texts == [
        ["01 Mar 08:02", "Button", "Near a seizure"],
        ["01 Mar 08:15", "None", "Seizure"],
        ["01 Mar 08:55", "Button", "Not reviewed"],
    ]
    driver.press("Down", "Down", "Return")
    assert driver.session.view.page.start_s < 3300 < driver.session.view.page.end_s
    assert driver.eeg.hasFocus()


def test_agreement_is_hidden_while_blind_and_leads_to_disagreements(driver, open_panel):
    driver.press("Space", "A", "R", "R")
    panel = open_panel(driver, "show_agreement", "agreement")
    assert panel.empty.heading.text() == "Only ann has given verdicts"
    driver.session.work_as("bo", blind_to_others=True, blind_to_confidence=False)
    driver.press("show_eeg", "Space", "A", "A", "R", "show_agreement")
    assert panel.empty.isVisible()
    assert "blind" in panel.empty.heading.text()
    driver.session.work_as("bo", blind_to_others=False, blind_to_confidence=False)
    driver.until(panel.disputes.isVisible)
    assert panel.kappa.text() == "κ = 0.40, fair"  # (2/3 − 4/9) / (1 − 4/9)
    assert panel.majority.text() == "1 seizure"
    assert panel.disputes.texts == [
        ["Fri 01 Mar 2024  08:15:00", "✕ Rejected", "✓ Accepted", "? Unsure", "The votes"]
    ]
    driver.press("Return")
    assert (driver.workspace.view_name, driver.session.view.current.onset_s) == ("eeg", 900)
