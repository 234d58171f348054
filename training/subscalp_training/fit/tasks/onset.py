"""Training `onset`: the triplets of one moment share the weights, and the loss follows the clearest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from subscalp.signals.artefact_reduction import reduce_artefacts
from subscalp_detectors.layers.blocks import Network
from subscalp_detectors.models.onset import OnsetDetector
from subscalp_detectors.models.onset_network import CLASSIFIER, ICTAL, ONSET, STEP, OnsetNetwork
from subscalp_training.augment.augmentation import Batch
from subscalp_training.data.cache import Clip
from subscalp_training.fit.event_losses import (
    Peak,
    cross_entropy_terms,
    focal_terms,
    gaussian_targets,
    masked_mean,
    triplet_weights,
    visible_events,
)
from subscalp_training.fit.tasks.base import BatchSource, TrainingTask
from subscalp_training.recipe import NonNegative

_ONSET_SIGMA = 2.0  # steps: about what two readers differ by
_ALIGNED = 0.5  # a proposal where the onset's target is this high is at the onset
_CLEAR_STEPS = 8  # a proposal this far from any seizure is false; one in between is not judged
_PROPOSALS = 3


@dataclass(frozen=True)
class OnsetOptions:
    temperature: NonNegative = 1.0
    """Of the softmax over triplets. Near zero only the clearest learns the seizure."""
    onset: NonNegative = 0.5
    """The weights of the proposals' loss and of the classifier's, beside that on each second."""
    classifier: NonNegative = 0.5


class _ArtefactReduced:
    """Batches with artefacts reduced. Background keeps one triplet, since another person's teaches more."""

    def __init__(self, source: BatchSource) -> None:
        self._source, self.sampler = source, source.sampler

    def draw(self, rng: Generator) -> Batch:
        batch = self._source.draw(rng)
        usable = batch.usable.clone()
        usable[batch.labels.amax(dim=1) == 0, 2:] = False
        shown = usable.any(dim=2)
        signal = torch.zeros_like(batch.signal)
        signal[shown] = torch.from_numpy(
            reduce_artefacts(batch.signal[shown].numpy(), OnsetDetector.needs.rate_hz)
        )
        return replace(batch, signal=signal * usable.repeat_interleave(STEP, dim=2), usable=usable)


def classifier_loss(outputs: Tensor, targets: Tensor, labels: Tensor, live: Tensor) -> Tensor:
    """For each triplet: true at the onset, and false at its strongest proposals away from any seizure.

    Outputs are (batch, triplets, steps, 3), and the rest (batch, 1, steps).
    """
    logits = outputs[..., CLASSIFIER]
    at_onset = masked_mean(functional.softplus(-logits), live & (targets >= _ALIGNED))
    clear = live & (functional.max_pool1d(labels, 2 * _CLEAR_STEPS + 1, 1, _CLEAR_STEPS) == 0)
    strength = outputs[..., ONSET].detach()
    peaks = clear & (strength == functional.max_pool1d(strength, 5, 1, 2))
    proposals = strength.masked_fill(~peaks, -1e4).topk(min(_PROPOSALS, logits.shape[2]), dim=2)
    return at_onset + masked_mean(
        functional.softplus(logits.gather(2, proposals.indices)), proposals.values > -1e4
    )


class OnsetTask(TrainingTask):
    detector_class = OnsetDetector

    @cached_property
    def _options(self) -> OnsetOptions:
        return self.options(OnsetOptions)

    def batches(self, clips: Sequence[Clip]) -> BatchSource:
        return _ArtefactReduced(super().batches(clips))

    def loss(self, network: Network, batch: Batch) -> Tensor:
        options = self._options
        shown = batch.usable.unflatten(1, (-1, 2)).flatten(2).any(dim=2)
        pairs = batch.signal.unflatten(1, (-1, 2))[shown]
        found = network.head(cast(OnsetNetwork, network).pair_features(pairs)).float()
        outputs = found.new_zeros(*shown.shape, *found.shape[1:])
        outputs[shown] = found

        events = visible_events(batch, OnsetDetector.needs.step_s)
        onsets = [
            Peak(example, int(start), _ONSET_SIGMA) for example, own in enumerate(events) for start, _ in own
        ]
        targets, labels, live = (
            each.unsqueeze(1) for each in (gaussian_targets(onsets, batch.labels), batch.labels, batch.live)
        )
        by_triplet = (
            masked_mean(cross_entropy_terms(outputs[..., ICTAL], labels.expand(*outputs.shape[:3])), live)
            + options.onset * (focal_terms(outputs[..., ONSET], targets) * live).sum(dim=2)
            + options.classifier * classifier_loss(outputs, targets, labels, live)
        )
        shares = triplet_weights(
            outputs[..., ICTAL], batch.labels * batch.live, shown, options.temperature + 1e-3
        )
        return (shares * by_triplet).sum(dim=1).mean()
