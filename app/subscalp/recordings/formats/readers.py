"""One way in to every recording format."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from subscalp.core.intervals import DAY_S
from subscalp.recordings.formats import edf, vendor_files
from subscalp.recordings.formats.unreadable import refusal_for
from subscalp.recordings.source_file import (
    Annotation,
    FileRefused,
    GaplessRun,
    Samples,
    SourceFile,
    sample_at,
)

EDF_SUFFIXES = (".edf", ".bdf", ".rec")
SUFFIXES = (*EDF_SUFFIXES, *vendor_files.SUFFIXES)
"""The endings of the files that are taken for recordings, in lower case."""

_SLOWEST_EEG_HZ = 8.0
_LONGEST_SLOW_S = 100 * DAY_S


def read_source(path: Path) -> SourceFile:
    """What a file holds. One with an unknown ending is tried as EDF."""
    is_vendors = path.name.lower().endswith(vendor_files.SUFFIXES) and not edf.has_signature(path)
    try:
        source = vendor_files.read_source(path) if is_vendors else edf.read_source(path)
    except FileRefused:
        if not edf.has_signature(path) and (reason := refusal_for(path)):
            raise FileRefused(path, reason) from None
        raise
    rate_hz = max(channel.rate_hz for channel in source.channels)
    if rate_hz < _SLOWEST_EEG_HZ and source.recorded_s > _LONGEST_SLOW_S:
        raise FileRefused(
            path,
            f"its header claims {source.recorded_s / DAY_S:,.0f} days in {source.stamp.size:,} bytes, at "
            f"{rate_hz:.2g} Hz, which is no EEG: its record duration or its rate is wrong",
        )
    return source


def read_annotations(source: SourceFile) -> Sequence[Annotation]:
    """A file's notes, timed from its first sample."""
    if source.layout is None:
        return vendor_files.read_annotations(source)
    return edf.read_annotations(source.path).annotations


def read_run(
    source: SourceFile, run: GaplessRun, signals: Sequence[int], start_s: float, stop_s: float
) -> list[tuple[float, Samples]]:
    """Each signal's samples in [start_s, stop_s) and the time of the first, all from the run's start."""
    onsets_s, wanted = [], []
    for signal in signals:
        rate_hz = source.channels[signal].rate_hz
        base, count = round(run.stored_s * rate_hz), round(run.duration_s * rate_hz)
        first, stop = (min(max(sample_at(time_s, rate_hz), 0), count) for time_s in (start_s, stop_s))
        onsets_s.append(first / rate_hz)
        wanted.append((signal, base + first, base + max(first, stop)))
    if all(first == stop for _, first, stop in wanted):
        samples = [np.empty(0, np.float32) for _ in wanted]
    elif source.layout is None:
        samples = vendor_files.read_samples(source, wanted)
    else:
        samples = edf.read_samples(source, wanted)
    return list(zip(onsets_s, samples, strict=True))
