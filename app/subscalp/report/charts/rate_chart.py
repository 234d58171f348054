"""The lower part of the timeline: seizures and usable EEG by day, week or month."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
from PySide6.QtCore import QRectF

from subscalp.analysis.comparison import PeriodComparison
from subscalp.analysis.rates_over_time import Step, StepFigures
from subscalp.analysis.statistics.rates import daily_rate, is_enough_for_a_rate
from subscalp.analysis.summary import Summary
from subscalp.core.intervals import HOUR_S, runs
from subscalp.report.charts.axes import GUTTER, Axes, titled_axes
from subscalp.report.charts.canvas import CENTRE, RIGHT, Canvas, LegendKey, Symbol
from subscalp.report.charts.colours import Theme
from subscalp.report.charts.treatment_lanes import DayAxis
from subscalp.report.text.summary_text import number
from subscalp.treatments.changes import changes_of

_MOST_GUIDES = 16
_COUNT_SIZE = 0.78


def shows_counts(figures: Sequence[StepFigures], step: Step) -> bool:
    """Days are drawn as counts, and so are weeks or months of which not one has enough EEG for a rate."""
    return step is Step.DAY or not any(is_enough_for_a_rate(each.usable_s) for each in figures)


def _has_too_little_eeg(each: StepFigures, counts: bool) -> bool:
    enough = each.usable_s or each.seizures if counts else is_enough_for_a_rate(each.usable_s)
    return bool(each.recorded_s) and not enough


def legend_keys(
    theme: Theme,
    figures: Sequence[StepFigures],
    counts: bool,
    period: Summary | None,
    comparison: PeriodComparison | None,
) -> list[LegendKey]:
    ample = [each for each in figures if not _has_too_little_eeg(each, counts)]
    too_little = "No usable EEG" if counts else "Too little EEG for a rate"
    keys: list[tuple[object, LegendKey]] = [
        (any(each.seizures for each in ample), (Symbol.BLOCK, theme.accepted, "Accepted seizures")),
        (any(each.has_no_seizure for each in ample), (Symbol.DOT, theme.accepted, "No seizure")),
        (
            any(each.undecided for each in figures),
            (Symbol.OUTLINE, theme.unreviewed, "Not reviewed, or unsure"),
        ),
        (any(each.not_analysed_s for each in figures), (Symbol.BAND, theme.recorded, "Not analysed")),
        (not all(each.recorded_s for each in figures), (Symbol.CROSS, theme.muted, "Not recorded")),
        (len(ample) < len(figures), (Symbol.DIAMOND, theme.muted, too_little)),
        (comparison and comparison.has_rates, (Symbol.DASHES, theme.text, "Rate per 24 h of usable EEG")),
        (period, (Symbol.BAND, theme.text, "The period counted")),
    ]
    return [key for wanted, key in keys if wanted]


@dataclass(frozen=True)
class RateChart:
    """The two plots under the lanes. Their rectangles are as wide as the time axis."""

    canvas: Canvas
    history: Summary
    axis: DayAxis
    figures: Sequence[StepFigures]
    step: Step
    counts: bool
    """Whether the bars are counts, not rates."""

    def draw_rates(self, rect: QRectF, comparison: PeriodComparison | None) -> Axes:
        canvas, em = self.canvas, self.canvas.em
        title, least_step = f"Seizures, by {self.step}", 1
        if not self.counts:
            title, least_step = f"Seizures per usable day, by {self.step}, with the count above", 0
        periods = (comparison.before, comparison.after) if comparison and comparison.has_rates else ()
        heights = [self._height(each, each.seizures + each.undecided) for each in self.figures]
        highest = max(heights + [period.per_usable_day or 0 for period in periods])
        axes = titled_axes(
            canvas,
            rect.adjusted(-GUTTER * em, 0, 0, 1.1 * em),
            "",
            len(self.axis.days),
            highest * (1.45 if comparison else 1.18),
            least_step,
        )
        canvas.text(rect.left(), rect.top() + 0.65 * em, title, colour=canvas.theme.text)
        self._draw_unseen(axes)
        self._draw_guides(axes)
        tops = [self._draw_step(axes, each) for each in self.figures]
        if comparison:
            self._draw_means(axes, comparison)
        if not self.counts:
            self._draw_counts(axes, tops)
        return axes

    def draw_wear(self, rect: QRectF, period: Summary | None) -> None:
        canvas, em, theme = self.canvas, self.canvas.em, self.canvas.theme
        area = rect.adjusted(0, 1.2 * em, 0, -1.5 * em)
        axes = Axes(canvas, area, len(self.axis.days), 24)
        canvas.text(rect.left(), rect.top() + 0.65 * em, "Usable EEG, hours a day", colour=theme.text)
        for hours, colour in ((24, theme.grid), (0, theme.muted)):
            canvas.line(area.left(), axes.y(hours), area.right(), axes.y(hours), colour, 0.7)
            canvas.text(area.left() - 0.4 * em, axes.y(hours), str(hours), RIGHT)
        for each in self.figures:
            usable = each.usable_s / HOUR_S / len(each.days)
            analysed = max(0.0, usable - each.not_analysed_s / HOUR_S / len(each.days))
            self._bar(axes, each, 0, analysed, theme.analysed)
            self._bar(axes, each, analysed, usable, theme.recorded)
        self._label_days(axes)
        if period:
            left, right = self._x(axes, period.start_s), self._x(axes, period.stop_s)
            width = max(right - left, 0.2 * em)
            canvas.fill(right - width, area.bottom(), width, 0.25 * em, theme.text)

    def _height(self, each: StepFigures, count: int) -> float:
        return count if self.counts else daily_rate(count, each.usable_s) or 0.0

    def _x(self, axes: Axes, time_s: float) -> float:
        days, hours = self.history.calendar.place([time_s])
        return axes.x(float(days[0] + hours[0] / 24))

    def _bar(
        self, axes: Axes, each: StepFigures, low: float, high: float, colour: str, hollow: bool = False
    ) -> None:
        if high <= low:
            return
        left, right = axes.x(each.days.start), axes.x(each.days.stop)
        gap = min(0.12 * (right - left), 0.6 * self.canvas.em) if right - left > self.canvas.em / 4 else 0
        height = max(axes.y(low) - axes.y(high), 0.1 * self.canvas.em)
        draw = self.canvas.outline if hollow else self.canvas.fill
        draw(left + gap, axes.y(low) - height, right - left - 2 * gap, height, colour)

    def _draw_unseen(self, axes: Axes) -> None:
        """A pale ground behind time that is not analysed, since a grey bar would read as many seizures."""
        canvas, area = self.canvas, axes.area
        for first, stop in runs(np.array([bool(each.not_analysed_s) for each in self.figures])):
            left, right = axes.x(self.figures[first].days.start), axes.x(self.figures[stop - 1].days.stop)
            canvas.fill(left, area.top(), right - left, area.height(), canvas.theme.grid)
            canvas.fill(
                left, area.top() - 0.1 * canvas.em, right - left, 0.3 * canvas.em, canvas.theme.recorded
            )
        for first, stop in runs(np.array([not each.recorded_s for each in self.figures])):
            left, right = axes.x(self.figures[first].days.start), axes.x(self.figures[stop - 1].days.stop)
            crosses = max(1, min(stop - first, int((right - left) / (0.6 * canvas.em))))
            radius = min(0.24 * canvas.em, max(0.6 * (right - left), 0.12 * canvas.em))
            for x in np.linspace(left, right, 2 * crosses + 1)[1::2].tolist():
                canvas.mark(Symbol.CROSS, x, axes.y(0) - 0.35 * canvas.em, radius, canvas.theme.muted)

    def _draw_step(self, axes: Axes, each: StepFigures) -> float:
        """Returns the y of its top."""
        canvas, theme = self.canvas, self.canvas.theme
        left, right = axes.x(each.days.start), axes.x(each.days.stop)
        accepted, possible = (self._height(each, n) for n in (each.seizures, each.seizures + each.undecided))
        radius = min(0.24 * canvas.em, max(0.45 * (right - left), 0.1 * canvas.em))
        spot = (left + right) / 2, axes.y(0) - 0.35 * canvas.em, radius
        self._bar(axes, each, accepted, possible, theme.unreviewed, hollow=True)
        self._bar(axes, each, 0, accepted, theme.accepted)
        if _has_too_little_eeg(each, self.counts):
            canvas.mark(Symbol.DIAMOND, *spot, theme.unreviewed if each.undecided else theme.muted)
            return axes.y(0) - 0.7 * canvas.em
        if each.has_no_seizure:
            canvas.mark(Symbol.DOT, *spot, theme.accepted)
        return axes.y(possible)

    def _draw_counts(self, axes: Axes, tops: Sequence[float]) -> None:
        """Above every bar if there is room for all, and always where there is no rate to show a seizure."""
        canvas, em = self.canvas, self.canvas.em
        pitch = axes.area.width() / axes.columns * max(len(each.days) for each in self.figures)
        fits = canvas.width(str(max(each.seizures for each in self.figures)), _COUNT_SIZE) < 0.95 * pitch
        for each, top in zip(self.figures, tops, strict=True):
            if each.seizures and (fits or each.rate is None):
                x, text = axes.x((each.days.start + each.days.stop) / 2), str(each.seizures)
                if (
                    each.undecided
                    and canvas.width(both := f"{text} + {each.undecided}?", _COUNT_SIZE) < pitch
                ):
                    text = both
                width = canvas.width(text, _COUNT_SIZE)
                ground = canvas.theme.grid if each.not_analysed_s else canvas.theme.paper
                canvas.fill(x - width / 2, top - 0.8 * em, width, 0.65 * em, ground)
                canvas.text(x, top - 0.45 * em, text, CENTRE, size=_COUNT_SIZE)

    def _draw_guides(self, axes: Axes) -> None:
        """A line down from each change of treatment, unless they are so many as to be a fence."""
        changes = changes_of(self.history.treatments) if self.axis.first_day else []
        columns = [self.axis.column(change.at) for change in changes if self.axis.shows(change.at)]
        for x in map(axes.x, columns if len(columns) <= _MOST_GUIDES else ()):
            self.canvas.line(x, axes.area.top(), x, axes.area.bottom(), self.canvas.theme.treatment, 1.4)

    def _draw_means(self, axes: Axes, comparison: PeriodComparison) -> None:
        """Each line lies at the rate in the comparison's table, and is labelled with it."""
        canvas, area, colour = self.canvas, axes.area, self.canvas.theme.text
        sides = []
        for name, period in (("Before", comparison.before), ("After", comparison.after)):
            left, right = self._x(axes, period.start_s), self._x(axes, period.stop_s)
            if comparison.has_rates:
                y = axes.y(period.per_usable_day or 0)
                canvas.line(left, y, right, y, canvas.theme.paper, 2.4)  # shows it in front of a dark bar
                canvas.line(left, y, right, y, colour, 1.3, dashed=True)
                name = f"{name} {number(period.per_usable_day)}"
            sides.append((name, left, right))
        (before, _, change), (after, resume, _) = sides
        for x in (change, resume):
            canvas.line(x, area.top(), x, area.bottom(), colour)
        y = area.top() + 0.5 * canvas.em
        if resume - change > canvas.width("Washout") + 0.3 * canvas.em:
            canvas.text((change + resume) / 2, y, "Washout", CENTRE)
        before_width, after_width = (
            canvas.width(text, bold=True) + 0.6 * canvas.em for text in (before, after)
        )
        # Near an edge, both labels move inwards and keep their order.
        change = min(max(change, area.left() + before_width), area.right() - after_width)
        resume = min(max(resume, change), area.right() - after_width)
        for text, left, width in (
            (before, change - before_width, before_width),
            (after, resume, after_width),
        ):
            gap = 0.2 * canvas.em
            canvas.fill(left + gap, y - 2 * gap, width - 2 * gap, 4 * gap, canvas.theme.paper)
            canvas.text(left + width / 2, y, text, CENTRE, colour, bold=True)

    def _label_days(self, axes: Axes) -> None:
        calendar, days = self.history.calendar, self.axis.days
        room = max(1.0, axes.area.width() / (self.canvas.width("00 May 0000") + 0.5 * self.canvas.em))
        first_day = calendar.first_day
        if first_day and len(days) > (62 if self.step is Step.MONTH else 14 * room):
            dates = [(day, first_day + timedelta(days=day)) for day in days]
            firsts = [(day, dated) for day, dated in dates if dated.day == 1]
            months = next((n for n in (1, 2, 3, 6, 12, 24) if len(firsts) <= n * room), 60)
            for day, dated in firsts:
                if (12 * dated.year + dated.month - 1) % months == 0:
                    axes.below(day, f"{dated:%b %Y}")
            return
        every = math.ceil(len(days) / room)
        by_week = every >= 3 or (self.step is not Step.DAY and len(days) > 14)
        first = -first_day.weekday() % 7 if first_day and by_week else 0
        for day in days[first :: 7 * math.ceil(every / 7) if by_week else every]:
            text = calendar.day_text(day, "%d %b %Y" if day == first else "%d %b")
            axes.below(day if by_week else day + 0.5, text)
