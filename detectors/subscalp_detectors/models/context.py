"""Our first detector: strided networks on each channel, attention over channels, and context in time.

Two small towers judge the same EEG. One reads microvolts, where seizures stand out by their size. The other
reads shape and spectrum with the size taken out, as an adult's or an implant's smaller signal needs. They
make different mistakes, so their mean is better than either.
"""

from collections.abc import Sequence
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

from subscalp_detectors import declarations
from subscalp_detectors.layers.blocks import (
    ChannelAttention,
    ConvBlock,
    Features,
    Network,
    as_rows,
    compress,
    from_rows,
)
from subscalp_detectors.runtime.base import NetworkDetector

_RATE_HZ = round(declarations.Context.needs.rate_hz)
_BINS = 46  # of 0.5 Hz, up to 23 Hz: above that, recorders differ more than patients do


def _steps_as_rows(features: Tensor) -> Tensor:
    """(rows, steps, features) to (rows, features, 1, steps)."""
    return features.unsqueeze(1).permute(0, 3, 1, 2)


def _shape_and_summary(signal: Tensor, usable: Tensor) -> tuple[Tensor, Tensor]:
    """Each channel divided by its size over 5 s; and for each second, that size and the spectrum."""
    seconds = signal.reshape(-1, usable.shape[2], _RATE_HZ)
    present = usable.flatten(0, 1).float()
    log_size = 0.5 * torch.log(seconds.square().mean(dim=-1) + 4.0)
    total, count = (functional.avg_pool1d(each, 5, 1, 2) for each in (log_size * present, present))
    local_level = total / count.clamp(min=0.1)
    shape = (seconds * torch.exp(-local_level).unsqueeze(-1)).flatten(1)

    frames = functional.pad(shape, (_RATE_HZ // 2, _RATE_HZ // 2)).unfold(1, 2 * _RATE_HZ, _RATE_HZ)
    bins = torch.fft.rfft(frames * torch.hann_window(2 * _RATE_HZ, device=signal.device))[..., 1 : _BINS + 1]
    # The constants only bring each input near zero mean and unit spread.
    spectrum = 0.25 * torch.log((bins.real.square() + bins.imag.square()) / 48 + 0.02)
    summary = torch.cat([torch.stack([local_level - 3.5, log_size - local_level], dim=-1), spectrum], dim=-1)
    return shape, _steps_as_rows(summary * present.unsqueeze(-1))


class _DilatedResiduals(nn.Module):
    """Residual, dilated convolutions over seconds. A second with no signal looks like an edge."""

    def __init__(self, width: int, dilations: Sequence[int]) -> None:
        super().__init__()
        self.blocks = nn.ModuleList(ConvBlock(width, width, 3, dilation=dilation) for dilation in dilations)

    def forward(self, rows: Tensor, usable: Tensor) -> Tensor:
        present = usable.reshape(len(rows), 1, 1, -1).to(rows.dtype)
        for block in self.blocks:
            rows = rows + block(rows * present)
        return rows


class _Tower(nn.Module):
    def __init__(self, widths: Sequence[int], dropout: float) -> None:
        super().__init__()
        halvings = (ConvBlock(inputs, outputs, 5, 2) for inputs, outputs in pairwise(widths))
        self.waveform = nn.Sequential(ConvBlock(1, widths[0], 16, 4), *halvings)
        self.dropout = nn.Dropout2d(dropout)
        self.near = _DilatedResiduals(widths[-1], (1, 2))
        self.attention = ChannelAttention(widths[-1])
        self.far = _DilatedResiduals(widths[-1], (2, 4, 8))

    def forward(
        self, signal: Tensor, usable: Tensor, extra: Tensor | float = 0.0
    ) -> tuple[Tensor, Tensor | None]:
        rows = self.near(self.dropout(self.waveform(as_rows(signal)) + extra), usable)
        pooled = self.attention(from_rows(rows, usable.shape[1]), usable)
        rows = self.far(_steps_as_rows(pooled.values), usable.any(dim=1))
        return from_rows(rows, 1)[:, 0], pooled.channel_weights


class ContextNetwork(Network):
    """One step a second. It is convolutional throughout, so each sample is worked on once."""

    head: nn.Linear

    def __init__(self, widths: Sequence[int] = (16, 32, 48, 48, 48), dropout: float = 0.1) -> None:
        super().__init__()
        if len(widths) != 5:
            raise ValueError("it needs five widths")
        width = widths[-1]
        self.by_size, self.by_shape = _Tower(widths, dropout), _Tower(widths, dropout)
        self.summary = nn.Sequential(ConvBlock(_BINS + 2, width, 3), ConvBlock(width, width, 1))
        self.head = nn.Linear(2 * width, 1)

    def features(self, signal: Tensor, usable: Tensor | None = None) -> Features:
        if usable is None:
            usable = signal.new_ones((*signal.shape[:2], signal.shape[2] // _RATE_HZ)).bool()
        shape, summary = _shape_and_summary(signal, usable)
        sized, sized_weights = self.by_size(compress(signal), usable)
        shaped, shaped_weights = self.by_shape(compress(shape, 1.5), usable, self.summary(summary))
        return Features(torch.cat([sized, shaped], dim=-1) / 2, (sized_weights + shaped_weights) / 2)

    def tower_logits(self, signal: Tensor, usable: Tensor) -> Tensor:
        """Shaped (towers, batch, steps). Their mean is the network's output."""
        terms = self.features(signal, usable).values.float() * self.head.weight[0]
        return 2 * terms.unflatten(-1, (2, -1)).sum(dim=-1).movedim(-1, 0) + self.head.bias


class ContextDetector(NetworkDetector, declarations.Context):
    network_class = ContextNetwork
