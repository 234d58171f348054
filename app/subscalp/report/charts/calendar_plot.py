"""The calendar of days by hours: what was recorded and analysed, and the events by verdict."""

import math
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter

from subscalp.analysis.summary import Summary
from subscalp.core.event import Event, Verdict
from subscalp.core.intervals import Spans, difference
from subscalp.report.charts.canvas import CENTRE, RIGHT, Canvas, LegendKey, Symbol, drawing
from subscalp.report.charts.colours import Theme
from subscalp.report.text.summary_text import short_duration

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
    with drawing(painter, theme) as canvas:
        em = canvas.em
        layers = _layers(theme, summary, rejected)
        if legend:
            rect = canvas.legend(rect, _keys(theme, summary, layers)).adjusted(0, 0, 0, -0.3 * em)
        cells = rect.adjusted(canvas.width("Wed 00 May") + 0.6 * em, 1.2 * em, -6.2 * em, 0)
        cells.setHeight(max(1.0, min(cells.height(), 3 * em * len(days))))
        frame = CalendarFrame(cells, days)
        _draw_time(canvas, frame, summary)
        _draw_labels(canvas, frame, summary, rect)
        radius = min(0.36 * em, max(0.2 * em, 0.33 * frame.row_height))
        for (shape, colour, _), events in layers:
            for day, hour in zip(*summary.calendar.place([event.onset_s for event in events]), strict=True):
                if int(day) in days:
                    point = frame.point(int(day), float(hour))
                    canvas.mark(shape, point.x(), point.y(), radius, colour)
    return frame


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
    if summary.not_analysed_s:
        keys.append((Symbol.BAND, theme.recorded, "Recorded, not analysed"))
    if summary.usable_s < summary.recorded_s:
        keys.append((Symbol.BLOCK, theme.unusable, "Flat or saturated"))
    return [*keys, (Symbol.OUTLINE, theme.grid_strong, "Not recorded")]


def _draw_time(canvas: Canvas, frame: CalendarFrame, summary: Summary) -> None:
    theme, cells = canvas.theme, frame.cells
    for hour in range(0, 25, 3):
        x = frame.point(0, hour).x()
        canvas.line(x, cells.top(), x, cells.bottom(), theme.grid if hour % 6 else theme.grid_strong, 0.7)
    for row in range(len(frame.days) + 1):
        y = cells.top() + row * frame.row_height
        edge = row in (0, len(frame.days))
        canvas.line(cells.left(), y, cells.right(), y, theme.grid_strong if edge else theme.grid, 0.7)

    def draw(spans: Spans, colour: str, share: float) -> None:
        for day, first, last in zip(*(part.tolist() for part in summary.calendar.bars(spans)), strict=True):
            if day in frame.days:
                left, height = frame.point(day, first), share * frame.row_height
                width = max(frame.point(day, last).x() - left.x(), canvas.em / 8)
                canvas.fill(left.x(), left.y() - height / 2, width, height, colour)

    # Time that is not analysed is thinner as well as greyer: the two print alike in black and white.
    draw(summary.recorded, theme.recorded, 0.42)
    draw(summary.analysed, theme.analysed, 0.84)
    draw(difference(summary.recorded, summary.usable), theme.unusable, 0.84)


def _draw_labels(canvas: Canvas, frame: CalendarFrame, summary: Summary, rect: QRectF) -> None:
    em, cells, calendar = canvas.em, frame.cells, summary.calendar
    head = cells.top() - 0.6 * em
    for hour in range(0, 24, 3 if cells.width() > 26 * em else 6):
        canvas.text(
            frame.point(0, hour).x(), head, f"{hour:02}:00" if calendar.first_day else f"+{hour} h", CENTRE
        )
    wear_x, count_x = cells.right() + 2.7 * em, rect.right()
    every_row = frame.row_height >= 0.78 * em
    canvas.text(wear_x, head, "EEG", RIGHT)
    canvas.text(count_x, head, "Seizures", RIGHT)
    recorded_s, counts = calendar.seconds(summary.recorded).sum(axis=1), summary.counts.sum(axis=1)
    analysed_s = calendar.seconds(summary.analysed).sum(axis=1)
    # Where rows are too low for a label each, a label and its totals stand for the days down to the next.
    step = 1 if every_row else 7 * math.ceil(em / (7 * frame.row_height))
    for day in frame.days[::step]:
        y, group = frame.point(day, 0).y(), slice(day, min(day + step, frame.days.stop))
        canvas.text(cells.left() - 0.5 * em, y, calendar.day_text(day), RIGHT)
        if not every_row:
            top = y - frame.row_height / 2
            canvas.line(cells.right(), top, count_x, top, canvas.theme.grid_strong, 0.7)
            y = top + max(0.5 * em, (group.stop - day) * frame.row_height / 2)
        if seconds := recorded_s[group].sum():
            canvas.text(wear_x, y, short_duration(seconds), RIGHT)
        if count := counts[group].sum():
            canvas.text(count_x, y, str(count), RIGHT, canvas.theme.text, bold=True)
        elif (
            summary.usable_by_hour_s[group].any()
            and analysed_s[group].sum() > 0.99 * seconds
            and not summary.unreviewed_by_day[group].any()
        ):
            canvas.text(count_x, y, "0", RIGHT)
