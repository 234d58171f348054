"""Training a model's heads on one patient's labels, from features that are computed once.

A margin is a step's calibrated logit less the threshold's. Each label bounds it from one side, and beyond
that the heads are drawn to what they said before, so EEG that is already judged well moves no weight.
"""

import copy
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from scipy.special import logit
from torch import Tensor, nn
from torch.nn import functional

from subscalp.scanning.round_record import Label
from subscalp_detectors.models.baseline import BaselineDetector
from subscalp_detectors.models.baseline_network import FARTHEST_EDGE_S
from subscalp_detectors.runtime.base import NetworkDetector
from subscalp_detectors.runtime.devices import using
from subscalp_training.fit.reference_seizures import EncodedSpan
from subscalp_training.fit.tasks.baseline import extent_loss

_MARGIN = 3.5
_LIFT = 1.2
"""Even a seizure that is found is lifted, for the sake of its weaker like, until it clears `_SURE`."""
_SURE = 5.5
_BACKGROUND_DROP = 0.6
"""Background may hide a seizure, so it is never asked to fall by more than this."""

_STEPS = 80
_WINDOW_S = 80.0
_FIRST_MOVE = 2.9
"""In logits. It sets the learning rate, which so suits a head of any size."""
_PEAK_S = 8.0
"""A false detection needs only a few seconds, so a window's worst ones count once more."""
_AROUND_WEIGHT = 2.0
"""Of the EEG around a seizure, which must not rise with it."""
_EXTENT_WEIGHT = 0.2
_KEEP_LOGIT = 0.1
_KEEP_OTHER_OUTPUTS = 0.5


@dataclass(frozen=True)
class _Source:
    """Spans of one kind. Their margins are bounded by the old margin plus `shift`, kept within `limits`."""

    spans: Sequence[EncodedSpan]
    windows: int
    """In each batch."""
    sign: float
    """1 for a lower bound, and -1 for an upper one."""
    shift: float
    limits: tuple[float, float]
    weight: float = 1.0
    has_edges: bool = False


@dataclass(frozen=True)
class _Batch:
    features: Tensor
    """Shaped (members, windows, steps, features)."""
    shares: Tensor
    """Of each member in the mean, shaped (members, windows, steps)."""
    labelled: Tensor
    """Shaped (windows, steps)."""
    edges_s: Tensor
    """Within the patient's own seizures, the time since the onset and until the end. Elsewhere zero."""


def train_heads(
    detector: NetworkDetector, own: Sequence[EncodedSpan], rehearsed: Sequence[EncodedSpan], threshold: float
) -> nn.ModuleList:
    """One for each active member, trained on the detector's device and returned on the CPU."""
    sources = _sources(own, rehearsed)
    device, step_s = detector.torch_device, detector.info.step_s
    scaling = detector.manifest.event_scaling
    bias = scaling.bias - float(np.clip(logit(threshold), -10, 10))
    rng = np.random.default_rng(0)

    with using(device), torch.enable_grad():
        # Batch norm keeps its statistics: one patient's windows would be a poor sample.
        untuned = nn.ModuleList(copy.deepcopy(member.head) for member in detector.active_members)
        heads = copy.deepcopy(untuned.to(device).eval())
        untuned.requires_grad_(False)

        def outputs(model: nn.ModuleList, batch: _Batch) -> Tensor:
            """Shaped (windows, steps, outputs), with the margin first."""
            each = torch.stack([head(features) for head, features in zip(model, batch.features, strict=True)])
            mean = (each * batch.shares[..., None]).sum(dim=0)
            return torch.cat([scaling.slope * mean[..., :1] + bias, mean[..., 1:]], dim=-1)

        def draw() -> _Batch:
            return _draw(sources, step_s, rng, device)

        optimiser = torch.optim.Adam(heads.parameters(), _learning_rate(heads, outputs(heads, draw())))
        schedule = torch.optim.lr_scheduler.LambdaLR(optimiser, lambda step: min(1, 2 * (1 - step / _STEPS)))
        for _ in range(_STEPS):
            batch = draw()
            new, old = outputs(heads, batch), outputs(untuned, batch)
            loss = _loss(sources, new, old, batch.labelled, round(_PEAK_S / step_s))
            if isinstance(detector, BaselineDetector):  # or a seizure that it has learnt would have no edges
                loss = loss + _EXTENT_WEIGHT * extent_loss(new, batch.edges_s)
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            schedule.step()
        optimiser.zero_grad()
        return heads.cpu()


def _sources(own: Sequence[EncodedSpan], rehearsed: Sequence[EncodedSpan]) -> list[_Source]:
    of = {label: [span for span in own if span.label == label] for label in Label}
    sources = [
        _Source(of[Label.SEIZURE], 6, sign=1, shift=_LIFT, limits=(_MARGIN, _SURE), has_edges=True),
        _Source(rehearsed, 6, sign=1, shift=0, limits=(-np.inf, _MARGIN)),
        _Source(of[Label.REJECTED], 6, sign=-1, shift=0, limits=(-_MARGIN, -_MARGIN)),
        _Source(
            of[Label.BACKGROUND], 12, sign=-1, shift=-_BACKGROUND_DROP, limits=(-_MARGIN, np.inf), weight=3
        ),
    ]
    return [source for source in sources if source.spans]


def _draw(
    sources: Sequence[_Source], step_s: float, rng: np.random.Generator, device: torch.device
) -> _Batch:
    """Each window is around a labelled step. Zeros fill it, which a head takes for a recording's end."""
    spans = [
        (each, each.spans[index])
        for each in sources
        for index in rng.integers(len(each.spans), size=each.windows)
    ]
    steps = round(_WINDOW_S / step_s)
    members, _, width = sources[0].spans[0].encoding.features.shape
    features = np.zeros((members, len(spans), steps, width), np.float32)
    shares = np.full(features.shape[:-1], 1 / members, np.float32)
    labelled = np.zeros(features.shape[1:-1], bool)
    edges_s = np.zeros((*labelled.shape, 2), np.float32)
    for row, (source, span) in enumerate(spans):
        encoding, length = span.encoding, span.encoding.usable.shape[1]
        start = max(0, min(int(rng.integers(span.first, span.last)) - steps // 2, length - steps))
        taken = np.arange(start, min(start + steps, length))
        features[:, row, : len(taken)] = encoding.features[:, taken]
        if encoding.member_shares is not None:
            shares[:, row, : len(taken)] = encoding.member_shares[:, taken]
        within = (taken >= span.first) & (taken < span.last)
        labelled[row, : len(taken)] = within & encoding.usable[:, taken].any(axis=0)
        if source.has_edges:
            distances = np.column_stack([taken + 0.5 - span.first, span.last - taken - 0.5])
            edges_s[row, : len(taken)] = within[:, None] * (distances * step_s).clip(0, FARTHEST_EDGE_S)
    return _Batch(*(torch.from_numpy(array).to(device) for array in (features, shares, labelled, edges_s)))


def _learning_rate(heads: nn.ModuleList, outputs: Tensor) -> float:
    """Adam's first step moves each weight by the rate, so the gradient's L1 norm bounds its effect."""
    gradients = torch.autograd.grad(outputs[..., 0].mean(), list(heads.parameters()))
    return _FIRST_MOVE / sum(float(gradient.abs().sum()) for gradient in gradients)


def _loss(sources: Sequence[_Source], new: Tensor, old: Tensor, labelled: Tensor, peak_steps: int) -> Tensor:
    sizes = [source.windows for source in sources]
    parts = zip(
        sources, new[..., 0].split(sizes), old[..., 0].split(sizes), labelled.split(sizes), strict=True
    )
    loss = new.new_zeros(())
    for source, margins, old_margins, counted in parts:
        bounds = (old_margins + source.shift).clamp(*source.limits)
        hinge = _huber((source.sign * (bounds - margins)).relu()) * counted
        loss = loss + source.weight * (hinge.sum(dim=1) / counted.sum(dim=1).clamp(min=1)).sum()
        if source.sign < 0:
            loss = loss + hinge.topk(peak_steps).values.mean(dim=1).sum()
        if source.has_edges:
            risen = _huber((margins - old_margins.clamp(min=-_MARGIN)).relu()) * ~counted
            loss = loss + _AROUND_WEIGHT * risen.mean(dim=1).sum()
    moved = _huber(new - old).mean(dim=(0, 1))
    others = moved[1:].sum() / max(1, len(moved) - 1)
    return loss / len(new) + _KEEP_LOGIT * moved[0] + _KEEP_OTHER_OUTPUTS * others


def _huber(errors: Tensor) -> Tensor:
    return functional.huber_loss(errors, torch.zeros_like(errors), reduction="none")
