"""The stages of Seeuws's U-shaped backbones. Each is four times coarser than the one above it."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional

from subscalp_detectors.layers.blocks import from_rows

FACTOR = 4


def to_rows(features: Tensor) -> Tensor:
    """(batch, steps, filters) to (batch, filters, 1, steps), channels-last."""
    return features.contiguous().unsqueeze(1).permute(0, 3, 1, 2)


def to_steps(rows: Tensor) -> Tensor:
    """The inverse of `to_rows`."""
    return rows.squeeze(2).transpose(1, 2)


def downsample(rows: Tensor, factor: int = FACTOR) -> Tensor:
    return functional.max_pool2d(rows, (1, factor))


def upsample(rows: Tensor, factor: int = FACTOR) -> Tensor:
    return functional.interpolate(rows, scale_factor=(1.0, float(factor)))


def pad_to_stride(signal: Tensor, stride: int) -> Tensor:
    """With zeros at the end, up to a multiple of `stride` samples."""
    return functional.pad(signal, (0, -signal.shape[-1] % stride))


class SamePaddedConv(nn.Conv2d):
    """A convolution along time that keeps the length, for even kernels too."""

    def __init__(self, inputs: int, outputs: int, kernel: int, groups: int = 1) -> None:
        super().__init__(inputs, outputs, (1, kernel), padding=(0, kernel // 2), groups=groups, bias=False)

    def forward(self, rows: Tensor) -> Tensor:
        return super().forward(rows)[..., : rows.shape[-1]]


def elu_block(
    inputs: int, outputs: int, kernel: int, *, separable: bool = False, pooled: bool = False
) -> nn.Sequential:
    """Convolution, batch norm and ELU.

    A block that no skip connection reads can be `pooled` ahead of the norm: the maximum commutes with a
    rising function, and a quarter of the values are left to normalise.
    """
    layers: list[nn.Module] = [SamePaddedConv(inputs, outputs, kernel)]
    if separable and inputs > 1:
        layers = [SamePaddedConv(inputs, inputs, kernel, groups=inputs), SamePaddedConv(inputs, outputs, 1)]
    if pooled:
        layers.append(nn.MaxPool2d((1, FACTOR)))
    return nn.Sequential(*layers, nn.BatchNorm2d(outputs), nn.ELU())


def channel_maximum(rows: Tensor, channels: int) -> Tensor:
    return to_rows(from_rows(rows, channels).amax(dim=1))


class AttentionGate(nn.Module):
    """Merges the channels of a skip connection, by weights that the stage below steers (Schlemper 2019)."""

    def __init__(self, filters: int, gate_filters: int, inner: int) -> None:
        super().__init__()
        self.skip = nn.Linear(filters, inner)
        self.gate = nn.Linear(gate_filters, inner, bias=False)
        self.score = nn.Linear(inner, 1, bias=False)

    def forward(self, skip: Tensor, below: Tensor, usable: Tensor | None = None) -> tuple[Tensor, Tensor]:
        """The merged skip joined to the upsampled stage below, and weights (batch, channels, steps)."""
        gate = upsample(below)
        channels = from_rows(skip, len(skip) // len(below))
        scores = self.score(torch.tanh(self.skip(channels) + self.gate(from_rows(gate, 1))))[..., 0].float()
        if usable is not None:
            scores = scores.masked_fill(~pad_to_stride(usable, scores.shape[-1]), -1e4)
        weights = scores.softmax(dim=1)
        merged = (channels * weights.unsqueeze(-1).to(channels.dtype)).sum(dim=1)
        return torch.cat([to_rows(merged), gate], dim=1), weights


class SingleChannelBackbone(nn.Module):
    """Tables I and II of Seeuws's supplement: down through every stage, and up again as far as stage 2.

    `stages` holds each one's filters and kernel. With `separable` it is the artefact backbone, which has two
    blocks in a stage on the way down where the other has one.
    """

    TOP = 2

    def __init__(self, stages: Sequence[tuple[int, int]], *, separable: bool, dropout: float) -> None:
        super().__init__()
        self.stride = FACTOR ** (len(stages) - 1)
        self.down, self.up = nn.ModuleList(), nn.ModuleList()
        inputs = 1
        for index, (filters, kernel) in enumerate(stages):
            double = index > 0 and (separable or index == len(stages) - 1)
            pooled = index < self.TOP
            blocks = [elu_block(inputs, filters, kernel, separable=separable, pooled=pooled and not double)]
            if double:
                blocks.append(elu_block(filters, filters, kernel, separable=separable, pooled=pooled))
            self.down.append(nn.Sequential(*blocks))
            inputs = filters
        for filters, kernel in reversed(stages[self.TOP : -1]):
            self.up.append(
                nn.Sequential(
                    elu_block(inputs + filters, filters, kernel, separable=separable),
                    nn.Dropout(dropout),
                    elu_block(filters, filters, kernel, separable=separable),
                )
            )
            inputs = filters

    def forward(self, rows: Tensor) -> Tensor:
        """(batch, 1, 1, samples) to (batch, filters, 1, samples / 16)."""
        steps = rows.shape[-1] // FACTOR**self.TOP
        rows, skips = pad_to_stride(rows, self.stride), []
        for index, stage in enumerate(self.down):
            rows = stage(downsample(rows) if index > self.TOP else rows)
            skips.append(rows)
        skips.pop()
        for stage in self.up:
            rows = stage(torch.cat([skips.pop(), upsample(rows)], dim=1))
        return rows[..., :steps]
