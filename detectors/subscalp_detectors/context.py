"""The default detector: a strided network on each channel, attention over channels, and context in time."""

from collections.abc import Sequence
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

from subscalp.detection.plugin import DetectorInfo
from subscalp_detectors.base import NetworkDetector
from subscalp_detectors.blocks import (
    ChannelAttention,
    ConvBlock,
    Features,
    Network,
    as_rows,
    compress,
    from_rows,
)

_RATE_HZ = 64
_REACH_S = 28
_BINS = 46


class _Surroundings(nn.Module):
    """Residual, dilated convolutions over seconds. A second with no signal looks like an edge."""

    def __init__(self, width: int, dilations: Sequence[int]) -> None:
        super().__init__()
        self.blocks = nn.ModuleList(ConvBlock(width, width, 3, dilation=dilation) for dilation in dilations)

    def forward(self, rows: Tensor, usable: Tensor) -> Tensor:
        present = usable.reshape(len(rows), 1, 1, -1).to(rows.dtype)
        for block in self.blocks:
            rows = rows + block(rows * present)
        return rows


class ContextNetwork(Network):
    """One step a second. It is convolutional throughout, so each sample is worked on once."""

    def __init__(
        self,
        widths: Sequence[int] = (32, 48, 64, 64, 64),
        channel_dilations: Sequence[int] = (1, 2),
        joint_dilations: Sequence[int] = (2, 4, 8),
        normalise: bool = True,
        spectrum: bool = True,
    ) -> None:
        super().__init__()
        if len(widths) != 5 or sum(channel_dilations) + sum(joint_dilations) + 2 > _REACH_S:
            raise ValueError(f"it needs five widths, and dilations that add up to at most {_REACH_S - 2}")
        self.normalise, self.spectrum = normalise, spectrum
        self.summary = nn.Sequential(
            ConvBlock(_BINS * spectrum + 2, widths[-1], 3), ConvBlock(widths[-1], widths[-1], 1)
        )
        self.waveform = nn.Sequential(
            ConvBlock(1, widths[0], 16, 4),
            *(ConvBlock(inputs, outputs, 5, 2) for inputs, outputs in pairwise(widths)),
        )
        self.near = _Surroundings(widths[-1], channel_dilations)
        self.attention = ChannelAttention(widths[-1])
        self.far = _Surroundings(widths[-1], joint_dilations)
        self.head = nn.Linear(widths[-1], 1)

    def features(self, signal: Tensor, usable: Tensor | None = None) -> Features:
        if usable is None:
            usable = signal.new_ones((*signal.shape[:2], signal.shape[2] // _RATE_HZ)).bool()
        with torch.autocast(signal.device.type, enabled=False):
            seconds = signal.reshape(-1, usable.shape[2], _RATE_HZ)
            present = usable.flatten(0, 1).float()
            level = 0.5 * torch.log(seconds.square().mean(dim=-1) + 4.0)
            usual = functional.avg_pool1d(level * present, 5, 1, 2) / functional.avg_pool1d(
                present, 5, 1, 2
            ).clamp(min=0.1)
            shape = (seconds * torch.exp(-usual).unsqueeze(-1)).flatten(1)
            summary = [(usual - 3.5).unsqueeze(-1), (level - usual).unsqueeze(-1)]
            if self.spectrum:
                frames = functional.pad(shape, (32, 32)).unfold(1, 128, 64) * torch.hann_window(
                    128, device=signal.device
                )
                bins = torch.fft.rfft(frames)[..., 1 : _BINS + 1]
                summary.append(0.25 * torch.log((bins.real.square() + bins.imag.square()) / 48 + 0.02))
            summarised = (torch.cat(summary, dim=-1) * present.unsqueeze(-1)).unsqueeze(1).permute(0, 3, 1, 2)
        rows = self.waveform(as_rows(compress(shape, 1.5) if self.normalise else compress(signal)))
        rows = self.near(rows + self.summary(summarised), usable)
        pooled = self.attention(from_rows(rows, signal.shape[1]), usable)
        rows = self.far(pooled.values.unsqueeze(1).permute(0, 3, 1, 2), usable.any(dim=1))
        return Features(from_rows(rows, 1)[:, 0], pooled.channel_weights)


class ContextDetector(NetworkDetector):
    name = "context"
    description = "Strided network with attention over channels and context in time; the most accurate here"
    network_class = ContextNetwork
    needs = DetectorInfo(rate_hz=_RATE_HZ, context_s=60)
    reach_s = _REACH_S
