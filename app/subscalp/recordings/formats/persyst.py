"""Persyst: a `.lay` file of text that describes the samples in a `.dat` file."""

import re
from datetime import datetime, time, timedelta
from pathlib import Path

from subscalp.core.date_spelling import date_readings
from subscalp.core.intervals import DAY_S
from subscalp.core.number_spelling import number_in
from subscalp.recordings.formats.companions import data_file
from subscalp.recordings.formats.contents import (
    EXPORT_ADVICE,
    Contents,
    check_shape,
    split_at_pauses,
)
from subscalp.recordings.formats.header_text import Sections, header_date, header_time
from subscalp.recordings.formats.interleaved import DataBlock, Interleaved, Scale
from subscalp.recordings.patient import Patient, identify
from subscalp.recordings.source_file import MAX_OFFSET_S, Annotation, Channel, FileRefused, unique_names

_SAMPLE_BYTES = {0: 2, 7: 4}  # by DataType
# Stamps are also written while recording goes on, and then differ a little from the count of samples.
_SHORTEST_PAUSE_S = 0.1
# A stamp that goes back by more than clocks do in autumn is on a later day.
_CLOCK_CHANGE_S = 3660


def read(path: Path) -> Contents:
    layout, warnings = Sections(path), list[str]()
    _check_file_type(layout)
    signals, rate_hz = layout.number("fileinfo", "WaveformCount"), layout.number("fileinfo", "SamplingRate")
    check_shape(path, signals, rate_hz)
    data_type = int(layout.number("fileinfo", "DataType", 0))
    if data_type not in _SAMPLE_BYTES:
        raise FileRefused(path, f"its samples are of DataType {data_type}, not 0 or 7. {EXPORT_ADVICE}")
    data = data_file(path, layout.text("fileinfo", "File"), (".dat",), warnings)
    first_byte = max(0, int(layout.number("fileinfo", "HeaderLength", 0)))
    width = _SAMPLE_BYTES[data_type]
    samples, spare_bytes = divmod(max(0, data.stat().st_size - first_byte), int(signals) * width)

    notes, stamps = read_comments(layout, warnings), _sample_times(layout, rate_hz)
    marks_beyond = any(note.onset_s > samples / rate_hz + 1 for note in notes)
    # The time of the first sample, by the earliest stamp.
    first_s = stamps[0][1] - stamps[0][0] / rate_hz if stamps else 0.0
    from_start = [(sample, time_s - first_s) for sample, time_s in stamps]
    runs = split_at_pauses(from_start, samples, rate_hz, _SHORTEST_PAUSE_S, warnings)
    start = _start(layout, first_s, warnings)
    names = _channel_names(layout, int(signals), warnings)
    scale = Scale(layout.number("fileinfo", "Calibration") * 1e-6)
    stored = Interleaved(
        path=data, dtype=f"<i{width}", scales=(scale,) * len(names), blocks=(DataBlock(first_byte, samples),)
    )
    return Contents(
        files=(path, data),
        channels=tuple(Channel(name, rate_hz) for name in names),
        runs=runs,
        read=stored.read,
        start=start,
        notes=notes,
        patient=_patient(layout),
        warnings=tuple(warnings),
        is_cut_short=bool(spare_bytes) or marks_beyond or any(sample > samples for sample, _ in stamps),
    )


def read_comments(layout: Sections, warnings: list[str]) -> tuple[Annotation, ...]:
    """Each line is a time, a duration, two codes and the text."""
    notes = []
    for line in layout.lines("comments"):
        cells = line.split(",", 4)
        onset_s = number_in(cells[0])
        duration_s = number_in(cells[1].strip() or "0") if len(cells) == 5 else None
        if onset_s is None or duration_s is None or abs(onset_s) + abs(duration_s) > MAX_OFFSET_S:
            warnings.append(f"the comment {line[:60]!r} has no readable time, and is left out")
        else:
            notes.append(Annotation(onset_s, max(0.0, duration_s), cells[4].strip()))
    return tuple(notes)


def _check_file_type(layout: Sections) -> None:
    if not layout.lines("fileinfo"):
        raise FileRefused(layout.path, "not a Persyst layout: it has no [FileInfo] section")
    file_type = layout.text("fileinfo", "FileType")
    if file_type and "interleaved" not in file_type.lower():
        raise FileRefused(
            layout.path,
            f"it only adds Persyst's comments to a recording of type {file_type[:40]}. "
            "Open that recording, as EDF+ if need be, and import this file as an event list",
        )


def _patient(layout: Sections) -> Patient:
    code, first, last, birth, sex = (
        layout.text("patient", key) for key in ("ID", "First", "Last", "BirthDate", "Sex")
    )
    return identify(code, f"{first} {last}", header_date(birth, _date_order(layout, []), []), sex)


def _channel_names(layout: Sections, signals: int, warnings: list[str]) -> list[str]:
    """The map gives each name its column, which need not be the order of its lines."""
    by_column = {number_in(column): name for name, column in layout.pairs("channelmap")}
    names = [by_column.get(column, "").upper().partition("-REF")[0] for column in range(1, signals + 1)]
    if unnamed := names.count(""):
        warnings.append(f"its channel map gives no name to {unnamed} of its {signals} signals")
    return unique_names(names)


def _sample_times(layout: Sections, rate_hz: float) -> list[tuple[int, float]]:
    """Samples with their seconds from the first day's midnight. Some files start again at each midnight."""
    pairs = [(number_in(sample), number_in(time_s)) for sample, time_s in layout.pairs("sampletimes")]
    written = sorted(
        (int(sample), time_s) for sample, time_s in pairs if sample is not None and time_s is not None
    )
    stamps = written[:1]
    for sample, time_s in written[1:]:
        expected_s = stamps[-1][1] + (sample - stamps[-1][0]) / rate_hz
        if (behind_s := expected_s - _CLOCK_CHANGE_S - time_s) > 0:
            time_s += -(-behind_s // DAY_S) * DAY_S
        stamps.append((sample, time_s))
    return stamps


def _start(layout: Sections, first_s: float, warnings: list[str]) -> datetime | None:
    text = layout.text("patient", "TestDate")
    day = header_date(text, _date_order(layout, warnings), warnings)
    clock = header_time(layout.text("patient", "TestTime"))
    stamp_is_clock = 0 < first_s < DAY_S  # some writers count from 0, and not from midnight
    if day is None or not (clock or stamp_is_clock):
        return None
    by_stamp = datetime.combine(day, time()) + timedelta(seconds=first_s if stamp_is_clock else 0)
    stated = datetime.combine(day, clock) if clock else by_stamp
    if stamp_is_clock and abs(by_stamp - stated) < timedelta(seconds=1):
        return by_stamp  # it has the fraction of a second
    if stamp_is_clock:
        warnings.append(
            f"its TestTime is {stated:%H:%M:%S}, which is taken, but its first sample is stamped "
            f"{by_stamp:%H:%M:%S}"
        )
    return stated


def _date_order(layout: Sections, warnings: list[str]) -> str:
    """Persyst puts the month first between slashes, but other writers follow the computer's region."""
    test_date, birth_date = (layout.text("patient", key) for key in ("TestDate", "BirthDate"))
    if not re.fullmatch(r"\d\d?/\d\d?/\d+", test_date):
        return "dmy"
    birth_orders = date_readings(birth_date).keys() if "/" in birth_date else set()
    readings = date_readings(test_date)
    if "dmy" in birth_orders and "mdy" not in birth_orders and readings.keys() >= {"dmy", "mdy"}:
        if readings["dmy"] != readings["mdy"]:
            warnings.append(f"its date {test_date} is read with the day first, as its birth date is written")
        return "dmy"
    return "mdy"
