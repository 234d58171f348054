"""Windows for tests. Every test here also fails if it leaves a thread or a window behind."""

import gc
import shutil
import threading

import pytest
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from subscalp.gui.window import MainWindow
from subscalp.simulation.simulator import simulate_study
from tests.gui.driving import Driver


def _flush_deletions():
    QApplication.processEvents()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture(autouse=True)
def nothing_leaks(qapp, private_home):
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
    """`launch(study=None, proposals=None, store=None, reviewer="ann")` gives a shown window's `Driver`."""
    drivers = []

    def launch(study=None, proposals=None, store=None, reviewer="ann"):
        drivers.append(driver := Driver(qtbot, monkeypatch, MainWindow(reviewer)))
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
