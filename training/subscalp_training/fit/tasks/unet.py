"""Training `unet`: cross-entropy on every sample, with label smoothing."""

from dataclasses import dataclass
from functools import cached_property
from typing import cast

import torch
from torch import Tensor

from subscalp_detectors.layers.blocks import Network
from subscalp_detectors.models.unet import STEP, UNet, UNetDetector
from subscalp_training.augment.augmentation import Batch
from subscalp_training.fit.event_losses import cross_entropy_terms, masked_mean
from subscalp_training.fit.tasks.base import TrainingTask
from subscalp_training.recipe import Share


@dataclass(frozen=True)
class Smoothing:
    smoothing_share: Share = 0.01


class UNetTask(TrainingTask):
    detector_class = UNetDetector

    @cached_property
    def _smoothing(self) -> float:
        return self.options(Smoothing).smoothing_share

    def loss(self, network: Network, batch: Batch) -> Tensor:
        logits = cast(UNet, network).sample_logits(batch.signal, batch.usable)
        labels = torch.zeros_like(logits)
        for row, seizures in zip(labels, batch.seizures, strict=True):
            for seizure in seizures:
                start, stop = (max(0, round(time_s * UNetDetector.needs.rate_hz)) for time_s in seizure)
                row[start:stop] = 1
        live = batch.live.repeat_interleave(STEP, dim=1)
        return masked_mean(cross_entropy_terms(logits, labels, self._smoothing), live).mean()
