"""An evaluation as plain text."""

import math
from collections.abc import Sequence

from subscalp.detection.scoring import Score
from subscalp_training.evaluate.metrics import IntervalEstimate
from subscalp_training.evaluate.results import Evaluation, GainResult, Result
from subscalp_training.evaluate.segments import WINDOW_S, ScoredSegments

FALSE_RATES_PER_DAY = (1, 2, 3, 6, 12, 24, 48)
_NONE = "n/a"

Row = Sequence[str]


def clips_text(result: Result) -> str:
    evaluation = result.evaluation
    title = result.name if result.version is None else f"{result.name}, version {result.version}"
    title += f", threshold {evaluation.threshold:.4g}" + (", out of fold" if result.out_of_fold else "")
    blocks = [title, columns(_headline(result), left=3), columns(_sets(evaluation))]
    if result.other_gains:
        blocks.append(columns(_gains(result)))
    if evaluation.seizure_set is not None:
        if evaluation.event_calibration:
            blocks.append(columns(_operating_points(evaluation)))
        blocks.append(columns(_rules(evaluation), left=2))
    if evaluation.segments:
        blocks.append(columns(_segments(evaluation.segments)))
    notes = list(result.notes)
    if evaluation.seizures_outside_recording or evaluation.candidates_outside_recording:
        notes.append(
            f"Left out because no EEG was recorded there: {evaluation.seizures_outside_recording} reference "
            f"seizure(s) and {evaluation.candidates_outside_recording} detection(s)."
        )
    return "\n\n".join(blocks + notes)


def _headline(result: Result) -> list[Row]:
    evaluation = result.evaluation
    rows: list[Row] = []
    for age, group in evaluation.groups.items():
        found = f"{group.found} of {group.seizures} seizures, {group.people} patient(s)"
        found += f", {', '.join(group.sets)}"
        rows.append((f"Sensitivity in {age}, mean over patients", _estimate(group.sensitivity, ".1%"), found))
    grouped = {name for group in evaluation.groups.values() for name in group.sets}
    if (name := evaluation.seizure_set) is not None and name not in grouped:
        main = evaluation.sets[name]
        found = f"{main.overlap.hits} of {main.overlap.hits + main.overlap.misses} seizures"
        found += f", {len(main.sensitivity_by_patient)} patient(s), {name}"
        rows.append(("Sensitivity, mean over patients", _estimate(evaluation.sensitivity, ".1%"), found))
    hours = sum(evaluation.sets[name].overlap.recorded_s for name in evaluation.background_sets) / 3600
    counted = f"{len(evaluation.false)} in {hours:.2f} h"
    rows.append(("False detections a day", _estimate(evaluation.false_per_day, ".1f"), counted))
    if own := evaluation.own_background:
        rows.append(("False in the patients' own EEG", str(own.false), f"in {own.recorded_s / 3600:.2f} h"))
    if segments := evaluation.segments:
        windows = f"{segments.ictal} ictal and {segments.non_ictal} other {WINDOW_S:g} s windows"
        rows.append(("Segment AUC", number_text(segments.pooled.auc), f"{windows}, from {segments.source}"))
        if fit := segments.calibration:
            errors = f"{fit.ece:.1%}, {fit.oe:.1%}, {fit.sce:.1%}"
            rows.append(("Segment ECE, OE, SCE", errors, f"ECE of P(seizure) {fit.probability_ece:.1%}"))
            rows.append(("Segment Brier score, NLL", f"{fit.brier:.3f}, {fit.nll:.3f}", ""))
    if fit := evaluation.event_calibration:
        counted = f"{sum(each.count for each in fit.reliability)} candidates"
        rows.append(
            ("Event confidence: ECE, Brier score", f"{fit.probability_ece:.1%}, {fit.brier:.3f}", counted)
        )
    if timing := evaluation.timing:
        errors = (
            f"{timing.median_onset_error_s:+.1f} s, absolute {timing.median_absolute_onset_error_s:.1f} s"
        )
        short = f"under 250 s: {number_text(timing.duration_correlation_under_250_s, '.2f')}"
        rows += [
            ("Onset error, median", errors, f"{timing.matched} matched, {evaluation.onset_set}"),
            ("IoU, mean", f"{timing.mean_iou:.2f}", ""),
            ("Duration correlation", number_text(timing.duration_correlation, ".2f"), short),
        ]
    if speed := result.speed:
        measured = f"{speed.recorded_s / 3600:.2f} h, {speed.threads} thread(s), reading included"
        rows.append(("Speed", f"{speed.times_real_time:,.0f} times real time", measured))
    return rows


def _sets(evaluation: Evaluation) -> list[Row]:
    rows: list[Row] = [("Set", "People", "Hours", "Seizures", "Found", "Sensitivity", "False", "a day")]
    for name, result in evaluation.sets.items():
        score = result.overlap
        counts = (
            str(score.hits + score.misses),
            str(score.hits),
            number_text(result.sensitivity.value, ".1%"),
        )
        false = (str(score.false), number_text(score.false_per_day, ".1f"))
        rows.append((name, str(result.people), f"{score.recorded_s / 3600:.2f}", *counts, *false))
    return rows


def _group_headings(evaluation: Evaluation) -> list[str]:
    return [f"{name.capitalize()}: found" for name in evaluation.groups]


def _gains(result: Result) -> list[Row]:
    groups = _group_headings(result.evaluation)
    rows: list[Row] = [("Amplitude", *groups, "Sensitivity", "False a day", "In own EEG")]
    by_gain: dict[float, Evaluation | GainResult] = {each.gain: each for each in result.other_gains}
    by_gain[1.0] = result.evaluation
    for gain, each in sorted(by_gain.items()):
        found = [f"{group.found} of {group.seizures}" for group in each.groups.values()]
        rates = number_text(each.sensitivity.value, ".1%"), number_text(each.false_per_day.value, ".1f")
        own = str(each.own_background.false) if each.own_background else _NONE
        rows.append((f"{gain:g} times", *found, *rates, own))
    return rows


def _operating_points(evaluation: Evaluation) -> list[Row]:
    groups = _group_headings(evaluation)
    rows: list[Row] = [
        ("Best within", "Threshold", *groups, "Sensitivity", "False a day", *evaluation.background_sets)
    ]
    for limit in FALSE_RATES_PER_DAY:
        if point := evaluation.best_within(limit):
            figures = (
                threshold_text(point.threshold),
                *map(str, point.found_by_group.values()),
                number_text(point.sensitivity, ".1%"),
                f"{point.false_per_day:.1f}",
            )
            rows.append((f"{limit} a day", *figures, *map(str, point.false_by_set.values())))
    return rows


def _rules(evaluation: Evaluation) -> list[Row]:
    def figures(score: Score) -> Row:
        shares = (number_text(score.sensitivity, ".1%"), number_text(score.precision, ".1%"))
        return (*shares, number_text(score.f1), number_text(score.false_per_day, ".1f"))

    rows: list[Row] = [("Set", "Rule", "Sensitivity", "Precision", "F1", "False a day")]
    for name, result in evaluation.sets.items():
        if result.sensitivity_by_patient:
            sensitivity, false = result.hartmann.sensitivity, result.hartmann.false_per_day
            rows += [
                (name, "SzCORE", *figures(result.szcore)),
                ("", "Any overlap, matched", *figures(result.any_overlap)),
                ("", "IoU >= 0.5, matched", *figures(result.iou)),
                ("", "Hartmann, by patient", _estimate(sensitivity, ".1%"), "", "", _estimate(false, ".1f")),
            ]
    return rows


def _segments(segments: ScoredSegments) -> list[Row]:
    rows: list[Row] = [("Windows", "AUC", "Sensitivity", "Specificity", "F1")]
    for name, each in (("All together", segments.pooled), ("Mean over patients", segments.by_patient)):
        shares = (number_text(each.sensitivity, ".1%"), number_text(each.specificity, ".1%"))
        rows.append((name, number_text(each.auc), *shares, number_text(each.f1)))
    return rows


def number_text(value: float | None, style: str = ".3f") -> str:
    return _NONE if value is None else format(value, style)


def threshold_text(threshold: float) -> str:
    """Rounded down. Rounded up, it would lose a seizure."""
    return f"{math.floor(1e4 * threshold) / 1e4:.4f}"


def _estimate(estimate: IntervalEstimate, style: str) -> str:
    interval = (
        "" if estimate.low is None else f" ({estimate.low:{style}} to {number_text(estimate.high, style)})"
    )
    return number_text(estimate.value, style) + interval


def columns(rows: Sequence[Row], left: int = 1) -> str:
    """Plain text, not a terminal's table, which would cut figures short in a pipe or a narrow window."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(widths[i]) if i < left else cell.rjust(widths[i]) for i, cell in enumerate(row)
        ).rstrip()
        for row in rows
    )
