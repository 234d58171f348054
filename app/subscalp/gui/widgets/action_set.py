"""Menus, shortcuts and buttons, made from the table of actions."""

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

from PySide6.QtCore import QEvent, QObject, QSize, Qt
from PySide6.QtGui import QAction, QIcon, QKeyEvent, QKeySequence, QPixmap
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QApplication,
    QLineEdit,
    QMainWindow,
    QMenu,
    QToolButton,
    QWidget,
)

from subscalp.core.errors import SubscalpError
from subscalp.gui.session.session import Session
from subscalp.gui.widgets import theme
from subscalp.gui.widgets.action import Action, Menus, Needs, by_name
from subscalp.gui.widgets.basic import tooltip
from subscalp.gui.widgets.prompts import show_error

ICON_SIZE = QSize(18, 18)
_KEYS_OF_CONTROLS = {
    *(Qt.Key.Key_Left, Qt.Key.Key_Right, Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_Space),
    *(Qt.Key.Key_Home, Qt.Key.Key_End, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown),
}


class _OpenWorkspace(Protocol):
    """What decides which actions are enabled. `Workspace` itself is built from an `ActionSet`."""

    session: Session

    @property
    def eeg(self) -> QWidget: ...

    @property
    def view_name(self) -> str: ...

    def isAncestorOf(self, child: QWidget, /) -> bool: ...


class ActionSet(QObject):
    def __init__(
        self, window: QMainWindow, menus: Menus, workspace: Callable[[], _OpenWorkspace | None]
    ) -> None:
        super().__init__(window)
        self._window = window
        self._workspace = workspace
        self.menu_table, self.table = menus, by_name(menus)
        self._made = {name: self._make(action) for name, action in self.table.items()}
        self._met: set[Needs] = set()
        self.menus: dict[str, QMenu] = {}
        for title, entries in menus.items():
            menu = self.menus[title] = window.menuBar().addMenu(title)
            menu.setToolTipsVisible(True)  # a status tip would cover what a verdict has just said
            menu.aboutToShow.connect(self.update_switches)
            for entry in entries:
                if entry:
                    menu.addAction(self._made[entry.name])
                else:
                    menu.addSeparator()
        self.update_enabled()
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._follow_focus)

    def __getitem__(self, name: str) -> QAction:
        return self._made[name]

    def tip(self, name: str) -> str:
        action = self.table[name]
        return f"{action.help} ({action.key_text})" if action.keys else action.help

    def button(self, name: str, text: str = "") -> QToolButton:
        """A tool button for an action, with `text` beside its icon."""
        made = QToolButton()
        if text:
            self._made[name].setIconText(text)
            made.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        made.setDefaultAction(self._made[name])
        made.setIconSize(ICON_SIZE)
        made.setAccessibleName(self.table[name].help)
        made.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # each is in a menu too
        return made

    def load_icons(self) -> None:
        for name, action in self.table.items():
            if action.icon:
                self._made[name].setIcon(theme.icon(action.icon))

    def update_enabled(self) -> None:
        workspace = self._workspace()
        met = {Needs.NOTHING}
        if workspace:
            met.add(Needs.STUDY)
            if workspace.view_name == "eeg":
                met |= {Needs.EEG, Needs.EVENT} if workspace.session.view.current else {Needs.EEG}
        if met != self._met:
            self._met = met
            for name, action in self.table.items():
                self._made[name].setEnabled(action.needs in met)

    def update_switches(self) -> None:
        for name, action in self.table.items():
            if action.checked and (action.needs is Needs.NOTHING or self._workspace()):
                self._made[name].setChecked(action.checked(self._target(action)))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """While a table, slider or button has the focus, the arrow keys are its own and not the EEG's."""
        overridden = event.type() == QEvent.Type.ShortcutOverride
        if overridden and isinstance(event, QKeyEvent) and event.key() in _KEYS_OF_CONTROLS:
            event.accept()
            return True
        return False

    def _follow_focus(self, old: QWidget | None, new: QWidget | None) -> None:
        if old:
            old.removeEventFilter(self)
        workspace = self._workspace()
        if new and workspace and new is not workspace.eeg and workspace.isAncestorOf(new):
            new.installEventFilter(self)

    def _make(self, action: Action[Any]) -> QAction:
        made = QAction(action.text, self._window)
        made.setShortcuts([QKeySequence(key) for key in action.keys])
        made.setToolTip(tooltip(self.tip(action.name)))
        made.setCheckable(bool(action.checked))
        made.setAutoRepeat(action.repeats)
        if action.icon:  # holds the icon's place until the first page is up
            blank = QPixmap(ICON_SIZE)
            blank.fill(Qt.GlobalColor.transparent)
            made.setIcon(QIcon(blank))
        made.triggered.connect(partial(self._run, action))
        return made

    def _run(self, action: Action[Any], _checked: bool = False) -> None:
        self._leave_text_field()
        try:
            action.run(self._target(action))
        except SubscalpError as error:
            show_error(self._window, str(error))
        if action.checked:
            self.update_switches()

    def _leave_text_field(self) -> None:
        """What was typed goes to the event that it was typed for, and the next keys are commands again."""
        workspace, field = self._workspace(), QApplication.focusWidget()
        is_typing = isinstance(field, QLineEdit | QAbstractSpinBox)
        if (
            field
            and is_typing
            and workspace
            and workspace.view_name == "eeg"
            and workspace.isAncestorOf(field)
        ):
            workspace.eeg.setFocus()

    def _target(self, action: Action[Any]) -> object:
        return self._window if action.needs is Needs.NOTHING else self._workspace()
