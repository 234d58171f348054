"""Seizures by time of day, by duration and by the length of a cycle, for the report and the window."""

import math

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from subscalp.analysis.statistics.rhythms import Circadian, NotTested
from subscalp.analysis.summary import Summary
from subscalp.core.intervals import HOUR_S
from subscalp.report.charts.chart import (
    GUTTER,
    LINE,
    LegendKey,
    Symbol,
    charting,
    scale_from_zero,
    write_above,
)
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
_MARGIN = 1.4 * LINE  # for a title above, or for the labels below


def draw_hours(painter: QPainter, rect: QRectF, theme: Theme, summary: Summary) -> None:
    """The rate in each hour of the day, corrected for wear. With too little EEG for a rate, the counts."""
    counts, usable_s = summary.counts.sum(axis=0), summary.usable_by_hour_s.sum(axis=0)
    rates = np.divide(counts * HOUR_S, usable_s, out=np.zeros(24), where=usable_s > 0)
    title, meaning, scant = "Seizures per hour of usable EEG", "Rate, with the count above", usable_s < HOUR_S
    if counts_only := summary.is_too_short_for_a_rate:
        title, meaning, scant, rates = "Seizures in each hour", "Count", np.zeros(24, bool), counts
    rhythm, middles = summary.circadian, np.arange(24) + 0.5
    peak_hour = rhythm.peak_hour if isinstance(rhythm, Circadian) and rhythm.significant else None
    with charting(painter, rect, theme) as chart:
        if summary.calendar.first_day is None or not counts.any():
            chart.message("The recording has no clock time." if counts.any() else NO_SEIZURE)
            return
        keys: list[LegendKey] = [(Symbol.BLOCK, theme.accepted, meaning)]
        if counts[scant].any():
            keys.append((Symbol.OUTLINE, theme.accepted, "From under an hour of EEG"))
        if (usable_s == 0).any():
            keys.append((Symbol.CROSS, theme.muted, "No usable EEG"))
        if peak_hour is not None:
            keys.append((Symbol.DASHES, theme.unreviewed, "Fitted peak"))
        bottom = chart.legend(keys) + _MARGIN
        axes = chart.axes(GUTTER, bottom + 3.4 * LINE, chart.width, chart.height - _MARGIN, title=title)
        axes.set(xlim=(0, 24), xticks=[])
        # One seizure in a minute of EEG must not flatten every other bar.
        top = scale_from_zero(axes, 1.12 * (rates[~scant].max(initial=0) or rates.max()), integer=counts_only)
        heights = np.minimum(rates, top)
        for chosen, fill in ((~scant, theme.accepted), (scant, "none")):
            chosen = chosen & (counts > 0)
            axes.bar(middles[chosen], heights[chosen], 0.74, color=fill, edgecolor=theme.accepted)
        for hour in np.flatnonzero(counts):
            write_above(axes, middles[hour], heights[hour], f"{counts[hour]}{'↑' * int(rates[hour] > top)}")
        empty = middles[(usable_s == 0) & (counts == 0)]
        chart.mark(axes, Symbol.CROSS, empty, np.full(len(empty), 5 * top / axes.bbox.height), theme.muted)
        if peak_hour is not None:
            axes.axvline(peak_hour, color=theme.unreviewed, linestyle="--")

        wear = chart.axes(GUTTER, bottom, chart.width, bottom + 1.7 * LINE, title="Usable EEG at each hour")
        wear.bar(middles, usable_s, 0.76, color=theme.recorded if summary.not_analysed_s else theme.analysed)
        hours, highest_s = range(0, 24, 3 if chart.width > 26 * LINE else 6), usable_s.max() or 1.0
        wear.set_xticks(hours, [f"{hour:02}:00" for hour in hours])
        wear.set_yticks([highest_s], [short_duration(highest_s)])
        wear.set(xlim=(0, 24), ylim=(0, highest_s))
        wear.grid(axis="y")


def draw_durations(painter: QPainter, rect: QRectF, theme: Theme, summary: Summary) -> None:
    counts = np.histogram(summary.durations_s, [0, *DURATION_BINS.values()])[0]
    with charting(painter, rect, theme) as chart:
        if not counts.any():
            chart.message("No seizure has a marked end." if summary.seizures else NO_SEIZURE)
            return
        axes = chart.axes(GUTTER, _MARGIN, chart.width, chart.height - _MARGIN, title="Seizures by duration")
        axes.bar(range(len(counts)), counts, 0.7, color=theme.accepted, tick_label=list(DURATION_BINS))
        axes.set_xlim(-0.5, len(counts) - 0.5)
        scale_from_zero(axes, 1.15 * counts.max(), integer=True)
        for column, count in enumerate(counts):
            write_above(axes, column, count, str(count))


def draw_cycles(painter: QPainter, rect: QRectF, theme: Theme, summary: Summary) -> None:
    cycles = summary.cycles
    with charting(painter, rect, theme) as chart:
        if isinstance(cycles, NotTested):
            chart.message("Not tested.")
            return
        axes = chart.axes(GUTTER, _MARGIN, chart.width - LINE, chart.height - _MARGIN)
        axes.semilogx(cycles.periods_days, cycles.power, color=theme.accepted, linewidth=1.2)
        axes.axhline(cycles.chance, color=theme.text, linestyle="--", linewidth=0.7)
        shortest, longest = cycles.periods_days[0], cycles.periods_days[-1]
        axes.text(longest, cycles.chance, "Limit of chance", ha="right", va="bottom")
        ticks = [days for days in (3, 5, 7, 10, 14, 21, 30, 45) if days <= longest]
        axes.set_xticks(ticks, [f"{days} d" for days in ticks])
        axes.minorticks_off()
        axes.set(xlim=(shortest, longest), title="Strength of a cycle of each length")
        scale_from_zero(axes, 1.15 * max(cycles.power.max(), cycles.chance))
