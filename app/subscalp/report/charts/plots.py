"""The plots of a review, for the report and the window. Their lettering follows the painter's font."""

import math

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from subscalp.analysis.statistics.rhythms import Circadian, NotTested
from subscalp.analysis.summary import Summary
from subscalp.core.intervals import HOUR_S
from subscalp.report.charts.axes import GUTTER, Axes, titled_axes
from subscalp.report.charts.canvas import RIGHT, Canvas, LegendKey, Symbol, drawing
from subscalp.report.charts.colours import Theme
from subscalp.report.text.summary_text import short_duration

DURATION_BINS = {
    "< 10 s": 10,
    "10–30 s": 30,
    "30–60 s": 60,
    "1–2 min": 120,
    "2–5 min": 300,
    "≥ 5 min": math.inf,
}
NO_SEIZURE = "No accepted seizure."


def _wear(canvas: Canvas, rect: QRectF, title: str, seconds: NDArray[np.float64]) -> tuple[Axes, QRectF]:
    """The usable EEG behind each column, at the foot of the rectangle. Also returns the room above it."""
    em, highest_s = canvas.em, float(seconds.max()) or 1.0
    area = QRectF(rect.left() + GUTTER * em, rect.bottom() - 3.0 * em, rect.width() - GUTTER * em, 1.7 * em)
    axes = Axes(canvas, area, len(seconds), highest_s)
    canvas.text(rect.left(), area.top() - 0.7 * em, title, colour=canvas.theme.text)
    for y, colour in ((area.top(), canvas.theme.grid), (area.bottom(), canvas.theme.muted)):
        canvas.line(area.left(), y, area.right(), y, colour, 0.7)
    canvas.text(area.left() - 0.4 * em, area.top() + 0.2 * em, short_duration(highest_s), RIGHT)
    return axes, rect.adjusted(0, 0, 0, -3.7 * canvas.em)


def draw_hours(painter: QPainter, rect: QRectF, theme: Theme, summary: Summary) -> None:
    """The rate in each hour of the day, corrected for wear. With too little EEG for a rate, the counts."""
    counts, usable_s = summary.counts.sum(axis=0), summary.usable_by_hour_s.sum(axis=0)
    rates = np.divide(counts * HOUR_S, usable_s, out=np.zeros(24), where=usable_s > 0)
    title, meaning, scant = "Seizures per hour of usable EEG", "Rate, with the count above", usable_s < HOUR_S
    if counts_only := summary.is_too_short_for_a_rate:
        title, meaning, scant, rates = "Seizures in each hour", "Count", np.zeros(24, bool), counts
    rhythm = summary.circadian
    peak_hour = rhythm.peak_hour if isinstance(rhythm, Circadian) and rhythm.significant else None
    with drawing(painter, theme) as canvas:
        if summary.calendar.first_day is None or not counts.any():
            canvas.message(rect, "The recording has no clock time." if counts.any() else NO_SEIZURE)
            return
        keys: list[LegendKey] = [(Symbol.BLOCK, theme.accepted, meaning)]
        if counts[scant].any():
            keys.append((Symbol.OUTLINE, theme.accepted, "From under an hour of EEG"))
        if (usable_s == 0).any():
            keys.append((Symbol.CROSS, theme.muted, "No usable EEG"))
        if peak_hour is not None:
            keys.append((Symbol.DASHES, theme.unreviewed, "Fitted peak"))
        wear, rest = _wear(canvas, canvas.legend(rect, keys), "Usable EEG at each hour", usable_s)
        # One seizure in a minute of EEG must not flatten every other bar.
        highest = rates[~scant].max(initial=0) or rates.max()
        axes = titled_axes(canvas, rest, title, 24, 1.12 * highest, step=int(counts_only))
        for hour in range(24):
            axes.bar(hour, rates[hour], theme.accepted, hollow=scant[hour])
            wear.bar(hour, usable_s[hour], theme.recorded if summary.not_analysed_s else theme.analysed)
            if counts[hour]:
                cut_off = "↑" if rates[hour] > axes.top else ""
                axes.above(hour, rates[hour], f"{counts[hour]}{cut_off}")
            elif not usable_s[hour]:
                canvas.mark(
                    Symbol.CROSS,
                    axes.x(hour + 0.5),
                    axes.y(0) - 0.35 * canvas.em,
                    0.24 * canvas.em,
                    theme.muted,
                )
        for hour in range(0, 24, 3 if rect.width() > 26 * canvas.em else 6):
            wear.below(hour, f"{hour:02}:00")
        if peak_hour is not None:
            x = axes.x(peak_hour)
            canvas.line(x, axes.area.top(), x, axes.area.bottom(), theme.unreviewed, 1.4, dashed=True)


def draw_durations(painter: QPainter, rect: QRectF, theme: Theme, summary: Summary) -> None:
    counts = np.histogram(summary.durations_s, [0, *DURATION_BINS.values()])[0]
    with drawing(painter, theme) as canvas:
        if not counts.any():
            canvas.message(rect, "No seizure has a marked end." if summary.seizures else NO_SEIZURE)
            return
        axes = titled_axes(canvas, rect, "Seizures by duration", len(counts), 1.15 * counts.max(), 1)
        for column, name in enumerate(DURATION_BINS):
            axes.bar(column, counts[column], theme.accepted)
            axes.above(column, counts[column], str(counts[column]))
            axes.below(column + 0.5, name)


def draw_cycles(painter: QPainter, rect: QRectF, theme: Theme, summary: Summary) -> None:
    with drawing(painter, theme) as canvas:
        cycles = summary.cycles
        if isinstance(cycles, NotTested):
            canvas.message(rect, f"Not tested. {cycles.reason}")
            return
        shortest, longest = cycles.periods_days[0], cycles.periods_days[-1]
        highest = 1.15 * max(cycles.power.max(), cycles.chance)
        axes = titled_axes(
            canvas, rect, "Strength of a cycle of each length", math.log(longest / shortest), highest
        )
        xs = [axes.x(math.log(period / shortest)) for period in cycles.periods_days]
        canvas.curve(xs, [axes.y(power) for power in cycles.power], theme.accepted, 1.6)
        y = axes.y(cycles.chance)
        canvas.line(axes.area.left(), y, axes.area.right(), y, theme.text, dashed=True)
        canvas.text(axes.area.right(), y - 0.5 * canvas.em, "Limit of chance", RIGHT)
        for days in (3, 5, 7, 10, 14, 21, 30, 45):
            if days <= longest:
                axes.below(math.log(days / shortest), f"{days} d")
