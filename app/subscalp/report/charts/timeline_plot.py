"""Medication and events, seizure rates and wear time on one time axis, for the window and the report."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from subscalp.analysis.comparison import PeriodComparison
from subscalp.analysis.rates_over_time import Step, StepFigures, figures_by, fitting_step
from subscalp.analysis.summary import Summary
from subscalp.core.wording import counted
from subscalp.report.charts.axes import GUTTER, Axes
from subscalp.report.charts.canvas import Canvas, drawing
from subscalp.report.charts.colours import Theme
from subscalp.report.charts.rate_chart import RateChart, legend_keys, shows_counts
from subscalp.report.charts.treatment_lanes import LANE_LINES, DayAxis, Lane, draw_lane, lanes_of
from subscalp.treatments.changes import changes_of
from subscalp.treatments.treatment import day_text

_WITHOUT_LANES = 14.0  # lines of text
_WEAR_LINES = 4.2


@dataclass(frozen=True)
class TimelineFrame:
    """What was drawn where."""

    axis: DayAxis
    rates: Axes
    figures: Sequence[StepFigures]
    lanes: Sequence[tuple[Lane, QRectF]]

    def column(self, x: float) -> float:
        return (x - self.rates.area.left()) / self.rates.area.width() * self.rates.columns


def timeline_lines(history: Summary) -> float:
    """The least height at which it reads well, in lines of text."""
    axis = _day_axis(history)
    lanes, left_out = lanes_of(history.treatments, axis)
    return _WITHOUT_LANES + LANE_LINES * len(lanes) + bool(_not_drawn_text(history, axis, left_out))


def draw_timeline(
    painter: QPainter,
    rect: QRectF,
    theme: Theme,
    history: Summary,
    period: Summary | None = None,
    comparison: PeriodComparison | None = None,
    step: Step | None = None,
) -> TimelineFrame:
    """All of `history`, with the counted `period` marked if it is only a part."""
    step = step or fitting_step(history)
    axis, figures = _day_axis(history), figures_by(step, history)
    lanes, left_out = lanes_of(history.treatments, axis)
    if period and period.start_s <= history.start_s and period.stop_s >= history.stop_s:
        period = None
    with drawing(painter, theme) as canvas:
        em = canvas.em
        if note := _not_drawn_text(history, axis, left_out):
            canvas.text(rect.left(), rect.bottom() - 0.45 * em, canvas.elide(note, rect.width()))
            rect = rect.adjusted(0, 0, 0, -em)
        counts = shows_counts(figures, step)
        rect = canvas.legend(rect, legend_keys(theme, figures, counts, period, comparison))
        plot = _within_margins(canvas, rect, lanes)
        placed = []
        for row, lane in enumerate(lanes):
            area = QRectF(plot.left(), plot.top() + row * LANE_LINES * em, plot.width(), LANE_LINES * em)
            draw_lane(Axes(canvas, area, len(axis.days), 1), axis, lane, rect.left(), rect.right())
            placed.append((lane, area))
        plot.setTop(plot.top() + (LANE_LINES * len(lanes) + 0.3 * bool(lanes)) * em)
        chart = RateChart(canvas, history, axis, figures, step, counts)
        wear_height = max(_WEAR_LINES * em, 0.27 * plot.height())
        rates = chart.draw_rates(plot.adjusted(0, 0, 0, -wear_height), comparison)
        chart.draw_wear(plot.adjusted(0, plot.height() - wear_height, 0, 0), period)
    return TimelineFrame(axis, rates, figures, placed)


def _day_axis(history: Summary) -> DayAxis:
    """The days of EEG, and on to the changes soon after the last of them, such as those of today's visit."""
    calendar = history.calendar
    first_day, stop = calendar.first_day, calendar.days
    if first_day and history.stop_s >= history.study.duration_s - 1e-3:
        reach = stop + max(7, stop // 4)
        days = [(change.at.date() - first_day).days for change in changes_of(history.treatments)]
        if soon_after := [day for day in days if stop <= day < reach]:
            stop = soon_after[-1] + 1 + stop // 50
    return DayAxis(first_day, range(stop))


def _not_drawn_text(history: Summary, axis: DayAxis, left_out: Sequence[str]) -> str:
    if axis.first_day is None:
        return "The medication is not drawn: the recording has no date." if history.treatments else ""
    parts = [f"Not drawn, for want of room: {', '.join(left_out)}."] if left_out else []
    later = [change for change in changes_of(history.treatments) if change.at >= axis.moment(len(axis.days))]
    if later:
        more = f", and {counted(len(later) - 1, 'further change')}" if later[1:] else ""
        parts.append(f"Later, on {day_text(later[0].at)}: {later[0].text}{more}.")
    return " ".join(parts)


def _within_margins(canvas: Canvas, rect: QRectF, lanes: Sequence[Lane]) -> QRectF:
    """Less the lanes' names on the left and their last doses on the right."""

    def room(texts: list[str]) -> float:
        widest = max(map(canvas.width, texts), default=0.0)
        return min(widest + 0.5 * canvas.em, 0.17 * rect.width()) if widest else 0.0

    left = max(room([lane.name for lane in lanes]), GUTTER * canvas.em)
    return rect.adjusted(left, 0, -room([lane.last_dose for lane in lanes]), 0)
