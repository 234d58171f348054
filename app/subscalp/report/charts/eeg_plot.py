"""Example EEG of accepted seizures, negative up and true to scale on the printed page."""

import math
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from subscalp.core.intervals import as_spans, difference, spans_of
from subscalp.core.wording import duration_text
from subscalp.recordings.study import Study
from subscalp.recordings.time_text import time_text
from subscalp.report.charts.chart import LINE, TINY, Chart, charting
from subscalp.report.charts.colours import Theme
from subscalp.report.examples import ExampleSeizure, Strip

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_example(painter: QPainter, rect: QRectF, theme: Theme, example: ExampleSeizure) -> None:
    """Each strip's x axis is in seconds of the study, and its y axis in millimetres from its top."""
    with charting(painter, rect, theme) as chart:
        mm, height_mm = chart.height / example.height_mm, example.row_mm * len(example.labels)
        labels = [chart.elide(label, 6 * LINE) for label in example.labels]
        left = max(map(chart.text_width, labels)) + 0.5 * LINE
        for index, strip in enumerate(example.strips):
            top = chart.height * (1 - index / len(example.strips)) - 1.3 * mm
            axes = chart.axes(left, top - height_mm * mm, chart.width - 4 * LINE, top)
            axes.set(xlim=(strip.start_s, strip.stop_s), ylim=(height_mm, 0))
            axes.set_axis_off()
            _draw_seconds(chart, axes, example.study, strip)
            _draw_seizure(axes, theme, example, strip)
            for row, (label, pieces) in enumerate(zip(labels, strip.rows, strict=True)):
                middle_mm = (row + 0.5) * example.row_mm
                chart.label(left - 0.4 * LINE, top - middle_mm * mm, label, ha="right", color=theme.text)
                for piece in pieces:
                    times_s = piece.onset_s + np.arange(len(piece.samples)) / piece.rate_hz
                    # The y axis runs downwards, so adding the voltage puts negative up.
                    trace_mm = np.clip(piece.samples / example.per_mm, -example.row_mm, example.row_mm)
                    axes.plot(times_s, middle_mm + trace_mm, color=theme.trace, linewidth=0.4)
            _draw_gaps(chart, axes, example.study, strip)
            if not index:
                _draw_scale_bar(axes, theme, example, strip)
            elif (skipped_s := strip.start_s - example.strips[index - 1].stop_s) > 0.01:
                for line, text in enumerate(("after", duration_text(skipped_s), "not shown")):
                    chart.label(axes.bbox.x1 + 0.4 * LINE, top - (0.6 + 0.85 * line) * LINE, text, size=TINY)


def _draw_seconds(chart: Chart, axes: "Axes", study: Study, strip: Strip) -> None:
    """A line at each second of the clock, and its time at every fifth."""
    clock = study.clock(strip.start_s)
    past_s = (clock.second + clock.microsecond / 1e6 if clock else strip.start_s) % 5
    seconds = np.arange(math.ceil(past_s - 1e-6), past_s + strip.stop_s - strip.start_s + 1e-6)
    times_s, bottom = strip.start_s + seconds - past_s, axes.get_ylim()[0]
    colours = [chart.theme.grid if second % 5 else chart.theme.grid_strong for second in seconds]
    axes.vlines(times_s, 0, bottom, colours, linewidth=0.5, zorder=0)
    for time_s in times_s[seconds % 5 == 0].tolist():
        text = time_text(study, time_s + 1e-3, "%H:%M:%S")
        axes.text(time_s, bottom + 0.7, text, ha="center", va="top", size=TINY)


def _draw_seizure(axes: "Axes", theme: Theme, example: ExampleSeizure, strip: Strip) -> None:
    onset_s, end_s = example.seizure.onset_s, example.seizure.end_s
    first_s, last_s = max(onset_s, strip.start_s), min(end_s, strip.stop_s)
    if first_s < last_s:
        axes.fill_between([first_s, last_s], -0.9, 0, color=theme.accepted, linewidth=0)
    edges_s = [time_s for time_s in (onset_s, end_s) if strip.start_s - 1e-3 <= time_s <= strip.stop_s + 1e-3]
    axes.vlines(edges_s, -0.9, axes.get_ylim()[0], theme.accepted, linewidth=1.2)


def _draw_gaps(chart: Chart, axes: "Axes", study: Study, strip: Strip) -> None:
    recorded = spans_of(study.stretches_between(strip.start_s, strip.stop_s))
    per_s = axes.bbox.width / (strip.stop_s - strip.start_s)
    for start_s, stop_s in difference(as_spans([(strip.start_s, strip.stop_s)]), recorded).tolist():
        axes.axvspan(start_s, stop_s, color=chart.theme.not_recorded, linewidth=0)
        if (stop_s - start_s) * per_s > chart.text_width("Not recorded"):
            axes.text(
                (start_s + stop_s) / 2, axes.get_ylim()[0] / 2, "Not recorded", ha="center", va="center"
            )


def _draw_scale_bar(axes: "Axes", theme: Theme, example: ExampleSeizure, strip: Strip) -> None:
    line_s = LINE * (strip.stop_s - strip.start_s) / axes.bbox.width
    size, length_s = _round_up(3.5 * example.per_mm), min(1.0, _round_up(1.2 * line_s))
    x, top_mm = strip.stop_s + 0.5 * line_s, 4.5
    bottom_mm = top_mm + size / example.per_mm
    axes.plot([x, x, x + length_s], [top_mm, bottom_mm, bottom_mm], color=theme.text, linewidth=1.2)
    axes.text(x, top_mm - 1, f"{size:g} {example.unit.split()[-1]}", color=theme.text)
    axes.text(x, bottom_mm + 0.8, f"{length_s:g} s", color=theme.text, va="top")


def _round_up(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is not under `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= least * (1 - 1e-9))
