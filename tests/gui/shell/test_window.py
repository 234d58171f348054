"""Opening, remembering, helping, and what happens when things go wrong."""

import json
import subprocess
import sys
from collections import Counter

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDropEvent, QImage, QKeySequence
from PySide6.QtWidgets import QAbstractButton, QAbstractSpinBox, QComboBox, QLabel, QMessageBox, QSlider

from subscalp.core.event import Verdict
from subscalp.core.folders import user_folder
from subscalp.gui.patient.files.study_details import StudyDialog
from subscalp.gui.session.settings import Settings
from subscalp.gui.shell.action_table import MENUS
from subscalp.gui.shell.app import snapshot
from subscalp.gui.shell.crash_log import log_path, reporting_errors
from subscalp.gui.shell.keys import KeysDialog
from subscalp.gui.shell.panel_table import PANELS
from subscalp.gui.widgets import theme
from subscalp.gui.widgets.action import by_name
from tests.gui.shell import keys_page

TAB = Qt.FocusPolicy.TabFocus


def shown_text(widget):
    return " ".join(label.text() for label in widget.findChildren(QLabel) if label.isVisible())


def test_the_tables_name_no_key_twice():
    keys = Counter(QKeySequence(key).toString() for action in by_name(MENUS).values() for key in action.keys)
    assert "" not in keys
    assert max(keys.values()) == 1


def test_the_manual_lists_the_keys_of_the_table():
    assert keys_page.PATH.read_text("utf-8") == keys_page.page(), "run: python -m tests.gui.shell.keys_page"


def test_help_lists_every_key_and_about_gives_the_notice(launch):
    user = launch()
    user.press("F1")
    tree = user.dialog(KeysDialog).tree
    rows = tree.findItems("", Qt.MatchFlag.MatchContains | Qt.MatchFlag.MatchRecursive)
    assert {a.key_text for a in by_name(MENUS).values() if a.keys} <= {row.text(0) for row in rows}
    user.press("Esc")
    user.window.action_set["about"].trigger()
    assert "not a certified medical device" in shown_text(user.dialog())


def test_every_panel_fits_a_small_laptop(launch, small_study):
    user = launch(small_study, [(100, 10, 0.9)])
    for panel in PANELS:
        user.workspace.show_panel(panel.name)
        user.paint()
        assert user.workspace.panel(panel.name).isVisible()
    needed = user.window.minimumSizeHint()
    assert needed.width() <= 1366
    assert needed.height() <= 700  # with a title bar and a task bar


def test_tab_reaches_every_control_of_every_panel(launch, small_study):
    user = launch(small_study, [(100, 10, 0.9), (300, 10, 0.8)])
    user.press("Space", "A")
    skipped = {}
    for name in (panel.name for panel in PANELS):
        user.workspace.show_panel(name)
        user.finish_tasks()
        kinds = (QAbstractButton, QAbstractSpinBox, QComboBox, QSlider)
        controls = {control for kind in kinds for control in user.workspace.panel(name).findChildren(kind)}
        visited = {user.workspace.focusNextChild() and user.window.focusWidget() for _ in range(60)}
        reachable = (c for c in controls if c.isVisible() and c.isEnabled() and c.focusPolicy() & TAB)
        if missed := [c.accessibleName() or c.toolTip() or c for c in reachable if c not in visited]:
            skipped[name] = missed
    assert not skipped


def test_a_dropped_study_opens_marked_as_simulated_with_what_was_left_out(launch, small_study):
    (small_study / "broken.edf").write_bytes(b"not EEG")
    user, dropped = launch(), QMimeData()
    dropped.setUrls([QUrl.fromLocalFile(small_study)])
    buttons = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    user.window.dropEvent(QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, dropped, *buttons))
    user.until(lambda: user.workspace)
    user.paint()
    assert "SIMULATED" in shown_text(user.window.header)
    assert "SIMULATED" in user.window.windowTitle()
    user.click(user.window.header.warnings)
    assert "broken.edf: " in user.dialog(StudyDialog).tabs.currentWidget().reason.text()


def test_a_study_that_does_not_open_leaves_the_open_one(launch, small_study, tmp_path):
    user = launch(small_study)
    (tmp_path / "<b>empty").mkdir()
    user.window.opener.open(tmp_path / "<b>empty")
    assert user.dialog(QMessageBox).textFormat() is Qt.TextFormat.PlainText
    assert "<b>empty" in user.message()
    assert user.session.study.path == small_study


def test_settings_and_recent_studies_are_remembered(launch, small_study, tmp_path):
    user = launch(small_study, [(100, 10, 0.9)], store=tmp_path / "elsewhere")
    user.next_montage()
    user.press("Space", "Up", "T", "dark", "side_panel")
    display, page, dark = user.session.view.display, user.session.view.page, theme.current().dark
    user.window.close()
    theme.apply_theme("light" if dark else "dark")

    user = launch()
    recent = user.window.welcome.recent
    user.click(recent.viewport(), recent.visualItemRect(recent.item(0)).center())
    user.until(lambda: user.workspace)
    assert (user.session.view.display, theme.current().dark) == (display, dark)
    assert (user.session.view.page.start_s, user.session.view.page.duration_s) == pytest.approx(
        (page.start_s, 10)
    )
    assert user.session.review.folder == tmp_path / "elsewhere"
    assert not user.workspace.card.isVisible()


@pytest.mark.parametrize("content", ["{", "[]", '{"format": 1, "values": {"page_s": "long", "low_hz": -3}}'])
def test_damaged_settings_give_the_defaults(launch, small_study, content):
    (user_folder() / "settings.json").write_text(content)
    session = launch(small_study).session
    assert (session.view.page.duration_s, session.view.display.filters.low_hz) == (30, 0.5)


def test_a_newer_version_s_settings_are_left_untouched():
    (path := user_folder() / "settings.json").write_text(content := json.dumps({"format": 99}))
    settings = Settings()
    settings.set("theme", "dark")
    settings.save()
    assert path.read_text() == content
    assert "newer" in settings.notice


def test_a_damaged_store_offers_the_last_good_backup(launch, small_study):
    user = launch(small_study, [(100, 10, 0.9)])
    user.press("Space", "A")
    store = user.session.review.folder / "review.sqlite"
    user.press("Ctrl+W")
    store.write_bytes(b"damaged" * 1000)
    user.window.opener.open(small_study)
    box = user.dialog(QMessageBox)
    user.click(next(button for button in box.buttons() if button.text() == "Restore the backup"))
    user.until(lambda: user.workspace)
    assert [event.verdict for event in user.session.events] == [Verdict.ACCEPTED]


@pytest.mark.qt_no_exception_capture
@pytest.mark.parametrize("in_worker", [False, True])
def test_an_unexpected_error_shows_a_dialog_and_logs_no_name(launch, small_study, in_worker):
    def fail(_=None):
        try:
            (small_study / "Jane Roe.edf").read_bytes()
        except OSError as error:
            raise KeyError("Jane Roe") from error

    user = launch(small_study)
    with reporting_errors(user.window):
        user.session.tasks.start(fail) if in_worker else QTimer.singleShot(0, fail)
        assert "KeyError" in user.message()
    log = log_path().read_text("utf-8")
    assert all(word in log for word in ("KeyError", "FileNotFoundError", "in fail"))
    assert "Roe" not in log
    assert str(small_study.parent) not in log


def test_a_snapshot_is_a_picture_of_the_window(small_study, tmp_path):
    snapshot(small_study, None, tmp_path / "window.png")
    assert QImage(str(tmp_path / "window.png")).size().toTuple() == (1600, 900)
    assert not Settings().get("geometry", "")


_LAUNCH = """
import sys
from pathlib import Path
from PySide6.QtCore import QTimer
from subscalp.gui.shell import app, window

show_study = window.MainWindow.show_study

def show_and_quit(self, review):
    workspace = show_study(self, review)
    def look():
        print(sorted({"torch", "scipy", "mne", "matplotlib", "h5py", "qtawesome"} & set(sys.modules)))
        QTimer.singleShot(200, self.close)
    workspace.eeg.first_painted.connect(look)
    return workspace

window.MainWindow.show_study = show_and_quit
sys.exit(app.run(Path(sys.argv[1])))
"""


def test_the_first_page_waits_for_no_heavy_library_and_the_process_exits_cleanly(small_study):
    done = subprocess.run(
        [sys.executable, "-c", _LAUNCH, small_study], capture_output=True, text=True, timeout=120
    )
    assert (done.returncode, done.stdout.strip()) == (0, "[]")
    assert "Traceback" not in done.stderr
