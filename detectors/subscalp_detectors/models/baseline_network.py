"""The default detector's network, which scores each second of each channel alone. It comes in two kinds.

Both read the waveform. One also reads each second's summary, with weights of its own for every frequency.
The other reads the rhythm maps, with the same weights at every frequency. They make different mistakes.
"""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from subscalp_detectors.layers.blocks import ConvBlock, Features, Network, as_rows
from subscalp_detectors.layers.description import MOMENTS_AND_TRUST, RATE_HZ, SUMMARY_SIZE
from subscalp_detectors.layers.rhythm_maps import MAP_COUNT, rhythm_maps

REACH_S = 30
"""No network looks further to either side: 5 s for the maps, 9 s in their tower and 15 s after it."""


class _StepLayer(nn.Module):
    """A dense layer on each step and, unless `apart` is 0, the steps that far before and after it.

    It is a dilated convolution, written as a matrix product because a CPU does that faster.
    """

    def __init__(self, inputs: int, outputs: int, apart: int = 0) -> None:
        super().__init__()
        self.apart = apart
        self.layers = nn.Sequential(
            nn.Linear(inputs * (3 if apart else 1), outputs, bias=False),
            nn.BatchNorm1d(outputs),
            nn.ReLU(inplace=True),
        )

    def forward(self, rows: Tensor) -> Tensor:
        """(rows, steps, inputs) to (rows, steps, outputs). There may be a further axis before the last."""
        if self.apart:
            steps = rows.shape[1]
            padded = functional.pad(rows, (0, 0) * (rows.ndim - 2) + (self.apart, self.apart))
            rows = torch.cat([padded[:, :steps], rows, padded[:, 2 * self.apart :]], dim=-1)
        return self.layers(rows.flatten(0, -2)).unflatten(0, rows.shape[:-1])


def _map_block(inputs: int, outputs: int, frequencies: int, stride: int) -> nn.Sequential:
    """A convolution over three seconds and so many frequencies. It keeps every `stride`th frequency."""
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, (3, frequencies), (1, stride), (1, frequencies // 2), bias=False),
        nn.BatchNorm2d(outputs),
        nn.ReLU(inplace=True),
    )


class _RhythmTower(nn.Module):
    """Follows each band through time before the bands are pooled, so that it sees one rhythm evolve."""

    def __init__(self, filters: Sequence[int], width: int) -> None:
        super().__init__()
        first, second, third = filters
        self.patches = nn.Sequential(
            _map_block(MAP_COUNT, first, 5, 2),
            _map_block(first, second, 3, 2),
            _map_block(second, third, 3, 1),
        )
        self.course = nn.ModuleList(_StepLayer(third, third, apart) for apart in (2, 4))
        self.pooled = _StepLayer(2 * third + MOMENTS_AND_TRUST.stop - MOMENTS_AND_TRUST.start, width)

    def forward(self, maps: Tensor, described: Tensor, usable: Tensor) -> Tensor:
        present = usable[..., None, None]
        bands = self.patches((maps * present).permute(0, 3, 1, 2)).permute(0, 2, 3, 1)
        for layer in self.course:
            bands = bands + layer(bands * present)
        parts = [bands.amax(dim=2), bands.sum(dim=2) / bands.shape[2], described[..., MOMENTS_AND_TRUST]]
        return self.pooled(torch.cat(parts, dim=-1))


class BaselineNetwork(Network):
    """One step a second. Its input is `describe`'s values, with the seconds laid end to end.

    With `rhythm_filters` it reads the rhythm maps in place of the summary.
    """

    def __init__(
        self,
        width: int = 48,
        filters: Sequence[int] = (16, 24, 32),
        dropout: float = 0.1,
        rhythm_filters: Sequence[int] = (),
    ) -> None:
        super().__init__()
        first, second, third = filters
        self.reads_maps = bool(rhythm_filters)
        if self.reads_maps:
            self.rhythms = _RhythmTower(rhythm_filters, width)
        else:
            self.summary = nn.Sequential(_StepLayer(SUMMARY_SIZE, 2 * width), _StepLayer(2 * width, width, 1))
        self.waveform = nn.Sequential(
            ConvBlock(1, first, 20, 8),
            ConvBlock(first, second, 4, 2),
            ConvBlock(second, third, 4, 2),
            nn.AvgPool2d((1, 2)),
        )
        self.waveform_features = _StepLayer(third, width)
        self.dropout = nn.Dropout(dropout)
        self.surroundings = nn.ModuleList(_StepLayer(width, width, apart) for apart in (1, 2, 4, 8))
        self.head = nn.Linear(width, 1)

    def features(self, signal: Tensor, usable: Tensor | None = None) -> Features:
        return features_of_all([self], signal, usable)[0]

    def each_alone(self, described: Tensor, maps: Tensor | None, usable: Tensor) -> Tensor:
        """Features shaped (rows, steps, width), where each row is one channel."""
        waves = self.waveform(as_rows(described[..., SUMMARY_SIZE:].flatten(1)))[:, :, 0].transpose(1, 2)
        if self.reads_maps:
            rows = self.rhythms(maps, described, usable)
        else:
            rows = self.summary(described[..., :SUMMARY_SIZE])
        rows = rows + self.waveform_features(waves)
        if self.training:  # a feature is dropped for a whole window, or its neighbours would stand in for it
            rows = rows * self.dropout(torch.ones_like(rows[:, :1]))
        present = usable.unsqueeze(-1).to(rows.dtype)
        for layer in self.surroundings:
            rows = rows + layer(rows * present)
        return rows


def features_of_all(
    networks: Sequence[BaselineNetwork], signal: Tensor, usable: Tensor | None = None
) -> list[Features]:
    """Each network's `features`. The rhythm maps, which cost as much as a network, are made once for all.

    A channel's weight is the softmax of its own seizure logit, so it points to the seizure.
    """
    described = signal.unflatten(2, (-1, SUMMARY_SIZE + RATE_HZ))
    if usable is None:
        usable = torch.ones(described.shape[:3], dtype=torch.bool, device=signal.device)
    live = usable.any(dim=2)
    rows = described[live]
    maps = rhythm_maps(rows) if len(rows) and any(network.reads_maps for network in networks) else None
    found = []
    for network in networks:
        by_channel = described.new_zeros((*usable.shape, network.head.in_features))
        if len(rows):
            by_channel[live] = network.each_alone(rows, maps, usable[live]).to(by_channel.dtype)
        weights = network.head(by_channel)[..., 0].float().masked_fill(~usable, -1e4).softmax(dim=1)
        found.append(Features((by_channel * weights.unsqueeze(-1)).sum(dim=1), weights))
    return found
