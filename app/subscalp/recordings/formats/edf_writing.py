"""Writing EDF+ whose records need not last a whole number of seconds.

edfio reckons with floats: it stamps a record +12.997919999999999, which EDFlib refuses, and finds that
3,492 records of 0.99985 s are not a whole number of records. Here the stamps are exact decimals.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from subscalp.recordings.source_file import Annotation

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_INT16 = (-32768, 32767)
_NO_DATE = datetime(1985, 1, 1)


@dataclass(frozen=True)
class StoredSignal:
    """`counts` has one row a record. The label and unit must be ASCII."""

    label: str
    unit: str
    counts: NDArray[np.int16]
    physical_range: tuple[float, float]
    digital_range: tuple[int, int] = _INT16


def digitised(label: str, unit: str, records: NDArray[np.floating], low: float, high: float) -> StoredSignal:
    """Values from `low` to `high`, one row a record, in 16 bits."""
    low, high = _to_fit(low, ROUND_FLOOR), _to_fit(high, ROUND_CEILING)
    steps = (records.astype(float) - low) / (high - low) * (_INT16[1] - _INT16[0])
    return StoredSignal(label, unit, (np.rint(steps) + _INT16[0]).astype(np.int16), (low, high))


def write_edf_plus(
    path: Path,
    signals: Sequence[StoredSignal],
    record_s: float,
    notes: Sequence[Annotation],
    *,
    equipment: str,
    patient_id: str = "X",
    start: datetime | None = None,
) -> None:
    """`record_s` must fit the header's eight characters. Without a `start`, the file holds no date."""
    records = len(signals[0].counts)
    moment = start or _NO_DATE
    lists = _annotation_lists(records, record_s, Decimal(moment.microsecond).scaleb(-6), notes)
    columns = [*signals, StoredSignal("EDF Annotations", "", lists, (-1, 1))]
    long_date = f"{start:%d}-{_MONTHS[start.month - 1]}-{start.year}" if start else "X"
    fields: list[tuple[int, Sequence[object]]] = [
        (8, [0]),
        (80, [f"{patient_id} X X X", f"Startdate {long_date} X X {equipment}"]),
        (8, [f"{moment:%d.%m.%y}", f"{moment:%H.%M.%S}", 256 * (len(columns) + 1)]),
        (44, ["EDF+C"]),
        (8, [records, _decimal(record_s)]),
        (4, [len(columns)]),
        (16, [column.label for column in columns]),
        (80, [""] * len(columns)),
        (8, [column.unit for column in columns]),
        (8, [_decimal(column.physical_range[end]) for end in (0, 1) for column in columns]),
        (8, [column.digital_range[end] for end in (0, 1) for column in columns]),
        (80, [""] * len(columns)),
        (8, [column.counts.shape[1] for column in columns]),
        (32, [""] * len(columns)),
    ]
    texts = [(width, str(value)) for width, values in fields for value in values]
    if too_long := [text for width, text in texts if len(text) > width]:
        raise ValueError(f"{too_long[0]} does not fit its field in an EDF header")
    with path.open("wb") as file:
        file.write("".join(text.ljust(width) for width, text in texts).encode("ascii"))
        file.write(np.hstack([column.counts for column in columns]).astype("<i2", copy=False).tobytes())


def _annotation_lists(
    records: int, record_s: float, first_s: Decimal, notes: Sequence[Annotation]
) -> NDArray[np.int16]:
    """Each record's stamp and notes, padded to one length."""
    step_s = Decimal(_decimal(record_s))
    lists = [f"{first_s + record * step_s:+f}\x14\x14\0".encode() for record in range(records)]
    for note in notes:
        onset_s = first_s + Decimal(f"{note.onset_s:.4f}")
        duration = f"\x15{note.duration_s:.4f}" if note.duration_s else ""
        record = min(max(math.floor(note.onset_s / record_s), 0), records - 1)
        lists[record] += f"{onset_s:+f}{duration}\x14{note.text}\x14\0".encode()
    width = (max(map(len, lists)) + 1) // 2 * 2
    return np.frombuffer(b"".join(each.ljust(width, b"\0") for each in lists), "<i2").reshape(records, -1)


def _decimal(value: float) -> str:
    return f"{value:.6f}".rstrip("0").rstrip(".")


def _to_fit(value: float, rounding: str) -> float:
    """The nearest number in this direction that has at most eight characters."""
    candidates = (
        Decimal(_decimal(value)).quantize(Decimal(1).scaleb(-n), rounding) for n in range(6, -1, -1)
    )
    return next((float(each) for each in candidates if len(_decimal(float(each))) <= 8), value)
