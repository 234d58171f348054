"""Medication, seizure rates, sleep and wear time on one time axis, for the window and the report."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from subscalp.analysis.comparison import PeriodComparison
from subscalp.analysis.rates_over_time import Step, StepFigures, figures_by, fitting_step
from subscalp.analysis.summary import Summary
from subscalp.core.wording import counted
from subscalp.report.charts.chart import GUTTER, LINE, Chart, charting
from subscalp.report.charts.colours import Theme
from subscalp.report.charts.nights_plot import NIGHT_LINES, draw_nights, drawn_nights, night_keys
from subscalp.report.charts.rate_chart import RateChart, legend_keys, shows_counts
from subscalp.report.charts.treatment_lanes import LANE_LINES, DayAxis, Lane, draw_lanes, lanes_of
from subscalp.treatments.changes import changes_of
from subscalp.treatments.treatment import day_text

_WITHOUT_LANES = 14.0  # lines of text
_WEAR_LINES = 4.2


@dataclass(frozen=True)
class TimelineFrame:
    """What was drawn where."""

    axis: DayAxis
    rates: QRectF
    figures: Sequence[StepFigures]
    lanes: Sequence[tuple[Lane, QRectF]]

    def column(self, x: float) -> float:
        return (x - self.rates.left()) / self.rates.width() * len(self.axis.days)


def timeline_lines(history: Summary) -> float:
    """The least height at which it reads well, in lines of text."""
    axis = _day_axis(history)
    lanes, left_out = lanes_of(history.treatments, axis)
    nights_lines = NIGHT_LINES * bool(drawn_nights(history))
    return (
        _WITHOUT_LANES
        + nights_lines
        + LANE_LINES * len(lanes)
        + bool(_not_drawn_text(history, axis, left_out))
    )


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
    nights = drawn_nights(history)
    if period and period.start_s <= history.start_s and period.stop_s >= history.stop_s:
        period = None
    with charting(painter, rect, theme) as chart:
        note, counts = _not_drawn_text(history, axis, left_out), shows_counts(figures, step)
        chart.label(0, 0.45 * LINE, chart.elide(note, chart.width))
        keys = legend_keys(theme, figures, counts, period, comparison) + night_keys(theme, nights)
        bottom = chart.legend(keys, LINE * bool(note))
        left = max(_margin(chart, [lane.name for lane in lanes]), GUTTER)
        right = chart.width - max(_margin(chart, [lane.last_dose for lane in lanes]), 1.2 * LINE)
        top, placed = chart.height - LANE_LINES * LINE * len(lanes), []
        if lanes:
            draw_lanes(chart, lane_axes := chart.axes(left, top, right, chart.height), axis, lanes)
            area = chart.area(lane_axes)
            area.setHeight(area.height() / len(lanes))
            placed = [(lane, area.translated(0, row * area.height())) for row, lane in enumerate(lanes)]
        spare = max(0.0, top - bottom - (_WITHOUT_LANES + NIGHT_LINES) * LINE)
        middle = foot = bottom + max(_WEAR_LINES * LINE, (0.18 if nights else 0.27) * (top - bottom))
        if nights:
            foot += NIGHT_LINES * LINE + 0.4 * spare
            draw_nights(
                chart,
                chart.axes(left, middle + 0.3 * LINE, right, foot - 1.2 * LINE),
                history,
                nights,
                len(axis.days),
            )
        rates = chart.axes(left, foot + 0.3 * LINE, right, top - 1.6 * LINE)
        plots = RateChart(chart, history, axis, figures, step, counts)
        plots.draw_rates(rates, comparison)
        plots.draw_wear(chart.axes(left, bottom + 1.5 * LINE, right, middle - 1.2 * LINE), period)
        return TimelineFrame(axis, chart.area(rates), figures, placed)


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


def _margin(chart: Chart, texts: Sequence[str]) -> float:
    """Room beside the lanes for these."""
    return min(max(map(chart.text_width, texts), default=0.0) + 0.5 * LINE, 0.17 * chart.width)
