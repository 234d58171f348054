"""The default detector's network: a trunk that reads each channel alone, attention, and a head over time."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from subscalp_detectors.layers.blocks import ChannelAttention, Features, Network
from subscalp_detectors.layers.channel_towers import (
    ResidualLayers,
    RhythmTower,
    StepLayer,
    SummaryTower,
    WaveformTower,
)
from subscalp_detectors.layers.description import MOMENTS_AND_TRUST, RATE_HZ, SUMMARY_SIZE
from subscalp_detectors.layers.rhythm_maps import Resolution, rhythm_maps

MAPS = Resolution(frames_per_s=2, step_s=2, coherence_steps=3)

# The head's outputs.
SEIZURE, CENTRE = range(2)
EDGES = slice(2, 4)
"""Within a seizure: the time since its onset and until its end, as log(seconds + LOG_OFFSET_S)."""
LOG_OFFSET_S = 2.0
FARTHEST_EDGE_S = 40.0
"""An edge that is further away is taught as being this far."""


class EventHead(nn.Module):
    """From the trunk's features, which are zero where there is no signal, to the four outputs of each step.

    It sees 31 s to either side. Fine-tuning trains it alone, on features that are computed once.
    """

    def __init__(self, width: int) -> None:
        super().__init__()
        self.context = ResidualLayers(width, (16, 8, 4, 2, 1))
        self.outputs = nn.Linear(width, 4)

    def forward(self, features: Tensor) -> Tensor:
        """Shaped (steps, features) or (batch, steps, features)."""
        rows = features.reshape(-1, *features.shape[-2:])
        rows = self.context(rows, rows.ne(0).any(dim=-1, keepdim=True))
        return self.outputs(rows).reshape(*features.shape[:-1], -1)


class BaselineNetwork(Network):
    """One step a second. Its input is `input_features`, with an even number of seconds laid end to end."""

    head: EventHead

    def __init__(
        self,
        width: int = 48,
        filters: Sequence[int] = (16, 24, 32),
        rhythm_filters: Sequence[int] = (16, 24, 32),
        dropout: float = 0.05,
    ) -> None:
        super().__init__()
        moments = MOMENTS_AND_TRUST.stop - MOMENTS_AND_TRUST.start
        self.rhythms = RhythmTower(rhythm_filters, (1, 2))
        self.rhythm_features = StepLayer(2 * rhythm_filters[-1] + moments, width)
        self.summary = SummaryTower(width)
        self.waveform = WaveformTower(filters)
        self.waveform_features = StepLayer(filters[-1], width)
        self.dropout = nn.Dropout(dropout)
        self.surroundings = ResidualLayers(width, (1, 2, 4, 8))
        self.attention = ChannelAttention(width)
        self.head = EventHead(width)

    def features(self, signal: Tensor, usable: Tensor | None = None) -> Features:
        return self.attention(self.channel_features(signal, usable), usable)

    def channel_features(self, signal: Tensor, usable: Tensor | None = None) -> Tensor:
        """Shaped (batch, channels, steps, width), and zero where a channel is not usable."""
        described = signal.unflatten(2, (-1, SUMMARY_SIZE + RATE_HZ))
        if usable is None:
            usable = torch.ones(described.shape[:3], dtype=torch.bool, device=signal.device)
        return self._trunk(described.flatten(0, 1), usable.flatten(0, 1)).unflatten(0, usable.shape[:2])

    def _trunk(self, described: Tensor, usable: Tensor) -> Tensor:
        """It sees 34 s to either side: 6 s for the maps, 13 s in their tower and 15 s after it."""
        maps_usable = usable.unflatten(1, (-1, MAPS.step_s)).any(dim=2)
        rhythms = self.rhythms(rhythm_maps(described, MAPS), maps_usable).repeat_interleave(MAPS.step_s, 1)
        rows = (
            self.rhythm_features(torch.cat([rhythms, described[..., MOMENTS_AND_TRUST]], dim=-1))
            + self.summary(described)
            + self.waveform_features(self.waveform(described))
        )
        if self.training:  # a feature is dropped for a whole window, or its neighbours would stand in for it
            rows = rows * self.dropout(torch.ones_like(rows[:, :1]))
        present = usable.unsqueeze(-1)
        return self.surroundings(rows, present) * present
