"""An EDF+ file of the EEG around one event, with nothing that names or dates the patient."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from subscalp.core.atomic import replacing
from subscalp.core.errors import EventListError
from subscalp.core.event import Event
from subscalp.lists.destination import check_destination
from subscalp.lists.formats.edf import read_back
from subscalp.lists.labels import annotation_text
from subscalp.recordings.formats.edf import CLIP_MARK, SIMULATED_MARK
from subscalp.recordings.formats.edf_writing import digitised, write_edf_plus
from subscalp.recordings.source_file import Annotation, Samples
from subscalp.recordings.study import Channel, Study

MAX_CLIP_S = 6 * 3600
# A record's length has eight characters in the header. Rounding it may change a rate by this share.
_RATE_TOLERANCE = 1e-7


def export_clip(event: Event, study: Study, path: Path, margin_s: float = 60) -> None:
    """Every signal, as far as the unbroken EEG reaches. The comment is left out: it may hold a name."""
    check_destination(path, study)
    if path.suffix.lower() != ".edf":
        raise EventListError(f"{path}: a clip's name must end in .edf.")
    stretches = study.stretches_between(event.onset_s, event.end_s + 1e-3)
    if study.is_archived(event):
        raise EventListError(f"{path}: not written, because the event's EEG has been archived.")
    if not stretches:
        raise EventListError(f"{path}: not written, because no EEG was recorded during the event.")
    stretch = max(stretches, key=lambda each: min(each.end_s, event.end_s) - max(each.onset_s, event.onset_s))
    channels = study.channels_at(stretch.onset_s)
    record_s = _record_s([channel.rate_hz for channel in channels])
    # Whole records from the stretch's start keep channels of different rates in step.
    first = max(0, math.floor((event.onset_s - margin_s - stretch.onset_s) / record_s))
    wanted = math.ceil((event.end_s + margin_s - stretch.onset_s) / record_s)
    records = min(max(wanted, first + 1), math.floor(stretch.duration_s / record_s + 1e-6)) - first
    if not 0 < records * record_s <= MAX_CLIP_S:
        raise EventListError(f"{path}: a clip must last from {record_s:g} s to {MAX_CLIP_S // 3600} hours.")
    start_s = stretch.onset_s + first * record_s
    signals = []
    for channel in channels:
        count = round(channel.rate_hz * record_s)
        samples = _samples(study, channel, start_s, count * records, path)
        label, unit = _ascii(channel.name, 16), _ascii(channel.unit, 8)
        signals.append(digitised(label, unit, samples.reshape(records, count), *_range(channel, samples)))
    onset_s = max(event.onset_s, start_s)
    duration_s = max(0.0, min(event.end_s, start_s + records * record_s) - onset_s)
    note = Annotation(
        onset_s - start_s, duration_s, annotation_text(replace(event, comment=""), verdict=True)
    )
    equipment = f"{CLIP_MARK} {SIMULATED_MARK}" if study.simulated else CLIP_MARK
    try:
        with replacing(path) as scratch:
            write_edf_plus(scratch, signals, record_s, [note], equipment=equipment)
            read_back(scratch, annotations=1)
    except ValueError as error:
        raise EventListError(f"{path}: not written, because {error}.") from error


def _record_s(rates_hz: Sequence[float]) -> float:
    """The length, from about a second, that the header can state and that every channel fills exactly."""
    slowest_hz = min(rates_hz)

    def error(record_s: float) -> float:
        return max(abs(round(rate_hz * record_s) / (rate_hz * record_s) - 1) for rate_hz in rates_hz)

    counts = range(max(1, math.floor(slowest_hz + 1e-9)), math.ceil(30 * slowest_hz) + 2)
    lengths_s = [float(f"{count / slowest_hz:.6f}"[:8]) for count in counts]
    return next((each for each in lengths_s if error(each) < _RATE_TOLERANCE), min(lengths_s, key=error))


def _samples(study: Study, channel: Channel, start_s: float, count: int, path: Path) -> Samples:
    half_s = 0.5 / channel.rate_hz
    pieces = study.read(channel.name, start_s - half_s, start_s + count / channel.rate_hz + half_s)
    samples = np.concatenate([np.empty(0, np.float32), *(piece.samples for piece in pieces)])[:count]
    if len(samples) < count or not np.isfinite(samples).all():
        raise EventListError(f"{path}: not written, because {channel.name} lacks samples around the event.")
    return samples


def _range(channel: Channel, samples: Samples) -> tuple[float, float]:
    """The recorder's rails, so that saturation still shows, unless 16 bits over them would be too coarse."""
    low, high = float(samples.min()), float(samples.max())
    if channel.limits and channel.limits[1] - channel.limits[0] < 2**16 * 0.25:
        return min(low, channel.limits[0]), max(high, channel.limits[1])
    return math.floor(low) - 1, math.ceil(high) + 1


def _ascii(text: str, width: int) -> str:
    plain = unicodedata.normalize("NFKD", text.replace("µ", "u").replace("μ", "u"))
    return plain.encode("ascii", "ignore").decode()[:width]
