"""What differs on macOS, as far as another system can show it."""

import subprocess
import sys

from subscalp.gui.shell import action_table
from subscalp.gui.widgets.action import by_name
from tests.recordings.builders import write_edf

FROM_FINDER = """
import sys
from PySide6.QtCore import QTimer
from PySide6.QtGui import QFileOpenEvent
from subscalp.gui.shell import app

def from_finder():
    [window] = [each for each in qt.topLevelWidgets() if isinstance(each, app.MainWindow)]
    window.study_opened.connect(lambda: (print(window.workspace.session.study.name), qt.quit()))
    qt.sendEvent(qt, QFileOpenEvent(input()))

qt = app.application()
QTimer.singleShot(0, from_finder)
sys.exit(app.run())
"""


def test_a_file_from_finder_opens(tmp_path):
    path = write_edf(tmp_path / "night.edf", 5)
    command = [sys.executable, "-c", FROM_FINDER]
    done = subprocess.run(command, input=str(path), capture_output=True, text=True, timeout=120, check=True)
    assert done.stdout.split() == ["night"]


def test_the_systems_keys_are_left_to_it():
    keys = {key for action in by_name(action_table.MENUS).values() for key in action.keys}
    assert not keys & {"Ctrl+M", "F11", "Ctrl+H"}
