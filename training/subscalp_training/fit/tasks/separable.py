"""Training `separable`: a cost-sensitive cross-entropy on windows of five seconds."""

from typing import cast

from torch import Tensor

from subscalp_detectors.layers.blocks import Network
from subscalp_detectors.models.separable import WINDOW_S, SeparableDetector, SeparableNetwork
from subscalp_training.augment.augmentation import Batch
from subscalp_training.errors import TrainingError
from subscalp_training.fit.event_losses import cost_sensitive_loss
from subscalp_training.fit.tasks.base import TrainingTask


class SeparableTask(TrainingTask):
    detector_class = SeparableDetector

    def loss(self, network: Network, batch: Batch) -> Tensor:
        share = self.recipe.sampling.seizure_share
        if batch.labels.shape[1] < WINDOW_S or batch.signal.shape[1] != 2 or not 0 < share < 1:
            raise TrainingError(
                f"'separable' needs a sampling.window_s of at least {WINDOW_S}, one pair of channels, and a "
                "sampling.seizure_share between 0 and 1."
            )
        logits = network.head(cast(SeparableNetwork, network).windows(batch.signal))[..., 0].float()
        return cost_sensitive_loss(logits, batch.labels.unfold(1, WINDOW_S, 1).mean(dim=2), share)
