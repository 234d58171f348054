"""Layers that read one channel's description: its waveform, its summary and its rhythm maps."""

import math
from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from subscalp_detectors.layers.blocks import ConvBlock, as_rows
from subscalp_detectors.layers.description import SUMMARY_SIZE
from subscalp_detectors.layers.rhythm_maps import MAP_COUNT


class StepLayer(nn.Module):
    """A dense layer on each step and, unless `dilation` is 0, the steps that far before and after it.

    It is a dilated convolution. Stored models hold its kernel as a matrix, one tap after another.
    """

    def __init__(self, inputs: int, outputs: int, dilation: int = 0) -> None:
        super().__init__()
        self.dilation = dilation
        self.layers = nn.Sequential(
            nn.Linear(inputs * (3 if dilation else 1), outputs, bias=False),
            nn.BatchNorm1d(outputs),
            nn.ReLU(inplace=True),
        )

    def forward(self, rows: Tensor) -> Tensor:
        """(rows, steps, inputs) to (rows, steps, outputs). There may be a further axis before the last."""
        dense, norm, activation = self.layers
        assert isinstance(dense, nn.Linear)
        if self.dilation:
            # With the further axis folded into time, a CPU runs this at nearly its peak.
            apart = self.dilation * math.prod(rows.shape[2:-1])
            folded = rows.flatten(1, -2).unsqueeze(1).permute(0, 3, 1, 2)
            kernel = dense.weight.view(len(dense.weight), 1, 3, -1).permute(0, 3, 1, 2)
            mixed = functional.conv2d(folded, kernel, dense.bias, padding=(0, apart), dilation=(1, apart))
            mixed = mixed.permute(0, 2, 3, 1)
        else:
            mixed = dense(rows)
        return activation(norm(mixed.flatten(0, -2))).unflatten(0, rows.shape[:-1])


class ResidualLayers(nn.ModuleList):
    """Dilated layers over time. A step with no signal looks like the edge of a recording."""

    def __init__(self, width: int, dilations: Sequence[int]) -> None:
        super().__init__(StepLayer(width, width, dilation) for dilation in dilations)

    def forward(self, rows: Tensor, present: Tensor) -> Tensor:
        present = present.to(rows.dtype)
        for layer in self:
            rows = rows + layer(rows * present)
        return rows


class SummaryTower(nn.Sequential):
    """It has weights of its own for every frequency."""

    def __init__(self, width: int) -> None:
        super().__init__(StepLayer(SUMMARY_SIZE, 2 * width), StepLayer(2 * width, width, 1))

    def forward(self, described: Tensor) -> Tensor:
        return super().forward(described[..., :SUMMARY_SIZE])


class WaveformTower(nn.Sequential):
    def __init__(self, filters: Sequence[int]) -> None:
        first, second, third = filters
        super().__init__(
            ConvBlock(1, first, 20, 8),
            ConvBlock(first, second, 4, 2),
            ConvBlock(second, third, 4, 2),
            nn.AvgPool2d((1, 2)),
        )

    def forward(self, described: Tensor) -> Tensor:
        """Shaped (rows, seconds, filters)."""
        return super().forward(as_rows(described[..., SUMMARY_SIZE:].flatten(1)))[:, :, 0].transpose(1, 2)


def _map_block(inputs: int, outputs: int, frequencies: int, stride: int) -> nn.Sequential:
    """A convolution over three steps and so many frequencies. It keeps every `stride`th frequency."""
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, (3, frequencies), (1, stride), (1, frequencies // 2), bias=False),
        nn.BatchNorm2d(outputs),
        nn.ReLU(inplace=True),
    )


class RhythmTower(nn.Module):
    """It has the same weights at every frequency, so a child's fast seizure teaches an adult's slow one.

    It follows each band through time before the bands are pooled, so that it sees one rhythm evolve.
    """

    def __init__(self, filters: Sequence[int], dilations: Sequence[int]) -> None:
        super().__init__()
        first, second, third = filters
        self.patches = nn.Sequential(
            _map_block(MAP_COUNT, first, 5, 2),
            _map_block(first, second, 3, 2),
            _map_block(second, third, 3, 1),
        )
        self.course = ResidualLayers(third, dilations)

    def forward(self, maps: Tensor, usable: Tensor) -> Tensor:
        """The maximum and the mean over the bands, shaped (rows, steps, 2 × filters)."""
        present = usable[..., None, None]
        bands = self.course(self.patches((maps * present).permute(0, 3, 1, 2)).permute(0, 2, 3, 1), present)
        return torch.cat([bands.amax(dim=2), bands.sum(dim=2) / bands.shape[2]], dim=-1)
