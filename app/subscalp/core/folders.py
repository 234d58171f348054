"""Where Subscalp keeps what belongs to the user and not to a study."""

import os
from pathlib import Path

import platformdirs


def user_folder() -> Path:
    """Settings, logs, the demo, indexes and the stores of read-only studies. `SUBSCALP_HOME` moves it."""
    return Path(os.environ.get("SUBSCALP_HOME") or platformdirs.user_data_dir("subscalp", appauthor=False))
