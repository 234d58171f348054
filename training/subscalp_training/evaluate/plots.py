"""The plots of an evaluation, as PNG files. Several results share each plot."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter, ScalarFormatter

from subscalp.core.atomic import replacing
from subscalp_training.evaluate.composed.results import ComposedResult
from subscalp_training.evaluate.metrics import CalibrationMetrics, fit_growth
from subscalp_training.evaluate.results import Result

# Okabe and Ito's colours, which readers with any colour vision tell apart.
_COLOURS = ("#0072b2", "#e69f00", "#000000", "#cc79a7", "#56b4e9", "#d55e00", "#009e73")
_MARKERS = "osD^vP"


def draw_plots(results: Sequence[Result], composed: Sequence[ComposedResult], folder: Path) -> list[Path]:
    """Write each plot that the results have something for."""
    plots: dict[str, Callable[[Axes], None]] = {
        "probability.png": partial(_probability, results=composed),
        "sensitivity.png": partial(_sensitivity, results=results),
        "precision-recall.png": partial(_precision_recall, results=results),
        "reliability.png": partial(_reliability, results=results),
        "training-size.png": partial(_training_size, results=results),
    }
    paths = []
    for name, draw in plots.items():
        figure = Figure(figsize=(6.4, 4.8), dpi=150, layout="constrained")
        axes = figure.add_subplot()
        draw(axes)
        if axes.get_legend_handles_labels()[0]:
            axes.spines[["top", "right"]].set_visible(False)
            axes.grid(alpha=0.25)
            legend = figure.legend(loc="outside lower center", ncols=2, frameon=False, fontsize="small")
            for text in legend.get_texts():
                text.set_parse_math(False)
            with replacing(folder / name) as scratch:
                figure.savefig(scratch)
            paths.append(folder / name)
    return paths


def _colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def _shares(axes: Axes, x: bool = True) -> None:
    axes.set_ylim(-0.02, 1.02)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    if x:
        axes.set_xlim(-0.02, 1.02)
        axes.xaxis.set_major_formatter(PercentFormatter(1))


def _sensitivity(axes: Axes, results: Sequence[Result]) -> None:
    for index, result in enumerate(results):
        evaluation = result.evaluation
        found = evaluation.sensitivity
        if found.value is None:
            continue
        # A lower threshold can merge false detections, so the curve is the best within each rate.
        points = sorted((point.false_per_day, point.sensitivity or 0.0) for point in evaluation.sweep)
        rates, sensitivities = np.array(points).T
        axes.step(
            rates, np.maximum.accumulate(sensitivities), where="post", color=_colour(index), label=result.name
        )
        rate = evaluation.false_per_day.value or 0.0
        axes.plot(rate, found.value, _MARKERS[index % len(_MARKERS)], color=_colour(index), clip_on=False)
        if found.low is not None and found.high is not None:
            axes.vlines(rate, found.low, found.high, color=_colour(index), linewidth=1)
    axes.set_xscale("symlog", linthresh=1, linscale=0.4)
    ticks = [0, 1, 3, 6, 10, 30, 100, 300, 1000]
    axes.set_xticks([tick for tick in ticks if tick <= max(10, axes.get_xlim()[1])])
    axes.xaxis.set_major_formatter(ScalarFormatter())
    axes.set_xlim(left=-0.1)
    axes.set(xlabel="False detections per recorded day", ylabel="Sensitivity, mean over patients")
    axes.set_title("Sensitivity (marker: the threshold in use, with its 95% interval)", fontsize="medium")
    _shares(axes, x=False)


def _precision_recall(axes: Axes, results: Sequence[Result]) -> None:
    for index, result in enumerate(results):
        sweep = result.evaluation.sweep
        for rule, line, scores in (
            ("any overlap", "-", [point.any_overlap for point in sweep]),
            ("IoU ≥ 0.5", "--", [point.iou for point in sweep]),
        ):
            points = [(score.sensitivity, score.precision) for score in scores]
            if known := [point for point in points if None not in point]:
                style = line + ("o" if len(set(known)) < 10 else "")
                axes.plot(*np.array(known).T, style, color=_colour(index), label=f"{result.name}: {rule}")
    axes.set(xlabel="Recall", ylabel="Precision")
    axes.set_title("Events, matched one to one", fontsize="medium")
    _shares(axes)


def _reliability(axes: Axes, results: Sequence[Result]) -> None:
    for index, result in enumerate(results):
        segments = result.evaluation.segments
        for what, line, marker, fit in (
            ("windows", "-", "o", segments.calibration if segments else None),
            ("events", "--", "s", result.evaluation.event_calibration),
        ):
            if fit:
                _reliability_curve(axes, fit, f"{result.name}: {what}", _colour(index), line, marker)
    _reliability_axes(axes, "Reliability")


def _probability(axes: Axes, results: Sequence[ComposedResult]) -> None:
    for index, result in enumerate(results):
        if result.review and (fit := result.review.calibration):
            shown = sum(each.count for each in fit.reliability)
            _reliability_curve(axes, fit, f"{result.name}: {shown} items shown", _colour(index), "-", "o")
    _reliability_axes(axes, "Composed patients")


def _reliability_curve(
    axes: Axes, fit: CalibrationMetrics, name: str, colour: str, line: str, marker: str
) -> None:
    stated, observed, counts = np.array(
        [(each.stated, each.observed, each.count) for each in fit.reliability]
    ).T
    axes.plot(
        stated, observed, line, color=colour, linewidth=1, label=f"{name}, ECE {fit.probability_ece:.1%}"
    )
    axes.scatter(
        stated, observed, 6 + 300 * counts / counts.sum(), colour, marker=marker, alpha=0.7, clip_on=False
    )


def _reliability_axes(axes: Axes, title: str) -> None:
    axes.plot([0, 1], [0, 1], color="0.6", linewidth=1, zorder=0)
    axes.set(xlabel="Stated probability of a seizure", ylabel="Share that were seizures")
    axes.set_title(f"{title} (a marker's area grows with its bin's share)", fontsize="medium")
    _shares(axes)


def _training_size(axes: Axes, results: Sequence[Result]) -> None:
    by_detector = defaultdict(list)
    for result in results:
        if result.training_seizures is not None:
            by_detector[result.detector].append((result.training_seizures, result.evaluation.best_f1))
    for index, (detector, points) in enumerate(by_detector.items()):
        sizes, f1 = zip(*points, strict=True)
        if len(set(sizes)) > 1:
            axes.plot(sizes, f1, _MARKERS[index % len(_MARKERS)], color=_colour(index), label=detector)
        if growth := fit_growth(sizes, f1):
            grid = np.linspace(0, 1.25 * max(sizes), 200)
            label = f"{detector}: logistic fit, limit {growth.limit:.2f}"
            axes.plot(grid, growth.at(grid), "--", color=_colour(index), label=label)
    axes.set(
        xlabel="Seizures in the training set", ylabel="Best F1 at IoU ≥ 0.5", ylim=(0, 1), xlim=(0, None)
    )
    axes.set_title("Training-set size (the fit illustrates; it does not predict)", fontsize="medium")
