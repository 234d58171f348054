import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox

from subscalp.gui.patient.lists.import_events import ImportDialog
from subscalp.gui.session.session import Session
from subscalp.gui.session.settings import Settings
from subscalp.review.review import Review
from tests.lists.builders import LAST_S, make_study, spans


@pytest.fixture
def opened(qtbot, tmp_path):
    """Opens the dialog on a list's text, and gives it with the review."""
    with Review(make_study(tmp_path / "study")) as review:
        session = Session(review, Settings())

        def open_dialog(text, diary=False):
            (path := tmp_path / "list.csv").write_text(text)
            qtbot.addWidget(dialog := ImportDialog(None, session, path, diary))
            dialog.show()
            qtbot.waitUntil(lambda: not dialog.busy)
            return dialog, review

        yield open_dialog
        session.tasks.close()


def choose(qtbot, dialog, box, key):
    box.setCurrentIndex(box.findData(key))
    box.activated.emit(box.currentIndex())
    assert not dialog.ok.isEnabled()
    qtbot.waitUntil(lambda: not dialog.busy)


def question(dialog):
    return next(row for row in dialog.questions.rows.values() if not row.is_answered).control


def shown(dialog, column):
    model = dialog.preview.model()
    return [model.index(row, column).data() for row in range(model.rowCount())]


def test_each_question_is_answered_before_anything_is_stored(qtbot, opened):
    dialog, review = opened("Patient ID: P02\nAika,Kesto\n02/11/2024 05:01:00,20\n")
    question(dialog).click()
    qtbot.waitUntil(lambda: not dialog.busy)
    choose(qtbot, dialog, question(dialog), "start=Aika")
    choose(qtbot, dialog, order := question(dialog), "mdy")
    assert not dialog.ok.isEnabled()
    choose(qtbot, dialog, question(dialog), "duration=Kesto")
    assert shown(dialog, 5) == ["Not recorded"]
    choose(qtbot, dialog, order, "dmy")
    choose(qtbot, dialog, dialog.findChild(QComboBox, "verdict"), "accepted")
    assert (shown(dialog, 0), shown(dialog, 5)) == (["Sat 02 Nov 2024  05:01:00"], ["Recorded"])
    assert review.events() == []
    qtbot.mouseClick(dialog.ok, Qt.MouseButton.LeftButton)
    assert spans(review.events()) == [(LAST_S + 60, 20)]
    assert review.events()[0].verdict == "accepted"
    review.undo()
    assert review.events() == []


def test_a_lists_own_words_are_asked_about_once(qtbot, opened):
    dialog, review = opened("onset,type\n70,Episode\n95,Over\n")
    assert (shown(dialog, 2), dialog.ok.isEnabled()) == (["Marker", "Marker"], False)
    assert "--" not in dialog.warnings.toPlainText()
    choose(qtbot, dialog, question(dialog), "Episode=onset")
    choose(qtbot, dialog, dialog.choices.labels.boxes["Over"], "end")
    assert (shown(dialog, 1), shown(dialog, 2), review.events()) == (["25 s"], ["Seizure"], [])
    dialog.ok.click()
    dialog, _ = opened("ONSET;TYPE\n170;episode\n180;over\n")
    assert (shown(dialog, 1), dialog.ok.isEnabled()) == (["10 s"], True)
    choose(qtbot, dialog, dialog.findChild(QComboBox, "ask_again"), "ask")
    assert len(dialog.questions.rows) == 2
    qtbot.keyClick(dialog, Qt.Key.Key_Escape)
    assert len(review.events()) == 1


def test_a_refusal_is_shown_and_another_choice_of_column_mends_it(qtbot, opened):
    dialog, _ = opened("onset,end\n70,<b>1</b>\n")
    assert '"<b>1</b>" is neither seconds' in dialog.state.advice.text()
    assert not dialog.ok.isEnabled()
    choose(qtbot, dialog, dialog.findChild(QComboBox, "column_end"), "")
    assert dialog.ok.text() == "Import 1 event"


def test_the_window_imports_the_example_studys_text(launch, example_study):
    driver = launch(example_study)
    driver.will_choose(example_study / "DEMO01_SeizureStartEnd.txt")
    driver.press("import")
    dialog = driver.dialog(ImportDialog)
    driver.until(lambda: not dialog.busy)
    dialog.ok.click()
    assert [event.duration_s for event in driver.session.events] == [34, 70, 65, 57, 76, 89, 53]


def test_enter_imports_a_diary_and_adds_no_seizure(qtbot, opened):
    dialog, review = opened("Start,Event\n2024-11-02 05:01,seizure\n", diary=True)
    assert dialog.findChild(QComboBox, "diary").currentText() == "The patient's diary"
    qtbot.waitUntil(dialog.isActiveWindow)
    qtbot.keyClick(dialog.focusWidget(), Qt.Key.Key_Return)
    assert [event.kind for event in review.events()] == ["diary"]
