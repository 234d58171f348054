"""Neuroscan's continuous `.cnt`: a header, samples of 16 or 32 bits, and a table of events at the end."""

import math
import re
import struct
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

import numpy as np

from subscalp.core.text import decode_text
from subscalp.recordings.formats.contents import EXPORT_ADVICE, Contents, check_shape
from subscalp.recordings.formats.header_text import header_date, header_time
from subscalp.recordings.formats.interleaved import DataBlock, Interleaved, Scale
from subscalp.recordings.patient import identify
from subscalp.recordings.source_file import Annotation, Channel, FileRefused, GaplessRun, unique_names

_SETUP_BYTES, _ELECTRODE_BYTES = 900, 75
_EVENT_BYTES = {1: 8, 2: 19, 3: 19}  # by the type of the table
_MAX_TABLE_BYTES = 32 * 2**20
_PROBE_BYTES = 2**18
_REJECTED = 0xC


def read(path: Path) -> Contents:
    warnings: list[str] = []
    size = path.stat().st_size
    with path.open("rb") as file:
        setup = file.read(_SETUP_BYTES)
        if len(setup) < _SETUP_BYTES:
            raise FileRefused(path, "a Neuroscan file that is cut short inside its header")
        signals, rate_hz = _field(setup, "H", 370), float(_field(setup, "H", 376))
        if not setup.startswith(b"Version") and not (0 < signals <= 1024 and rate_hz):
            raise FileRefused(path, f"not a Neuroscan file. {EXPORT_ADVICE}")
        check_shape(path, signals, rate_hz)
        electrodes = [file.read(_ELECTRODE_BYTES) for _ in range(signals)]
        if len(electrodes[-1]) < _ELECTRODE_BYTES:
            raise FileRefused(path, "a Neuroscan file that is cut short inside its header")

        first_byte = file.tell()
        table_at = _event_table_position(setup, first_byte, size)
        data_bytes = min(table_at or size, size) - first_byte
        stated = max(0, _field(setup, "i", 864))
        width = _stated_width(stated, table_at - first_byte, signals)
        if width is None:
            probed_bytes = min(data_bytes, 2 * signals * stated) if stated else data_bytes
            width = _likely_width(file, first_byte, max(probed_bytes, min(data_bytes, 4096)), signals)
            warnings.append(
                f"it does not state the size of its samples; by their values it is {8 * width} bits"
            )
        burst = max(1, _field(setup, "i", 894) // width)
        samples = data_bytes // (signals * width * burst) * burst
        events = _events(file, table_at, first_byte, signals * width, rate_hz) if table_at else None
    # A footer may lie between the samples and the table. A mark beyond the header's count disproves it.
    last_mark_s = max((event.onset_s for event in events or ()), default=0.0)
    if 0 < stated < samples and last_mark_s <= stated / rate_hz + 1:
        warnings.append(f"{(samples - stated) / rate_hz:g} s beyond the length in its header are not used")
        samples = stated
    if is_cut_short := not table_at or table_at > size:
        warnings.append("the marks that this format keeps at the end are missing")
    elif events is None:
        warnings.append("it is cut short or damaged in its table of marks, which cannot be read")

    names = unique_names(_text(electrode[:10]) for electrode in electrodes)
    scales = [_scale(electrode) for electrode in electrodes]
    warnings += [
        f"channel {name!r} is uncalibrated, so it is shown in raw counts"
        for name, scale in zip(names, scales, strict=True)
        if scale is None
    ]
    day, clock = header_date(_text(setup[225:235]), "mdy", warnings), header_time(_text(setup[235:247]))
    stored = Interleaved(
        path=path,
        dtype=f"<i{width}",
        scales=tuple(scale or Scale(1.0) for scale in scales),
        blocks=(DataBlock(first_byte, samples),),
        burst=burst,
    )
    return Contents(
        files=(path,),
        channels=tuple(
            Channel(name, rate_hz) if scale else Channel(name, rate_hz, unit="", calibrated=False)
            for name, scale in zip(names, scales, strict=True)
        ),
        runs=(GaplessRun(0.0, 0.0, samples / rate_hz),),
        read=stored.read,
        start=datetime.combine(day, clock) if day and clock else None,
        notes=tuple(events or ()),
        patient=identify(_text(setup[21:41]), _text(setup[121:141]), sex=_text(setup[143:144])),
        warnings=tuple(warnings),
        is_cut_short=is_cut_short,
    )


def _field(raw: bytes, code: str, position: int) -> int:
    return int(struct.unpack_from(f"<{code}", raw, position)[0])


def _text(raw: bytes) -> str:
    return re.sub(r"[\x00-\x1f].*", "", decode_text(raw.partition(b"\0")[0])).strip()


def _scale(electrode: bytes) -> Scale | None:
    (sensitivity,), (calibration,) = (struct.unpack_from("<f", electrode, at) for at in (59, 71))
    gain = calibration * sensitivity * 1e-6 / 204.8
    return Scale(gain, zero=_field(electrode, "h", 47)) if gain and math.isfinite(gain) else None


def _event_table_position(setup: bytes, first_byte: int, size: int) -> int:
    """0 if the recorder never came back to write it. The field has 32 bits, and large files overflow it."""
    position = _field(setup, "I", 886)
    if position and size > position:
        position += (size - position) // 2**32 * 2**32
    return position if position >= first_byte else 0


def _stated_width(samples: int, data_bytes: int, signals: int) -> int | None:
    """The bytes of one sample, where the header's count of samples fits the room for them."""
    return next((width for width in (2, 4) if samples and samples * signals * width == data_bytes), None)


def _likely_width(file: BinaryIO, first_byte: int, data_bytes: int, signals: int) -> int:
    """Two samples of 16 bits that are read as one of 32 jump thousands of times further than its low half."""
    frame_bytes = 4 * signals
    frames = data_bytes // frame_bytes
    count = min(frames, _PROBE_BYTES // frame_bytes)
    file.seek(first_byte + (frames - count) // 2 * frame_bytes)
    wide = np.frombuffer(file.read(count * frame_bytes), "<i4").reshape(-1, signals)
    wide_steps, low_steps = (
        np.abs(np.diff(values.astype(np.int64), axis=0)).sum() for values in (wide, wide.astype(np.int16))
    )
    return 4 if 0 < wide_steps < 64 * low_steps else 2


def _events(
    file: BinaryIO, table_at: int, first_byte: int, sample_bytes: int, rate_hz: float
) -> list[Annotation] | None:
    """None if the table cannot be read."""
    file.seek(table_at)
    head = file.read(9)
    if len(head) < 9 or head[0] not in _EVENT_BYTES:
        return None
    table_bytes, event_bytes = _field(head, "I", 1), _EVENT_BYTES[head[0]]
    table = file.read(min(table_bytes, _MAX_TABLE_BYTES))
    notes = []
    for at in range(0, len(table) - event_bytes + 1, event_bytes):
        stimulus, key, flags, position = struct.unpack_from("<HBBI", table, at)
        # Types 1 and 2 point just past the sample in the file; type 3 counts samples.
        sample = position if head[0] == 3 else max(0, (position - first_byte) // sample_bytes - 1)
        notes.append(Annotation(sample / rate_hz, 0.0, _event_text(stimulus, key, flags)))
    return notes if len(table) == table_bytes or notes else None


def _event_text(stimulus: int, key: int, flags: int) -> str:
    if flags & 0xF:
        return f"Response {flags & 0xF}"
    if flags >> 4 == _REJECTED:
        return "Rejected from here"
    return f"Key {key}" if key and not stimulus else str(stimulus)
