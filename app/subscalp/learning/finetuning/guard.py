"""Whether a fine-tuned model may replace the one in use."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from subscalp.core.intervals import DAY_S, HOUR_S, merged, spans_of
from subscalp.core.wording import counted
from subscalp.learning.finetuning.excerpts import ModelOutput
from subscalp.learning.finetuning.labelled_spans import LabelledSpan
from subscalp.scanning.round_record import Figures, Judgement, Label

_NEAR_CERTAIN = 0.9
_PROBES_KEPT = 0.9
_AMPLE_SEIZURES = 5
_AMPLE_REJECTED = 10
_AMPLE_HOURS_OF_DAY = 16
"""With fewer, a whole night's sleep may be missing from the background."""


@dataclass(frozen=True)
class Trial:
    """One span, read by the model in use and by a fine-tuned one."""

    span: LabelledSpan
    before: ModelOutput
    after: ModelOutput

    @property
    def lost(self) -> bool:
        return self.before.proposals > 0 and self.after.proposals == 0

    @property
    def gained(self) -> bool:
        return self.before.proposals == 0 and self.after.proposals > 0


@dataclass(frozen=True)
class GuardTrials:
    held_out: Sequence[Trial]
    """Spans that the model in use never learnt, each read by a model that was fitted without it."""
    latest: Sequence[Trial]
    """Those of them that were read by a model fitted on earlier ones alone."""
    seizures: Sequence[Trial]
    """Every confirmed seizure, read by the saved model."""
    probes: Sequence[Trial]
    """Seizures that are not this patient's, read by the saved model."""
    lone_rejection: Trial | None = None
    """The only rejected event, if there is just one, read by the saved model: no test can hold it out."""


def judge(evidence: GuardTrials) -> Judgement:
    before, after = _compared(evidence.held_out)
    gains = _gains(before, after, evidence)
    objections = _harms(before, after, evidence) + _doubts(evidence)
    if not gains and not objections:
        objections = ["It is no better than the model in use."]
    cautions = _cautions(before, _of(Label.BACKGROUND, evidence.held_out))
    return Judgement(before, after, tuple(gains), tuple(objections), tuple(cautions))


def _of(label: Label, trials: Sequence[Trial]) -> list[Trial]:
    return [trial for trial in trials if trial.span.label == label]


def _compared(trials: Sequence[Trial]) -> tuple[Figures, Figures]:
    return _figures([(t.span, t.before) for t in trials]), _figures([(t.span, t.after) for t in trials])


def _figures(outputs: Sequence[tuple[LabelledSpan, ModelOutput]]) -> Figures:
    seizures, rejected, background = (
        [(span.duration_s, output) for span, output in outputs if span.label == label] for label in Label
    )
    errors = [1 - output.confidence for _, output in seizures] + [output.confidence for _, output in rejected]
    return Figures(
        seizures=len(seizures),
        found=sum(output.proposals > 0 for _, output in seizures),
        marked=sum(r.marked_s / span_s for span_s, r in seizures) / len(seizures) if seizures else None,
        rejected=len(rejected),
        repeated=sum(output.proposals > 0 for _, output in rejected),
        background_s=sum(span_s for span_s, _ in background),
        unprompted=sum(output.proposals for _, output in background),
        brier=sum(error**2 for error in errors) / max(1, len(errors)),
    )


def _gains(before: Figures, after: Figures, evidence: GuardTrials) -> list[str]:
    gains = []
    if after.found > before.found:
        gains.append(f"It finds {counted(after.found - before.found, 'more seizure')}.")
    elif learnt := sum(trial.gained for trial in evidence.seizures):
        gains.append(f"It has learnt {counted(learnt, 'missed seizure')} and may find others of that kind.")
    elif (after.marked or 0) >= (before.marked or 0) + 0.05:
        gains.append("It marks more of each seizure.")
    if after.false < before.false:
        gains.append(f"It makes {counted(before.false - after.false, 'fewer false detection')}.")
    elif evidence.lone_rejection and evidence.lone_rejection.lost and after.found:
        gains.append("It has learnt the one rejected event and may drop others of that kind.")
    return gains


def _harms(before: Figures, after: Figures, evidence: GuardTrials) -> list[str]:
    harms = []
    checked = [*_of(Label.SEIZURE, evidence.held_out), *evidence.seizures]
    if lost := {trial.span for trial in checked if trial.lost}:
        harms.append(f"It loses {counted(len(lost), 'confirmed seizure')} that the model in use finds.")
    latest_before, latest_after = _compared(evidence.latest)
    if after.false > before.false:
        harms.append(f"It makes {counted(after.false - before.false, 'more false detection')}.")
    elif latest_after.false > latest_before.false:
        harms.append("It makes more false detections in the latest part of the review.")
    known = [trial for trial in evidence.probes if trial.before.proposals]
    if (forgotten := sum(trial.lost for trial in known)) > (1 - _PROBES_KEPT) * len(known):
        harms.append(f"It has forgotten {forgotten} of {len(known)} test seizures of other kinds.")
    return harms


def _doubts(evidence: GuardTrials) -> list[str]:
    """Wrong labels can agree with each other, so that a held-out test alone would pass them."""
    seizures = evidence.seizures
    if any(trial.before.proposals for trial in seizures):
        return []
    # A lone seizure cannot be held out from itself.
    tested = (_of(Label.SEIZURE, evidence.held_out) if len(seizures) > 1 else []) or seizures
    if 2 * sum(trial.after.proposals > 0 for trial in tested) < len(tested):
        return ["The accepted events could not be told from this patient's other EEG. Check them."]
    proposed = [trial for trial in _of(Label.REJECTED, evidence.held_out) if trial.before.proposals]
    certain = sum(trial.before.confidence >= _NEAR_CERTAIN for trial in proposed)
    if 2 * certain > len(proposed):
        return [
            f"The detector was over {_NEAR_CERTAIN:.0%} sure of {counted(certain, 'rejected event')}, and "
            "none of its proposals is confirmed. Unlearning them could hide seizures: look at them again."
        ]
    return []


def _cautions(figures: Figures, background: Sequence[Trial]) -> list[str]:
    cautions = []
    if not figures.seizures:
        cautions.append("no newly confirmed seizure could be tested")
    elif figures.seizures < _AMPLE_SEIZURES:
        cautions.append(f"only {counted(figures.seizures, 'confirmed seizure')}")
    if 0 < figures.rejected < _AMPLE_REJECTED:
        cautions.append(f"only {counted(figures.rejected, 'rejected event')}")
    if (hours := _hours_of_day(background)) < _AMPLE_HOURS_OF_DAY:
        cautions.append(
            f"other EEG from only {hours} of the day's 24 hours, so expect false detections in the rest"
        )
    return cautions


def _hours_of_day(trials: Sequence[Trial]) -> int:
    """How many hours of the daily cycle they range over: all but the longest part that has none of them."""
    spans = spans_of(trial.span for trial in trials)
    spans -= spans[:, :1] // DAY_S * DAY_S
    two_days = merged(np.concatenate([spans, spans + DAY_S]))
    longest_gap_s = (two_days[1:, 0] - two_days[:-1, 1]).max(initial=0)
    return math.ceil((DAY_S - longest_gap_s) / HOUR_S)
