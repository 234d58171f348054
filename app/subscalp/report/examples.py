"""The seizures that a report shows as EEG: which they are, and their strips at a sensitivity that fits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from subscalp.analysis.red_flags import red_flags
from subscalp.analysis.summary import Summary
from subscalp.core.errors import RecordingError
from subscalp.core.event import Event
from subscalp.recordings.montages import detection_channels, subscalp_pair
from subscalp.recordings.study import Piece, Study
from subscalp.signals.filters import Filters, read_filtered_many

STRIP_S = 20.0
LEAD_IN_S = 5.0
FILTERS = Filters(low_hz=1.0, high_hz=40.0)
MAX_CHANNELS = 24
_FEW_CHANNELS = 3
_SENSITIVITIES = (1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100)


@dataclass(frozen=True)
class Strip:
    start_s: float
    stop_s: float
    rows: Sequence[Sequence[Piece]]


@dataclass(frozen=True)
class ExampleSeizure:
    study: Study
    seizure: Event
    labels: Sequence[str]
    strips: Sequence[Strip]
    unit: str
    per_mm: float
    row_mm: float
    caption: str

    @property
    def height_mm(self) -> float:
        return len(self.strips) * (len(self.labels) * self.row_mm + 5.5)


def choose_examples(summary: Summary, count: int, ids: Sequence[str] | None = None) -> list[tuple[int, str]]:
    """Each example's index and why it is shown: those of `ids` that still count, else a rule's choice."""
    seizures = summary.seizures
    if ids is not None:
        wanted_ids = set(ids)
        return [
            (i, "") for i, e in enumerate(seizures) if wanted_ids.intersection(summary.episodes[e.id].ids)
        ]
    if archived := set(summary.archived_seizures):
        places = [index for index, seizure in enumerate(seizures) if seizure not in archived]
        at_hand = replace(summary, events=tuple(event for event in summary.events if event not in archived))
        # "The first" or "the longest" of those at hand need not be the period's.
        return [(places[index], "") for index, _ in choose_examples(at_hand, count)]
    if len(seizures) <= count:
        return [(index, "") for index in range(len(seizures))]
    flags = red_flags(summary)
    reasons = dict.fromkeys(flags.prolonged, "prolonged") | dict.fromkeys(flags.tonic_clonic, "tonic-clonic")
    chosen = {seizures.index(each): reasons.get(each, "in a cluster") for each in flags.most_serious}
    if timed := sorted(
        (i for i, e in enumerate(seizures) if e.duration_s), key=lambda i: seizures[i].duration_s
    ):
        chosen.setdefault(timed[(len(timed) - 1) // 2], "of median duration")
        chosen.setdefault(timed[-1], "the longest")
    chosen.setdefault(len(seizures) - 1, "the latest")
    chosen.setdefault(0, "the first")
    others = [index for index in range(len(seizures)) if index not in chosen]
    if (wanted := count - len(chosen)) > 0:
        chosen |= {others[int((step + 0.5) * len(others) / wanted)]: "" for step in range(wanted)}
    return sorted(list(chosen.items())[:count])


def read_example(study: Study, seizure: Event) -> ExampleSeizure:
    if study.is_archived(seizure):
        raise RecordingError("It has been archived.")
    everything = detection_channels(study)
    first = study.channel(everything[0])
    channels = [name for name in everything if study.channel(name).unit == first.unit][:MAX_CHANNELS]
    few = len(channels) <= _FEW_CHANNELS
    strips = [
        Strip(start_s, stop_s, read_filtered_many(study, channels, start_s, stop_s, FILTERS))
        for start_s, stop_s in _windows(study, seizure)[: None if few else 1]
    ]
    row_mm = (16.0 if len(channels) == 1 else 9.0) if few else 5.5
    reaches = [
        np.percentile(np.abs(piece.samples), 99) for strip in strips for row in strip.rows for piece in row
    ]
    least = float(np.percentile(reaches, 100 if few else 80)) / (0.6 * row_mm) if reaches else 0.0
    least = least if least > 1e-12 else 1.0
    power = 1.0 if 1 <= least <= _SENSITIVITIES[-1] else 10.0 ** (math.floor(math.log10(least)) - 1)
    per_mm = next(step * power for step in _SENSITIVITIES if step * power >= least)
    unit = first.unit if first.calibrated and first.unit else "uncalibrated units"
    caption = f"Negative up; {per_mm:g} {unit}/mm when printed at full size; low filter {FILTERS.low_hz:g} Hz"
    caption += f", high filter {FILTERS.high_hz:g} Hz." if first.rate_hz > 2 * (FILTERS.high_hz or 0) else "."
    if len(channels) < len(everything):
        caption += f" {len(channels)} of {len(everything)} channels."
    labels = ("D-C", "P-C") if tuple(channels) == subscalp_pair(study) else channels
    return ExampleSeizure(study, seizure, labels, strips, unit, per_mm, row_mm, caption)


def _windows(study: Study, seizure: Event) -> list[tuple[float, float]]:
    """From the lead-in on; of a long seizure, the last strip shows the end."""
    near = study.stretches_between(seizure.onset_s - 1, seizure.end_s + 1)
    first_s, last_s = near[0].onset_s, near[-1].end_s
    if last_s - first_s <= STRIP_S:
        return [(first_s, last_s)]
    start_s = max(first_s, seizure.onset_s - (LEAD_IN_S if seizure.duration_s else STRIP_S / 2))
    stop_s = min(last_s, seizure.end_s + (LEAD_IN_S if seizure.duration_s else 1.5 * STRIP_S))
    starts = [
        start_s + STRIP_S * index
        for index in range(max(1, min(3, math.ceil((stop_s - start_s) / STRIP_S - 0.1))))
    ]
    if len(starts) == 3:
        starts[-1] = max(starts[-1], stop_s - STRIP_S)
    return [(each, each + STRIP_S) for each in starts]
