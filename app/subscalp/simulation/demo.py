"""The simulated study that the demo opens."""

import tempfile
from collections.abc import Callable
from pathlib import Path

from subscalp.core.errors import SubscalpError
from subscalp.core.folders import user_folder
from subscalp.recordings.opening import open_study
from subscalp.simulation.simulator import simulate_study


def demo_study(days: float = 3, folder: Path | None = None) -> Path:
    study = (folder or user_folder() / "demo") / f"Simulated {days:g}-day study"
    return simulated_once(study, lambda made: simulate_study(made, days, seizures=max(1, round(2 * days))))


def simulated_once(folder: Path, simulate: Callable[[Path], object]) -> Path:
    """Have a folder simulated unless it is there already. It appears only once it is whole."""
    if folder.exists():
        if not open_study(folder).simulated:
            raise SubscalpError(f"{folder}: is not a simulated study. Move it, or choose another folder.")
        return folder
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".", dir=folder.parent) as scratch:
            simulate(made := Path(scratch) / "study")
            made.rename(folder)
    except OSError as error:
        raise SubscalpError(f"{folder}: cannot be written: {error.strerror or error}.") from error
    return folder
