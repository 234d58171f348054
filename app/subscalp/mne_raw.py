"""A study's EEG to and from `mne.io.Raw`."""

import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC
from pathlib import Path
from typing import Any

import mne
import numpy as np

from subscalp.core.atomic import replacing
from subscalp.core.errors import RecordingError
from subscalp.core.event import Event
from subscalp.lists.mne_annotations import to_annotations
from subscalp.recordings.opening import open_study
from subscalp.recordings.source_file import MICROVOLTS
from subscalp.recordings.study import Study
from subscalp.signals.resampling import read_tiles, resample, sample_count

MAX_VALUES = 250_000_000  # 2 GB as mne holds them: a week of two channels
NOT_RECORDED = "BAD_ACQ_SKIP"


def to_mne(
    study: Study,
    start_s: float = 0.0,
    stop_s: float | None = None,
    *,
    channels: Sequence[str] | None = None,
    events: Iterable[Event] = (),
) -> Any:
    """A window as a `RawArray` in volts, at the fastest channel's rate, from its first recorded sample.

    Gaps are zeros under a `BAD_ACQ_SKIP` annotation. `meas_date` is local time labelled UTC, as mne has it.
    """
    names = list(channels or (channel.name for channel in study.channels))
    rate_hz = max(study.channel(name).rate_hz for name in names)
    stop_s = study.duration_s if stop_s is None else min(stop_s, study.duration_s)
    spans = []  # each stretch with the samples that lie in the window
    for stretch in study.stretches_between(start_s, stop_s):
        first, last = (math.ceil((max(t, 0) - stretch.onset_s) * rate_hz - 1e-6) for t in (start_s, stop_s))
        if (first := max(0, first)) < (last := min(last, sample_count(stretch, rate_hz))):
            spans.append((stretch, first, last))
    if not spans:
        raise RecordingError(f"{study.path}: nothing was recorded from {start_s:g} s to {stop_s:g} s.")
    origin_s = spans[0][0].onset_s + spans[0][1] / rate_hz
    places = [round((stretch.onset_s - origin_s) * rate_hz) + first for stretch, first, _ in spans]
    length = places[-1] + spans[-1][2] - spans[-1][1]
    if length * len(names) > MAX_VALUES:
        raise RecordingError(
            f"{study.path}: that window is too long to hold in memory. Give start_s and stop_s."
        )

    data, gaps, filled = np.zeros((len(names), length)), [], 0
    for place, (stretch, first, last) in zip(places, spans, strict=True):
        if place > filled:
            gaps.append((filled / rate_hz, (place - filled) / rate_hz))
        filled = place + last - first
        tiles = read_tiles(study, stretch, names, rate_hz, first, last)
        data[:, place:filled] = resample(tiles, rate_hz, first, last)
    is_voltage = np.array([study.channel(name).unit == MICROVOLTS for name in names])
    data *= np.where(is_voltage, 1e-6, 1.0)[:, None]
    info = mne.create_info(names, rate_hz, ["eeg" if voltage else "misc" for voltage in is_voltage])
    info["description"] = "SIMULATED" if study.simulated else None
    raw = mne.io.RawArray(data, info, verbose="error")

    notes = to_annotations([replace(event, onset_s=event.onset_s - origin_s) for event in events], study)
    notes = mne.Annotations(notes.onset, notes.duration, notes.description, extras=list(notes.extras))
    for onset_s, duration_s in gaps:
        notes.append(onset_s, duration_s, NOT_RECORDED)
    if clock := study.clock(origin_s):
        raw.set_meas_date(clock.replace(tzinfo=UTC))
    return raw.set_annotations(notes, emit_warning=False)


def from_mne(raw: Any, path: str | os.PathLike[str]) -> Study:
    """Save a `Raw` as a new FIF file and open it as a study, which needs a file to anchor its events to."""
    path = Path(path)
    if path.suffix != ".fif" or path.exists():
        raise RecordingError(f"{path}: must be the name of a new .fif file.")
    if raw.n_times * len(raw.ch_names) > 2 * MAX_VALUES:
        raise RecordingError(f"{path}: the recording is too long for one FIF file. Crop it into parts.")
    with replacing(path) as scratch:
        raw.save(scratch, verbose="error")
    return open_study(path)
