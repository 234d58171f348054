"""Starting the window."""

import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import QEvent, QTimer, Signal, qInstallMessageHandler
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication

from subscalp.core.atomic import replacing
from subscalp.core.screen import has_display
from subscalp.core.wording import keep_dates_english
from subscalp.gui.session.tasks import Tasks, sharing_with_workers
from subscalp.gui.shell.action_table import MENUS
from subscalp.gui.shell.app_icon import application_icon
from subscalp.gui.shell.crash_log import reporting_errors
from subscalp.gui.shell.opener import open_review
from subscalp.gui.shell.panel_table import PANELS
from subscalp.gui.shell.window import MainWindow

_SNAPSHOT_SIZE = (1600, 900)
_IDLE_ROUNDS = 60


class _Application(QApplication):
    file_opened = Signal(object)
    """macOS hands over a file from Finder or the Dock as an event, and not as an argument."""

    def event(self, event: QEvent) -> bool:
        if not isinstance(event, QFileOpenEvent):
            return super().event(event)
        # It also repeats the command line in this way, which has been dealt with already.
        if event.file() and event.file() not in sys.argv:
            self.file_opened.emit(Path(event.file()))
        return True


def application(*arguments: str) -> QApplication:
    running = QApplication.instance()
    made = running if isinstance(running, QApplication) else _Application([sys.argv[0], *arguments])
    keep_dates_english()
    made.setApplicationName("Subscalp")
    made.setDesktopFileName("subscalp")
    made.setWindowIcon(application_icon())
    return made


def main_window(reviewer: str | None = None) -> MainWindow:
    return MainWindow(MENUS, PANELS, reviewer)


def run(
    study: Path | None = None,
    store: Path | None = None,
    reviewer: str | None = None,
    detect: bool = False,
    clinic: Path | None = None,
) -> int:
    """Show the window until the user closes it. Returns the exit status.

    `clinic` takes the place of the remembered clinic's folder, for this launch only.
    """
    qt = application()
    window = main_window(reviewer)
    if isinstance(qt, _Application):
        qt.file_opened.connect(lambda path: window.leave_study(lambda: window.opener.open(path)))
    for request in (signal.SIGINT, signal.SIGTERM):
        signal.signal(request, lambda *_: QTimer.singleShot(0, qt.quit))
    with reporting_errors(window), sharing_with_workers():
        if study is not None:
            window.opener.open(study, store, detect=detect)
        if clinic is not None:
            window.choose_clinic(clinic, remember=False)
        window.show()
        status = qt.exec()
        window.close()
    dispose(window)
    return status


def snapshot(study: Path, store: Path | None, png: Path) -> None:
    """Save a picture of the window on the first event to review. It needs no display."""
    with _screenshot_window(png) as window:
        session = window.show_study(open_review(study, store, None, window.settings)).session
        session.view.select(session.queue.next_unreviewed() or session.view.current)
        window.showNormal()
        window.resize(*_SNAPSHOT_SIZE)
        settle(session.tasks)


def snapshot_worklist(clinic: Path, png: Path) -> None:
    with _screenshot_window(png) as window:
        window.choose_clinic(clinic, remember=False)
        window.showNormal()
        window.resize(*_SNAPSHOT_SIZE)
        settle(window.clinic_tasks)


@contextmanager
def _screenshot_window(png: Path) -> Iterator[MainWindow]:
    application(*([] if has_display() else ["-platform", "offscreen"]))
    previous_handler = qInstallMessageHandler(lambda *_: None)  # offscreen, Qt lists what it cannot do
    window = main_window()
    try:
        with sharing_with_workers():
            yield window
            with replacing(png) as scratch:
                if not window.grab().save(str(scratch), "PNG"):
                    raise OSError("the picture could not be saved")
    finally:
        window.shut_down()  # not close(): this size is not one for the next launch to remember
        dispose(window)
        qInstallMessageHandler(previous_handler)


def settle(tasks: Tasks, timeout_s: float = 60.0) -> None:
    """Run the window until its background work has been over for a moment."""
    # Rounds are counted, not seconds: on a busy computer one round of drawing can outlast any short wait.
    begun, idle_rounds = time.monotonic(), 0
    while idle_rounds < _IDLE_ROUNDS and time.monotonic() - begun < timeout_s:
        QApplication.processEvents()
        idle_rounds = 0 if tasks.running else idle_rounds + 1
        time.sleep(0.01)


def dispose(window: MainWindow) -> None:
    """Qt's objects must go while Python is still whole, not in whatever order it shuts down."""
    window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
