import gc
import os
import shutil
import sys
from copy import copy
from pathlib import Path

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OMP_NUM_THREADS", "1")
pytest.register_assert_rewrite("tests.released.copies")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """What the imports make lasts to the end, so no collection of garbage need walk through it."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol():
    """So too for a large library that a test is the first to import."""
    modules = len(sys.modules)
    try:
        return (yield)
    finally:
        if len(sys.modules) > modules + 100:
            gc.collect()
            gc.freeze()


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Keep settings, logs and indexes out of the real user's folders."""
    monkeypatch.setenv("SUBSCALP_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture(autouse=True)
def no_wait_for_the_disk(monkeypatch):
    """Syncing matters only when the power fails. The store's own tests keep it."""
    monkeypatch.setattr("subscalp.review.store.database.DURABILITY", ("synchronous = OFF",))
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)


@pytest.fixture(scope="session")
def _loaded_detectors():
    return {}


@pytest.fixture
def shipped_detectors_load_once(_loaded_detectors, monkeypatch):
    """For tests that use a shipped detector, and are not about loading it. Each gets a copy of its own."""
    from subscalp.detection import discovery

    make = discovery._made

    def made(plugin, model, device):
        if model is not None or not plugin.__module__.startswith("subscalp_detectors."):
            return make(plugin, model, device)
        if (plugin, device) not in _loaded_detectors:
            _loaded_detectors[plugin, device] = make(plugin, model, device)
        return copy(_loaded_detectors[plugin, device])

    monkeypatch.setattr(discovery, "_made", made)


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "corpus").is_dir():
        pytest.skip("needs the real EEG in ../shared")
    return SHARED


@pytest.fixture
def example_study(shared, tmp_path):
    """A writable copy of the real seizures in a subscalp recorder's layout."""
    study = shutil.copytree(shared / "subscalp-study", tmp_path / "study", copy_function=shutil.copyfile)
    for folder in [study, *(path for path in study.rglob("*") if path.is_dir())]:
        folder.chmod(0o755)
    return study


@pytest.fixture
def short_periods(monkeypatch):
    """Lets a few days stand for the weeks that a conclusion needs, in tests of its other rules."""
    monkeypatch.setattr("subscalp.analysis.comparison.COMPARISON_DAYS", 3)
    monkeypatch.setattr("subscalp.analysis.comparison._MOST_PHASE_IMBALANCE", 2)
