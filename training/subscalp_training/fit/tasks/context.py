"""Training `context`: a label for each second, and for each window the moment that would become an event."""

from dataclasses import dataclass
from functools import cached_property

import torch
from torch import Tensor
from torch.nn import functional

from subscalp_detectors.layers.blocks import Network
from subscalp_detectors.models.context import ContextDetector, ContextNetwork
from subscalp_training.augment.augmentation import Batch
from subscalp_training.fit.tasks.attention import mixup
from subscalp_training.fit.tasks.base import TrainingTask
from subscalp_training.recipe import NonNegative, Share

_CLEAR_STEPS = 6  # background this far from a seizure is certainly background


@dataclass(frozen=True)
class ContextOptions:
    peak: NonNegative = 0.3
    """The weight of the loss on each window's strongest seizure moment and strongest background moment."""
    alpha: NonNegative = 0.3
    """Of mixup's beta distribution. Zero: no mixup."""
    enlarged_share: Share = 0.0
    """Of background examples: scaled up to a seizure's size, so that size alone is never enough."""


def enlarged(batch: Batch, share: float) -> Tensor:
    """The signal, with some of its quiet background brought to between 25 and 80 µV."""
    chosen, size = torch.rand(2, len(batch.labels)).to(batch.signal.device)  # the same on any device

    def size_uv(signal: Tensor) -> Tensor:
        return (
            signal.square().mean(dim=(1, 2)) / batch.usable.float().mean(dim=(1, 2)).clamp(min=0.01)
        ).sqrt()

    # Large rhythms do not come with large muscle, which would look like a tonic seizure.
    most = 5 / (size_uv(batch.signal.diff(n=3) / 8) + 0.1)
    gain = torch.minimum(25 * (80 / 25) ** size / (size_uv(batch.signal) + 1), most).clamp(min=1)
    background = batch.labels.amax(dim=1) == 0
    return batch.signal * torch.where(background & (chosen < share), gain, 1.0)[:, None, None]


def context_loss(
    logits: Tensor,
    labels: Tensor,
    live: Tensor,
    peak: float,
    ictal_weight: float = 1.0,
    smooth_steps: int = 5,
    unseen_share: float = 0.0,
) -> Tensor:
    """All (batch, steps). A seizure need only be seen somewhere; background must be quiet everywhere.

    `unseen_share` of the seizures are taken to show nothing, which bounds the cost of missing one.
    """

    def cost_of_seizure(values: Tensor) -> Tensor:
        if not unseen_share:
            return functional.softplus(-values)
        return -torch.log(unseen_share + (1 - unseen_share) * values.sigmoid())

    present = live.float()
    by_step = labels * cost_of_seizure(logits) + (1 - labels) * functional.softplus(logits)
    by_step = by_step * (1 + (ictal_weight - 1) * labels)
    # A mean for each window first, so that a brief clip counts as much as a long one.
    step_loss = ((by_step * present).sum(dim=1) / present.sum(dim=1).clamp(min=1)).mean()

    def mean(values: Tensor) -> Tensor:
        return functional.avg_pool1d(values, smooth_steps, 1, smooth_steps // 2)

    smooth = mean(logits * present) / mean(present).clamp(min=1e-3)
    ictal = live & (labels > 0.5)
    clear = live & (functional.max_pool1d(labels, 2 * _CLEAR_STEPS + 1, 1, _CLEAR_STEPS) < 0.05)
    missed = cost_of_seizure(smooth.masked_fill(~ictal, -1e4).amax(dim=1)) * ictal.any(dim=1)
    false = functional.softplus(smooth.masked_fill(~clear, -1e4).amax(dim=1))
    return step_loss + peak * torch.mean(missed + false)


class ContextTask(TrainingTask):
    detector_class = ContextDetector

    @cached_property
    def _options(self) -> ContextOptions:
        return self.options(ContextOptions)

    def loss(self, network: Network, batch: Batch) -> Tensor:
        assert isinstance(network, ContextNetwork)
        share, labels = self._options.enlarged_share, batch.labels
        signal = enlarged(batch, share) if share else batch.signal
        if (alpha := self._options.alpha) and network.training:
            shares = torch.distributions.Beta(alpha, alpha).sample((len(labels),))
            shares = torch.maximum(shares, 1 - shares)  # an example keeps its own edges and dead channels
            signal, labels = mixup(signal, shares), mixup(labels, shares)
            signal = (signal.unflatten(2, (labels.shape[1], -1)) * batch.usable.unsqueeze(-1)).flatten(2)
        # Each tower must be right alone, or one would lean on the other.
        logits = network.tower_logits(signal, batch.usable).flatten(0, 1)
        return context_loss(logits, labels.repeat(2, 1), batch.live.repeat(2, 1), self._options.peak)
