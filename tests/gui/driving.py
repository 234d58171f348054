"""Working the real window as a user does: by keys, by the mouse and by looking."""

from datetime import datetime

import numpy as np
from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtGui import QImage, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QDialog, QFileDialog, QGraphicsView, QMessageBox

from subscalp.gui.review.reviewer import ReviewerDialog
from subscalp.gui.viewer.display_bar import DisplayBar
from subscalp.recordings.montages import Derivation, Montage
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from tests.detection.fakes import propose

LEFT = Qt.MouseButton.LeftButton
NO_MODIFIER = Qt.KeyboardModifier.NoModifier


def pixels(widget):
    """What a widget shows, shaped (rows, columns, red green and blue)."""
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBX8888)
    return np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3].astype(int)


class Driver:
    def __init__(self, qtbot, monkeypatch, window):
        self.qtbot, self.window, self._monkeypatch = qtbot, window, monkeypatch
        window.showNormal()
        window.resize(1366, 768)
        self.activate()

    @property
    def workspace(self):
        return self.window.workspace

    @property
    def session(self):
        return self.workspace.session

    @property
    def eeg(self):
        return self.workspace.eeg

    @property
    def status(self):
        return self.window.status.message.text()

    def activate(self, widget=None):
        widget = widget or self.window
        widget.activateWindow()
        self.until(widget.isActiveWindow)

    def open(self, study, proposals=None, store=None):
        """`proposals` are (onset_s, duration_s, confidence), as if a detector had run."""
        if proposals is not None:
            with Review(open_study(study), store) as review:
                propose(review, proposals)
        with self.qtbot.waitSignal(self.window.study_opened, timeout=30_000):
            self.window.opener.open(study, store)
        self.workspace.show_panel("eeg")
        self.until(lambda: self.workspace.filled_in)
        self.paint()

    def listed(self, *columns):
        """The worklist's texts in these columns, row by row, once it has been checked against the folder."""
        clinic = self.window.worklist.clinic
        asked = datetime.now()
        for _ in range(2):  # a check that was under way may have missed the latest change
            clinic.check()
            self.until(lambda since=asked: clinic.checked_at and clinic.checked_at > since)
            asked = datetime.now()
        return list(zip(*map(self.window.worklist.table.texts, columns), strict=True))

    def open_patient(self, row):
        """From the worklist, and on to the first episode that waits."""
        self.open_page(row)
        self.window.action_set["review_waiting"].trigger()
        self.paint()

    def open_page(self, row):
        table = self.window.worklist.table
        with self.qtbot.waitSignal(self.window.study_opened, timeout=30_000):
            self.click(table.viewport(), table.visualRect(table.model().index(row, 0)).center())
        self.until(lambda: self.workspace.filled_in)

    def become(self, reviewer):
        self.press("reviewer")
        dialog = self.dialog(ReviewerDialog)
        dialog.name.setEditText(reviewer)
        self.click(dialog.ok)

    def answer(self, text):
        """Press this button of the message box on screen."""
        [chosen] = (button for button in self.dialog(QMessageBox).buttons() if button.text() == text)
        self.click(chosen)

    def until(self, condition, timeout_s=60):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=timeout_s * 1000)

    def paint(self):
        for _ in range(2):  # a paint can ask for a layout, and that for another paint
            QApplication.processEvents()

    def finish_tasks(self):
        """A paint may start another, to draw a chart."""
        self.until(lambda: self.paint() or not self.session.tasks.running)
        self.paint()

    def press(self, *keys):
        """Keys such as "A" or "Ctrl+Z", to whatever has the focus, or menu items by their action's name."""
        for key in keys:
            if not QApplication.activePopupWidget():
                self.activate(QApplication.activeModalWidget())
            if key in self.window.action_set.table:
                assert not QApplication.activeModalWidget()
                self.window.action_set[key].trigger()
                self.paint()
                continue
            combination = QKeySequence(key)[0]
            target = QApplication.activePopupWidget() or QApplication.focusWidget() or self.window
            QTest.keyClick(target, combination.key(), combination.keyboardModifiers())
            if key.startswith("Alt+"):  # Qt shows the button pressed for 100 ms before it clicks
                self.until(self._buttons_are_up)
            self.paint()

    def _buttons_are_up(self):
        return not any(button.isDown() for button in self.window.findChildren(QAbstractButton))

    def type(self, text):
        QTest.keyClicks(QApplication.focusWidget(), text)

    def point(self, t_s, row=0):
        """Where a time is on the EEG."""
        return QPoint(round(self.eeg.frame.x(t_s)), round(self.eeg.frame.zero_line(row)))

    def hover(self, t_s):
        """Move the pointer to a time on the EEG, or with None, off it."""
        if t_s is None:
            QApplication.sendEvent(self.eeg.viewport(), QEvent(QEvent.Type.Leave))
        else:
            for offset in (QPoint(0, 1), QPoint()):  # Qt reports no move to where the pointer already is
                QTest.mouseMove(self.eeg.viewport(), self.point(t_s) + offset)
        self.paint()

    def choose_from_menu(self, text):
        menu = QApplication.activePopupWidget()
        [item] = (action for action in menu.actions() if action.text().replace("&", "") == text)
        menu.close()
        item.trigger()
        self.paint()

    def next_montage(self):
        box = self.window.findChild(DisplayBar).montage
        box.activated.emit((box.currentIndex() + 1) % box.count())
        self.paint()

    def show_channels(self, *channels):
        self.session.view.set_display(
            montage=Montage("Test", tuple(Derivation(name, name) for name in channels))
        )
        self.paint()

    def click(self, widget, at=None):
        self.activate(widget.window())
        widget = widget.viewport() if isinstance(widget, QGraphicsView) else widget
        QTest.mouseClick(widget, LEFT, NO_MODIFIER, at or widget.rect().center())
        self.paint()

    def click_eeg(self, t_s):
        self.click(self.eeg.viewport(), self.point(t_s))

    def drag(self, from_s, to_s, modifier=NO_MODIFIER):
        paper = self.eeg.viewport()
        QTest.mousePress(paper, LEFT, modifier, self.point(from_s))
        QTest.mouseMove(paper, self.point(from_s) + QPoint(-12, 0))  # a hand overshoots
        QTest.mouseMove(paper, self.point(to_s))
        QTest.mouseRelease(paper, LEFT, modifier, self.point(to_s))
        self.paint()

    def mark(self, from_s, to_s):
        self.drag(from_s, to_s)
        self.press("S")

    def fill(self, field, text):
        """Type over what a field holds."""
        self.activate(field.window())
        field.setFocus()
        self.press("Ctrl+A")
        self.type(text)

    def dialog(self, kind=QDialog):
        """The dialog on screen, once there is one."""

        def shown():
            return [dialog for dialog in self.window.findChildren(kind) if dialog.isVisible()]

        self.until(shown)
        return shown()[-1]

    def message(self):
        """The text of the message box on screen, which is then dismissed."""
        box = self.dialog(QMessageBox)
        text = box.text()
        box.reject()
        self.paint()
        return text

    def will_choose(self, path):
        """Answer the system's file choosers with this path."""
        patch = self._monkeypatch.setattr
        patch(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
        patch(QFileDialog, "getExistingDirectory", lambda *_: str(path))
        patch(QFileDialog, "exec", lambda _: 1)
        patch(QFileDialog, "selectedFiles", lambda _: [str(path)])
