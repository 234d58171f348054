"""Actions that open and close studies."""

from subscalp.gui.shell.window import MainWindow
from subscalp.gui.shell.workspace import Workspace
from subscalp.gui.widgets.prompts import choose_file, choose_folder, present
from subscalp.recordings.formats.readers import SUFFIXES

_PATTERNS = " ".join(f"*{suffix} *{suffix.upper()}" for suffix in SUFFIXES)
_RECORDINGS = f"EEG recordings ({_PATTERNS});;All files (*)"


def open_folder(window: MainWindow) -> None:
    if folder := choose_folder(window, window.settings, "Open a study folder"):
        window.opener.open(folder)


def open_file(window: MainWindow) -> None:
    if path := choose_file(window, window.settings, "Open a recording", _RECORDINGS):
        window.opener.open(path)


def open_clinic(window: MainWindow) -> None:
    if folder := choose_folder(window, window.settings, "Open the folder that holds all the patients"):
        window.leave_study(lambda: window.choose_clinic(folder))


def show_worklist(window: MainWindow) -> None:
    if window.clinic_folder is None:
        open_clinic(window)
    else:
        window.leave_study(window.close_study)


def close_clinic(window: MainWindow) -> None:
    window.choose_clinic(None)


def open_demo(window: MainWindow) -> None:
    window.opener.open_demo()


def reload(workspace: Workspace) -> None:
    """Where a detector has run before, it goes on to any new files."""
    window, session = _window_of(workspace), workspace.session
    path, detect = session.study.path, bool(session.review.results.runs())

    def open_again() -> None:
        window.close_study()
        window.opener.open(path, window.opener.store, detect=detect, offer_list=False)

    window.leave_study(open_again)


def show_details(workspace: Workspace) -> None:
    from subscalp.gui.patient.files.study_details import StudyDialog

    dialog = StudyDialog(workspace, workspace.session)
    dialog.finished.connect(lambda: reload(workspace) if dialog.has_changed else None)
    present(dialog)


def set_start(workspace: Workspace) -> None:
    from subscalp.gui.patient.files.set_start import SetStartDialog

    study = workspace.session.study
    if not study.files and not any(file.for_its_start for file in study.left_out):
        workspace.session.said.emit("Every recording has been archived.")
        return
    dialog = SetStartDialog(workspace, study)
    dialog.accepted.connect(lambda: reload(workspace))
    present(dialog)


def close_study(workspace: Workspace) -> None:
    window = _window_of(workspace)
    window.leave_study(window.close_study)


def quit_window(window: MainWindow) -> None:
    window.leave_study(window.close)


def _window_of(workspace: Workspace) -> MainWindow:
    window = workspace.window()
    assert isinstance(window, MainWindow)
    return window
