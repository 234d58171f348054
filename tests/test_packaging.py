import os
import subprocess
import sys
from pathlib import Path

import pytest

import run
from subscalp.lists.format_detection import read_seizures
from tests.recordings.builders import write_edf

PACKAGING = Path(__file__).parents[1] / "packaging"
ELECTRODES = "Fp1 F3 C3 P3 O1 F7 T3 T5 Fz Cz Pz Fp2 F4 C4 P4 O2 F8 T4 T6"
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="Linux only")


@linux_only
def test_the_containers_command_takes_a_szcore_recording(tmp_path):
    labels = [f"{name}-Avg" for name in ELECTRODES.split()]
    recording = write_edf(tmp_path / "data/sub-01/a b.edf", 60, rate_hz=256, labels=labels)
    environment = {
        **os.environ,
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
        "DATA_FOLDER": str(tmp_path / "data"),
        "OUTPUT_FOLDER": str(tmp_path / "output"),
        "INPUT": "sub-01/a b.edf",
        "OUTPUT": "sub-01/a b.tsv",
    }
    subprocess.run(["sh", PACKAGING / "container/szcore.sh"], env=environment, check=True)
    listing = tmp_path / "output/sub-01/a b.tsv"
    assert "bckg" in listing.read_text()
    assert read_seizures(listing) == []
    assert list(recording.parent.iterdir()) == [recording]


@linux_only
def test_run_py_prints_the_exact_command_where_it_may_not_install(monkeypatch):
    monkeypatch.setattr(run, "QT_LIBRARIES", {"libabsent.so.1": ("libabsent1", "absent", "absent")})
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    monkeypatch.setattr(run.shutil, "which", lambda tool: tool in ("apt-get", "fc-list"))
    with pytest.raises(SystemExit, match=r"sudo apt-get update && sudo apt-get install -y \S+ libabsent1"):
        run.install_system_libraries()
