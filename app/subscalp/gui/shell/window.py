"""The main window: the welcome page, the worklist or one open study, between the menus and the status bar."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, Qt, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QShowEvent
from PySide6.QtWidgets import QMainWindow, QMenu, QStackedWidget

from subscalp.gui.session.session import Session
from subscalp.gui.session.settings import Settings
from subscalp.gui.session.tasks import WRITING_REPORT, Tasks
from subscalp.gui.shell.header import HeaderBar
from subscalp.gui.shell.opener import Opener
from subscalp.gui.shell.status_bar import StatusBar
from subscalp.gui.shell.welcome import Welcome
from subscalp.gui.shell.workspace import Panel, Workspace
from subscalp.gui.widgets import theme
from subscalp.gui.widgets.action import Menus
from subscalp.gui.widgets.action_set import ActionSet
from subscalp.gui.widgets.basic import menu_text
from subscalp.gui.widgets.prompts import ask, show_error
from subscalp.recordings.opening import absolute
from subscalp.review.review import Review

if TYPE_CHECKING:
    from subscalp.gui.clinic.page import WorklistPage

_EVENT_LISTS = (".tsv", ".csv", ".csv_bi", ".txt", ".xlsx", ".json", ".xml")


class MainWindow(QMainWindow):
    study_opened = Signal()

    def __init__(self, menus: Menus, panels: Sequence[Panel], reviewer: str | None) -> None:
        self.settings = Settings()
        theme.apply_theme(self.settings.get("theme", "system"))
        super().__init__()
        self._panels = panels
        self.workspace: Workspace | None = None
        remembered = self.settings.get("clinic folder", "")
        self.clinic_folder = Path(remembered) if remembered else None
        self.worklist: WorklistPage | None = None
        """Made when it is first shown."""
        self.clinic_tasks = Tasks(self)
        self.opener = Opener(self, self.settings, reviewer, self.show_study)
        self.action_set = ActionSet(self, menus, lambda: self.workspace)
        self.header = HeaderBar(self.action_set, panels)
        self.header.offer_worklist(self.clinic_folder is not None)
        self.status = StatusBar(self.clinic_tasks)
        self.opener.said.connect(self.status.say)
        self.opener.failed.connect(self.show_error)
        self.opener.declined.connect(self.close_study, Qt.ConnectionType.QueuedConnection)
        self.opener.list_wanted.connect(self._list_patients)
        self.opener.failed.connect(self._show_first_screen)
        self.welcome = Welcome(self.action_set, self.opener)
        self._stack = QStackedWidget()
        self._stack.addWidget(self.welcome)
        self.setCentralWidget(self._stack)
        self.addToolBar(self.header)
        self.setStatusBar(self.status)
        self._recent = QMenu("Open &recent", self)
        self._recent.aboutToShow.connect(self._list_recent)
        self.action_set.menus["&File"].insertMenu(self.action_set["open_demo"], self._recent)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setAcceptDrops(True)
        self.setWindowTitle("Subscalp")
        if not self.restoreGeometry(QByteArray.fromBase64(self.settings.get("geometry", "").encode())):
            self.resize(self.screen().availableSize() * 0.9)
            self.setWindowState(Qt.WindowState.WindowMaximized)
        self.status.say(self.settings.notice)

    def show_study(self, review: Review) -> Workspace:
        """Put a study on screen, in place of any other. The window closes the review."""
        self._close_workspace()
        session = Session(review, self.settings)
        workspace = self.workspace = Workspace(session, self.action_set, self._panels, self._stack)
        session.setParent(workspace)
        session.failed.connect(self.show_error)
        session.view.current_changed.connect(self.action_set.update_enabled)
        workspace.view_changed.connect(self.action_set.update_enabled)
        workspace.switched.connect(self.action_set.update_switches)
        workspace.first_shown.connect(self._load_icons, Qt.ConnectionType.QueuedConnection)
        self.header.follow(workspace)
        self.status.follow(session)
        self._stack.addWidget(workspace)
        self._stack.setCurrentWidget(workspace)
        self.action_set.update_enabled()
        self.action_set.update_switches()
        workspace.eeg.setFocus()
        self.setWindowTitle(
            f"{session.study.name}{' (SIMULATED)' if session.study.simulated else ''} – Subscalp"
        )
        self.study_opened.emit()
        return workspace

    def close_study(self) -> None:
        """Go back to the worklist or, with no clinic, to the welcome page."""
        self._close_workspace()
        self._show_first_screen()

    def choose_clinic(self, folder: Path | None, *, remember: bool = True) -> None:
        """Show this folder's patients in place of any study, or with None no clinic's."""
        folder = folder and absolute(folder)
        if remember:
            self.settings.set("clinic folder", str(folder or ""))
            self.settings.save()
        if self.worklist and folder != self.clinic_folder:
            self.worklist.clinic.close()
            self._stack.removeWidget(self.worklist)
            self.worklist.deleteLater()
            self.worklist = None
        self.clinic_folder = folder
        self.header.offer_worklist(folder is not None)
        if folder:
            self._close_workspace()
        self._show_first_screen()

    def _list_patients(self, folder: Path) -> None:
        """A look into some folder does not displace the clinic that the user has chosen."""
        is_first = not self.settings.get("clinic folder", "")
        self.leave_study(lambda: self.choose_clinic(folder, remember=is_first))

    def _show_first_screen(self) -> None:
        if self.workspace or not self.isVisible():
            return
        if self.clinic_folder is None:
            self._stack.setCurrentWidget(self.welcome)
            return
        if self.worklist is None:
            from subscalp.gui.clinic.clinic import Clinic
            from subscalp.gui.clinic.page import WorklistPage

            clinic = Clinic(self.clinic_folder, self.clinic_tasks)
            clinic.said.connect(self.status.say)
            self.worklist = WorklistPage(
                clinic, self.settings, self.action_set, self.opener.open_patient, self.opener.reviewer
            )
            self._stack.addWidget(self.worklist)
        self._stack.setCurrentWidget(self.worklist)
        self.worklist.setFocus()

    def _close_workspace(self) -> None:
        if self.workspace is None:
            return
        workspace, self.workspace = self.workspace, None
        self.header.follow(None)
        self.status.follow(None)
        self._stack.setCurrentWidget(self.welcome)  # not the worklist, which would begin to check its rows
        self._stack.removeWidget(workspace)
        workspace.hide()
        workspace.session.close()
        workspace.deleteLater()
        self.action_set.update_enabled()
        self.setWindowTitle("Subscalp")
        self.settings.save()

    def leave_study(self, leave: Callable[[], object]) -> None:
        """Verdicts are always saved, but a report that the user has asked for may not be written yet."""
        if self._writing_report():
            ask(self, "The report is still being written, and may be lost.", "&Close anyway", leave)
        else:
            leave()

    def _writing_report(self) -> bool:
        tasks = self.workspace.session.tasks.running if self.workspace else []
        return any(task.title == WRITING_REPORT and not task.cancelled for task in tasks)

    def set_theme(self, name: str) -> None:
        self.settings.set("theme", name)
        theme.apply_theme(name)
        self._load_icons()
        if self.workspace:
            self.workspace.session.theme_changed.emit()

    def show_error(self, text: str) -> None:
        show_error(self, text)

    def _load_icons(self) -> None:
        self.action_set.load_icons()
        self.header.show_state()

    def _list_recent(self) -> None:
        self._recent.clear()
        for path in self.opener.recent():
            self._recent.addAction(menu_text(str(path)), partial(self.opener.open, path))
        self._recent.addSeparator()
        self._recent.addAction("&Clear the list", self.opener.forget_recent).setEnabled(
            bool(self.opener.recent())
        )

    def showEvent(self, event: QShowEvent) -> None:
        if not self.opener.doing:
            self._show_first_screen()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        if len(paths) == 1 and self.workspace and paths[0].suffix.lower() in _EVENT_LISTS:
            from subscalp.gui.patient.lists.import_events import import_file

            import_file(self.workspace, self.workspace.session, paths[0])
        elif len(paths) == 1:
            self.opener.open(paths[0])
        else:
            self.show_error("Drop one recording, or the folder that holds all of a patient's recordings.")

    def closeEvent(self, event: QCloseEvent) -> None:
        if event.spontaneous() and self._writing_report():
            event.ignore()
            self.leave_study(self.close)
            return
        self.settings.set("geometry", bytes(self.saveGeometry().toBase64().data()).decode())
        self.shut_down()
        event.accept()

    def shut_down(self) -> None:
        self.hide()  # a worker may take a moment to reach a point at which it can stop
        self.opener.close()
        self.clinic_tasks.close()
        self._close_workspace()
        self.settings.save()
