"""Training `eventnet`: the focal loss on centres and the IoU loss on durations."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from torch import Tensor

from subscalp_detectors.layers.blocks import Network
from subscalp_detectors.models.eventnet import EventNetDetector, event_logits
from subscalp_training.augment.augmentation import Batch
from subscalp_training.fit.event_losses import cross_entropy_terms, event_loss, masked_mean, visible_events
from subscalp_training.fit.tasks.base import TrainingTask
from subscalp_training.recipe import NonNegative


@dataclass(frozen=True)
class EventWeights:
    duration: NonNegative = 5.0
    """The paper's λ."""
    within: NonNegative = 5.0
    """Of a cross-entropy on whether each step lies within an event. The paper has none."""


class EventNetTask(TrainingTask):
    detector_class: ClassVar[type[EventNetDetector]] = EventNetDetector

    @cached_property
    def _weights(self) -> EventWeights:
        return self.options(EventWeights)

    def loss(self, network: Network, batch: Batch) -> Tensor:
        step_s = self.detector_class.needs.step_s
        within, centre, duration = event_logits(network(batch.signal, batch.usable).float())
        longest = self.detector_class.longest_s / step_s
        events = event_loss(
            centre, duration, visible_events(batch, step_s), longest, batch.live, self._weights.duration
        )
        return (
            events
            + self._weights.within * masked_mean(cross_entropy_terms(within, batch.labels), batch.live).mean()
        )
