"""FIF, EEGLAB, GDF, eXimia and BrainVision's samples, through mne, which is slow to import."""

import io
import math
import re
import tempfile
import threading
import warnings
import weakref
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from subscalp.recordings.formats.companions import with_suffix
from subscalp.recordings.formats.contents import (
    EXPORT_ADVICE,
    Contents,
    Values,
    check_shape,
    split_at_pauses,
)
from subscalp.recordings.formats.edf_annotations import join_warnings
from subscalp.recordings.patient import Patient, identify
from subscalp.recordings.source_file import (
    MICROVOLTS,
    Annotation,
    Channel,
    FileRefused,
    GaplessRun,
    unique_names,
)

FORMATS = {
    ".fif": ("FIF", "read_raw_fif"),
    ".fif.gz": ("FIF", "read_raw_fif"),
    ".set": ("EEGLAB", "read_raw_eeglab"),
    ".gdf": ("GDF", "read_raw_gdf"),
    ".nxe": ("eXimia", "read_raw_eximia"),
}

_FIFF_UNITS = {107: MICROVOLTS, 112: "T", 201: "T/m", 114: "°C"}
_LOCK = threading.RLock()  # mne makes no promise about threads.
# These are about programs and what they call their files, and not about the recording.
_FOR_PROGRAMMERS = (DeprecationWarning, PendingDeprecationWarning, FutureWarning, ResourceWarning)
_CUTS = ("boundary", "-99")  # of EEGLAB and ERPLAB
_BOUNDARIES = (*_CUTS, "bad boundary", "edge boundary")
_SEXES = {1: "M", 2: "F"}
_NAMING_ADVICE = "does not conform to MNE naming conventions"


def read(path: Path) -> Contents:
    suffix = next(suffix for suffix in FORMATS if path.name.lower().endswith(suffix))
    samples_file = with_suffix(path, ".fdt") if suffix == ".set" else None
    stem = path.name[: -len(suffix)]
    wanted = {stem + suffix: path, f"{stem}.fdt": samples_file}
    if all(path.with_name(name).exists() for name, file in wanted.items() if file):
        return read_as(*FORMATS[suffix], path, path)
    # mne knows only endings in lower case, so where case matters it is given links with such names.
    folder = tempfile.TemporaryDirectory()
    for name, file in wanted.items():
        if file:
            Path(folder.name, name).symlink_to(file)
    try:
        contents = read_as(*FORMATS[suffix], path, Path(folder.name, stem + suffix))
    except BaseException:
        folder.cleanup()
        raise
    weakref.finalize(contents.read, folder.cleanup)
    return contents


def read_as(format_name: str, reader: str, path: Path, given: Path) -> Contents:
    """Read `given`, which is `path` or stands in for it, with one of mne's functions."""
    raw, said = open_raw(format_name, reader, path, given)
    rate_hz = float(raw.info["sfreq"])
    check_shape(path, len(raw.ch_names), rate_hz)

    def read_values(signals: Sequence[int], first: int, stop: int) -> Values:
        with _LOCK, _in_our_words(format_name, path):
            values: Values = raw.get_data(list(signals), first, stop, verbose="error")
        return values

    def is_missing(sample: int) -> bool:
        with suppress(FileRefused):
            return not read_values([0], sample, sample + 1).size
        return True

    samples = int(raw.n_times)
    if samples and is_missing(samples - 1):
        samples = bisect_left(range(samples), True, key=is_missing)
    is_short = samples < raw.n_times or any("Invalid tag with only" in text for text in said)
    start, utc_offset_s = start_of(raw)
    names = unique_names(raw.ch_names)
    # mne shortens a boundary's duration, which is that of the cut, to what is left of the samples.
    cropped = is_short or any("annotation(s)" in text for text in said)
    notes, runs = _split_at_boundaries(_notes(raw, given, cropped), samples, rate_hz, said)
    return Contents(
        files=tuple(dict.fromkeys([path, *(Path(name).resolve() for name in raw.filenames if name)])),
        channels=tuple(Channel(name, rate_hz, unit) for name, unit in zip(names, _units(raw), strict=True)),
        runs=runs,
        read=read_values,
        start=start,
        utc_offset_s=utc_offset_s,
        notes=notes,
        patient=_patient(raw.info["subject_info"] or {}),
        warnings=tuple(said),
        is_cut_short=is_short,
    )


def open_raw(format_name: str, reader: str, path: Path, given: Path) -> tuple[Any, list[str]]:
    """An `mne.io.Raw` with no samples loaded, and everything that mne warned of."""
    import mne

    # Some readers print, which would spoil the JSON that a command writes.
    printed = io.StringIO()
    with _LOCK, warnings.catch_warnings(record=True) as caught, redirect_stdout(printed):
        warnings.simplefilter("always")
        with _in_our_words(format_name, path):
            raw = getattr(mne.io, reader)(given, preload=False, verbose="warning")
    texts = [str(each.message) for each in caught if not issubclass(each.category, _FOR_PROGRAMMERS)]
    texts += [line for line in printed.getvalue().splitlines() if not any(line in text for text in texts)]
    plain = (" ".join(text.replace(str(given), path.name).split()).rstrip(".") for text in texts)
    return raw, [f"mne warns: {text}" for text in dict.fromkeys(plain) if text and _NAMING_ADVICE not in text]


def start_of(raw: Any) -> tuple[datetime | None, int | None]:
    """The local start and its UTC offset. mne labels local time as UTC unless the file gives an offset."""
    if raw.info["meas_date"] is None:
        return None, None
    start = raw.info["meas_date"].replace(tzinfo=None) + timedelta(seconds=float(raw.first_time))
    if not raw.info.get("utc_offset"):
        return start, None
    offset = datetime.strptime(raw.info["utc_offset"], "%z").utcoffset() or timedelta()
    return start + offset, round(offset.total_seconds())


@contextmanager
def _in_our_words(format_name: str, path: Path) -> Iterator[None]:
    try:
        yield
    except (PermissionError, MemoryError):
        raise
    except FileNotFoundError as error:
        raise FileRefused(path, f"a file that belongs to this {format_name} recording is missing") from error
    except Exception as error:  # mne's readers raise whatever a damaged file leads them to.
        if re.search(r"number of trials|No raw data", str(error)):
            reason = f"this {format_name} file holds epochs or other results, and no continuous EEG"
        else:
            reason = f"it is damaged, cut short, or not in the {format_name} format. {EXPORT_ADVICE}"
        raise FileRefused(path, reason) from error


def _notes(raw: Any, path: Path, cropped: bool) -> tuple[Annotation, ...]:
    """mne crops the marks to the samples, but can read them on their own."""
    import mne

    marks = raw.annotations
    if cropped:
        with suppress(Exception), _LOCK, mne.use_log_level("error"):
            whole = mne.read_annotations(path)
            marks = whole if len(whole) >= len(marks) else marks
    return tuple(
        Annotation(float(mark["onset"] - raw.first_time), float(mark["duration"]), str(mark["description"]))
        for mark in marks
    )


def _split_at_boundaries(
    notes: tuple[Annotation, ...], samples: int, rate_hz: float, said: list[str]
) -> tuple[tuple[Annotation, ...], tuple[GaplessRun, ...]]:
    """The other marks, and the runs. EEGLAB gives a boundary the length that was cut out there; mne none."""
    stamps, joins_s, cut_s = [], [], 0.0
    for note in sorted(notes, key=lambda note: note.onset_s):
        sample = math.ceil(note.onset_s * rate_hz - 1e-3)  # EEGLAB puts it between two samples
        if note.text.lower() in _BOUNDARIES and 0 < sample < samples:
            if note.text.lower() in _CUTS and note.duration_s * rate_hz > 1.5:
                cut_s += note.duration_s
                stamps.append((sample, sample / rate_hz + cut_s))
            else:
                joins_s.append(sample / rate_hz)
    said += join_warnings(joins_s)
    runs = split_at_pauses(dict(stamps).items(), samples, rate_hz, 1 / rate_hz, said)
    return tuple(note for note in notes if note.text.lower() not in _BOUNDARIES), runs


def _patient(subject: Any) -> Patient:
    name = f"{subject.get('first_name') or ''} {subject.get('last_name') or ''}"
    return identify(
        subject.get("his_id") or "", name, subject.get("birthday"), _SEXES.get(subject.get("sex"), "")
    )


def _units(raw: Any) -> list[str]:
    return [
        "" if kind == "stim" else _FIFF_UNITS.get(int(channel["unit"]), "")
        for channel, kind in zip(raw.info["chs"], raw.get_channel_types(), strict=True)
    ]
