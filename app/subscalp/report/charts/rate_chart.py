"""The lower part of the timeline: seizures and usable EEG by day, week or month."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import TYPE_CHECKING

import numpy as np

from subscalp.analysis.comparison import PeriodComparison
from subscalp.analysis.rates_over_time import Step, StepFigures
from subscalp.analysis.statistics.rates import daily_rate, is_enough_for_a_rate
from subscalp.analysis.summary import Summary
from subscalp.core.intervals import HOUR_S, runs
from subscalp.report.charts.chart import (
    LINE,
    MARKER_SIZE,
    TINY,
    Chart,
    LegendKey,
    Symbol,
    scale_from_zero,
    write_above,
)
from subscalp.report.charts.colours import Theme
from subscalp.report.charts.treatment_lanes import DayAxis
from subscalp.report.text.summary_text import number
from subscalp.treatments.changes import changes_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_GUIDES = 16


def shows_counts(figures: Sequence[StepFigures], step: Step) -> bool:
    """Days are drawn as counts, and so are weeks or months of which not one has enough EEG for a rate."""
    return step is Step.DAY or not any(is_enough_for_a_rate(each.usable_s) for each in figures)


def _has_too_little_eeg(each: StepFigures, counts: bool) -> bool:
    has_other_mark = each.seizures or each.has_no_seizure or each.undecided or each.not_analysed_s
    enough = has_other_mark if counts else is_enough_for_a_rate(each.usable_s)
    return bool(each.recorded_s) and not enough


def legend_keys(
    theme: Theme,
    figures: Sequence[StepFigures],
    counts: bool,
    period: Summary | None,
    comparison: PeriodComparison | None,
) -> list[LegendKey]:
    judged = [each for each in figures if not _has_too_little_eeg(each, counts)]
    too_little = "Could not be judged" if counts else "Too little EEG for a rate"
    keys: list[tuple[object, LegendKey]] = [
        (any(each.seizures for each in judged), (Symbol.BLOCK, theme.accepted, "Accepted seizures")),
        (any(each.has_no_seizure for each in judged), (Symbol.DOT, theme.accepted, "No seizure")),
        (
            any(each.undecided for each in figures),
            (Symbol.OUTLINE, theme.unreviewed, "Not reviewed, or unsure"),
        ),
        (any(each.not_analysed_s for each in figures), (Symbol.BAND, theme.recorded, "Not analysed")),
        (not all(each.recorded_s for each in figures), (Symbol.CROSS, theme.muted, "Not recorded")),
        (len(judged) < len(figures), (Symbol.DIAMOND, theme.muted, too_little)),
        (comparison and comparison.has_rates, (Symbol.DASHES, theme.text, "Rate per 24 h of usable EEG")),
        (period, (Symbol.BAND, theme.text, "The period counted")),
    ]
    return [key for wanted, key in keys if wanted]


@dataclass(frozen=True)
class RateChart:
    """The two plots under the lanes. Their x axes are in days."""

    chart: Chart
    history: Summary
    axis: DayAxis
    figures: Sequence[StepFigures]
    step: Step
    counts: bool
    """Whether the bars are counts, not rates."""

    def draw_rates(self, axes: "Axes", comparison: PeriodComparison | None) -> None:
        theme, title = self.chart.theme, f"Seizures per usable day, by {self.step}, with the count above"
        axes.set(xlim=(0, len(self.axis.days)), xticks=[])
        axes.set_title(f"Seizures, by {self.step}" if self.counts else title)
        periods = (comparison.before, comparison.after) if comparison and comparison.has_rates else ()
        accepted = [self._height(each, each.seizures) for each in self.figures]
        possible = [self._height(each, each.seizures + each.undecided) for each in self.figures]
        highest = max(possible + [period.per_usable_day or 0 for period in periods])
        highest *= 1.45 if comparison else 1.18
        # With a top of 1, the background of an unanalysed day would read as one seizure.
        scale_from_zero(axes, max(highest, 2) if self.counts else highest, integer=self.counts)
        self._draw_unanalysed(axes)
        self._draw_guides(axes)
        self._bars(axes, accepted, possible, "none", theme.unreviewed)
        self._bars(axes, [0.0] * len(accepted), accepted, theme.accepted)
        self._draw_states(axes)
        if comparison:
            self._draw_means(axes, comparison)
        if not self.counts:
            self._draw_counts(axes, possible)

    def draw_wear(self, axes: "Axes", period: Summary | None) -> None:
        theme = self.chart.theme
        ticks = self._day_ticks(axes.bbox.width)
        axes.set_xticks([day for day, _ in ticks], [text for _, text in ticks])
        axes.set(xlim=(0, len(self.axis.days)), ylim=(0, 24), yticks=(0, 24), title="Usable EEG, hours a day")
        axes.grid(axis="y")
        usable = [each.usable_s / HOUR_S / len(each.days) for each in self.figures]
        analysed = [
            max(0, each.usable_s - each.not_analysed_s) / HOUR_S / len(each.days) for each in self.figures
        ]
        self._bars(axes, [0.0] * len(usable), analysed, theme.analysed)
        self._bars(axes, analysed, usable, theme.recorded)
        if period:
            first, last = self._days(period)
            first = min(first, last - 0.2 * LINE / self._per_day(axes))
            axes.hlines(-1.6 * 24 / axes.bbox.height, first, last, theme.text, linewidth=3.2)

    def _height(self, each: StepFigures, count: int) -> float:
        return count if self.counts else daily_rate(count, each.usable_s) or 0.0

    def _per_day(self, axes: "Axes") -> float:
        return axes.bbox.width / len(self.axis.days)

    def _days(self, period: Summary) -> list[float]:
        days, hours = self.history.calendar.place([period.start_s, period.stop_s])
        return (days + hours / 24).tolist()

    def _bars(
        self, axes: "Axes", lows: Sequence[float], highs: Sequence[float], fill: str, edge: str = "none"
    ) -> None:
        """One for each step. They are one collection, as a year has too many for a patch each."""
        from matplotlib.collections import PolyCollection

        per_day, least, corners = self._per_day(axes), 0.1 * LINE * _per_point(axes), []
        for each, low, high in zip(self.figures, lows, highs, strict=True):
            width = len(each.days) * per_day
            gap = min(0.12 * width, 0.6 * LINE) / per_day if width > LINE / 4 else 0
            left, right, top = each.days.start + gap, each.days.stop - gap, max(high, low + least)
            if high > low:
                corners.append([(left, low), (left, top), (right, top), (right, low)])
        axes.add_collection(
            PolyCollection(corners, facecolors=fill, edgecolors=edge, zorder=2), autolim=False
        )

    def _runs(self, holds: Sequence[object]) -> list[tuple[int, int, int]]:
        """The first day, the day after the last and the number of steps, for each run of steps."""
        return [
            (self.figures[first].days.start, self.figures[stop - 1].days.stop, stop - first)
            for first, stop in runs(np.array(holds, bool))
        ]

    def _draw_unanalysed(self, axes: "Axes") -> None:
        """A pale background, since a grey bar would read as many seizures."""
        for first, stop, _ in self._runs([each.not_analysed_s for each in self.figures]):
            axes.axvspan(first, stop, color=self.chart.theme.grid, linewidth=0)
            axes.hlines(0.2 * LINE * _per_point(axes), first, stop, self.chart.theme.recorded, linewidth=4.5)

    def _draw_states(self, axes: "Axes") -> None:
        """A symbol at the foot of each step that has no bar to speak for it."""
        theme, per_day = self.chart.theme, self._per_day(axes)
        marks: dict[tuple[Symbol, str], list[float]] = defaultdict(list)
        for first, stop, steps in self._runs([not each.recorded_s for each in self.figures]):
            crosses = max(1, min(steps, int((stop - first) * per_day / (0.6 * LINE))))
            marks[Symbol.CROSS, theme.muted] += np.linspace(first, stop, 2 * crosses + 1)[1::2].tolist()
        for each in self.figures:
            if _has_too_little_eeg(each, self.counts):
                marks[Symbol.DIAMOND, theme.unreviewed if each.undecided else theme.muted].append(
                    _middle(each)
                )
            elif each.has_no_seizure:
                marks[Symbol.DOT, theme.accepted].append(_middle(each))
        size = float(np.clip(0.8 * self._pitch(axes), 0.4 * MARKER_SIZE, 0.85 * MARKER_SIZE))
        for (symbol, colour), days in marks.items():
            self.chart.mark(axes, symbol, days, [0.35 * LINE * _per_point(axes)] * len(days), colour, size)

    def _pitch(self, axes: "Axes") -> float:
        return self._per_day(axes) * max(len(each.days) for each in self.figures)

    def _draw_counts(self, axes: "Axes", heights: Sequence[float]) -> None:
        """Above every bar if there is room for all, and always where there is no rate to show a seizure."""
        chart, pitch = self.chart, self._pitch(axes)
        fits = chart.text_width(str(max(each.seizures for each in self.figures)), TINY) < 0.95 * pitch
        for each, height in zip(self.figures, heights, strict=True):
            if each.seizures and (fits or each.rate is None):
                both = f"{each.seizures} + {each.undecided}?"
                text = both if each.undecided and chart.text_width(both, TINY) < pitch else str(each.seizures)
                if _has_too_little_eeg(each, self.counts):
                    height = 0.7 * LINE * _per_point(axes)
                background = chart.theme.grid if each.not_analysed_s else chart.theme.paper
                write_above(
                    axes, _middle(each), height, text, bbox={"color": background, "pad": 0, "linewidth": 0}
                )

    def _draw_guides(self, axes: "Axes") -> None:
        """A line down from each change of treatment, unless they are so many as to be a fence."""
        changes = changes_of(self.history.treatments) if self.axis.first_day else []
        columns = [self.axis.column(change.at) for change in changes if self.axis.shows(change.at)]
        if len(columns) <= _MAX_GUIDES:
            axes.vlines(columns, *axes.get_ylim(), self.chart.theme.treatment, zorder=1.5)

    def _draw_means(self, axes: "Axes", comparison: PeriodComparison) -> None:
        """Each line lies at the rate in the comparison's table, and is labelled with it."""
        chart, theme, per_day, top = self.chart, self.chart.theme, self._per_day(axes), axes.get_ylim()[1]
        before, after = "Before", "After"
        if comparison.has_rates:
            for period in (comparison.before, comparison.after):
                line = self._days(period), [period.per_usable_day or 0] * 2
                axes.plot(*line, color=theme.paper, linewidth=1.8)  # shows it in front of a dark bar
                axes.plot(*line, color=theme.text, linestyle="--")
            before += f" {number(comparison.before.per_usable_day)}"
            after += f" {number(comparison.after.per_usable_day)}"
        change, resume = self._days(comparison.before)[1], self._days(comparison.after)[0]
        axes.vlines([change, resume], 0, top, theme.text, linewidth=0.7)
        y = top - 0.5 * LINE * _per_point(axes)
        if (resume - change) * per_day > chart.text_width("Washout") + 0.3 * LINE:
            axes.text((change + resume) / 2, y, "Washout", ha="center", va="center")
        before_days, after_days = ((chart.text_width(text) + LINE) / per_day for text in (before, after))
        # Near an edge, both labels move inwards and keep their order.
        latest = len(self.axis.days) - after_days
        change = min(max(change, before_days), latest)
        resume = min(max(resume, change), latest)
        for text, x in ((before, change - before_days / 2), (after, resume + after_days / 2)):
            background = {"color": theme.paper, "pad": 1}
            axes.text(x, y, text, ha="center", va="center", color=theme.text, weight="bold", bbox=background)

    def _day_ticks(self, width: float) -> list[tuple[float, str]]:
        calendar, days = self.history.calendar, self.axis.days
        room = max(1.0, width / (self.chart.text_width("00 May 0000") + 0.5 * LINE))
        first_day = calendar.first_day
        if first_day and len(days) > (62 if self.step is Step.MONTH else 14 * room):
            dates = [(day, first_day + timedelta(days=day)) for day in days]
            firsts = [(day, dated) for day, dated in dates if dated.day == 1]
            months = next((n for n in (1, 2, 3, 6, 12, 24) if len(firsts) <= n * room), 60)
            return [(day, f"{at:%b %Y}") for day, at in firsts if (12 * at.year + at.month - 1) % months == 0]
        every = math.ceil(len(days) / room)
        by_week = every >= 3 or (self.step is not Step.DAY and len(days) > 14)
        first = -first_day.weekday() % 7 if first_day and by_week else 0
        return [
            (day if by_week else day + 0.5, calendar.day_text(day, "%d %b %Y" if day == first else "%d %b"))
            for day in days[first :: 7 * math.ceil(every / 7) if by_week else every]
        ]


def _middle(each: StepFigures) -> float:
    return (each.days.start + each.days.stop) / 2


def _per_point(axes: "Axes") -> float:
    return axes.get_ylim()[1] / axes.bbox.height
