"""Small EDF+ files for tests, written byte by byte so that they owe nothing to the reader."""

from datetime import datetime

import numpy as np
import pytest

START = datetime(2024, 3, 1, 8)
SUBSCALP_LABELS = ("EEG SQ_D-SQ_C", "EEG SQ_P-SQ_C")
STEP_UV = 0.1


def strict_reader(path):
    """The file as EDFlib reads it, which refuses any departure from the standard."""
    pyedflib = pytest.importorskip("pyedflib", reason="pyedflib has no wheel for this Python")
    return pyedflib.EdfReader(str(path))


def noise(duration_s, rate_hz=128, channels=2, seed=0):
    """White noise of 20 µV, one row a channel, that a file stores exactly."""
    counts = np.random.default_rng(seed).normal(0, 200, (channels, round(duration_s * rate_hz)))
    return counts.round() * STEP_UV


def write_edf(
    path,
    signals=60,
    *,
    start=START,
    rate_hz=128,
    record_s=1.0,
    labels=SUBSCALP_LABELS,
    patient="P01",
    utc_offset_h=None,
    annotations=(),
    stamps_s=None,
    equipment="X",
    seed=0,
):
    """Write microvolts (one row a channel, ±3276 µV), or that many seconds of noise, and return the path.

    `annotations` are (onset_s, duration_s, text). `stamps_s`, the start of each record, makes the file EDF+D.
    """
    if np.isscalar(signals):
        signals = noise(signals, rate_hz, len(labels), seed)
    per_record = round(rate_hz * record_s)
    counts = np.clip(np.round(np.asarray(signals) / STEP_UV), -32768, 32767).astype("<i2")
    records = counts.shape[1] // per_record
    fraction_s = start.microsecond / 1e6
    times_s = np.arange(records) * record_s if stamps_s is None else stamps_s
    lists = [f"{fraction_s + time_s:+.6f}\x14\x14\0".encode() for time_s in times_s]
    zone = [] if utc_offset_h is None else [(0, 0, f"LOCAL TIME = UTC{utc_offset_h:+03d}h")]
    for onset_s, duration_s, text in [*zone, *annotations]:
        record = min(max(int(onset_s / record_s), 0), records - 1)
        lists[record] += f"{fraction_s + onset_s:+.6f}\x15{duration_s}\x14{text}\x14\0".encode()
    note_samples = max(30, max(map(len, lists)) // 2 + 1)

    def fields(width, *values):
        return b"".join(str(value).encode().ljust(width)[:width] for value in values)

    count = len(labels)
    header = [
        fields(8, 0),
        fields(80, f"{patient} X X X", f"Startdate {f'{start:%d-%b-%Y}'.upper()} X X {equipment}"),
        fields(8, f"{start:%d.%m.%y}", f"{start:%H.%M.%S}", 256 * (count + 2)),
        fields(44, "EDF+C" if stamps_s is None else "EDF+D"),
        fields(8, records, f"{record_s:g}"),
        fields(4, count + 1),
        fields(16, *labels, "EDF Annotations"),
        fields(80, *[""] * (count + 1)),
        fields(8, *["uV"] * count, ""),
        fields(8, *[-3276.8] * count, -1, *[3276.7] * count, 1),
        fields(8, *[-32768] * (count + 1), *[32767] * (count + 1)),
        fields(80, *[""] * (count + 1)),
        fields(8, *[per_record] * count, note_samples),
        fields(32, *[""] * (count + 1)),
    ]
    notes = np.frombuffer(b"".join(raw.ljust(2 * note_samples, b"\0") for raw in lists), "<i2")
    columns = [row[: records * per_record].reshape(records, -1) for row in counts]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(b"".join(header) + np.hstack([*columns, notes.reshape(records, -1)]).tobytes())
    return path
