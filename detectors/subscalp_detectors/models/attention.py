"""Ágústsson 2023: features of each channel over 16 s, pooled by attention or by their maximum."""

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor, nn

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

RATE_HZ = round(declarations.Attention.needs.rate_hz)
WINDOW_S = 16
_WINDOW = WINDOW_S * RATE_HZ
_STEP = round(declarations.Attention.needs.step_s * RATE_HZ)
_WINDOWS_AT_ONCE = 64


def _convolutions(count: int, inputs: int, filters: int, kernel: int = 3) -> list[nn.Module]:
    return [ConvBlock(filters if index else inputs, filters, kernel, padded=False) for index in range(count)]


def _pool(size: int, stride: int = 3) -> nn.Module:
    return nn.AvgPool2d((1, size), (1, stride))


class _Temporal(nn.Module):
    """Section 2.2.6: three causal, residual layers of kernel 16, dilated by 1, 2 and 4."""

    def __init__(self, filters: int) -> None:
        super().__init__()
        self.layers = nn.ModuleList(
            ConvBlock(filters, filters, 16, dilation=d, padded=False) for d in (1, 2, 4)
        )

    def forward(self, rows: Tensor) -> Tensor:
        for layer in self.layers:
            change = layer(rows)
            rows = rows[..., -change.shape[-1] :] + change
        return rows


class _Inception(nn.Module):
    """Section 2.2.7: kernels of 1, 3 and 5 side by side, between two convolutions."""

    def __init__(self, inputs: int, filters: int) -> None:
        super().__init__()
        self.before = ConvBlock(inputs, filters, 3, padded=False)
        self.branches = nn.ModuleList(
            ConvBlock(filters, filters, kernel, padded=False) for kernel in (1, 3, 5)
        )
        self.after = ConvBlock(3 * filters, filters, 3, padded=False)

    def forward(self, rows: Tensor) -> Tensor:
        rows = self.before(rows)
        branches = [
            branch(rows[..., trim : rows.shape[-1] - trim])
            for branch, trim in zip(self.branches, (2, 1, 0), strict=True)
        ]
        return self.after(torch.cat(branches, dim=1))


def _cork(
    n: int, groups: list[list[nn.Module]], pools: tuple[int, ...] = (8, 4, 2), stride: int = 3
) -> list[nn.Module]:
    layers = [
        layer for group, size in zip(groups, pools, strict=True) for layer in (*group, _pool(size, stride))
    ]
    return [*layers, *_convolutions(1, n, n), *_convolutions(1, n, 2)]


def _threes(count: int, n: int) -> list[list[nn.Module]]:
    return [_convolutions(3, n if index else 1, n) for index in range(count)]


# Each takes the number of filters. None pads, so its outputs on a long signal are those on each window.
_AVERAGED: dict[str, Callable[[int], list[nn.Module]]] = {
    "baseline": lambda n: _convolutions(1, 1, n, 16),
    "4x": lambda n: _convolutions(4, 1, n, 16),
    "7x": lambda n: [*_convolutions(4, 1, n, 16), _pool(8), *_convolutions(3, n, n, 16)],
}
EXTRACTORS = _AVERAGED | {
    "cork": lambda n: _cork(n, _threes(3, n)),
    "cork-exp": lambda n: _cork(n, _threes(5, n), (8, 4, 2, 2, 2), stride=2),
    "tcn": lambda n: _cork(
        n, [_convolutions(3, 1, n), [*_convolutions(3, n, n), _Temporal(n)], _convolutions(3, n, n)]
    ),
    "inception": lambda n: _cork(n, [[_Inception(inputs, n)] for inputs in (1, n, n)]),
}


class AttentionNetwork(Network):
    def __init__(
        self,
        extractor: str = "cork",
        filters: int = 32,
        pooling: str = "attention",
        dropout: bool = False,
        z_score: bool = False,
    ) -> None:
        super().__init__()
        if extractor not in EXTRACTORS or pooling not in ("attention", "max"):
            raise ValueError(
                f"the extractor is one of {', '.join(EXTRACTORS)}, and the pooling is attention or max"
            )
        self.z_score = z_score
        self._averaged = extractor in _AVERAGED
        layers = EXTRACTORS[extractor](filters)
        self.layers = nn.Sequential(
            *(
                nn.Sequential(nn.Dropout(0.1), layer) if dropout and index else layer
                for index, layer in enumerate(layers)
            )
        )
        self._stride = int(np.prod([layer.stride for layer in layers if isinstance(layer, nn.AvgPool2d)]))
        with torch.no_grad():
            _, outputs, _, self._width = self.layers.eval()(torch.zeros(1, 1, 1, _WINDOW)).shape
        self.layers.train()
        features = outputs if self._averaged else outputs * self._width
        self.attention = ChannelAttention(features) if pooling == "attention" else None
        self.dropout = nn.Dropout(0.5 if dropout else 0.0)
        self.head = nn.Linear(features, 1)

    def scaled(self, windows: Tensor) -> Tensor:
        """The extractor's input, from microvolts shaped (batch, channels, samples)."""
        if self.z_score:  # eq. 2.7
            return as_rows(
                (windows - windows.mean(-1, keepdim=True)) / (windows.std(-1, keepdim=True) + 1e-3)
            )
        return as_rows(compress(windows))

    def by_window(self, extracted: Tensor, channels: int) -> Tensor:
        """The extractor's output as (batch, channels, windows, features), with the windows a step apart."""
        spans = from_rows(extracted, channels).unfold(2, self._width, max(1, _STEP // self._stride))
        return spans.mean(dim=-1) if self._averaged else spans.flatten(-2)

    def pooled(self, features: Tensor, usable: Tensor | None) -> Features:
        if self.attention is not None:
            found = self.attention(features, usable)
            return Features(self.dropout(found.values), found.channel_weights)
        if usable is not None:
            features = features * usable.unsqueeze(-1)  # features are never negative
        values = features.amax(dim=1)
        wins = ((features == values.unsqueeze(1)) * features).sum(dim=-1).float()
        return Features(self.dropout(values), wins / wins.sum(dim=1, keepdim=True).clamp(min=1e-6))

    def features(self, signal: Tensor, usable: Tensor | None = None) -> Features:
        """A window is centred on each step. Past the ends of the signal it is filled by mirroring."""
        batch, channels, length = signal.shape
        margin = (_WINDOW - _STEP) // 2
        index = torch.arange(-margin, length + margin, device=signal.device) % (2 * length)
        signal = signal[..., torch.minimum(index, 2 * length - 1 - index)]
        if not self.z_score and _STEP % self._stride == 0:
            return self.pooled(self.by_window(self.layers(self.scaled(signal)), channels), usable)
        parts = []
        for windows in signal.unfold(2, _WINDOW, _STEP).split(_WINDOWS_AT_ONCE, dim=2):
            features = self.by_window(self.layers(self.scaled(windows.flatten(1, 2))), 1)
            parts.append(features.reshape(batch, channels, windows.shape[2], -1))
        return self.pooled(torch.cat(parts, dim=2), usable)


class AttentionDetector(NetworkDetector, declarations.Attention):
    network_class = AttentionNetwork
