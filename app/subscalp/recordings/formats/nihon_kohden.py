"""Nihon Kohden: samples in `.EEG`, electrode names in `.21E`, marks in `.LOG` and the patient in `.PNT`."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

from subscalp.core.date_spelling import date_readings, full_year
from subscalp.core.text import decode_text
from subscalp.recordings.formats.companions import with_suffix
from subscalp.recordings.formats.contents import (
    EXPORT_ADVICE,
    Contents,
    check_shape,
    split_at_pauses,
)
from subscalp.recordings.formats.header_text import Sections
from subscalp.recordings.formats.interleaved import DataBlock, Interleaved, Scale
from subscalp.recordings.patient import NOBODY, Patient, identify
from subscalp.recordings.source_file import MICROVOLTS, Annotation, Channel, FileRefused, unique_names

SIGNATURE = re.compile(rb"(EEG|QI|DAE)-\d{3,4}[A-Z]? +V\d\d\.\d\d")

_BLOCK_COUNT_AT, _BLOCK_TABLE_AT, _TABLE_ENTRY_BYTES = 0x91, 0x92, 20
_EXTENSION_AT = 0x3EE
_LOG_ENTRY_BYTES = 45
_FIRST_SUB_LOG = 22
_PATIENT_FIELDS = ((0x604, 10), (0x62E, 20), (0x64A, 6), (0x660, 10))  # each with its length
_SHORTEST_PAUSE_S = 1.0  # blocks are stamped to the second

# What each electrode code is called as the recorder leaves the factory.
_FACTORY_NAMES = {
    **dict(enumerate(("FP1", "FP2", "F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2", "F7", "F8", "T3", "T4"))),
    **dict(enumerate(("T5", "T6", "FZ", "CZ", "PZ", "E", "PG1", "PG2", "A1", "A2", "T1", "T2"), 14)),
    **{25 + number: f"X{number}" for number in range(1, 12)},
    **{41 + number: f"DC{number:02}" for number in range(1, 33)},
    **dict(enumerate(("BN1", "BN2", "Mark1", "Mark2"), 74)),
    **{99 + number: f"X{11 + number}/BP{number}" for number in range(1, 5)},
    **{88 + number: f"X{number}" for number in range(16, 166)},
    255: "Z",
}
_DC_CODES, _MARK_CODES = range(42, 74), (76, 77)


@dataclass(frozen=True)
class _Waveform:
    """One block of unbroken samples."""

    start: datetime | None
    rate_hz: float
    codes: tuple[int, ...]  # of its electrodes
    first_byte: int
    samples: int

    @property
    def sample_bytes(self) -> int:
        return 2 * (len(self.codes) + 1)  # a column of event bits follows the signals


def read(path: Path) -> Contents:
    warnings: list[str] = []
    waveforms, is_cut_short = _waveforms(path)
    first = waveforms[0]
    if any((each.codes, each.rate_hz) != (first.codes, first.rate_hz) for each in waveforms):
        raise FileRefused(path, f"its electrodes or its rate change while it runs. {EXPORT_ADVICE}")
    electrodes, log, details = (with_suffix(path, suffix) for suffix in (".21e", ".log", ".pnt"))
    names = _names(electrodes, first.codes, warnings)
    stated_start, patient = _patient(details, warnings)
    start = first.start or stated_start
    if start and stated_start and abs(start - stated_start).total_seconds() > 60:
        warnings.append(f"its samples are stamped {start}, which is taken, but its .PNT says {stated_start}")

    stamps, samples = [], 0
    for waveform in waveforms:
        if waveform.start and start:
            stamps.append((samples, (waveform.start - start).total_seconds()))
        elif samples:
            warnings.append(f"the length of its pause after {samples / first.rate_hz:g} s is not stated")
        samples += waveform.samples
    runs = split_at_pauses(stamps, samples, first.rate_hz, _SHORTEST_PAUSE_S, warnings)
    notes = _notes(log, warnings)
    stored = Interleaved(
        path=path,
        dtype="<u2",
        scales=tuple(map(_scale, first.codes)),
        blocks=tuple(DataBlock(each.first_byte, each.samples) for each in waveforms),
        spare_columns=1,
    )
    return Contents(
        files=tuple(filter(None, (path, electrodes, log, details))),
        channels=tuple(
            Channel(name, first.rate_hz, "" if code in _MARK_CODES else MICROVOLTS)
            for name, code in zip(names, first.codes, strict=True)
        ),
        runs=runs,
        read=stored.read,
        start=start,
        notes=notes,
        patient=patient,
        warnings=tuple(warnings),
        is_cut_short=is_cut_short,
    )


def _bytes_at(file: BinaryIO, position: int, count: int) -> bytes:
    file.seek(position)
    if len(raw := file.read(count)) < count:
        raise EOFError
    return raw


def _number_at(file: BinaryIO, position: int, width: int) -> int:
    return int.from_bytes(_bytes_at(file, position, width), "little")


def _table(file: BinaryIO, count_at: int) -> list[int]:
    """The addresses in a table whose length is in the byte before it."""
    count = _number_at(file, count_at, 1)
    return [_number_at(file, count_at + 1 + entry * _TABLE_ENTRY_BYTES, 4) for entry in range(count)]


def _waveforms(path: Path) -> tuple[list[_Waveform], bool]:
    """The blocks, as far as the file holds them, and whether it is cut short."""
    size, is_cut_short = path.stat().st_size, False
    held: list[_Waveform] = []
    with path.open("rb") as file:
        signature = file.read(16)
        if not SIGNATURE.fullmatch(signature):
            raise FileRefused(
                path,
                "not a Nihon Kohden file, and no BrainVision header (.vhdr) of its name is beside it. "
                f"Nicolet, Natus and Deltamed use this ending too. {EXPORT_ADVICE}",
            )
        try:
            addresses = [at for control in _table(file, _BLOCK_COUNT_AT) for at in _table(file, control + 17)]
            extension = _number_at(file, _EXTENSION_AT, 4) if signature.startswith(b"EEG-1200") else 0
            if extension and len(addresses) > 1:
                raise FileRefused(path, f"an EEG-1200 file with pauses cannot be read. {EXPORT_ADVICE}")
            for address in filter(None, addresses):
                waveform = _waveform(file, address)
                if extension:
                    waveform = _extended(file, extension, waveform, size)
                check_shape(path, len(waveform.codes), waveform.rate_hz)
                room = max(0, size - waveform.first_byte) // waveform.sample_bytes
                held.append(replace(waveform, samples=min(waveform.samples, room)))
                if room < waveform.samples:
                    raise EOFError
        except EOFError:
            if not held:
                raise FileRefused(path, "a Nihon Kohden file that is cut short inside its header") from None
            is_cut_short = True
    if not (filled := [each for each in held if each.samples]):
        raise FileRefused(path, "it has a header but no samples")
    return filled, is_cut_short


def _waveform(file: BinaryIO, address: int) -> _Waveform:
    rate_hz = _number_at(file, address + 0x1A, 2) & 0x3FFF
    tenths_of_seconds = _number_at(file, address + 0x1C, 4)
    signals = _number_at(file, address + 0x26, 1)
    return _Waveform(
        start=_moment(_bytes_at(file, address + 0x14, 6).hex()),  # binary-coded decimal
        rate_hz=float(rate_hz),
        codes=tuple(_bytes_at(file, address + 0x27, 10 * signals)[::10]),
        first_byte=address + 0x27 + 10 * signals,
        samples=tenths_of_seconds * rate_hz // 10,
    )


def _extended(file: BinaryIO, extension: int, stub: _Waveform, size: int) -> _Waveform:
    """The EEG-1200 keeps its electrodes and samples in a block of its own, which runs to the file's end."""
    address = _number_at(file, _number_at(file, extension + 18, 4) + 20, 4)
    signals = _number_at(file, address + 68, 2)
    codes = tuple(_number_at(file, address + 72 + 10 * signal, 2) for signal in range(signals))
    waveform = replace(stub, codes=codes, first_byte=address + 72 + 10 * signals)
    return replace(waveform, samples=max(0, size - waveform.first_byte) // waveform.sample_bytes)


def _moment(digits: str) -> datetime | None:
    """From YYMMDDhhmmss or YYYYMMDDhhmmss."""
    with suppress(ValueError):
        year = int(digits[:4]) if len(digits) == 14 else full_year(int(digits[:2]))
        month, day, hour, minute, second = (int(digits[-10:][at : at + 2]) for at in range(0, 10, 2))
        return datetime(year, month, day, hour, minute, second) if 1800 <= year <= 2300 else None
    return None


def _scale(code: int) -> Scale:
    """Each input has a fixed range: ±12 V for the DC inputs, and ±3.2 mV for the electrodes."""
    wide = code in _DC_CODES or code in _MARK_CODES
    low, high, unit_v = (-12002.9, 12002.56, 1e-3) if wide else (-3200, 3199.902, 1e-6)
    step = (high - low) / 65535
    return Scale(step * unit_v, zero=32768, bias=(low + 32768 * step) * unit_v)


def _names(electrodes: Path | None, codes: tuple[int, ...], warnings: list[str]) -> list[str]:
    given: dict[int, str] = {}
    if electrodes:
        sections = Sections(electrodes)
        pairs = [*sections.pairs("electrode"), *sections.pairs("reference")]
        given = {int(code): name for code, name in pairs if code[:9].isdecimal() and name}
    names = unique_names(given.get(code) or _FACTORY_NAMES.get(code, "") for code in codes)
    guessed = [name for name, code in zip(names, codes, strict=True) if code not in given]
    if electrodes is None:
        warnings.append(
            "its .21E file is missing, so the channel names are guesses from the factory's defaults: "
            "left and right may be swapped"
        )
    elif guessed:
        warnings.append(f"{electrodes.name} does not name every electrode; guesses are: {', '.join(guessed)}")
    return names


def _patient(path: Path | None, warnings: list[str]) -> tuple[datetime | None, Patient]:
    """The start that the `.PNT` file states, and the patient."""
    if path is None:
        warnings.append("its .PNT file is missing, so its patient is unknown")
        return None, NOBODY
    with path.open("rb") as file:
        raw = file.read(0x800)
    code, name, sex, birth = (_text(raw[at : at + length]) for at, length in _PATIENT_FIELDS)
    patient = identify(code, name, date_readings(birth).get("ymd"), sex)
    return _moment(raw[0x40:0x4E].decode("latin-1")), patient


def _notes(path: Path | None, warnings: list[str]) -> tuple[Annotation, ...]:
    if path is None:
        warnings.append("its .LOG file is missing, so it has no marks")
        return ()
    notes = []
    with path.open("rb") as file:
        try:
            addresses = _table(file, _BLOCK_COUNT_AT)
            for block, address in enumerate(addresses):
                count, entries = _log_entries(file, address)
                more = _sub_log(file, block, count) if len(addresses) < _FIRST_SUB_LOG else []
                for number, entry in enumerate(entries):
                    if note := _note(entry, more[number] if more else b""):
                        notes.append(note)
                    else:
                        warnings.append(f"the mark {_text(entry[:20])!r} has no readable time")
                if len(entries) < count:
                    raise EOFError
        except EOFError:
            warnings.append(f"{path.name} is cut short, so some marks may be missing")
    return tuple(notes)


def _log_entries(file: BinaryIO, address: int) -> tuple[int, list[bytes]]:
    """How many entries a block of the log should have, and those that it does."""
    if not address:
        return 0, []
    count = _number_at(file, address + 0x12, 1)
    file.seek(address + 0x14)
    entries = (file.read(_LOG_ENTRY_BYTES) for _ in range(count))
    return count, [entry for entry in entries if len(entry) == _LOG_ENTRY_BYTES]


def _sub_log(file: BinaryIO, block: int, count: int) -> list[bytes]:
    """Newer recorders add the rest of each text, and the fraction of a second, in a second block."""
    with suppress(EOFError):
        address = _number_at(file, _BLOCK_TABLE_AT + (_FIRST_SUB_LOG + block) * _TABLE_ENTRY_BYTES, 4)
        entries = _log_entries(file, address)[1]
        return entries if len(entries) == count else []
    return []


def _note(entry: bytes, more: bytes) -> Annotation | None:
    if not entry[20:26].isdigit():
        return None
    onset_s = int(entry[20:22]) * 3600 + int(entry[22:24]) * 60 + int(entry[24:26])
    fraction_s = int(more[24:30]) / 1e6 if more[24:30].isdigit() else 0.0
    return Annotation(onset_s + fraction_s, 0.0, _text(entry[:20].rstrip(b"\0") + more[:20]))


def _text(raw: bytes) -> str:
    return decode_text(raw.partition(b"\0")[0]).strip()
