import os
import shutil
from pathlib import Path

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OMP_NUM_THREADS", "1")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Keep settings, logs and indexes out of the real user's folders."""
    monkeypatch.setenv("SUBSCALP_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "corpus").is_dir():
        pytest.skip("needs the real EEG in ../shared")
    return SHARED


@pytest.fixture
def example_study(shared, tmp_path):
    """A writable copy of the real seizures in a subscalp recorder's layout."""
    copy = shutil.copytree(shared / "subscalp-study", tmp_path / "study", copy_function=shutil.copyfile)
    for folder in [copy, *(path for path in copy.rglob("*") if path.is_dir())]:
        folder.chmod(0o755)
    return copy
