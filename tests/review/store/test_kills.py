import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_kill_in_each_activity_loses_no_acknowledged_verdict():
    script = Path(__file__).parents[3] / "benchmarks/kills.py"
    command = [sys.executable, script, "--kills", "4", "--minutes", "15"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "1 in review, 1 in detection, 1 in export, 1 in fine-tuning" in done.stdout
