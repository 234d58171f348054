"""Training `baseline`, the default detector."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from subscalp_detectors.layers.blocks import Network
from subscalp_detectors.models.baseline import BaselineDetector
from subscalp_detectors.models.baseline_network import (
    CENTRE,
    EDGES,
    FARTHEST_EDGE_S,
    LOG_OFFSET_S,
    SEIZURE,
    BaselineNetwork,
)
from subscalp_training.augment.additions import Additions
from subscalp_training.augment.augmentation import Batch
from subscalp_training.augment.baseline_batches import BaselineBatch, BaselineBatches, BatchOptions
from subscalp_training.augment.baseline_scenes import Scenes
from subscalp_training.data.cache import Clip
from subscalp_training.data.sampling import Sampler
from subscalp_training.fit.distillation import Teacher, distillation_loss
from subscalp_training.fit.event_losses import visible_events
from subscalp_training.fit.tasks.base import BatchSource, TrainingTask
from subscalp_training.fit.tasks.context import context_loss
from subscalp_training.recipe import NonNegative, Share

_DISTRACTING_EXAMPLES = 5


@dataclass(frozen=True, kw_only=True)
class BaselineOptions(BatchOptions):
    peak: NonNegative = 0.8
    """The weight of the loss on each window's strongest seizure moment and strongest background moment."""
    ictal_weight: NonNegative = 0.6
    """Of a second within a seizure. Many show nothing on two channels, so they count for less."""
    unseen_share: Share = 0.1
    """Of seizures: taken to show nothing on the channels, so that the network need not guess at them."""
    extent_weight: NonNegative = 0.6
    """Of the losses of the centre and duration heads."""
    distractor_weight: NonNegative = 0.3
    """Of the same losses amid channels of background, so that attention also works on a full montage."""
    teacher: str = ""
    """The folder of a `baseline` model whose logits are learnt beside the labels."""
    teacher_weight: NonNegative = 1.0


@dataclass(frozen=True)
class _TargetBatch(BaselineBatch):
    edges_s: Tensor
    """As `edge_distances` gives them."""
    taught: Tensor | None
    taught_by_channel: Tensor | None


def edge_distances(batch: Batch) -> Tensor:
    """Seconds since the onset and until the end, shaped (batch, steps, 2). Zero outside a seizure."""
    middles = np.arange(batch.labels.shape[1]) + 0.5
    distances = np.zeros((*batch.labels.shape, 2), np.float32)
    for row, events in zip(distances, visible_events(batch, 1.0), strict=True):
        for onset, end in events:
            within = (middles > onset) & (middles < end)
            row[within] = np.column_stack([middles - onset, end - middles])[within]
    return torch.from_numpy(distances.clip(max=FARTHEST_EDGE_S))


def extent_loss(outputs: Tensor, edges_s: Tensor) -> Tensor:
    """Within seizures: the error of each log distance, and of the centreness (Tian 2019)."""
    nearer, further = edges_s.aminmax(dim=-1)
    within = nearer > 0
    distances = (outputs[..., EDGES] - torch.log(edges_s + LOG_OFFSET_S)).abs().sum(dim=-1)
    centre = functional.binary_cross_entropy_with_logits(
        outputs[..., CENTRE], nearer / further.clamp(min=1e-3), reduction="none"
    )
    return ((distances + centre) * within).sum() / within.sum().clamp(min=1)


def with_distractors(by_channel: Tensor, batch: Batch) -> tuple[Tensor, Tensor]:
    """Each example's features and mask, followed by those of a few other examples that have no seizure."""
    background = batch.usable & (batch.labels.amax(dim=1) == 0)[:, None, None]
    shifts = range(1, _DISTRACTING_EXAMPLES + 1)
    features = torch.cat([by_channel, *(by_channel.roll(shift, 0) for shift in shifts)], dim=1)
    usable = torch.cat([batch.usable, *(background.roll(shift, 0) for shift in shifts)], dim=1)
    usable = usable & batch.live[:, None]
    return features * usable[..., None], usable


class _WithTargets:
    """Targets are made in the loader's workers, the teacher's too."""

    def __init__(self, batches: BaselineBatches, teacher: Teacher | None) -> None:
        self.sampler = batches.sampler
        self._batches, self._teacher = batches, teacher

    def draw(self, rng: Generator) -> _TargetBatch:
        batch = self._batches.draw(rng)
        pooled, each = (
            self._teacher.logits(batch.signal, batch.usable, rng) if self._teacher else (None, None)
        )
        return _TargetBatch(
            **vars(batch), edges_s=edge_distances(batch), taught=pooled, taught_by_channel=each
        )


class BaselineTask(TrainingTask):
    detector_class = BaselineDetector

    @cached_property
    def _options(self) -> BaselineOptions:
        return self.options(BaselineOptions)

    def batches(self, clips: Sequence[Clip]) -> BatchSource:
        recipe, options, rate_hz = self.recipe, self._options, self.detector_class.needs.rate_hz
        teacher = Teacher(Path(options.teacher), [clip.case for clip in clips]) if options.teacher else None
        sampler = Sampler(clips, rate_hz, recipe.sampling, recipe.seed)
        additions = Additions(recipe.augmentation, rate_hz, self.detector_class.band_hz, self.noise)
        scenes = Scenes(clips, sampler, additions, recipe.augmentation, options)
        return _WithTargets(BaselineBatches(sampler, scenes, recipe.augmentation, options), teacher)

    def loss(self, network: Network, batch: Batch) -> Tensor:
        assert isinstance(network, BaselineNetwork) and isinstance(batch, _TargetBatch)
        options, labels = self._options, batch.labels
        by_channel = network.channel_features(batch.signal, batch.usable)
        pooled = [
            network.attention(by_channel, batch.usable),
            network.attention(*with_distractors(by_channel, batch)),
        ]
        # One pass, so that batch norm sees both as it will in use.
        outputs, distracted = network.head(torch.cat([each.values for each in pooled])).float().chunk(2)
        logits = outputs[..., SEIZURE]
        loss = self._label_loss(outputs, batch)
        loss = loss + options.distractor_weight * self._label_loss(distracted, batch)
        if batch.taught is None or batch.taught_by_channel is None:
            return loss
        # Each channel's features are taught too, through the head's last layer alone.
        alone = network.head.outputs(by_channel)[..., SEIZURE].float()
        obscured = batch.obscured[:, None]
        together = distillation_loss(logits, batch.taught, labels, batch.live, obscured)
        each = distillation_loss(
            alone, batch.taught_by_channel, labels[:, None], batch.usable, obscured[:, None]
        )
        return loss + options.teacher_weight * (together + each / 2)

    def _label_loss(self, outputs: Tensor, batch: _TargetBatch) -> Tensor:
        options = self._options
        return options.extent_weight * extent_loss(outputs, batch.edges_s) + context_loss(
            outputs[..., SEIZURE],
            batch.labels,
            batch.live,
            options.peak,
            options.ictal_weight,
            smooth_steps=7,
            unseen_share=options.unseen_share,
        )
