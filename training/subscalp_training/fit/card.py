"""The part of a model card that training writes."""

from collections.abc import Collection, Sequence

from subscalp.core.intervals import DAY_S
from subscalp_training.data.corpus import Case
from subscalp_training.data.public_sets import CREDITS, NOISE_CREDITS
from subscalp_training.evaluate.metrics import IntervalEstimate
from subscalp_training.evaluate.protocol import Roles
from subscalp_training.evaluate.results import Evaluation


def data_section(cases: Sequence[Case], noise: Collection[str]) -> str:
    """What the model was trained on, with credit to the public sets that it knows by name."""
    names = sorted({case.dataset for case in cases})
    lines = ["## Data", "", "| Set | People | Seizures | Credit |", "|---|---|---|---|"]
    for name in names:
        own = [case for case in cases if case.dataset == name]
        people, seizures = len({case.person for case in own}), sum(len(case.seizures) for case in own)
        lines.append(f"| `{name}` | {people} | {seizures} | {CREDITS.get(name, '')} |")
    if credits := [credit for name, credit in NOISE_CREDITS.items() if name in noise]:
        lines += ["", f"Real noise mixed in: {'; '.join(credits)}."]
    if {case.dataset for case in cases if case.seizures} < set(names) <= set(CREDITS):
        lines += [
            "",
            "**None of it is subscalp EEG.** The seizures are scalp EEG from hospitals, and most",
            "background is from other people and amplifiers, so the false detections are likely too few.",
        ]
    return "\n".join(lines)


def _estimate(estimate: IntervalEstimate, form: str) -> str:
    if estimate.value is None:
        return "not measured"
    interval = (
        "" if estimate.low is None else f" (95% interval {estimate.low:{form}} to {estimate.high:{form}})"
    )
    return f"{estimate.value:{form}}{interval}"


def measured_sections(evaluation: Evaluation, roles: Roles, false_per_day: float) -> str:
    """Markdown for the out-of-fold figures, and for what a confidence means."""
    seizures = len(roles.seizures.seizures)
    rows = {
        f"Sensitivity in {name}, mean over {group.people} patients": (
            f"{_estimate(group.sensitivity, '.1%')}: {group.found} of {group.seizures} seizures"
        )
        for name, group in evaluation.groups.items()
    } or {f"Sensitivity, mean over patients ({seizures} seizures)": _estimate(evaluation.sensitivity, ".1%")}
    hours = roles.background.recorded_s / 3600
    rows[f"False detections a day ({hours:.1f} h)"] = _estimate(evaluation.false_per_day, ".1f")
    for name, pool in roles.pools.items():
        where = "around the seizures of" if len(pool.seizures) else "in"
        count = len(pool.false(evaluation.threshold))
        rows[f"False detections {where} `{name}` ({pool.recorded_s / 3600:.1f} h)"] = str(count)
    if (segments := evaluation.segments) and segments.pooled.auc is not None and segments.calibration:
        rows["Segment AUC"] = f"{segments.pooled.auc:.3f}"
        rows["Segment ECE"] = f"{segments.calibration.ece:.1%}"
    if timing := evaluation.timing:
        rows["Median onset error, either way"] = f"{timing.median_absolute_onset_error_s:.1f} s"
        rows["Mean overlap with the true seizure (IoU)"] = f"{timing.mean_iou:.2f}"
    table = "\n".join(f"| {name} | {value} |" for name, value in rows.items())
    text = f"""## Measured

Each person was scored only by members that never saw them. The threshold, {evaluation.threshold:.3g}, is
the lowest that gave at most {false_per_day:g} false detections a day on the sets with no seizure. It and the
calibration were fitted on these same recordings, so the figures lean to the hopeful side. What the
application runs has learnt from all of these people, so none of them can test it.

| Out of fold | |
|---|---|
{table}
"""
    if seizures:
        per_day = len(roles.headline.seizures) * DAY_S / roles.headline.recorded_s
        odds = 9 / per_day
        text += f"""
## Confidence

A confidence is the share of such detections that were seizures, out of fold, in recordings with
{per_day:.0f} seizures a day. Where seizures are rarer, the order holds and the share is lower: at one seizure
a day, a confidence of 90% stands for about {odds / (1 + odds):.0%}.
"""
    return text
