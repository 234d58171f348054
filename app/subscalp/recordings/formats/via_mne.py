"""BrainVision, FIF, EEGLAB, Nihon Kohden, Persyst and the like, through mne, which is slow to import."""

import io
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from datetime import datetime, timedelta
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from subscalp.core.hashing import digest
from subscalp.recordings.source_file import (
    MICROVOLTS,
    Annotation,
    Channel,
    FileRefused,
    GaplessRun,
    Samples,
    SourceFile,
    unique_names,
)

_READERS = {
    ".vhdr": "read_raw_brainvision",
    ".ahdr": "read_raw_brainvision",
    ".fif": "read_raw_fif",
    ".fif.gz": "read_raw_fif",
    ".set": "read_raw_eeglab",
    ".eeg": "read_raw_nihon",
    ".lay": "read_raw_persyst",
    ".gdf": "read_raw_gdf",
    ".cnt": "read_raw_cnt",
    ".nxe": "read_raw_eximia",
}
SUFFIXES = tuple(_READERS)

_FIFF_UNITS = {107: MICROVOLTS, 112: "T", 201: "T/m", 114: "°C"}
_LOCK = threading.RLock()  # mne makes no promise about threads.


def describe(path: Path) -> SourceFile:
    """What a recording holds, from its header and its first second."""
    with _raw(path) as raw:
        status = path.stat()
        rate_hz = float(raw.info["sfreq"])
        if not raw.n_times or not rate_hz > 0:
            raise FileRefused(path, "it has a header but no samples")
        channels = tuple(
            Channel(name, rate_hz, unit)
            for name, unit in zip(unique_names(raw.ch_names), _units(raw), strict=True)
        )
        start, utc_offset_s = _start(raw)
        opening = raw.get_data(stop=min(raw.n_times, round(rate_hz) + 1), verbose="error")
        code = str((raw.info["subject_info"] or {}).get("his_id") or "").strip()
        code = "" if code.upper() == "X" else code
        return SourceFile(
            path=path,
            size=status.st_size,
            modified_ns=status.st_mtime_ns,
            key=digest(str(start), rate_hz, opening.astype("<f4").tobytes()),
            start=start,
            utc_offset_s=utc_offset_s,
            channels=channels,
            runs=(GaplessRun(0.0, 0.0, int(raw.n_times) / rate_hz),),
            layout=None,
            patient_id=code or None,
            patient_digest=digest(code.casefold()) if code else None,
            warnings=() if start else ("it states no start time, so its clock times are unknown",),
        )


def read_samples(source: SourceFile, wanted: Sequence[tuple[int, int, int]]) -> list[Samples]:
    """Physical values for each (signal, first, stop). All signals of such a file share one rate."""
    _, first, stop = wanted[0]
    signals = sorted({signal for signal, _, _ in wanted})
    with _raw(source.path) as raw:
        if raw.n_times < stop:
            raise FileRefused(source.path, "the file has become shorter since the study was opened")
        if raw.info["sfreq"] != source.channels[0].rate_hz or _start(raw)[0] != source.start:
            raise FileRefused(source.path, "the file has been replaced since the study was opened")
        rows = dict(zip(signals, raw.get_data(signals, first, stop, verbose="error"), strict=True))
    scales = [1e6 if channel.unit == MICROVOLTS else 1.0 for channel in source.channels]
    # These formats hold floats, and one NaN would blank a whole filtered page. As zeros they are marked flat.
    return [
        np.nan_to_num(rows[signal] * scales[signal], posinf=0, neginf=0).astype(np.float32)
        for signal, _, _ in wanted
    ]


def read_annotations(path: Path) -> list[Annotation]:
    """The file's markers, timed from its first sample."""
    with _raw(path) as raw:
        return [
            Annotation(
                float(note["onset"] - raw.first_time), float(note["duration"]), str(note["description"])
            )
            for note in raw.annotations
        ]


@contextmanager
def _raw(path: Path) -> Iterator[Any]:
    try:
        with _LOCK:
            status = path.stat()
            yield _open(path, status.st_size, status.st_mtime_ns)
    except FileRefused:
        raise
    except Exception as error:  # mne's readers raise whatever a damaged file leads them to.
        cause = " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
        raise FileRefused(path, f"it cannot be read: {cause}") from error


@lru_cache(maxsize=4)
def _open(path: Path, _size: int, _modified_ns: int) -> Any:
    import mne

    reader = next(name for suffix, name in _READERS.items() if path.name.lower().endswith(suffix))
    # Some readers print, which would spoil the JSON that a command writes.
    with warnings.catch_warnings(), redirect_stdout(io.StringIO()):
        warnings.simplefilter("ignore")
        return getattr(mne.io, reader)(path, preload=False, verbose="error")


def _units(raw: Any) -> list[str]:
    return [
        "" if kind == "stim" else _FIFF_UNITS.get(int(channel["unit"]), "")
        for channel, kind in zip(raw.info["chs"], raw.get_channel_types(), strict=True)
    ]


def _start(raw: Any) -> tuple[datetime | None, int | None]:
    """mne labels the recorder's local time as UTC; only where the file gives an offset is it really so."""
    if raw.info["meas_date"] is None:
        return None, None
    start = raw.info["meas_date"].replace(tzinfo=None) + timedelta(seconds=float(raw.first_time))
    if not raw.info.get("utc_offset"):
        return start, None
    offset = datetime.strptime(raw.info["utc_offset"], "%z").utcoffset() or timedelta()
    return start + offset, round(offset.total_seconds())
