"""Long studies for the benchmarks, made at the speed of the disk from six simulated hours.

Where the EEG itself matters, as for detection and review, use `simulate_study`: it takes half a second a day.
"""

import tempfile
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path

import numpy as np

from subscalp.simulation.patient import RECORD_S, RECORD_SAMPLES
from subscalp.simulation.simulator import START, simulate_study

_HEADER_BYTES = 1024
_EEG_BYTES = 2 * 2 * RECORD_SAMPLES
_STAMP_DIGITS = 8
_STEP_UV = 0.671  # of the recorder's 12 bits


def one_file(path: Path, days: float, eeg_uv: Sequence[np.ndarray] = ()) -> Path:
    """A single EDF+C file with no gap, which other viewers can open too. A day takes 81 MB.

    `eeg_uv` is two channels at the recorder's rate, which are repeated in place of the simulated ones.
    """
    records = round(days * 86_400 / RECORD_S)
    _write(path, START, records, records, eeg_uv)
    return path


def many_files(folder: Path, days: float = 365, files: int = 1500, eeg_s: float | None = 600) -> Path:
    """Evenly spaced files, each followed by a gap a quarter of its length.

    Only the first `eeg_s` of each file hold EEG (None: all of it). The rest is a hole on the disk and flat
    on screen, so measure pages near the files' starts. The default year takes 0.9 GB.
    """
    every_s = round(days * 86_400 / files)
    records = round(0.8 * every_s)
    for number in range(files):
        start = START + timedelta(seconds=number * every_s)
        path = folder / f"{start:%Y-%m}" / f"SIMULATED_{start:%Y%m%d}_{number:04d}_EEGdata.edf"
        _write(path, start, records, records if eeg_s is None else min(records, round(eeg_s)))
    return folder


@cache
def _template() -> tuple[bytes, np.ndarray]:
    with tempfile.TemporaryDirectory() as folder:
        simulate_study(Path(folder), days=0.25, seizures=1)
        raw = min(Path(folder).glob("*.edf")).read_bytes()
    return raw[:_HEADER_BYTES], np.frombuffer(raw[_HEADER_BYTES:], np.uint8).reshape(int(raw[236:244]), -1)


def _write(path: Path, start: datetime, records: int, filled: int, eeg_uv: Sequence[np.ndarray] = ()) -> None:
    header, template = _template()
    if eeg_uv:
        samples_uv = np.hstack([np.resize(channel, (len(template), RECORD_SAMPLES)) for channel in eeg_uv])
        digital = np.rint(samples_uv / _STEP_UV).clip(-2048, 2047).astype("<i2")
        template = np.hstack([digital.view(np.uint8), template[:, _EEG_BYTES:]])
    dated = header[:98] + f"{start:%d-%b-%Y}".upper().encode() + header[109:168]
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(dated + f"{start:%d.%m.%y%H.%M.%S}".encode() + header[184:236])
        file.write(f"{records:<8}".encode() + header[244:])
        for first in range(0, filled, len(template)):
            block = template[: filled - first].copy()
            stamped = slice(0 if first else 1, None)  # The very first record keeps its UTC offset.
            block[stamped, _EEG_BYTES:] = _stamps(first + np.arange(len(block)), block.shape[1])[stamped]
            file.write(block)
        if filled < records:
            # Without its last stamp, the file would pass for one that is still being copied.
            file.seek(_HEADER_BYTES + (records - 1) * template.shape[1] + _EEG_BYTES)
            file.write(_stamps(np.array([records - 1]), template.shape[1]))


def _stamps(records: np.ndarray, record_bytes: int) -> np.ndarray:
    """Such as `+00000001.99970`, without formatting a million strings."""
    ticks = records * round(RECORD_S * 1e5)
    digits = (ticks[:, None] // 10 ** np.arange(_STAMP_DIGITS + 4, -1, -1) % 10 + ord("0")).astype(np.uint8)
    text = np.insert(digits, [0, _STAMP_DIGITS], [ord("+"), ord(".")], axis=1)
    stamps = np.zeros((len(records), record_bytes - _EEG_BYTES), np.uint8)
    stamps[:, : text.shape[1]] = text
    stamps[:, text.shape[1] : text.shape[1] + 2] = 0x14
    return stamps
