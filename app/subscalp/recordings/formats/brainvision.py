"""BrainVision. mne reads the samples, from a tidied copy of the header; the markers are read here."""

import re
import tempfile
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

from subscalp.core.number_spelling import number_in
from subscalp.recordings.formats import via_mne
from subscalp.recordings.formats.companions import data_file, named_file
from subscalp.recordings.formats.contents import (
    EXPORT_ADVICE,
    Contents,
    check_shape,
    split_at_pauses,
)
from subscalp.recordings.formats.header_text import Sections
from subscalp.recordings.formats.units import microvolts_per
from subscalp.recordings.source_file import MAX_OFFSET_S, Annotation, FileRefused, unique_names

_COMMON = "common infos"
_SAMPLE_BYTES = {"INT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}
_UNITS_OF_MNE = {1.0: "uV", 1e3: "mV", 1e6: "V", 1e-3: "nV"}
_NO_MARKERS = "empty.vmrk"  # older versions of mne insist on a marker file
_SHORTEST_PAUSE_S = 0.01


def read(path: Path) -> Contents:
    header, warnings = Sections(path), list[str]()
    if not header.lines(_COMMON):
        raise FileRefused(path, "not a BrainVision header: it has no [Common Infos] section")
    signals = int(header.number(_COMMON, "NumberOfChannels"))
    interval_us = header.number(_COMMON, "SamplingInterval")
    rate_hz = 1e6 / interval_us if interval_us else 0.0
    check_shape(path, signals, rate_hz)
    data_name, marker_name = (
        header.text(_COMMON, key).replace("$b", path.stem) for key in ("DataFile", "MarkerFile")
    )
    data = data_file(path, data_name, (".eeg", ".dat"), warnings)
    markers = named_file(path, marker_name, (".vmrk", ".amrk"), warnings)
    if markers is None and marker_name:
        warnings.append("its marker file (.vmrk) is missing, and with it its start, pauses and marks")

    is_short = _is_short(header, data, signals)
    names, channel_lines = _channels(header, signals, warnings)
    with tempfile.TemporaryDirectory() as folder:
        tidied = Path(folder) / f"header{path.suffix.lower()}"
        tidied.write_text(_tidied(header, data, interval_us, channel_lines), "utf-8", "surrogateescape")
        Path(folder, _NO_MARKERS).write_text("Brain Vision Data Exchange Marker File, Version 1.0\n")
        contents = via_mne.read_as("BrainVision", "read_raw_brainvision", path, tidied)

    samples = contents.samples
    notes, segments = _markers(markers, rate_hz, warnings) if markers else ([], [])
    marks_beyond = any(note.onset_s > samples / rate_hz + 1 for note in notes)
    is_short = is_short or marks_beyond or any(sample > samples for sample, _ in segments)
    start, stamps = _start_and_stamps(segments, rate_hz, warnings)
    runs = split_at_pauses(stamps, samples, rate_hz, max(_SHORTEST_PAUSE_S, 2 / rate_hz), warnings)
    return replace(
        contents,
        files=tuple(filter(None, (path, data, markers))),
        channels=tuple(replace(c, name=name) for c, name in zip(contents.channels, names, strict=True)),
        runs=runs,
        start=start,
        notes=tuple(notes),
        warnings=(*warnings, *contents.warnings),
        is_cut_short=is_short or contents.is_cut_short,
    )


def _choice(header: Sections, section: str, key: str, readable: tuple[str, ...]) -> str:
    """A field's value, which is the first of `readable` where it is blank."""
    value = header.text(section, key).upper() or readable[0]
    if value not in readable:
        raise FileRefused(header.path, f"its {key} is {value[:40]}, which cannot be read. {EXPORT_ADVICE}")
    return value


def _storage(header: Sections) -> tuple[str, str, str]:
    """The format, orientation and type of the samples."""
    _choice(header, _COMMON, "DataType", ("TIMEDOMAIN",))
    _choice(header, "binary infos", "UseBigEndianOrder", ("NO",))
    data_format = _choice(header, _COMMON, "DataFormat", ("BINARY", "ASCII"))
    orientations = ("MULTIPLEXED", "VECTORIZED") if data_format == "BINARY" else ("MULTIPLEXED",)
    orientation = _choice(header, _COMMON, "DataOrientation", orientations)
    return data_format, orientation, _choice(header, "binary infos", "BinaryFormat", tuple(_SAMPLE_BYTES))


def _is_short(header: Sections, data: Path, signals: int) -> bool:
    data_format, orientation, sample_type = _storage(header)
    if data_format != "BINARY":
        return False
    columns = signals + 1 if header.path.suffix.lower() == ".ahdr" else signals
    samples, spare_bytes = divmod(data.stat().st_size, columns * _SAMPLE_BYTES[sample_type])
    if not samples:
        raise FileRefused(header.path, "it has a header but no samples")
    is_short = spare_bytes > 0 or samples < header.number(_COMMON, "DataPoints", 0)
    if is_short and orientation == "VECTORIZED":
        raise FileRefused(
            header.path, f"{data.name} is cut short, and stores one channel after another, so some are lost"
        )
    return is_short


def _channels(header: Sections, signals: int, warnings: list[str]) -> tuple[list[str], list[str]]:
    """Each signal's name, and its line for the tidied header."""
    described = {key.lower(): value for key, value in header.pairs("channel infos")}
    names, lines = [], []
    for number in range(1, signals + 1):
        if f"ch{number}" not in described:
            warnings.append(f"its header does not describe signal {number}, so its scale is a guess")
        name, _, resolution, unit, *_ = map(str.strip, f"{described.get(f'ch{number}', '')},,,".split(","))
        if number_in(resolution or "1") is None:
            raise FileRefused(header.path, f"signal {number}'s resolution {resolution!r} is not a number")
        names.append(name.replace(r"\1", ","))
        unit = _UNITS_OF_MNE.get(microvolts_per((unit or "uV").encode()) or 0.0, unit)
        lines.append(f"Ch{number}=signal{number},,{resolution or 1},{unit}")
    return unique_names(names), lines


def _tidied(header: Sections, data: Path, interval_us: float, channel_lines: list[str]) -> str:
    """A header with only what the samples depend on, spelt as mne expects."""
    data_format, orientation, sample_type = _storage(header)
    points = int(header.number(_COMMON, "DataPoints", 0))
    lines = [
        "Brain Vision Data Exchange Header File Version 1.0",
        "[Common Infos]",
        "Codepage=UTF-8",
        f"DataFile={data.absolute()}",
        f"MarkerFile={_NO_MARKERS}",
        f"DataFormat={data_format}",
        f"DataOrientation={orientation}",
        f"NumberOfChannels={len(channel_lines)}",
        f"SamplingInterval={interval_us!r}",
        f"DataPoints={points}",
        "[Binary Infos]",
        f"BinaryFormat={sample_type}",
        "[ASCII Infos]",
        f"DecimalSymbol={header.text('ascii infos', 'DecimalSymbol') or '.'}",
        f"SkipLines={int(header.number('ascii infos', 'SkipLines', 0))}",
        "[Channel Infos]",
        *channel_lines,
    ]
    return "\n".join(lines) + "\n"


def _markers(
    path: Path, rate_hz: float, warnings: list[str]
) -> tuple[list[Annotation], list[tuple[int, datetime | None]]]:
    """The marks, and the first sample and the date of each segment."""
    notes, segments = [], []
    for key, value in Sections(path).pairs("marker infos"):
        kind, text, position, size, _, stamp, *_ = map(str.strip, f"{value},,,,,".split(","))
        first, points = number_in(position), number_in(size) or 0
        if first is None or (abs(first) + abs(points)) / rate_hz > MAX_OFFSET_S:
            warnings.append(f"the marker {key[:20]} has no readable position, and is left out")
        elif kind.lower() == "new segment":
            segments.append((max(0, int(first) - 1), _moment(stamp)))
        else:
            words = filter(None, ("" if kind.lower() == "comment" and text else kind, text))
            duration_s = points / rate_hz if points > 1 else 0.0  # a point has a size of one sample
            notes.append(Annotation((first - 1) / rate_hz, duration_s, "/".join(words).replace(r"\1", ",")))
    return notes, sorted(segments, key=lambda segment: segment[0])


def _moment(stamp: str) -> datetime | None:
    if re.fullmatch(r"(18|19|2[0-2])\d{12,18}", stamp):
        with suppress(ValueError):
            return datetime.strptime(stamp.ljust(20, "0"), "%Y%m%d%H%M%S%f")
    return None


def _start_and_stamps(
    segments: list[tuple[int, datetime | None]], rate_hz: float, warnings: list[str]
) -> tuple[datetime | None, list[tuple[int, float]]]:
    dated = [(sample, moment) for sample, moment in segments if moment]
    if undated := [sample for sample, moment in segments if sample and not moment]:
        warnings.append(
            f"it was paused or cut after {undated[0] / rate_hz:g} s for a time that it does not state, "
            "so later clock times may be early"
        )
    if not dated:
        return None, []
    first, moment = dated[0]
    if first:
        warnings.append(
            f"its first date is {first / rate_hz:g} s into it; its start is counted back from there"
        )
    start = moment - timedelta(seconds=first / rate_hz)
    return start, [(sample, (moment - start).total_seconds()) for sample, moment in dated]
