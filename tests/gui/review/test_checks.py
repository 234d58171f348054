"""The spot check, the diary and the reviewers' agreement."""

import pytest

from subscalp.core.event import Verdict
from subscalp.learning.spot_check import PageSample
from tests.recordings.builders import write_edf

PROPOSALS = [(100, 20, 0.9), (900, 20, 0.8), (2000, 20, 0.7), (1500, 20, 0.2), (2500, 20, 0.4)]


@pytest.fixture
def driver(launch, tmp_path):
    presses = [(150, 0, "BUTTON PRESSED"), (3300, 0, "BUTTON PRESSED")]
    return launch(
        write_edf(tmp_path / "a.edf", 3600, rate_hz=32, record_s=10, annotations=presses), PROPOSALS
    )


@pytest.fixture
def check(driver, open_panel):
    return open_panel(driver, "F4", "spot_check")


def verdicts(driver):
    return {event.onset_s: event.verdict for event in driver.session.events if event.verdict != "unreviewed"}


def pages_read(driver):
    estimate = PageSample(driver.session.review).estimate()
    return estimate.pages_read if estimate else 0


def test_weak_candidates_take_one_key_each_and_undo_turns_back(driver, check):
    driver.press("Tab", "Space")
    assert driver.session.view.current.onset_s == 2500
    driver.press("R")
    assert driver.session.view.current.onset_s == 1500
    driver.press("Ctrl+Z")
    assert driver.session.view.current.onset_s == 2500
    driver.press("A", "R")
    assert verdicts(driver) == {2500: Verdict.ACCEPTED, 1500: Verdict.REJECTED}
    assert not check.next_candidate.isEnabled()


def test_random_pages_take_one_key_each_and_undo_spares_older_verdicts(driver, check):
    driver.press("Esc", "Space", "A")
    driver.click(check.next_page)
    driver.press("R", "R")
    third = driver.session.view.page
    driver.press("R")
    assert pages_read(driver) == 3
    assert check.result.text().startswith("No seizure on 3 random pages")
    driver.press("Ctrl+Z")
    assert (pages_read(driver), driver.session.view.page) == (2, third)
    assert verdicts(driver) == {100: Verdict.ACCEPTED}


def test_a_found_seizure_joins_the_review_and_waits_for_its_edges(driver, check):
    driver.click(check.next_page)
    page = driver.session.view.page
    driver.click(check.answers[Verdict.ACCEPTED])
    assert (verdicts(driver), driver.session.view.page) == ({page.start_s: Verdict.ACCEPTED}, page)
    driver.press("Backspace")
    assert [event.origin for event in driver.session.events] == ["detector"] * 3
    driver.press("A", "A")
    assert check.page
    assert driver.session.view.page != page
    driver.press("Backspace")
    assert (verdicts(driver), pages_read(driver)) == ({}, 0)


def test_marking_a_seizure_on_the_page_answers_it(driver, check):
    driver.click(check.next_page)
    start_s = driver.session.view.page.start_s
    driver.drag(start_s + 5, start_s + 25)
    assert len(verdicts(driver)) == 1
    assert check.result.text().startswith("1 seizure on 1 random page")


def test_a_page_out_of_sight_is_not_answered_and_an_event_takes_the_keys_back(driver, check):
    driver.click(check.next_page)
    page = driver.session.view.page
    driver.press("PgDown", "PgDown", "R")
    assert (pages_read(driver), driver.session.view.page) == (0, page)
    driver.press("Space", "R")
    assert (pages_read(driver), verdicts(driver)) == (0, {100: Verdict.REJECTED})


def test_the_diary_lists_presses_and_unreported_seizures(driver, open_panel):
    driver.finish_tasks()
    driver.press("Space", "A", "A", "R")
    diary = open_panel(driver, "F6", "diary")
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
    panel = open_panel(driver, "Ctrl+5", "reviewers")
    assert panel.empty.heading.text() == "Only ann has given verdicts"
    driver.session.work_as("bo", blind_to_others=True, blind_to_confidence=False)
    driver.press("Ctrl+1", "Space", "A", "A", "R", "Ctrl+5")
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
