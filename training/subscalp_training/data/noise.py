"""Real artefacts from a folder: any EDF file in it, and the ECGs in any `*ecg*.npz`."""

import zipfile
from pathlib import Path

import numpy as np
import soxr
from numpy.typing import NDArray

from subscalp.recordings.opening import open_study
from subscalp.signals.resampling import read_signal, sample_count
from subscalp_training.errors import TrainingError

_ECG_RATE_HZ = 300.0


def read_noise(folder: Path, rate_hz: float) -> dict[str, list[NDArray[np.float32]]]:
    """Unfiltered signals of any size, under their file's stem, or under "ecg"."""
    found = {}
    for path in sorted(folder.glob("[!.]*.edf")):
        study = open_study(path)
        stretch = max(study.stretches, key=lambda stretch: stretch.duration_s)
        channels = [channel.name for channel in study.channels]
        found[path.stem] = list(
            read_signal(study, stretch, channels, rate_hz, 0, sample_count(stretch, rate_hz))
        )
    for path in sorted(folder.glob("[!.]*ecg*.npz")):
        try:
            with np.load(path) as archive:
                leads = [
                    lead
                    for values in archive.values()
                    if values.dtype.kind in "if"
                    for lead in np.atleast_2d(values)
                ]
        except (OSError, ValueError, zipfile.BadZipFile) as error:
            raise TrainingError(f"{path}: cannot be read: {error}.") from error
        long = [lead.astype(np.float32) for lead in leads if len(lead) > 8 * _ECG_RATE_HZ]
        found.setdefault("ecg", []).extend(soxr.resample(lead, _ECG_RATE_HZ, rate_hz) for lead in long)
    if not any(found.values()):
        raise TrainingError(f"{folder}: holds no noise recording (*.edf or *ecg*.npz).")
    return {name: signals for name, signals in found.items() if signals}
