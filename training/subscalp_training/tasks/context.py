"""Training `context`: a label for each second, and for each window the moment that would become an event."""

from dataclasses import dataclass
from functools import cached_property

import torch
from torch import Tensor
from torch.nn import functional

from subscalp_detectors.blocks import Network
from subscalp_detectors.context import ContextDetector
from subscalp_training.augmentation import Batch
from subscalp_training.tasks.base import Task

_SMOOTH_STEPS = 5
_CLEAR_STEPS = 6  # background this far from a seizure is certainly background


@dataclass(frozen=True)
class Weights:
    peak: float = 0.5
    """Of the loss on each window's strongest seizure moment and strongest background moment."""
    background: float = 1.0
    """Of a mistake on background, against one on a seizure."""


def context_loss(logits: Tensor, labels: Tensor, live: Tensor, weights: Weights) -> Tensor:
    """All (batch, steps). A seizure need only be seen somewhere; background must be quiet everywhere."""
    present = live.float()
    by_step = labels * functional.softplus(-logits) + weights.background * (1 - labels) * functional.softplus(
        logits
    )
    # A mean for each window first, so that a brief clip counts as much as a long one.
    step_loss = ((by_step * present).sum(dim=1) / present.sum(dim=1).clamp(min=1)).mean()

    def mean(values: Tensor) -> Tensor:
        return functional.avg_pool1d(values, _SMOOTH_STEPS, 1, _SMOOTH_STEPS // 2)

    smooth = mean(logits * present) / mean(present).clamp(min=1e-3)
    ictal = live & (labels > 0.5)
    clear = live & (functional.max_pool1d(labels, 2 * _CLEAR_STEPS + 1, 1, _CLEAR_STEPS) == 0)
    missed = functional.softplus(-smooth.masked_fill(~ictal, -1e4).amax(dim=1)) * ictal.any(dim=1)
    false = functional.softplus(smooth.masked_fill(~clear, -1e4).amax(dim=1))
    return step_loss + weights.peak * torch.mean(missed + weights.background * false)


class ContextTask(Task):
    detector_class = ContextDetector

    @cached_property
    def _weights(self) -> Weights:
        return self.options(Weights)

    def loss(self, network: Network, batch: Batch) -> Tensor:
        logits = network(batch.signal, batch.usable)[..., 0].float()
        return context_loss(logits, batch.labels, batch.live, self._weights)
