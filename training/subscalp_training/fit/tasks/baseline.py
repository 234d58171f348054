"""Training `baseline`, the default detector."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from torch import Tensor

from subscalp_detectors.layers.blocks import Network
from subscalp_detectors.models.baseline import BaselineDetector
from subscalp_training.augment.additions import Additions
from subscalp_training.augment.augmentation import Batch
from subscalp_training.augment.baseline_batches import BaselineBatches, BatchOptions
from subscalp_training.augment.baseline_scenes import Scenes
from subscalp_training.data.cache import Clip
from subscalp_training.data.sampling import Sampler
from subscalp_training.fit.tasks.base import BatchSource, TrainingTask
from subscalp_training.fit.tasks.context import context_loss


@dataclass(frozen=True, kw_only=True)
class BaselineOptions(BatchOptions):
    peak: float = 0.8
    """The weight of the loss on each window's strongest seizure moment and strongest background moment."""
    ictal_weight: float = 0.6
    """Of a second within a seizure. Many show nothing on two channels, so they count for less."""
    unseen_share: float = 0.0
    """Of seizures: taken to show nothing on the channels, so that the network need not guess at them."""


class BaselineTask(TrainingTask):
    detector_class = BaselineDetector

    @cached_property
    def _options(self) -> BaselineOptions:
        return self.options(BaselineOptions)

    def batches(self, clips: Sequence[Clip]) -> BatchSource:
        recipe, rate_hz = self.recipe, self.detector_class.needs.rate_hz
        sampler = Sampler(clips, rate_hz, recipe.sampling, recipe.seed)
        additions = Additions(recipe.augmentation, rate_hz, self.detector_class.band_hz, self.noise)
        scenes = Scenes(clips, sampler, additions, recipe.augmentation, self._options)
        return BaselineBatches(sampler, scenes, recipe.augmentation, self._options)

    def loss(self, network: Network, batch: Batch) -> Tensor:
        logits, options = network(batch.signal, batch.usable)[..., 0].float(), self._options
        return context_loss(
            logits,
            batch.labels,
            batch.live,
            options.peak,
            options.ictal_weight,
            smooth_steps=7,
            unseen_share=options.unseen_share,
        )
