"""Messages, questions and file choosers."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFileDialog, QMessageBox, QWidget

from subscalp.gui.session.settings import Settings


def present(dialog: QDialog) -> None:
    """Show a dialog over its window without a nested event loop, and delete it once it closes."""
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.open()


def _box(parent: QWidget | None, symbol: QMessageBox.Icon, text: str) -> QMessageBox:
    box = QMessageBox(parent)
    box.setWindowTitle("Subscalp")
    box.setIcon(symbol)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.setText(text)
    return box


def show_error(parent: QWidget | None, text: str) -> None:
    """Say what went wrong, unless the same message is already on screen."""
    if parent and any(box.isVisible() and box.text() == text for box in parent.findChildren(QMessageBox)):
        return
    present(_box(parent, QMessageBox.Icon.Warning, text))


def ask(parent: QWidget, question: str, yes: str, on_yes: Callable[[], object]) -> None:
    """Offer one action, named on its button, or Cancel."""
    offer(parent, question, {yes: on_yes})


def offer(
    parent: QWidget,
    question: str,
    answers: Mapping[str, Callable[[], object]],
    cancel: str = "",
    on_cancel: Callable[[], object] | None = None,
) -> None:
    """Offer actions, each named on its button. Enter and Esc cancel; `cancel` renames that button."""
    box = _box(parent, QMessageBox.Icon.Question, question)
    for text, action in answers.items():
        made = box.addButton(text, QMessageBox.ButtonRole.AcceptRole)
        made.clicked.connect(lambda _=False, action=action: action())
    leave = box.addButton(QMessageBox.StandardButton.Cancel)
    if cancel:
        leave.setText(cancel)
    if on_cancel:
        box.finished.connect(lambda: box.clickedButton() in (leave, None) and on_cancel())
    box.setDefaultButton(leave)
    present(box)


def choose_file(parent: QWidget, settings: Settings, title: str, kinds: str) -> Path | None:
    """A file to read. `kinds` is a Qt filter, such as "Event lists (*.tsv *.csv)"."""
    chosen, _ = QFileDialog.getOpenFileName(parent, title, _last_folder(settings, title), kinds)
    return _remember(settings, title, chosen)


def choose_folder(parent: QWidget, settings: Settings, title: str) -> Path | None:
    chosen = QFileDialog.getExistingDirectory(parent, title, _last_folder(settings, title))
    return _remember(settings, title, chosen)


def choose_destination(parent: QWidget, settings: Settings, title: str, name: str, kinds: str) -> Path | None:
    """A file to write. `name` is suggested, and lends its suffix to a name typed without one."""
    dialog = QFileDialog(parent, title, _last_folder(settings, title), kinds)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(Path(name).suffix)
    dialog.selectFile(name)
    chosen = dialog.selectedFiles()[0] if dialog.exec() else ""
    dialog.deleteLater()
    return _remember(settings, title, chosen)


def _last_folder(settings: Settings, title: str) -> str:
    return settings.get(f"folder: {title}", str(Path.home()))


def _remember(settings: Settings, title: str, chosen: str) -> Path | None:
    if not chosen:
        return None
    settings.set(f"folder: {title}", str(Path(chosen).parent))
    return Path(chosen)
