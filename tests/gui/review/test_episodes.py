"""One seizure, one count, in the window."""

import pytest
from PySide6.QtWidgets import QMessageBox

from subscalp.analysis.count import count_seizures
from subscalp.core.event import Event, Verdict
from subscalp.gui.patient.lists.export_events import ExportDialog
from subscalp.gui.patient.lists.import_events import ImportDialog
from tests.detection.fakes import propose

ACCEPTED, REJECTED = Verdict.ACCEPTED, Verdict.REJECTED


@pytest.fixture
def user(launch, small_study):
    user = launch(small_study, [(100, 20, 0.9), (190, 30, 0.8), (900, 20, 0.7)])
    user.press("Space")
    return user


def spans(user):
    return [(round(event.onset_s), round(event.end_s)) for event in user.session.events]


def counted(user):
    summary = count_seizures(user.session.review)
    return len(summary.seizures), len(summary.close_episodes)


def answer(user, words):
    box = user.dialog(QMessageBox)
    text = box.text()
    user.click(next(made for made in box.buttons() if words in made.text().replace("&", "")))
    return text


def test_a_click_just_before_an_accepted_seizure_is_that_seizure(user):
    user.press("A", "P")
    user.click_eeg(78)
    user.click(user.eeg.viewport(), user.eeg.pending_button.center().toPoint())
    assert (spans(user)[0], counted(user)) == ((100, 120), (1, 0))
    assert user.status.startswith("Marked again, and counted once")


def test_a_click_further_before_it_is_a_question(user):
    user.press("A")
    user.session.view.go_to(20)
    user.paint()
    user.click_eeg(40)
    user.press("S")
    assert "Are they one seizure or two?" in answer(user, "One seizure")
    assert (spans(user)[0], counted(user)) == ((40, 120), (1, 0))


@pytest.mark.parametrize(
    ("words", "count", "left"), [("One", (1, 0), 1), ("Two", (2, 0), 1), ("later", (2, 1), 2)]
)
def test_accepting_two_close_seizures_asks_if_they_are_one(user, words, count, left):
    user.press("A", "A")
    assert answer(user, words).startswith("Two accepted seizures lie 70 s apart.")
    assert (counted(user), user.session.queue.left()) == (count, left)
    assert user.workspace.card.recheck.isVisible() == (words == "later")


def test_a_question_from_a_batch_waits_in_the_queue(user):
    user.press("show_gallery", "Ctrl+A", "A", "Esc")
    assert (counted(user), user.session.queue.left()) == ((3, 1), 1)
    user.session.view.select(None)
    user.press("Space")
    assert "are they one or two?" in user.workspace.card.recheck.text()
    user.press("A")
    answer(user, "Two")
    assert (counted(user), user.session.queue.left()) == ((3, 0), 0)


def test_one_key_merges_and_one_splits_and_both_can_be_undone(user):
    apart = spans(user)
    user.press("merge")
    assert (spans(user)[0], user.status[:15]) == ((100, 220), "Merged into one")
    user.press("merge")
    assert user.status.startswith("No other possible seizure")
    user.workspace.eeg.place_cursor(80)
    user.press("split")
    assert user.status.startswith("To split a seizure")
    user.workspace.eeg.place_cursor(110)
    user.press("split")
    assert spans(user)[:2] == [(100, 110), (110, 220)]
    user.press("Ctrl+Z", "Ctrl+Z")
    assert spans(user) == apart


@pytest.mark.parametrize(("words", "end_s"), [("Extend to 3 min", 1080), ("Keep 20 s", 920)])
def test_a_seizure_comes_back_with_its_reason(user, words, end_s):
    session = user.session
    session.editor.decide(session.events[2:], ACCEPTED)
    session.editor.change(lambda: propose(session.review, [(900, 180, 0.99)], version="2"))
    user.press("Space")
    assert user.workspace.card.recheck.text() == "Its evidence spans 3 min, well beyond the 20 s judged."
    user.press("A")
    answer(user, words)
    assert (spans(user), session.queue.left()) == ([(900, end_s)], 0)


def test_the_event_tab_shows_the_evidence_and_who_checked_the_edges(user):
    session = user.session
    user.press("A", "P", "show_event")
    session.editor.change(
        lambda: session.review.add_imported([Event(onset_s=95, duration_s=0, verdict=ACCEPTED)])
    )
    details = user.workspace.panel("event")
    user.until(lambda: "Imported" in details.evidence.toPlainText())
    assert details.evidence.toPlainText().splitlines()[::2] == [
        "Imported from an imported list as accepted",
        "Detected by bursts",
    ]
    assert details.edges.text() == "Not checked"
    user.click(details.confirm)
    assert (details.edges.text(), spans(user)[0]) == ("Checked by ann", (100, 120))


@pytest.mark.parametrize(("overturn", "count"), [(False, 2), (True, 3)])
def test_the_import_preview_compares_each_row_with_the_review(user, tmp_path, overturn, count):
    user.press("A", "R")
    (path := tmp_path / "list.csv").write_text(
        "onset,duration,verdict\n101,20,accepted\n191,30,accepted\n600,9,accepted\n"
    )
    user.will_choose(path)
    user.press("import")
    dialog = user.dialog(ImportDialog)
    user.until(lambda: not dialog.busy)
    findings = [dialog.preview.model().index(row, 4).data() for row in range(3)]
    assert findings == ["Agrees: accepted by ann", "Contradicts: rejected by ann", "New"]
    dialog.overturn.setChecked(overturn)
    user.click(dialog.ok)
    assert counted(user)[0] == count


def test_the_export_and_the_summary_give_the_same_count_for_two_reviewers(user):
    session = user.session
    session.review.work_as("bo")
    session.editor.decide(session.events[:1], REJECTED)
    session.review.work_as("ann")
    session.editor.decide(session.events[::2], ACCEPTED)
    user.press("show_summary")
    panel = user.workspace.panel("summary")
    user.until(lambda: panel.tiles[0][0].text() == "1")
    user.press("export")
    dialog = user.dialog(ExportDialog)
    assert dialog.count.text() == "1 accepted seizure will be written."
    assert dialog.cautions.text() == panel.cautions.text()
    dialog.whose.setCurrentIndex(1)
    assert dialog.count.text() == "2 accepted seizures will be written."
    dialog.reject()
