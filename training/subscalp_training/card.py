"""The part of a model card that training writes."""

from collections.abc import Collection, Sequence

from subscalp.core.intervals import DAY_S
from subscalp_training.corpus import Case
from subscalp_training.evaluation.metrics import IntervalEstimate
from subscalp_training.evaluation.protocol import Roles
from subscalp_training.evaluation.results import Evaluation

_CHBMIT = "CHB-MIT Scalp EEG Database (Shoeb 2009, Guttag 2010, PhysioNet; ODC-By 1.0)"
_CREDITS = {
    "chbmit": _CHBMIT,
    "chbmit-hour": _CHBMIT,
    "chbmit-onsets": _CHBMIT,
    "children": "EEG data for ADHD / Control children (Nasrabadi 2020; CC BY, not confirmed at the source)",
    "dynamo-sleep": "DYNAM-O example data (Stokes 2022; BSD-3-Clause)",
    "eegmat": "EEG During Mental Arithmetic Tasks (Zyma 2019, PhysioNet; ODC-By 1.0, not confirmed)",
    "muse": "NeuroTechX EEG notebooks (BSD-3-Clause)",
    "siena": "Siena Scalp EEG Database (Detti 2020, PhysioNet; CC BY 4.0)",
    "sleepedf-awake": "Sleep-EDF Expanded (Kemp 2000, PhysioNet; ODC-By 1.0)",
}
_NOISE_CREDITS = {
    "nstdb-muscle": "MIT-BIH Noise Stress Test Database (Moody 1984; ODC-By 1.0, not confirmed)",
    "ecg": "PhysioNet/CinC Challenge 2017 (Clifford 2017; ODC-By 1.0, not confirmed)",
}


def data_section(cases: Sequence[Case], noise: Collection[str]) -> str:
    """What the model was trained on, with credit to the public sets that it knows by name."""
    names = sorted({case.dataset for case in cases})
    lines = ["## Data", "", "| Set | People | Seizures | Credit |", "|---|---|---|---|"]
    for name in names:
        own = [case for case in cases if case.dataset == name]
        people, seizures = len({case.person for case in own}), sum(len(case.seizures) for case in own)
        lines.append(f"| `{name}` | {people} | {seizures} | {_CREDITS.get(name, '')} |")
    if credits := [credit for name, credit in _NOISE_CREDITS.items() if name in noise]:
        lines += ["", f"Real noise mixed in: {'; '.join(credits)}."]
    if set(names) <= set(_CREDITS):
        lines += [
            "",
            "**None of it is subscalp EEG.** Nearly all seizures come from children in hospital, and most",
            "background from other people and amplifiers, so the rate of false detections is likely too low.",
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
        f"Sensitivity, mean over patients ({seizures} seizures)": _estimate(evaluation.sensitivity, ".1%"),
        f"False detections a day ({roles.background.recorded_s / 3600:.1f} h)": _estimate(
            evaluation.false_per_day, ".1f"
        ),
    }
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

Each person was scored by the member that never saw them. The threshold, {evaluation.threshold:.3g}, is the
lowest that gave at most {false_per_day:g} false detections a day on the sets with no seizure. It and the
calibration were fitted on these same recordings, so the figures lean to the hopeful side. The application
runs the mean of all members, which no person here can test.

| Out of fold | |
|---|---|
{table}
"""
    if seizures:
        per_day = seizures * DAY_S / roles.headline.recorded_s
        odds = 9 / per_day
        text += f"""
## Confidence

A confidence is the share of such detections that were seizures, out of fold, in recordings with
{per_day:.0f} seizures a day. Where seizures are rarer, the order holds and the share is lower: at one seizure
a day, a confidence of 90% stands for about {odds / (1 + odds):.0%}.
"""
    return text
