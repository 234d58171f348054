"""Targets and losses of the detectors that learn events, not only windows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from subscalp_training.augment.augmentation import Batch

Span = tuple[float, float]


@dataclass(frozen=True)
class Peak:
    """A point to be found, in one example of a batch. Both are in steps."""

    example: int
    step: int
    sigma: float


def visible_events(batch: Batch, step_s: float) -> list[list[Span]]:
    """Each example's events in steps, cut to the part that has signal.

    An event that runs off the signal has no known centre. What can be seen of it has one, and is also what
    a reviewer needs where a recording starts or ends within a seizure.
    """
    visible = []
    for events, live in zip(batch.seizures, batch.live.cpu().numpy(), strict=True):
        steps = np.flatnonzero(live)
        low, high = (steps[0], steps[-1] + 1) if len(steps) else (0, 0)
        cut = [
            (float(max(onset_s / step_s, low)), float(min(end_s / step_s, high))) for onset_s, end_s in events
        ]
        visible.append([(start, stop) for start, stop in cut if stop - start >= 0.5])
    return visible


def centre_peak(example: int, event: Span, alpha: float = 0.5) -> Peak:
    """Seeuws, under Eq. 1: σ = αd / 6."""
    start, stop = event
    return Peak(example, math.floor((start + stop) / 2), alpha * (stop - start) / 6)


def gaussian_targets(peaks: Sequence[Peak], like: Tensor) -> Tensor:
    """The heatmap of Seeuws Eq. 1, shaped (batch, steps) as `like` is. Of two peaks, the higher counts."""
    targets = np.zeros(like.shape, np.float32)
    steps = np.arange(like.shape[1])
    for peak in peaks:
        row = targets[peak.example]
        np.maximum(
            row, np.exp(-0.5 * np.square((steps - peak.step) / peak.sigma)), out=row, casting="same_kind"
        )
    return torch.from_numpy(targets).to(like.device)


def focal_terms(
    logits: Tensor, targets: Tensor, balance: float = 0.1, alpha: float = 2, beta: float = 4
) -> Tensor:
    """The focal loss of each step (Seeuws Eq. 2). Written on logits, so that it is finite for any of them."""
    probability = torch.sigmoid(logits)
    at_peak = (1 - balance) * (1 - probability) ** alpha * functional.softplus(-logits)
    elsewhere = balance * (1 - targets) ** beta * probability**alpha * functional.softplus(logits)
    return torch.where(targets == 1, at_peak, elsewhere)


def duration_loss(predicted: Tensor, true: Tensor) -> Tensor:
    """One minus the mean IoU of events that share a centre. Seeuws's Eq. 3, as printed, is the IoU itself."""
    return (1 - torch.minimum(predicted, true) / torch.maximum(predicted, true)).sum() / max(1, len(true))


def cross_entropy_terms(logits: Tensor, labels: Tensor, smoothing: float = 0.0) -> Tensor:
    """Binary cross-entropy, with label smoothing."""
    return functional.binary_cross_entropy_with_logits(
        logits, labels * (1 - smoothing) + smoothing / 2, reduction="none"
    )


def masked_mean(terms: Tensor, live: Tensor) -> Tensor:
    """Each example's mean over the steps that have signal."""
    return (terms * live).sum(dim=-1) / live.sum(dim=-1).clamp(min=1)


def event_loss(
    centre_logits: Tensor,
    duration_logits: Tensor,
    events: Sequence[Sequence[Span]],
    longest: float,
    live: Tensor,
    duration_weight: float = 5.0,
) -> Tensor:
    """EventNet's loss, Lc + λ Ld. Events and the `longest` duration are in steps."""
    flat = [(example, event) for example, own in enumerate(events) for event in own]
    peaks = [centre_peak(example, event) for example, event in flat]
    centre = (focal_terms(centre_logits, gaussian_targets(peaks, centre_logits)) * live).sum() / max(
        1, len(peaks)
    )
    predicted = torch.sigmoid(
        duration_logits[[peak.example for peak in peaks], [peak.step for peak in peaks]]
    )
    true = predicted.new_tensor([min(1.0, (stop - start) / longest) for _, (start, stop) in flat])
    return centre + duration_weight * duration_loss(predicted, true)


def triplet_weights(ictal_logits: Tensor, labels: Tensor, shown: Tensor, temperature: float) -> Tensor:
    """Each triplet's share of its example's loss: a softmax of its mean logit within the seizure.

    Logits are (batch, triplets, steps), labels (batch, steps) and `shown` (batch, triplets). With no seizure
    the shares are equal. They are detached, or the network would learn to steer the loss.
    """
    labels = labels.unsqueeze(1)
    clarity = (ictal_logits.detach() * labels).sum(dim=2) / labels.sum(dim=2).clamp(min=1e-6)
    return (clarity / temperature).masked_fill(~shown, -1e4).softmax(dim=1)


def cost_sensitive_loss(logits: Tensor, labels: Tensor, seizure_share: float) -> Tensor:
    """Cross-entropy in which each class weighs half, whatever its share of the examples (Jemal)."""
    costs = labels / (2 * seizure_share) + (1 - labels) / (2 * (1 - seizure_share))
    return (costs * cross_entropy_terms(logits, labels)).mean()
