import os
import subprocess
import sys

import pytest

COUNT_THREADS = """
import os
os.sched_getaffinity = lambda _: {0, 1}
from subscalp.gui.shell import app
app.application("-platform", "offscreen")
with app.sharing_with_workers():
    import torch
print(torch.get_num_threads())
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has batch threads")
def test_torch_takes_half_the_processors_in_the_window():
    unset = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    command = [sys.executable, "-c", COUNT_THREADS]
    assert subprocess.run(command, env=unset, capture_output=True, text=True, check=True).stdout == "1\n"
