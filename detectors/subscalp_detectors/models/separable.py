"""Jemal 2022: a filter bank and two depthwise-separable layers, on windows of five seconds."""

from torch import Tensor, nn
from torch.nn import functional

from subscalp_detectors import declarations
from subscalp_detectors.layers.blocks import as_rows, compress, from_rows
from subscalp_detectors.layers.pairs import PairNetwork
from subscalp_detectors.layers.stages import to_rows
from subscalp_detectors.runtime.base import NetworkDetector

WINDOW_S = 5
_RATE_HZ = round(declarations.Separable.needs.rate_hz)
_POOLED_PER_WINDOW = 5  # what is left of 320 samples after the unpadded layers
_POOLED_PER_S = 2


def _separable(inputs: int, outputs: int, kernel: int, pool: int, dropout: float) -> nn.Sequential:
    return nn.Sequential(
        nn.Conv2d(inputs, inputs, (1, kernel), groups=inputs, bias=False),
        nn.Conv2d(inputs, outputs, 1, bias=False),
        nn.BatchNorm2d(outputs),
        nn.ReLU(),
        nn.AvgPool2d((1, pool)),
        nn.Dropout(dropout),
    )


class SeparableNetwork(PairNetwork):
    """The layers of Table 1, in its order. None pads, so overlapping windows share all their work."""

    def __init__(self, bands: int = 8, first: int = 32, second: int = 27, dropout: float = 0.1) -> None:
        super().__init__()
        self.bank = nn.Sequential(nn.Conv2d(1, bands, (1, 33), bias=False), nn.BatchNorm2d(bands))
        self.layers = nn.Sequential(
            _separable(2 * bands, first, 9, 8, dropout), _separable(first, second, 16, 4, dropout)
        )
        # A softmax over two classes is the sigmoid of one logit.
        self.head = nn.Linear(second * _POOLED_PER_WINDOW, 1)

    def windows(self, pairs: Tensor) -> Tensor:
        """Features of each whole window that starts on a second, shaped (pairs, windows, features)."""
        bands = from_rows(self.bank(as_rows(compress(pairs))), 2)
        pooled = self.layers(to_rows(bands.transpose(1, 2).flatten(2))).squeeze(2)
        return pooled.unfold(2, _POOLED_PER_WINDOW, _POOLED_PER_S).transpose(1, 2).flatten(2)

    def pair_features(self, pairs: Tensor) -> Tensor:
        margin = WINDOW_S // 2 * _RATE_HZ
        return self.windows(functional.pad(pairs, (margin, margin)))


class SeparableDetector(NetworkDetector, declarations.Separable):
    network_class = SeparableNetwork
