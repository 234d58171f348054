"""Which seconds of each channel on a page are flat, saturated or missing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from subscalp.core.intervals import runs
from subscalp.recordings.source_file import MICROVOLTS
from subscalp.recordings.study import Piece, Study
from subscalp.signals import quality
from subscalp.signals.filters import join


@dataclass(frozen=True)
class ChannelFault:
    onset_s: float
    end_s: float
    kind: Literal["flat", "saturated", "missing"]


def channel_faults(
    study: Study, channels: Sequence[str], start_s: float, stop_s: float
) -> list[list[ChannelFault]]:
    """A list for each channel. Seconds are counted from the start of a stretch, as the trends count them."""
    faults: list[list[ChannelFault]] = [[] for _ in channels]
    for stretch in study.stretches_between(start_s, stop_s):
        first_s = stretch.onset_s + max(0, math.floor(start_s - stretch.onset_s))
        last_s = min(stretch.end_s, stretch.onset_s + math.ceil(stop_s - stretch.onset_s))
        # A last scrap of a second is judged with the second before it.
        first_s = min(first_s, max(stretch.onset_s, last_s - 1))
        for found, more in zip(faults, _in_one_stretch(study, channels, first_s, last_s), strict=True):
            found += more
    return faults


def _in_one_stretch(
    study: Study, channels: Sequence[str], start_s: float, stop_s: float
) -> list[list[ChannelFault]]:
    middle_s, seconds = (start_s + stop_s) / 2, max(1, math.ceil(stop_s - start_s - 1e-6))
    recorded = {channel.name: channel for channel in study.channels_at(middle_s)}
    terms = [study.terms_at(name, middle_s) for name in channels]
    names = list(dict.fromkeys(name for each in terms for name, _ in each))
    read = zip(names, study.read_many(names, start_s, stop_s), strict=True)
    pieces = {name: join(found) for name, found in read if found}
    railed = {
        name: quality.saturated_seconds(recorded[name], piece, seconds) for name, piece in pieces.items()
    }

    def faults_of(parts: Sequence[tuple[str, int]]) -> list[ChannelFault]:
        if not parts:
            return [ChannelFault(start_s, stop_s, "missing")]
        first = recorded[parts[0][0]]
        # An oxygen saturation or a marker channel may well be constant.
        if first.unit != MICROVOLTS or any(name not in pieces for name, _ in parts):
            return []
        piece = pieces[first.name]
        if len(parts) > 1:
            samples = np.sum([pieces[name].samples * sign for name, sign in parts], axis=0)
            piece = Piece(piece.onset_s, piece.rate_hz, samples)
        saturated = np.logical_or.reduce([railed[name] for name, _ in parts])
        flat = quality.flat_seconds(first, piece, seconds) & ~saturated
        return [
            *(ChannelFault(*span_s, "saturated") for span_s in _runs(saturated, start_s, stop_s)),
            *(ChannelFault(*span_s, "flat") for span_s in _runs(flat, start_s, stop_s)),
        ]

    return [faults_of(parts) for parts in terms]


def _runs(seconds: np.ndarray, start_s: float, stop_s: float) -> list[tuple[float, float]]:
    if not seconds.any():
        return []
    return [(start_s + first, min(stop_s, start_s + stop)) for first, stop in runs(seconds)]
