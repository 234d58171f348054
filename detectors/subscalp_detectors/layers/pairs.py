"""Networks that see two channels together, and what they do with one channel or with many."""

import torch
from torch import Tensor

from subscalp_detectors.layers.blocks import Features, Network


class PairNetwork(Network):
    """Channels are taken two by two, an odd one with itself. Each step follows the most ictal pair."""

    def pair_features(self, pairs: Tensor) -> Tensor:
        """From (pairs, 2, samples) to (pairs, steps, features)."""
        raise NotImplementedError

    def features(self, signal: Tensor, usable: Tensor | None = None) -> Features:
        batch, channels, samples = signal.shape
        order = torch.arange(channels + channels % 2, device=signal.device).clamp(max=channels - 1)
        values = self.pair_features(signal[:, order].reshape(-1, 2, samples))
        if channels <= 2:
            return Features(values)
        values = values.unflatten(0, (batch, -1))
        logits = self.head(values)[..., 0].float()
        if usable is not None:
            logits = logits.masked_fill(~usable[:, order].unflatten(1, (-1, 2)).any(dim=2), -1e4)
        weights = logits.softmax(dim=1)
        return Features(
            (values * weights.unsqueeze(-1)).sum(dim=1), weights.repeat_interleave(2, dim=1)[:, :channels]
        )
