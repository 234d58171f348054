"""Lowering one patient's threshold, where their seizures fall short of it.

A patient's seizures score alike, so one that was missed says that others will be. What a lower threshold
costs differs far more between people than within one, so it is counted in this patient's own EEG.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from scipy.special import expit, logit

from subscalp.core.intervals import DAY_S
from subscalp.core.wording import counted
from subscalp.learning.finetuning.guard import Trial
from subscalp.scanning.round_record import Label

# In logits.
_LARGEST_DROP = 3.0
_LEAST_DROP = 0.1
# In the whole study.
_MORE_PROPOSALS = 10
_MORE_PROPOSALS_A_DAY = 3


@dataclass(frozen=True)
class WeakCandidates:
    """The study's candidates that are under the threshold, and at no confirmed seizure."""

    confidences: Sequence[float]
    analysed_s: float
    """0 where the model in use has not analysed the study, so that the cost cannot be counted."""


def lowered_threshold(threshold: float, held_out: Sequence[Trial], weak: WeakCandidates) -> float:
    """As far down as the held-out seizures ask and the patient's other EEG allows. Never higher."""
    if not 0 < threshold < 1 or not weak.analysed_s:
        return threshold
    wanted = float(expit(logit(threshold) - _LARGEST_DROP * _share_missed(held_out)))
    allowed = _MORE_PROPOSALS + math.floor(_MORE_PROPOSALS_A_DAY * weak.analysed_s / DAY_S)
    kept_out = sorted(weak.confidences, reverse=True)[allowed:]
    kept_out += [
        trial.after.confidence
        for trial in held_out
        if trial.span.label != Label.SEIZURE and not trial.after.proposals
    ]
    # In whole hundredths, as the slider shows it, which also leaves a margin over what is kept out.
    lowered = max(round(wanted, 2), (math.floor(100 * max(kept_out, default=0)) + 1) / 100)
    return lowered if logit(lowered) < logit(threshold) - _LEAST_DROP else threshold


def lowering_text(lowered: float, weak: WeakCandidates) -> str:
    text = "Its threshold is lower, as this patient's other seizures may be as faint as those missed."
    if more := sum(confidence >= lowered for confidence in weak.confidences):
        text += f" That alone adds about {counted(more, 'proposal')}."
    return text


def _share_missed(held_out: Sequence[Trial]) -> float:
    """Of the seizures and one more that is found, so that a lone miss gives a half.

    How far a seizure fell short does not count: it says little about the next one.
    """
    seizures = [trial for trial in held_out if trial.span.label == Label.SEIZURE]
    return sum(not trial.after.proposals for trial in seizures) / (len(seizures) + 1)
