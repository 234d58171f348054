"""Hartmann 2022: a ResNet, a bidirectional feature pyramid, and a classifier aligned to the onset."""

import math

import torch
from torch import Tensor, nn
from torch.nn import functional

from subscalp_detectors import declarations
from subscalp_detectors.layers.blocks import ConvBlock, as_rows, compress, from_rows
from subscalp_detectors.layers.pairs import PairNetwork
from subscalp_detectors.layers.stages import downsample, pad_to_stride, to_rows, to_steps, upsample

ICTAL, ONSET, CLASSIFIER = range(3)
"""The head's outputs. The last is the classifier's logit for a seizure that would begin at that step."""

STEP = round(declarations.Onset.needs.rate_hz)  # samples
LEVELS = 4  # of the pyramid: 1, 2, 4 and 8 steps
_ONSET_PRIOR = 0.01
# The classifier reads the means of ten bins of four steps: four before the onset, and six from it on.
_BIN, _BINS_BEFORE, _BINS_AFTER = 4, 4, 6


class Residual(nn.Module):
    """A residual block that halves the rate."""

    def __init__(self, inputs: int, outputs: int, kernel: int) -> None:
        super().__init__()
        self.body = nn.Sequential(
            ConvBlock(inputs, outputs, kernel, 2), ConvBlock(outputs, outputs, 3, relu=False)
        )
        self.shortcut = ConvBlock(inputs, outputs, 2, 2, relu=False)

    def forward(self, rows: Tensor) -> Tensor:
        return functional.relu(self.body(rows) + self.shortcut(rows))


class Fusion(nn.Module):
    """A node of the pyramid: fast normalised fusion (Tan 2020), then a convolution."""

    def __init__(self, inputs: int, width: int) -> None:
        super().__init__()
        self.shares = nn.Parameter(torch.ones(inputs))
        self.block = ConvBlock(width, width, 3)

    def forward(self, *levels: Tensor) -> Tensor:
        shares = functional.relu(self.shares)
        shares = shares / (shares.sum() + 1e-4)
        return self.block(sum(share * level for share, level in zip(shares, levels, strict=True)))


class BidirectionalPyramid(nn.Module):
    """Context flows down to the finest level, and detail back up to the coarsest."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.down = nn.ModuleList(Fusion(2, width) for _ in range(LEVELS - 1))
        self.up = nn.ModuleList(Fusion(3 if level < LEVELS - 1 else 2, width) for level in range(1, LEVELS))

    def forward(self, levels: list[Tensor]) -> list[Tensor]:
        middle = list(levels)
        for level in reversed(range(LEVELS - 1)):
            middle[level] = self.down[level](levels[level], upsample(middle[level + 1], 2))
        fused = [middle[0]]
        for level, node in enumerate(self.up, start=1):
            own = [levels[level], middle[level]] if level < LEVELS - 1 else [levels[level]]
            fused.append(node(*own, downsample(fused[-1], 2)))
        return fused


class OnsetNetwork(PairNetwork):
    """The first blocks see each channel alone, so the order of the two does not matter.

    The classifier's perceptron is run at every step, as a dilated convolution, and read at the proposals.
    That costs less than cutting out a window for each.
    """

    def __init__(self, width: int = 48, hidden: int = 32, dropout: float = 0.1) -> None:
        super().__init__()
        self.each_channel = nn.Sequential(ConvBlock(1, 32, 16, 4), Residual(32, 32, 4), Residual(32, 32, 4))
        self.levels = nn.ModuleList([nn.Sequential(Residual(64, width, 4), Residual(width, width, 4))])
        self.levels.extend(Residual(width, width, 2) for _ in range(LEVELS - 1))
        self.pyramid = BidirectionalPyramid(width)
        self.summary = nn.Sequential(nn.Dropout(dropout), ConvBlock(LEVELS * width, width, 1))
        self.classifier = nn.Sequential(
            ConvBlock(width, hidden, _BINS_BEFORE + _BINS_AFTER, dilation=_BIN, padded=False),
            ConvBlock(hidden, hidden, 1),
        )
        self.head = nn.Linear(width + hidden, 3)
        with torch.no_grad():
            self.head.bias[ONSET] = math.log(_ONSET_PRIOR / (1 - _ONSET_PRIOR))

    def pair_features(self, pairs: Tensor) -> Tensor:
        padded = pad_to_stride(pairs, STEP * 2 ** (LEVELS - 1))
        first, second = from_rows(self.each_channel(as_rows(compress(padded))), 2).unbind(1)
        rows = to_rows(torch.cat([first + second, (first - second).abs()], dim=2))
        levels = []
        for block in self.levels:
            rows = block(rows)
            levels.append(rows)
        fused = [upsample(rows, 2**level) for level, rows in enumerate(self.pyramid(levels))]
        summary = self.summary(torch.cat(fused, dim=1))
        around = functional.pad(summary, (_BIN * _BINS_BEFORE, _BIN * _BINS_AFTER - 1))
        aligned = self.classifier(functional.avg_pool2d(around, (1, _BIN), stride=1))
        return to_steps(torch.cat([summary, aligned], dim=1))[:, : pairs.shape[-1] // STEP]
