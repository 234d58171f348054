"""The worklist in the real window."""

import threading

import pytest
from PySide6.QtCore import QPoint

from subscalp.cli.main import main
from subscalp.core.event import Event, Verdict
from subscalp.core.folders import user_folder
from subscalp.gui.clinic.table import NAMES
from subscalp.recordings.opening import open_study
from subscalp.report.patient_details import PatientDetails, keep_patient_details
from subscalp.review.review import Review
from tests.clinic.builders import listed, record, use_burst_detector
from tests.detection.fakes import BurstDetector, propose


@pytest.fixture
def clinic(tmp_path, monkeypatch):
    """P2 has one seizure and two episodes waiting, P10 is not analysed, and P3 cannot be opened."""
    use_burst_detector(monkeypatch)
    folder = tmp_path / "clinic"
    record(folder / "P10/a.edf", "P10", 0, [(20, 10)], 100)
    with Review(open_study(record(folder / "P2/a.edf", "P2", 0, [], 600).parent)) as review:
        first, _, last = propose(review, [(100, 10, 0.9), (300, 10, 0.9), (500, 10, 0.9)])
        review.decide(first, Verdict.ACCEPTED)
        review.state.remember_place(490, last.id)
    (folder / "P3").mkdir()
    (folder / "P3/a.edf").touch()
    return folder


@pytest.fixture
def user(launch, clinic):
    user = launch()
    user.will_choose(clinic)
    user.press("show_worklist")
    assert user.listed("patient", "waiting") == [("P2", "2"), ("P3", ""), ("P10", "–")]
    return user


def test_it_sorts_filters_and_is_the_next_launchs_first_screen(user, launch):
    page = user.window.worklist
    header = page.table.horizontalHeader()
    user.click(header.viewport(), QPoint(header.sectionViewportPosition(NAMES.index("unanalysed")) + 20, 5))
    assert page.table.texts("patient") == ["P10", "P2", "P3"]
    page.filter.setCurrentText("With episodes waiting")
    assert page.table.texts("patient") == ["P2", "P3"]  # nobody knows what waits for P3
    assert page.totals.text().startswith("2 of 3 patients")
    user.press("Ctrl+F")
    user.type("empty")
    assert page.table.texts("patient") == ["P3"]
    user.press("Return")
    assert "a.edf: the file is empty" in user.message()
    assert user.window.minimumSizeHint().width() <= 1366
    user.window.close()

    user = launch()
    assert user.window.worklist.isVisible()
    assert user.listed("patient") == [("P10",), ("P2",), ("P3",)]
    user.window.action_set["close_clinic"].trigger()
    assert user.window.welcome.isVisible()
    assert launch().window.worklist is None


def test_a_click_opens_the_first_waiting_episode_and_no_old_count_passes_for_current(user, clinic):
    user.open_patient(0)
    assert (user.session.view.current.onset_s, user.eeg.page.start_s < 300 < user.eeg.page.end_s) == (
        300,
        True,
    )
    user.press("A")
    user.window.header.back.click()
    table = user.window.worklist.table
    assert (table.texts("waiting")[0], table.texts("flags")[0].startswith("Checking…")) == ("2", True)
    assert user.listed("waiting", "seizures")[0] == ("1", "2 so far")
    with Review(open_study(clinic / "P2")) as elsewhere:
        elsewhere.decide(elsewhere.events()[-1], Verdict.REJECTED)
    assert user.listed("waiting", "seizures")[0] == ("? looks", "2")
    clinic.rename(clinic.with_name("unmounted"))
    user.window.worklist.clinic.check()
    user.until(user.window.worklist.empty.isVisible)
    assert "cannot be read" in user.window.worklist.empty.advice.text()


def test_the_analysis_can_be_stopped_and_goes_on_while_its_patient_is_open(user, clinic, monkeypatch):
    record(clinic / "P10/b.edf", "P10", 1, [(20, 10)], 100)
    begun, permits, analyse = threading.Event(), threading.Semaphore(0), BurstDetector.analyse

    def when_permitted(*arguments):
        begun.set()
        assert permits.acquire(timeout=30)
        return analyse(*arguments)

    monkeypatch.setattr(BurstDetector, "analyse", when_permitted)
    page = user.window.worklist
    user.click(page.analyse)
    user.until(begun.is_set)
    user.click(page.analyse)
    permits.release()
    user.until(lambda: "stopped" in user.status)
    assert user.listed("unanalysed", "waiting")[2] == ("100 s", "1")

    user.click(page.analyse)
    user.open_patient(2)
    user.press("A")
    permits.release()
    user.until(lambda: user.session.queue.left() and not page.clinic.analysis)
    assert [event.verdict for event in user.session.events] == [Verdict.ACCEPTED, Verdict.UNREVIEWED]
    user.until(lambda: user.window.action_set["detect"].iconText() == "Detect")
    user.press("Ctrl+W")
    unanalysed, waiting, seizures = user.listed("unanalysed", "waiting", "seizures")[2]
    assert (unanalysed, waiting.split(" + ")[0], seizures) == ("–", "1", "1 so far")


@pytest.mark.parametrize("names", [("A/a.edf", "B/b.edf"), ("a.edf", "b.edf")])
def test_opening_a_folder_of_several_patients_offers_the_list(launch, tmp_path, names):
    for name, patient in zip(names, ("P1", "P2"), strict=True):
        record(tmp_path / name, patient)
    user = launch()
    user.window.opener.open(tmp_path)
    user.answer("&List the patients")
    assert [patient[:2] for (patient,) in user.listed("patient")] == ["P1", "P2"]
    assert not list(tmp_path.rglob("*.subscalp"))
    user.open_patient(1)
    assert user.session.study.patient_id == "P2"


def test_the_demo_clinic_with_no_display(tmp_path, monkeypatch, capsys):
    use_burst_detector(monkeypatch)
    monkeypatch.setattr("subscalp.cli.demo.has_display", lambda: False)
    assert main(["demo", "--clinic", "--days", "0.05", "--out", str(tmp_path)]) == 0
    assert capsys.readouterr().out.count("  SIMULATED") == 10  # as the folder, and as a flag
    first, second, _, fourth, fifth = (
        row.figures for row in listed(tmp_path / "Simulated 0.05-day clinic").values()
    )
    assert (first.changed_since_signing, bool(first.unanalysed_s)) == (False, True)
    assert (second.seizures, second.prolonged, fourth.changed_since_signing) == (2, 1, True)
    assert fifth.unanalysed_s == fifth.recorded_s
    assert (tmp_path / "simulated-worklist.png").stat().st_size > 20_000


def test_it_shows_names_and_button_presses_and_hides_totals_from_a_blind_reviewer(user, clinic):
    record(clinic / "P2/b.edf", "P2", 1, annotations=[(5, 0, "BUTTON PRESSED")])
    assert main(["detect", str(clinic / "P2"), "--detector", "other"]) == 0
    with Review(open_study(clinic / "P2"), reviewer="bo") as review:
        keep_patient_details(review, PatientDetails(name="Ann Lee"))
        review.add(Event(onset_s=200, duration_s=30, kind="sz_foc_f2b"))
    columns = "patient", "waiting", "reviewer", "seizures", "trend"
    for _ in range(2):  # worked out, and from the index
        assert user.listed(*columns)[0][:4] == ("P2  Ann Lee", "2 + 1 diary", "bo", "2 so far")
    assert "tonic-clonic" in user.listed("flags")[0][0]
    assert not any(b"Ann" in path.read_bytes() for path in user_folder().glob("indexes/*"))
    user.window.settings.set("blind to others: ann", True)
    assert user.listed(*columns)[0] == ("P2  Ann Lee", "hidden", "bo", "hidden", "")
    assert "tonic-clonic" not in user.listed("flags")[0][0]
    assert "waiting" not in user.window.worklist.totals.text()
