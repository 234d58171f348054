"""The part of the timeline that shows each night's sleep: a column a night, with the clock running down."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from subscalp.analysis.nights import Night, nights_of
from subscalp.analysis.summary import Summary
from subscalp.core.intervals import HOUR_S
from subscalp.report.charts.chart import LINE, TINY, Chart, LegendKey, Symbol, write_above
from subscalp.report.charts.colours import Theme

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NIGHT_LINES = 5.6
_USUAL_HOURS = -2, 8


def drawn_nights(history: Summary) -> list[Night]:
    return [night for night in nights_of(history) if night.day >= 0] if history.calendar.first_day else []


def night_keys(theme: Theme, nights: Sequence[Night]) -> list[LegendKey]:
    in_part = not all(night.is_whole for night in nights)
    return [(Symbol.BLOCK, theme.recorded, "Night recorded in part")] * in_part


def draw_nights(chart: Chart, axes: "Axes", history: Summary, nights: Sequence[Night], days: int) -> None:
    """Each stands over the day of its evening. Its wakings are gaps."""
    from matplotlib.collections import LineCollection

    sleep, pitch = history.sleep.hypnogram.sleep, axes.bbox.width / days
    extents = np.array([[each.onset_s - each.midnight_s, each.end_s - each.midnight_s] for each in nights])
    first, last = min(_USUAL_HOURS[0], extents.min() / HOUR_S), max(_USUAL_HOURS[1], extents.max() / HOUR_S)
    has_labels = chart.text_width("10.0", TINY) < 0.95 * pitch
    if has_labels:
        first -= (last - first) * 0.7 * LINE / axes.bbox.height
    every = 6 if last - first < 20 else 12
    ticks = range(every * math.ceil(first / every), math.floor(last) + 1, every)
    axes.set_yticks(ticks, [f"{hour % 24:02}:00" for hour in ticks])
    title = "Estimated sleep, by night" + (", with its hours above" if has_labels else "")
    axes.set(xlim=(0, days), xticks=[], ylim=(last, first), title=title)
    axes.grid(axis="y")
    lines, colours = [], []
    for night in nights:
        bouts = sleep[slice(*sleep[:, 0].searchsorted([night.onset_s, night.end_s]))]
        hours = np.column_stack([(bouts - night.midnight_s) / HOUR_S, np.full(len(bouts), np.nan)]).ravel()
        lines.append(np.column_stack([np.full(len(hours), night.day + 0.5), hours]))
        colours.append(chart.theme.sleep if night.is_whole else chart.theme.recorded)
        if has_labels and night.is_whole:
            write_above(axes, night.day + 0.5, hours[0], f"{night.asleep_s / HOUR_S:.1f}")
    width = min(0.76 * pitch, 2.5 * LINE) if pitch > LINE / 4 else pitch
    axes.add_collection(LineCollection(lines, colors=colours, linewidth=width, zorder=2), autolim=False)
