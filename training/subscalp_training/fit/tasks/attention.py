"""Training `attention`: one label for each window of 16 s, with the thesis's three kinds of mixup."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import torch
from torch import Tensor
from torch.nn import functional

from subscalp_detectors.layers.blocks import Network
from subscalp_detectors.models.attention import WINDOW_S, AttentionDetector, AttentionNetwork
from subscalp_training.augment.augmentation import Batch, Batches
from subscalp_training.data.cache import Clip
from subscalp_training.data.sampling import Sampler
from subscalp_training.errors import TrainingError
from subscalp_training.fit.tasks.base import BatchSource, TrainingTask
from subscalp_training.recipe import Positive, Recipe


@dataclass(frozen=True)
class MixupOptions:
    mixup: Literal["none", "input", "manifold", "feature"] = "input"
    alpha: Positive = 0.3


def mixup(values: Tensor, shares: Tensor) -> Tensor:
    """Eq. 2.1 to 2.6: each example with the one before it. `values` may hold several rows for each."""
    rows = len(values) // len(shares)
    weights = shares.repeat_interleave(rows).to(values).reshape(-1, *[1] * (values.ndim - 1))
    return torch.lerp(values.roll(rows, dims=0), values, weights)


class AttentionTask(TrainingTask):
    detector_class = AttentionDetector

    def __init__(self, recipe: Recipe, noise_folder: Path | None = None) -> None:
        super().__init__(recipe, noise_folder)
        self._options = self.options(MixupOptions)
        if recipe.sampling.window_s != WINDOW_S or recipe.sampling.method == "scenes":
            raise TrainingError(f"'attention' needs translated or sliding windows of {WINDOW_S} s.")

    def batches(self, clips: Sequence[Clip]) -> BatchSource:
        recipe, needs = self.recipe, replace(AttentionDetector.needs, step_s=WINDOW_S)
        sampler = Sampler(clips, needs.rate_hz, recipe.sampling, recipe.seed)
        return Batches(sampler, recipe.augmentation, needs, AttentionDetector.band_hz, self.noise)

    def loss(self, network: Network, batch: Batch) -> Tensor:
        assert isinstance(network, AttentionNetwork)
        layers, labels, usable = network.layers, batch.labels, batch.usable
        kind = self._options.mixup if network.training else "none"
        depth = {"manifold": int(torch.randint(len(layers) + 1, ())), "feature": len(layers)}.get(kind, 0)
        rows = layers[:depth](network.scaled(batch.signal))
        if kind != "none":
            shares = torch.distributions.Beta(self._options.alpha, self._options.alpha).sample((len(labels),))
            rows, labels, usable = (
                mixup(rows, shares),
                mixup(labels, shares),
                mixup(usable.float(), shares) > 0.25,
            )
        features = network.by_window(layers[depth:](rows), batch.signal.shape[1])
        logits = network.head(network.pooled(features, usable).values)[..., 0]
        return functional.binary_cross_entropy_with_logits(logits.float(), labels)
