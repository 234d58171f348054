"""Two visits, led by the one button on the patient's page."""

from subscalp.core.event import DIARY, Event
from tests.clinic.builders import record, use_burst_detector
from tests.gui.patient.test_signing import report_dialog, sign
from tests.recordings.builders import write_edf
from tests.review.test_file_checks import LATER, eeg


def page_at(user, step):
    user.press("H")
    page = user.workspace.panel("patient")
    user.until(lambda: page.next.text() == step, timeout_s=30)
    return page


def take(user, step):
    user.click(page_at(user, step).next)


def reject_the_second_look(user):
    looks = user.session.second_look
    user.until(lambda: looks.ready)
    if looks.waiting:
        take(user, f"Take the second look ({len(looks.waiting)})")
    while looks.waiting:
        user.until(lambda: user.session.view.current)
        user.press("R")
        user.until(lambda: looks.ready)


def sign_off(user, impression):
    take(user, "Write and sign the report…")
    dialog = report_dialog(user)
    user.click(dialog.note)
    user.type(impression)
    user.click(sign(user, dialog)[1].ok)
    return page_at(user, "Open the signed reports…")


def test_two_visits(launch, tmp_path, monkeypatch):
    use_burst_detector(monkeypatch)
    record(tmp_path / "clinic/P1/V1/a.edf", "P1", 0, [(40, 20), (240, 20)], 300)
    record(tmp_path / "clinic/P2/V1/a.edf", "P2", 0)
    user = launch(whole=True)
    user.window.choose_clinic(tmp_path / "clinic")
    user.listed("waiting")
    user.open_page(0)
    assert user.workspace.view_name == "patient"
    take(user, "Analyse 5 min of EEG")
    take(user, "Review 2 episodes")
    assert user.session.view.display.whole_episode
    user.press("A", "Shift+T", "Shift+S", "Space", "R")
    reject_the_second_look(user)
    page = page_at(user, "Write and sign the report…")
    assert page.red_flags.text().startswith("1 tonic-clonic seizure:")
    assert page.red_flags.text().endswith("from sleep.")
    assert page.news.text.text() == "5 min of EEG\n1 accepted seizure"
    assert page.signal.text.text().count("100% usable") == len(user.session.study.channels)
    assert sign_off(user, "One convulsion.").news.text.text() == "No new EEG."

    record(tmp_path / "clinic/P1/V2/b.edf", "P1", 5, [(100, 20)], 200)
    user.click(user.window.header.back)
    user.listed("waiting")
    user.open_page(0)
    page = page_at(user, "Analyse 3 min 20 s of EEG")
    assert page.impression.text.text().startswith("One convulsion.\n1 seizure. Signed by ann")
    assert (page.news.text.text(), page.red_flags.text()) == ("3 min 20 s of EEG\nNot reviewed yet", "")
    user.click(page.next)
    take(user, "Review 1 episode")
    user.press("A")
    entry = Event(onset_s=user.session.study.duration_s - 90, duration_s=0, kind=DIARY)
    user.session.editor.change(lambda: user.session.review.add(entry))
    reject_the_second_look(user)
    take(user, "Judge 1 report by the patient")
    user.press("A")
    assert sign_off(user, "Another.").impression.text.text().startswith("Another.\n1 seizure.")


def test_a_copy_that_is_found_later_is_the_next_step(launch, tmp_path):
    write_edf(tmp_path / "study/a.edf", eeg(200))
    user = launch(tmp_path / "study")
    assert not user.window.header.warnings.isVisible()
    write_edf(tmp_path / "study/b.edf", eeg(200), start=LATER)
    with user.qtbot.waitSignal(user.window.study_opened, timeout=30_000):
        user.press("F5")
    take(user, "Decide on 1 file…")
    assert user.window.header.warnings.isVisible()
    assert user.dialog().flagged.dismiss.isEnabled()
