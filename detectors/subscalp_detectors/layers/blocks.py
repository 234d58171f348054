"""What every network is, and the layers that several share.

Convolutions work on (rows, filters, 1, samples) tensors in channels-last order: on a CPU that is about
twice as fast as `Conv1d`.
"""

import copy
from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn.utils.fusion import fuse_conv_bn_eval, fuse_linear_bn_eval


@dataclass(frozen=True)
class Features:
    values: Tensor
    """Shaped (batch, steps, features)."""
    channel_weights: Tensor | None = None
    """Shaped (batch, channels, steps)."""


class Network(nn.Module):
    """Features for each step, then a head whose first output is the seizure logit.

    Constructor arguments are JSON values, saved beside the weights.
    """

    head: nn.Module

    def features(self, signal: Tensor, usable: Tensor | None = None) -> Features:
        """From `network_input` (batch, channels, samples) and a mask (batch, channels, steps)."""
        raise NotImplementedError

    def forward(self, signal: Tensor, usable: Tensor | None = None) -> Tensor:
        """Outputs shaped (batch, steps, outputs)."""
        return self.head(self.features(signal, usable).values)


def compress(signal: Tensor, scale_uv: float = 40.0) -> Tensor:
    """Linear for background EEG and logarithmic above it, so that no artefact swamps a layer."""
    size = signal.abs() / scale_uv
    # asinh, which torch computes five times more slowly than this on a CPU.
    return torch.log(size + torch.sqrt(size * size + 1)).copysign(signal)


def as_rows(signal: Tensor) -> Tensor:
    """(batch, channels, samples) to (batch × channels, 1, 1, samples): each channel goes through alone."""
    return signal.reshape(-1, 1, 1, signal.shape[-1])


def from_rows(rows: Tensor, channels: int) -> Tensor:
    """(batch × channels, filters, 1, steps) to (batch, channels, steps, filters)."""
    return rows.squeeze(2).transpose(1, 2).unflatten(0, (-1, channels))


class ConvBlock(nn.Sequential):
    """Convolution, batch norm and ReLU. Padded, it gives one output for each `stride` inputs."""

    def __init__(
        self,
        inputs: int,
        outputs: int,
        kernel: int,
        stride: int = 1,
        *,
        dilation: int = 1,
        padded: bool = True,
        relu: bool = True,
    ) -> None:
        padding = (dilation * (kernel - 1) + 2 - stride) // 2 if padded else 0
        super().__init__(
            nn.Conv2d(inputs, outputs, (1, kernel), (1, stride), (0, padding), (1, dilation), bias=False),
            nn.BatchNorm2d(outputs),
            nn.ReLU(inplace=True) if relu else nn.Identity(),
        )


class ChannelAttention(nn.Module):
    """A softmax over channels of wᵀ tanh(Vh) (Ilse 2018, as used by Ágústsson 2023)."""

    def __init__(self, features: int, inner: int = 16) -> None:
        super().__init__()
        self.score = nn.Sequential(nn.Linear(features, inner), nn.Tanh(), nn.Linear(inner, 1, bias=False))

    def forward(self, features: Tensor, usable: Tensor | None = None) -> Features:
        """Pool (batch, channels, steps, features) over the usable channels."""
        scores = self.score(features).squeeze(-1).float()
        if usable is not None:
            scores = scores.masked_fill(~usable, -1e4)
        weights = scores.softmax(dim=1)
        return Features((features * weights.unsqueeze(-1).to(features.dtype)).sum(dim=1), weights)


def channels_last(network: Network) -> Network:
    return network.to(memory_format=torch.channels_last)  # type: ignore[call-overload]


def folded(network: Network) -> Network:
    """A copy for inference, in which each batch norm that follows a linear layer is part of it."""
    network = copy.deepcopy(network).eval()
    for layers in [module for module in network.modules() if isinstance(module, nn.Sequential)]:
        for index in range(len(layers) - 1):
            conv, norm = layers[index], layers[index + 1]
            if isinstance(conv, nn.Conv1d | nn.Conv2d) and isinstance(norm, nn.BatchNorm1d | nn.BatchNorm2d):
                layers[index], layers[index + 1] = fuse_conv_bn_eval(conv, norm), nn.Identity()
            elif isinstance(conv, nn.Linear) and isinstance(norm, nn.BatchNorm1d):
                layers[index], layers[index + 1] = fuse_linear_bn_eval(conv, norm), nn.Identity()
    return channels_last(network)
