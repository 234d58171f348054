"""The plots of a review, for the report and the window. Their lettering follows the painter's font."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from subscalp.analysis.comparison import PeriodComparison
from subscalp.analysis.rhythms import Circadian, NotTested
from subscalp.analysis.summary import Summary
from subscalp.core.event import Verdict
from subscalp.core.intervals import DAY_S, HOUR_S
from subscalp.report.canvas import CENTRE, LEFT, RIGHT, SMALL, Canvas, LegendKey, Symbol, drawing, round_step
from subscalp.report.colours import Theme
from subscalp.report.summary_text import short_duration

DURATION_BINS = {
    "< 10 s": 10,
    "10–30 s": 30,
    "30–60 s": 60,
    "1–2 min": 120,
    "2–5 min": 300,
    "≥ 5 min": math.inf,
}
NO_SEIZURE = "No accepted seizure."
_GUTTER = 2.9


@dataclass(frozen=True)
class _Axes:
    """A plot's area. Its x axis has `columns` equal columns, and its y axis runs from zero to `top`."""

    canvas: Canvas
    area: QRectF
    columns: float
    top: float

    def x(self, column: float) -> float:
        return self.area.left() + self.area.width() * column / self.columns

    def y(self, value: float) -> float:
        return self.area.bottom() - self.area.height() * min(value / self.top, 1.0)

    def bar(self, column: int, value: float, colour: str, base: float = 0.0, hollow: bool = False) -> None:
        pitch = self.area.width() / self.columns
        width = min(pitch * (0.76 if pitch > self.canvas.em / 4 else 1.0), 3 * self.canvas.em)
        top, draw = self.y(base + value), self.canvas.outline if hollow else self.canvas.fill
        if value > 0:
            draw(self.x(column + 0.5) - width / 2, top, width, self.y(base) - top, colour)

    def above(self, column: int, value: float, text: str) -> None:
        self.canvas.text(self.x(column + 0.5), self.y(value) - 0.45 * self.canvas.em, text, CENTRE, size=0.78)

    def below(self, column: float, text: str) -> None:
        canvas, x, y = self.canvas, self.x(column), self.area.bottom()
        canvas.line(x, y, x, y + 0.2 * canvas.em, canvas.theme.muted, 0.7)
        canvas.text(min(x, self.area.right() - canvas.width(text) / 2), y + 0.75 * canvas.em, text, CENTRE)


def _axes(canvas: Canvas, rect: QRectF, title: str, columns: float, highest: float, step: float = 0) -> _Axes:
    """With a title above and room for labels below. `step` is the least distance between grid lines."""
    em = canvas.em
    area = rect.adjusted(_GUTTER * em, 1.5 * em, 0, -1.3 * em)
    area.setHeight(max(area.height(), 1.0))
    highest = highest or 1.0
    step = round_step(max(step, highest / np.clip(area.height() // (1.3 * em), 1, 5)))
    axes = _Axes(canvas, area, columns, step * math.ceil(highest / step - 1e-9))
    canvas.text(
        rect.left(), rect.top() + 0.45 * em, canvas.elide(title, rect.width()), colour=canvas.theme.text
    )
    for value in np.arange(0, axes.top + step / 2, step).tolist():
        y = axes.y(value)
        canvas.line(area.left(), y, area.right(), y, canvas.theme.grid if value else canvas.theme.muted, 0.7)
        canvas.text(area.left() - 0.4 * em, y, f"{value:.6g}", RIGHT)
    return axes


def _wear(canvas: Canvas, rect: QRectF, title: str, seconds: NDArray[np.float64]) -> tuple[_Axes, QRectF]:
    """The usable EEG behind each column, at the foot of the rectangle. Also returns the room above it."""
    em, highest_s = canvas.em, float(seconds.max()) or 1.0
    area = QRectF(rect.left() + _GUTTER * em, rect.bottom() - 3.0 * em, rect.width() - _GUTTER * em, 1.7 * em)
    axes = _Axes(canvas, area, len(seconds), highest_s)
    canvas.text(rect.left(), area.top() - 0.7 * em, title, colour=canvas.theme.text)
    for y, colour in ((area.top(), canvas.theme.grid), (area.bottom(), canvas.theme.muted)):
        canvas.line(area.left(), y, area.right(), y, colour, 0.7)
    canvas.text(area.left() - 0.4 * em, area.top() + 0.2 * em, short_duration(highest_s), RIGHT)
    return axes, rect.adjusted(0, 0, 0, -3.7 * canvas.em)


def draw_days(
    painter: QPainter,
    rect: QRectF,
    theme: Theme,
    summary: Summary,
    comparison: PeriodComparison | None = None,
) -> None:
    """Seizures on each day, over the usable EEG of that day."""
    calendar, (counts, usable_s) = summary.calendar, summary.by_day
    unsure = calendar.counts([event.onset_s for event in summary.judged(Verdict.UNSURE)]).sum(axis=1)
    undecided = unsure + summary.unreviewed_by_day
    recorded_s = calendar.seconds(summary.recorded).sum(axis=1)
    analysed_s = calendar.seconds(summary.analysed).sum(axis=1)
    not_analysed = analysed_s < 0.99 * recorded_s
    keys: list[LegendKey] = [(Symbol.BLOCK, theme.accepted, "Accepted")]
    if undecided.any():
        keys.append((Symbol.OUTLINE, theme.unreviewed, "Unsure or not reviewed"))
    if summary.analysed_s:
        keys.append((Symbol.BLOCK, theme.analysed, "EEG, analysed"))
    if not_analysed.any():
        keys.append((Symbol.BLOCK, theme.recorded, "EEG, not all analysed"))
    if (recorded_s == 0).any():
        keys.append((Symbol.CROSS, theme.muted, "Day not recorded"))
    if comparison:
        keys.append((Symbol.DASHES, theme.text, "Mean"))
    with drawing(painter, theme) as canvas:
        wear, rest = _wear(canvas, canvas.legend(rect, keys), "Usable EEG on each day", usable_s)
        highest = (counts + undecided).max() * (1.25 if comparison else 1)
        axes = _axes(canvas, rest, "Seizures on each day", calendar.days, highest, 1)
        for day in range(calendar.days):
            axes.bar(day, undecided[day], theme.unreviewed, counts[day], hollow=True)
            axes.bar(day, counts[day], theme.accepted)
            wear.bar(day, usable_s[day], theme.recorded if not_analysed[day] else theme.analysed)
            if not recorded_s[day]:
                radius = min(0.24 * canvas.em, 0.6 * axes.area.width() / calendar.days)
                canvas.mark(
                    Symbol.CROSS, axes.x(day + 0.5), axes.y(0) - 0.35 * canvas.em, radius, theme.muted
                )
        _label_days(wear, summary)
        for name, period in (
            (("Before", comparison.before), ("After", comparison.after)) if comparison else ()
        ):
            days, hours = calendar.place([period.start_s, period.stop_s])
            left, right = (axes.x(column) for column in days + hours / 24)
            # The rate times a usual day's EEG is a count that the bars can be read against.
            y = axes.y((period.per_usable_day or 0) * float(np.mean(usable_s[usable_s > 0])) / DAY_S)
            edge = right if name == "Before" else left
            canvas.line(left, y, right, y, theme.text, 1.2, dashed=True)
            canvas.line(edge, axes.area.top(), edge, axes.area.bottom(), theme.text)
            side = -1 if name == "Before" else 1
            x, top = edge + 0.3 * side * canvas.em, axes.area.top() + 0.5 * canvas.em
            canvas.text(x, top, name, RIGHT if side < 0 else LEFT, theme.text, SMALL, bold=True)


def _label_days(axes: _Axes, summary: Summary) -> None:
    calendar = summary.calendar
    room = max(1.0, axes.area.width() / (axes.canvas.width("00 May 0000") + 0.5 * axes.canvas.em))
    if calendar.first_day and calendar.days > 14 * room:
        firsts = [day for day in range(calendar.days) if calendar.day_text(day, "%d") == "01"]
        for day in firsts[:: math.ceil(len(firsts) / room) or 1]:
            axes.below(day, calendar.day_text(day, "%b %Y"))
    else:
        step = math.ceil(calendar.days / room)
        for day in range(0, calendar.days, step if step < 3 else 7 * math.ceil(step / 7)):
            axes.below(day + 0.5, calendar.day_text(day, "%d %b"))


def draw_hours(painter: QPainter, rect: QRectF, theme: Theme, summary: Summary) -> None:
    """The rate in each hour of the day, corrected for how long the device gave usable EEG in that hour."""
    counts, usable_s = summary.counts.sum(axis=0), summary.usable_by_hour_s.sum(axis=0)
    rates = np.divide(counts * HOUR_S, usable_s, out=np.zeros(24), where=usable_s > 0)
    scant, rhythm = usable_s < HOUR_S, summary.circadian
    peak_hour = rhythm.peak_hour if isinstance(rhythm, Circadian) and rhythm.significant else None
    with drawing(painter, theme) as canvas:
        if summary.calendar.first_day is None or not counts.any():
            canvas.message(rect, "The recording has no clock time." if counts.any() else NO_SEIZURE)
            return
        keys: list[LegendKey] = [(Symbol.BLOCK, theme.accepted, "Rate, with the count above")]
        if counts[scant].any():
            keys.append((Symbol.OUTLINE, theme.accepted, "From under an hour of EEG"))
        if (usable_s == 0).any():
            keys.append((Symbol.CROSS, theme.muted, "No usable EEG"))
        if peak_hour is not None:
            keys.append((Symbol.DASHES, theme.unreviewed, "Fitted peak"))
        wear, rest = _wear(canvas, canvas.legend(rect, keys), "Usable EEG at each hour", usable_s)
        # One seizure in a minute of EEG must not flatten every other bar.
        highest = rates[~scant].max(initial=0) or rates.max()
        axes = _axes(canvas, rest, "Seizures per hour of usable EEG", 24, 1.12 * highest)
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
        axes = _axes(canvas, rect, "Seizures by duration", len(counts), 1.15 * counts.max(), 1)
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
        axes = _axes(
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
