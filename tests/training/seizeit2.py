"""A simulated corpus in the layout of SeizeIT2 (OpenNeuro ds005873). It serves no figure of accuracy.

As there: every run starts at midnight on 1 January 2000, is at 256 Hz, and has two of three channels. Every
person has a seizure, lists hold impedance checks, and ECG and movement lie beside the EEG.
"""

from datetime import datetime

import numpy as np
import soxr

from subscalp.recordings.formats.edf_writing import digitised, write_edf_plus
from subscalp.simulation import patient

RATE_HZ = 256
SEIZURE_S = 40
_PAIRS = [("BTEleft SD", "CROSStop SD"), ("BTEright SD", "CROSStop SD"), ("BTEleft SD", "BTEright SD")]
_MOVEMENT = [f"EEG SD ACC {axis}" for axis in "XYZ"]
_COLUMNS = (
    "onset duration eventType lateralization localization vigilance confidence channels dateTime "
    "recordingDuration"
)


def write_seizeit2(folder, people, runs, run_s):
    """Each person's first run has a seizure, and their last has another pair of channels."""
    rng = np.random.default_rng(0)
    count = round(run_s * patient.RATE_HZ)
    awake = patient.ongoing(rng, 2 * count) + patient.rhythms(rng, 2 * count, patient.SleepStage.AWAKE)
    bank = _resampled(awake)
    for person in range(1, people + 1):
        for run in range(1, runs + 1):
            signal = sum(bank[:, first:][:, : run_s * RATE_HZ] for first in rng.integers(count, size=2))
            rows = [(0, run_s, "bckg")] if run % 2 else [(5, 6, "impd")]
            if run == 1:
                wave, onset_s = _resampled(patient.seizure(rng, SEIZURE_S)), run_s // 3
                signal[:, onset_s * RATE_HZ :][:, : wave.shape[1]] += wave
                rows = [(onset_s, SEIZURE_S, "sz_foc_a_m_automatisms"), (run_s - 10, 6, "impd")]
            session = folder / f"sub-{person:03}" / "ses-01"
            stem = f"sub-{person:03}_ses-01_task-szMonitoring_run-{run:02}"
            _write_edf(session / "eeg" / f"{stem}_eeg.edf", _PAIRS[(person + (run == runs)) % 3], signal)
            _write_edf(session / "ecg" / f"{stem}_ecg.edf", ["ECG SD"], signal[:1, :RATE_HZ])
            _write_edf(session / "mov" / f"{stem}_mov.edf", _MOVEMENT, signal[[0, 1, 0], :RATE_HZ], "g")
            lines = [
                [
                    f"{onset_s:.2f}",
                    f"{length_s:.2f}",
                    kind,
                    *["n/a"] * 5,
                    "2000-01-01 00:00:00",
                    f"{run_s:.2f}",
                ]
                for onset_s, length_s, kind in rows
            ]
            text = "".join("\t".join(line) + "\n" for line in [_COLUMNS.split(), *lines])
            (session / "eeg" / f"{stem}_events.tsv").write_text(text)
    return folder


def _resampled(signal):
    return np.ascontiguousarray(soxr.resample(signal.T, patient.RATE_HZ, RATE_HZ).T)


def _write_edf(path, labels, signal, unit="uV"):
    path.parent.mkdir(parents=True, exist_ok=True)
    signals = [
        digitised(label, unit, row.reshape(-1, RATE_HZ), -1311, 1306)
        for label, row in zip(labels, signal, strict=True)
    ]
    write_edf_plus(path, signals, 1, [], equipment="X", start=datetime(2000, 1, 1))
