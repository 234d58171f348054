"""EDF, EDF+ and BDF headers: lenient where clinics' files stray, firm where samples depend on it."""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO

from subscalp.core.date_spelling import date_readings, full_year
from subscalp.core.text import decode_text
from subscalp.recordings.clock import is_default_date
from subscalp.recordings.electrodes import is_named_as_eeg
from subscalp.recordings.formats.header_text import header_time
from subscalp.recordings.formats.units import microvolts_per
from subscalp.recordings.patient import Patient, identify
from subscalp.recordings.source_file import (
    MAX_RATE_HZ,
    MAX_SIGNALS,
    MICROVOLTS,
    NO_START,
    Channel,
    FileRefused,
    RecordColumn,
    RecordLayout,
    unique_names,
)

MAX_RECORD_BYTES = 64 * 2**20
MAX_RECORD_S = 7 * 86_400.0
_MAX_VALUE = 1e18  # its square is still a float32

_SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "prefiltering": 80,
    "number of samples": 8,
}
_THREE_NUMBERS = re.compile(r"\s*(\d\d?)[.:/ -]+(\d\d?)[.:/ -]+(\d\d?|yy)\s*", re.ASCII)
_EDF_PLUS_DATE = re.compile(r"startdate (\d\d-[a-z]{3}-(\d{4}))", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True)
class EdfHeader:
    """`start` is to the whole second; `records` counts those that the file really holds."""

    patient: Patient
    patient_code: str  # as it is written, so it may be a name
    recording: str
    start: datetime | None
    key_start: datetime | None  # by the short date alone, from which the keys in review stores are made
    discontinuous: bool
    records: int
    missing_s: float  # of what the header promises
    record_s: float
    channels: tuple[Channel, ...]
    layout: RecordLayout
    warnings: tuple[str, ...]

    @property
    def is_recording(self) -> bool:
        return self.record_s > 0 and bool(self.channels)


class _BadField(Exception):
    """The text says which field, and what is wrong with it."""


@lru_cache(maxsize=1024)  # Notes repeat.
def decode(raw: bytes) -> str:
    """The standard asks for ASCII in the header and UTF-8 in annotations. Many recorders write neither."""
    return raw.decode() if raw.isascii() else decode_text(raw)


def read_header(file: BinaryIO, size: int, path: Path) -> EdfHeader:
    """Parse the header of an open file of `size` bytes, or refuse it."""
    file.seek(0)
    fixed = file.read(256)
    if not fixed:
        raise FileRefused(path, "the file is empty")
    if fixed[:8].strip(b" \0") != b"0" and fixed[:8] != b"\xffBIOSEMI":
        raise FileRefused(path, "not an EDF or BDF file: its version field is wrong")
    if len(fixed) < 256:
        raise FileRefused(path, "the file ends inside its header")
    try:
        return _parse(fixed, file, size)
    except _BadField as error:
        fault = str(error)
        if _short_start(fixed) is None:
            fault = f"the first bad field is the start date and time ({_text(fixed[168:184])!r}); {fault}"
        raise FileRefused(path, f"the header cannot be used: {fault}") from None


def _parse(fixed: bytes, file: BinaryIO, size: int) -> EdfHeader:
    header_bytes = _whole(fixed[184:192], "the header size", 256, 99_999_999)
    promised = _whole(fixed[236:244], "the number of records", -1, 99_999_999)
    record_s = _number(fixed[244:252], "the record duration")
    if not 0 <= record_s <= MAX_RECORD_S:
        raise _BadField(f"the record duration is {record_s:g} s, outside 0 to {MAX_RECORD_S:.0f} s")
    count = _whole(fixed[252:256], "the number of signals", 1, MAX_SIGNALS)
    if header_bytes != 256 * (count + 1):
        raise _BadField(f"the header size is {header_bytes}, but {count} signals need {256 * (count + 1)}")
    table = file.read(256 * count)
    if len(table) < 256 * count:
        raise _BadField(f"the number of signals is {count}, but the file ends before their descriptions do")

    channels, layout = _signals(table, count, record_s, sample_bytes=3 if fixed[0] == 0xFF else 2)
    records, warnings = _records(promised, size - header_bytes, layout.record_bytes, record_s)
    start = _start(fixed, warnings)
    warnings += _unit_warnings(channels)
    warnings += [
        f"channel {channel.name!r} is uncalibrated (its range is empty), so it is shown in raw counts"
        for channel in channels
        if not channel.calibrated
    ]
    patient, patient_code = _patient(_text(fixed[8:88]))
    return EdfHeader(
        patient=patient,
        patient_code=patient_code if patient.code else "",
        recording=_text(fixed[88:168]),
        start=start,
        key_start=_short_start(fixed),
        discontinuous=fixed[195:197] == b"+D",
        records=records,
        missing_s=max(0, promised - records) * record_s,
        record_s=record_s,
        channels=channels,
        layout=layout,
        warnings=tuple(warnings),
    )


def _signals(
    table: bytes, count: int, record_s: float, sample_bytes: int
) -> tuple[tuple[Channel, ...], RecordLayout]:
    signals: list[dict[str, bytes]] = [{} for _ in range(count)]
    position = 0
    for field, width in _SIGNAL_FIELDS.items():
        for signal in signals:
            signal[field] = table[position : position + width]
            position += width

    ordinary: list[tuple[int, dict[str, bytes], RecordColumn]] = []
    annotation_columns = []
    record_bytes = 0
    for number, signal in enumerate(signals, start=1):
        samples = _whole(signal["number of samples"], f"signal {number}'s number of samples", 0, 99_999_999)
        column = RecordColumn(record_bytes, samples)
        record_bytes += samples * sample_bytes
        if samples and _text(signal["label"]).casefold() in ("edf annotations", "bdf annotations"):
            annotation_columns.append(column)
        elif samples and record_s:
            ordinary.append((number, signal, column))
    if not 0 < record_bytes <= MAX_RECORD_BYTES:
        raise _BadField(f"a record has {record_bytes:,} bytes, outside 1 to {MAX_RECORD_BYTES:,}")

    names = unique_names(_text(signal["label"]) for _, signal, _ in ordinary)
    scaled = [_scale(name, record_s, *entry) for name, entry in zip(names, ordinary, strict=True)]
    columns = tuple(column for _, column in scaled)
    layout = RecordLayout(256 * (count + 1), record_bytes, sample_bytes, columns, tuple(annotation_columns))
    return tuple(channel for channel, _ in scaled), layout


def _scale(
    name: str, record_s: float, number: int, signal: dict[str, bytes], column: RecordColumn
) -> tuple[Channel, RecordColumn]:
    rate_hz = column.samples / record_s
    if rate_hz > MAX_RATE_HZ:
        raise _BadField(f"signal {number}'s rate is {rate_hz:g} Hz, above the limit of {MAX_RATE_HZ:g} Hz")
    low, high, digital_low, digital_high = (
        _number(signal[field], f"signal {number}'s {field}")
        for field in ("physical minimum", "physical maximum", "digital minimum", "digital maximum")
    )
    if low == high or digital_low == digital_high:
        return Channel(name, rate_hz, unit="", calibrated=False), column
    unit = _text(signal["unit"])
    if factor := microvolts_per(signal["unit"]):
        unit, low, high = MICROVOLTS, low * factor, high * factor
    gain = (high - low) / (digital_high - digital_low)
    bias = low - gain * digital_low
    if not abs(gain) * 2**23 + abs(bias) + abs(low) + abs(high) < _MAX_VALUE:
        raise _BadField(f"signal {number}'s physical range is too large to be real")
    channel = Channel(name, rate_hz, unit, limits=(min(low, high), max(low, high)))
    return channel, RecordColumn(column.first_byte, column.samples, gain, bias)


def _records(promised: int, data_bytes: int, record_bytes: int, record_s: float) -> tuple[int, list[str]]:
    held, spare_bytes = divmod(data_bytes, record_bytes)
    if promised <= 0:  # The recorder never came back to fill the number in.
        return held, ["it ends inside a record; the rest is missing"] if spare_bytes else []
    if held == 0:
        raise _BadField(f"the number of records is {promised:,}, but the file does not hold even one")
    if held < promised:
        held_s, promised_s = held * record_s, promised * record_s
        return held, [f"it holds {held_s:g} s of the {promised_s:g} s in its header; the rest is missing"]
    if held > promised:
        return promised, [f"{(held - promised) * record_s:g} s beyond the length in its header are not used"]
    return held, []


def _unit_warnings(channels: tuple[Channel, ...]) -> list[str]:
    """For signals that seem to be voltages, but whose unit gives no scale."""
    by_unit: dict[str, list[str]] = {}
    for channel in channels:
        seems_voltage = re.fullmatch(r".{1,3}[vV]", channel.unit) or is_named_as_eeg(channel.name)
        if channel.calibrated and channel.unit != MICROVOLTS and seems_voltage:
            by_unit.setdefault(channel.unit, []).append(channel.name)
    return [
        f"the unit {unit!r} of {', '.join(names[:5])}{' and others' if names[5:] else ''} is no known "
        "voltage, so the values are shown as they are stored, and may not be in µV"
        for unit, names in by_unit.items()
    ]


def _start(fixed: bytes, warnings: list[str]) -> datetime | None:
    """EDF+ gives the date a second time, with all four digits of its year. That one is believed."""
    short = _short_start(fixed)
    found = _EDF_PLUS_DATE.match(_text(fixed[88:168]))
    day = date_readings(found[1]).get("dmy") if found else None
    clock = short.time() if short else header_time(_text(fixed[176:184]))
    if day is None or clock is None or day.year > 2300:
        if short is None:
            warnings.append(f"its start date or time is not valid, {NO_START}")
        return short
    start = datetime.combine(day, clock)
    if short and is_default_date(start) and not is_default_date(short):
        start = short  # the long date was only blanked out
    if short is None or short.date() != day:
        warnings.append(
            f"its two dates disagree ({_text(fixed[168:176])} and the EDF+ date {day}); "
            f"{start.date()} is taken"
        )
    return start


def _short_start(fixed: bytes) -> datetime | None:
    """The start by the header's date of six digits."""
    date, time = (_THREE_NUMBERS.fullmatch(_text(field)) for field in (fixed[168:176], fixed[176:184]))
    if not date or not time:
        return None
    day, month, short_year = date.groups()
    long_date = _EDF_PLUS_DATE.match(_text(fixed[88:168]))
    try:
        if long_date and short_year in ("yy", long_date[2][2:]):
            year = int(long_date[2])
        else:
            year = full_year(int(short_year))
        start = datetime(year, int(month), int(day), int(time[1]), int(time[2]), int(time[3]))
    except ValueError:
        return None
    return start if 1800 <= year <= 2300 else None


def _patient(field: str) -> tuple[Patient, str]:
    """EDF+ has the code, sex, birth date and name, each `X` if unknown. Plain EDF has free text."""
    words = field.split()
    if len(words) >= 4 and words[1].upper() in ("M", "F", "X"):
        code, sex, birth, name = words[:4]
        return identify(code, name, date_readings(birth).get("dmy"), sex), code
    known = [word for word in words if word.upper() != "X"]
    return (identify(code=known[0]), known[0]) if len(known) == 1 else (identify(name=field), "")


def _text(raw: bytes) -> str:
    if not (text := decode(raw)).isprintable():
        text = "".join(character if character.isprintable() else " " for character in text)
    return text.strip()


def _number(raw: bytes, field: str) -> float:
    try:
        value = float(raw.strip(b" \0").replace(b",", b"."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise _BadField(f"{field} is {_text(raw)!r}, which is not a number")
    return value


def _whole(raw: bytes, field: str, lowest: int, highest: int) -> int:
    value = _number(raw, field)
    if not value.is_integer() or not lowest <= value <= highest:
        raise _BadField(f"{field} is {_text(raw)}, not a whole number from {lowest} to {highest:,}")
    return int(value)
