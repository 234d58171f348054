"""Teaching one `baseline` network the logits of an earlier model, which may be a whole ensemble."""

from collections.abc import Sequence
from pathlib import Path

import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from subscalp_detectors.models.baseline import BaselineDetector
from subscalp_training.data.corpus import Case
from subscalp_training.data.sampling import pick
from subscalp_training.errors import TrainingError
from subscalp_training.fit.starting_point import checked_folds

_HIGHEST_IN_BACKGROUND = -1.5
_IRRELEVANT_BELOW = -4.0


class Teacher:
    """The members of a model that saw nobody whom the student must not see."""

    def __init__(self, folder: Path, cases: Sequence[Case]) -> None:
        """`cases` are those that the student trains on."""
        model = BaselineDetector(model=folder, device="cpu")
        recorded = checked_folds(model, folder, cases)
        unseen = {fold for fold in recorded.values() if fold is not None} - {case.fold for case in cases}
        if len(unseen) > 1:
            raise TrainingError(
                f"{folder}: cannot teach a network that leaves out more than one fold, as each of its "
                "members saw all folds but one. Leave out task.teacher."
            )
        folds = unseen or {fold for fold in model.manifest.held_out_folds if fold is not None}
        self._ensembles = [model.out_of_fold(fold) for fold in sorted(folds)] or [model]

    def logits(self, signal: Tensor, usable: Tensor, rng: Generator) -> tuple[Tensor, Tensor]:
        """The members' mean: pooled (batch, steps), and for each channel alone (batch, channels, steps).

        A student of everyone is taught by one fold's members at a time, which costs no more.
        """
        live = usable.any(dim=2)
        alone = pick(self._ensembles, rng).member_logits(signal[live][:, None], usable[live][:, None])
        by_channel = alone.new_zeros((len(alone), *usable.shape))
        by_channel[:, live] = alone
        weights = by_channel.masked_fill(~usable, -1e4).softmax(dim=2)
        return (weights * by_channel).sum(dim=2).mean(dim=0), by_channel.mean(dim=0)


def distillation_loss(
    logits: Tensor, taught: Tensor, labels: Tensor, live: Tensor, obscured: Tensor
) -> Tensor:
    """Huber's loss on the logits, except that the teacher never overrules a label.

    Background is not drawn up to a teacher's false detection. A seizure is drawn down half as hard, and not
    at all where it is `obscured` in a way that the teacher never met. All broadcast to the shape of `logits`.
    """
    ictal = labels > 0.5
    error = logits - torch.where(ictal, taught, taught.clamp(max=_HIGHEST_IN_BACKGROUND))
    error = torch.where(~ictal & (taught > _HIGHEST_IN_BACKGROUND), error.clamp(min=0), error)
    weights = torch.sigmoid(torch.maximum(logits, logits - error).detach() - _IRRELEVANT_BELOW) + 0.1
    weights = weights * torch.where(ictal & (error > 0), 0.5 * ~obscured, 1.0)
    terms = functional.smooth_l1_loss(error, torch.zeros_like(error), reduction="none", beta=1.5)
    return (weights * terms * live).sum() / live.sum().clamp(min=1)
