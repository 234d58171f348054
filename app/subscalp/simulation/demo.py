"""The simulated study that the demo opens."""

import tempfile
from pathlib import Path

from subscalp.core.errors import SubscalpError
from subscalp.core.folders import user_folder
from subscalp.recordings.opening import open_study
from subscalp.simulation.simulator import simulate_study


def demo_study(days: float = 3, folder: Path | None = None) -> Path:
    """Simulate it unless it is there already. Its folder appears only once it is whole."""
    study = (folder or user_folder() / "demo") / f"Simulated {days:g}-day study"
    if study.exists():
        if not open_study(study).simulated:
            raise SubscalpError(f"{study}: is not a simulated study. Move it, or choose another folder.")
        return study
    try:
        study.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".", dir=study.parent) as scratch:
            simulate_study(made := Path(scratch) / "study", days=days, seizures=max(1, round(2 * days)))
            made.rename(study)
    except OSError as error:
        raise SubscalpError(f"{study}: cannot be written: {error.strerror or error}.") from error
    return study
