"""The calendar of days by hours: what was recorded and analysed, and the events by verdict."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter

from subscalp.analysis.days import day_states, has_no_seizure
from subscalp.analysis.summary import Summary
from subscalp.core.event import Event, Verdict
from subscalp.core.intervals import Spans, intersection
from subscalp.report.charts.chart import LINE, Chart, LegendKey, Symbol, charting
from subscalp.report.charts.colours import Theme
from subscalp.report.text.summary_text import short_duration

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In the order of drawing, so that nothing hides an accepted seizure.
VERDICT_MARKS = {
    Verdict.REJECTED: (Symbol.CROSS, "Rejected"),
    Verdict.UNREVIEWED: (Symbol.TRIANGLE, "Not reviewed"),
    Verdict.UNSURE: (Symbol.DIAMOND, "Unsure"),
    Verdict.ACCEPTED: (Symbol.DOT, "Accepted seizure"),
}


@dataclass(frozen=True)
class CalendarFrame:
    """Where the cells were drawn."""

    cells: QRectF
    days: range

    @property
    def row_height(self) -> float:
        return self.cells.height() / len(self.days)

    def point(self, day: int, hour: float) -> QPointF:
        """In the middle of the day's row."""
        down = (day - self.days.start + 0.5) * self.row_height
        return self.cells.topLeft() + QPointF(hour / 24 * self.cells.width(), down)

    def place(self, point: QPointF) -> tuple[int, float] | None:
        """The day and hour under a point."""
        within = point - self.cells.topLeft()
        if not (0 <= within.x() < self.cells.width() and 0 <= within.y() < self.cells.height()):
            return None
        return self.days.start + int(within.y() / self.row_height), 24 * within.x() / self.cells.width()


def draw_calendar(
    painter: QPainter,
    rect: QRectF,
    theme: Theme,
    summary: Summary,
    days: range | None = None,
    *,
    legend: bool = True,
    rejected: bool = True,
) -> CalendarFrame:
    days = days or range(summary.calendar.days)
    layers = _layers(theme, summary, rejected)
    with charting(painter, rect, theme) as chart:
        bottom = chart.legend(_keys(theme, summary, layers)) + 0.3 * LINE if legend else 0.0
        left, top = chart.text_width("Wed 00 May") + 0.6 * LINE, chart.height - 1.2 * LINE
        axes = chart.axes(left, max(bottom, top - 3 * LINE * len(days)), chart.width - 6.2 * LINE, top)
        axes.set(xlim=(0, 24), ylim=(days.stop, days.start))
        axes.set_axis_off()  # a tick for each day would be slow to scroll
        _draw_time(axes, theme, summary, days)
        _draw_labels(chart, axes, summary, days)
        size = float(np.clip(0.6 * axes.bbox.height / len(days), 0.36 * LINE, 0.64 * LINE))
        for (symbol, colour, _), events in layers:
            day, hour = summary.calendar.place([event.onset_s for event in events])
            shown = np.isin(day, days)
            chart.mark(axes, symbol, hour[shown], day[shown] + 0.5, colour, size)
        return CalendarFrame(chart.area(axes), days)


def _layers(theme: Theme, summary: Summary, rejected: bool) -> list[tuple[LegendKey, list[Event]]]:
    # A patient's report means something where the device was off too.
    reports = [
        event
        for event in (*summary.events, *summary.outside)
        if event.is_report
        and event.verdict != Verdict.REJECTED
        and summary.start_s <= event.onset_s <= summary.stop_s
    ]
    layers = [((Symbol.TICK, theme.marker, "Patient's report"), reports)] + [
        ((shape, theme.verdict(verdict), meaning), summary.judged(verdict))
        for verdict, (shape, meaning) in VERDICT_MARKS.items()
        if rejected or verdict != Verdict.REJECTED
    ]
    return [layer for layer in layers if layer[1]]


def _keys(theme: Theme, summary: Summary, layers: list[tuple[LegendKey, list[Event]]]) -> list[LegendKey]:
    keys = [key for key, _ in reversed(layers)]
    if summary.analysed_s:
        keys.append((Symbol.BLOCK, theme.analysed, "Analysed"))
    if len(intersection(summary.sleep.hypnogram.sleep, summary.recorded)):
        keys.append((Symbol.BLOCK, theme.sleep, "Sleep, estimated"))
    if summary.not_analysed_s:
        keys.append((Symbol.BAND, theme.recorded, "Recorded, not analysed"))
    if summary.usable_s < summary.recorded_s:
        keys.append((Symbol.BLOCK, theme.unusable, "Not usable"))
    if summary.lost_channels:
        keys.append((Symbol.BAND, theme.unusable, "A channel not usable"))
    return [*keys, (Symbol.OUTLINE, theme.grid_strong, "Not recorded")]


def _draw_time(axes: "Axes", theme: Theme, summary: Summary, days: range) -> None:
    from matplotlib.collections import LineCollection

    for hours, rows, colour in (
        (range(3, 24, 6), days[1:], theme.grid),
        (range(0, 25, 6), (days.start, days.stop), theme.grid_strong),
    ):
        axes.vlines(hours, days.start, days.stop, colour, linewidth=0.5)
        axes.hlines(rows, 0, 24, colour, linewidth=0.5)
    row, least_hours = axes.bbox.height / len(days), 1.6 * 24 / axes.bbox.width

    def draw(spans: Spans, colour: str, share: float) -> None:
        day, first, last = summary.calendar.bars(spans)
        # One broken line for each day: a line for each bar would be slow where the EEG comes in many pieces.
        points = np.full((len(day), 3, 2), np.nan)
        points[:, :2, 0] = np.column_stack([first, np.maximum(last, first + least_hours)])
        points[:, :2, 1] = day[:, None] + 0.5
        lines = [points[day == each].reshape(-1, 2) for each in np.intersect1d(day, days)]
        axes.add_collection(LineCollection(lines, colors=colour, linewidth=share * row), autolim=False)

    # Time that is not analysed is thinner as well as greyer: the two print alike in black and white.
    for spans, colour, share in (
        (summary.recorded, theme.recorded, 0.42),
        (summary.analysed, theme.analysed, 0.84),
    ):
        draw(spans, colour, share)
        draw(intersection(summary.sleep.hypnogram.sleep, spans), theme.sleep, share)
    for spans in summary.lost_channels.values():
        draw(spans, theme.unusable, 0.3)
    draw(summary.unusable, theme.unusable, 0.84)


def _draw_labels(chart: Chart, axes: "Axes", summary: Summary, days: range) -> None:
    box, calendar = axes.bbox, summary.calendar
    row, head = box.height / len(days), box.y1 + 0.6 * LINE
    for hour in range(0, 24, 3 if box.width > 26 * LINE else 6):
        text = f"{hour:02}:00" if calendar.first_day else f"+{hour} h"
        chart.label(box.x0 + box.width * hour / 24, head, text, ha="center")
    wear_x, count_x = box.x1 + 2.7 * LINE, chart.width
    chart.label(wear_x, head, "EEG", ha="right")
    chart.label(count_x, head, "Seizures", ha="right")
    usable_s, counts = summary.usable_by_hour_s.sum(axis=1), summary.counts.sum(axis=1)
    states = day_states(summary)
    # Where rows are too low for a label each, a label and its totals stand for the days down to the next.
    step = 1 if row >= 0.78 * LINE else 7 * math.ceil(LINE / (7 * row))
    if step > 1:
        axes.hlines(days[::step], 24, 24 * (count_x - box.x0) / box.width, chart.theme.grid_strong, lw=0.5)
    for day in days[::step]:
        top, group = box.y1 - (day - days.start) * row, slice(day, min(day + step, days.stop))
        chart.label(box.x0 - 0.5 * LINE, top - row / 2, calendar.day_text(day), ha="right")
        y = top - max(0.39 * LINE, (group.stop - day) * row / 2)
        if seconds := usable_s[group].sum():
            chart.label(wear_x, y, short_duration(seconds), ha="right")
        if count := counts[group].sum():
            chart.label(count_x, y, str(count), ha="right", color=chart.theme.text, weight="bold")
        elif has_no_seizure(states[group]):
            chart.label(count_x, y, "0", ha="right")
