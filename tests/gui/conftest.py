"""Windows for tests. Every test here also fails if it leaves a thread or a window behind.

So it does if a worker holds a Qt object, which it might then finalise on its own thread.
"""

import gc
import inspect
import shutil
import threading
from datetime import datetime
from functools import partial

import pytest
from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QApplication

from subscalp.gui.session.episode_pages import OPEN_WHOLE
from subscalp.gui.session.tasks import Tasks
from subscalp.gui.shell.app import main_window
from subscalp.gui.shell.window import MainWindow
from subscalp.simulation.simulator import simulate_study
from tests.gui.driving import Driver
from tests.recordings.builders import write_edf


def _held_by(work):
    """What a function closes over or is bound to, and so on for the functions among those."""
    if isinstance(work, partial):
        held = [work.func, *work.args, *work.keywords.values()]
    elif inspect.isfunction(work):
        held = [cell.cell_contents for cell in work.__closure__ or ()]
    else:
        held = [work.__self__] if inspect.ismethod(work) else []
    return [*held, *(inner for each in held for inner in _held_by(each))]


def _flush_deletions():
    QApplication.processEvents()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture(autouse=True)
def nothing_leaks(qapp, private_home, monkeypatch):
    start = Tasks.start

    def start_checked(tasks, work, **options):
        assert not [each for each in _held_by(work) if isinstance(each, QObject)]
        return start(tasks, work, **options)

    monkeypatch.setattr(Tasks, "start", start_checked)
    threads, widgets = set(threading.enumerate()), set(qapp.topLevelWidgets())
    gc.disable()  # as in the application: a worker must not finalise Qt objects
    yield
    _flush_deletions()
    gc.collect(0)
    gc.enable()
    leaked = [w for w in set(qapp.topLevelWidgets()) - widgets if w.isVisible() or isinstance(w, MainWindow)]
    for widget in leaked:
        widget.close()
    assert not leaked
    assert not set(threading.enumerate()) - threads


@pytest.fixture
def launch(qtbot, nothing_leaks, shipped_detectors_load_once, monkeypatch):
    """`launch(study=None, proposals=None, store=None, reviewer="ann")` gives a shown window's `Driver`.

    Episodes open in pages, on which a test can aim at a known second, unless `whole` keeps the default.
    """
    drivers = []

    def launch(study=None, proposals=None, store=None, reviewer="ann", whole=False):
        drivers.append(driver := Driver(qtbot, monkeypatch, main_window(reviewer)))
        if not whole:
            driver.window.settings.set(OPEN_WHOLE, False)
        if study is not None:
            driver.open(study, proposals, store)
        return driver

    yield launch
    for driver in drivers:
        driver.window.close()
        driver.window.deleteLater()
    _flush_deletions()


@pytest.fixture(scope="session")
def _simulated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated") / "study"
    simulate_study(folder, days=20 / 1440, seizures=1)
    return folder


@pytest.fixture
def small_study(_simulated, tmp_path):
    """A folder with twenty simulated minutes, for this test alone."""
    return shutil.copytree(_simulated, tmp_path / "small")


@pytest.fixture
def open_panel():
    """`open_panel(driver, key, name)` presses the key, and gives the panel once its work is done."""

    def open_panel(driver, key, name):
        driver.press(key)
        driver.finish_tasks()
        return driver.workspace.panel(name)

    return open_panel


@pytest.fixture
def days_study(tmp_path):
    """`days_study(days)` has half an hour of EEG at 10:00 on each of those days from 1 March 2024."""

    def days_study(days):
        for day in days:
            start = datetime.fromordinal(datetime(2024, 3, 1).toordinal() + day).replace(hour=10)
            write_edf(tmp_path / "days" / f"{day}.edf", 1800, start=start, rate_hz=16, record_s=10, seed=day)
        return tmp_path / "days"

    return days_study
