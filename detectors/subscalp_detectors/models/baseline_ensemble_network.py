"""A member of the ensemble that `baseline` is in model folders of format 1. It comes in two kinds.

Both read the waveform. One also reads each second's summary, and the other the rhythm maps.
"""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from subscalp_detectors.layers.blocks import Features, Network
from subscalp_detectors.layers.channel_towers import (
    ResidualLayers,
    RhythmTower,
    StepLayer,
    SummaryTower,
    WaveformTower,
)
from subscalp_detectors.layers.description import MOMENTS_AND_TRUST, RATE_HZ, SUMMARY_SIZE
from subscalp_detectors.layers.rhythm_maps import Resolution, rhythm_maps

REACH_S = 30
"""No member looks further to either side: 5 s for the maps, 9 s in their tower and 15 s after it."""

_MAPS = Resolution(frames_per_s=4, step_s=1, coherence_steps=5)


class _PooledRhythms(RhythmTower):
    def __init__(self, filters: Sequence[int], width: int) -> None:
        super().__init__(filters, (2, 4))
        self.pooled = StepLayer(2 * filters[-1] + MOMENTS_AND_TRUST.stop - MOMENTS_AND_TRUST.start, width)


class EnsembleMember(Network):
    """It is never trained, so `dropout` has no effect. With `rhythm_filters` it reads the rhythm maps."""

    head: nn.Linear

    def __init__(
        self,
        width: int = 48,
        filters: Sequence[int] = (16, 24, 32),
        dropout: float = 0.1,
        rhythm_filters: Sequence[int] = (),
    ) -> None:
        super().__init__()
        self.reads_maps = bool(rhythm_filters)
        if self.reads_maps:
            self.rhythms = _PooledRhythms(rhythm_filters, width)
        else:
            self.summary = SummaryTower(width)
        self.waveform = WaveformTower(filters)
        self.waveform_features = StepLayer(filters[-1], width)
        self.surroundings = ResidualLayers(width, (1, 2, 4, 8))
        self.head = nn.Linear(width, 1)

    def each_alone(self, described: Tensor, maps: Tensor | None, usable: Tensor) -> Tensor:
        """Features shaped (rows, steps, width), where each row is one channel."""
        if self.reads_maps:
            parts = [self.rhythms(maps, usable), described[..., MOMENTS_AND_TRUST]]
            rows = self.rhythms.pooled(torch.cat(parts, dim=-1))
        else:
            rows = self.summary(described)
        return self.surroundings(
            rows + self.waveform_features(self.waveform(described)), usable.unsqueeze(-1)
        )


def features_of_all(members: Sequence[EnsembleMember], signal: Tensor, usable: Tensor) -> list[Features]:
    """Each member's features. The rhythm maps, which cost as much as a member, are made once for all.

    A channel's weight is the softmax of its own seizure logit.
    """
    described = signal.unflatten(2, (-1, SUMMARY_SIZE + RATE_HZ))
    live = usable.any(dim=2)
    rows = described[live]
    maps = rhythm_maps(rows, _MAPS) if len(rows) and any(member.reads_maps for member in members) else None
    found = []
    for member in members:
        by_channel = described.new_zeros((*usable.shape, member.head.in_features))
        if len(rows):
            by_channel[live] = member.each_alone(rows, maps, usable[live])
        weights = member.head(by_channel)[..., 0].masked_fill(~usable, -1e4).softmax(dim=1)
        found.append(Features((by_channel * weights.unsqueeze(-1)).sum(dim=1), weights))
    return found
