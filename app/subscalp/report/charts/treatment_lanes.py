"""The upper part of the timeline: a lane for each drug, and one for each kind of single event."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import TYPE_CHECKING

from subscalp.report.charts.chart import LINE, TINY, Chart, Symbol
from subscalp.report.text.printable import printable
from subscalp.treatments.changes import Course, DoseStep, courses_of
from subscalp.treatments.treatment import Treatment, TreatmentKind, spelling_key

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LANE_LINES = 1.2
MAX_COURSES = 14
_EVENT_LANES = {
    TreatmentKind.RESCUE: ("Rescue doses", Symbol.TRIANGLE),
    TreatmentKind.SURGERY: ("Surgery", Symbol.DIAMOND),
    TreatmentKind.OTHER: ("Other events", Symbol.DOT),
    TreatmentKind.VISIT: ("Visits", Symbol.TICK),
}
_AMOUNT = re.compile(r"(\d+(?:\.\d\d?)?)(?![\d.])(.*)")


@dataclass(frozen=True)
class DayAxis:
    """The days that the timeline shows, counted from the first day of EEG. With no clock there is no date."""

    first_day: date | None
    days: range

    def column(self, moment: datetime) -> float:
        """Days from the left edge. A moment beyond an edge is on it."""
        since = (moment - self.moment(0)) / timedelta(days=1)
        return min(max(since, 0.0), len(self.days))

    def moment(self, column: float) -> datetime:
        assert self.first_day
        return datetime.combine(self.first_day, time()) + timedelta(days=self.days.start + column)

    def shows(self, start: datetime, end: datetime | None = None) -> bool:
        left, right = self.moment(0), self.moment(len(self.days))
        return start < right and (end > left if end else start >= left)


@dataclass(frozen=True)
class Lane:
    """Either the steps of one course, or the events of one kind."""

    name: str
    steps: Sequence[DoseStep] = ()
    events: Sequence[Treatment] = ()
    last_dose: str = ""
    """At the right edge, or "stopped"."""


def lanes_of(treatments: Sequence[Treatment], axis: DayAxis) -> tuple[list[Lane], list[str]]:
    """Those with anything on the axis, and the names of the courses for which there is no room."""
    if axis.first_day is None:
        return [], []
    lanes = [lane for course in courses_of(treatments) if (lane := _course_lane(course, axis))]
    by_last_use = sorted(lanes, key=lambda lane: lane.steps[-1].end, reverse=True)
    left_out = by_last_use[MAX_COURSES:]
    lanes = [lane for lane in lanes if lane not in left_out]
    for kind, (name, _) in _EVENT_LANES.items():
        if events := [each for each in treatments if each.kind is kind and axis.shows(each.start, each.end)]:
            lanes.append(Lane(name, events=events))
    return lanes, [lane.name for lane in left_out]


def _course_lane(course: Course, axis: DayAxis) -> Lane | None:
    steps = [step for step in course.steps if axis.shows(step.start, step.end)]
    if not steps:
        return None
    goes_on = steps[-1].end >= axis.moment(len(axis.days))
    return Lane(course.name, steps, last_dose=steps[-1].dose if goes_on else "stopped")


def draw_lanes(chart: Chart, axes: "Axes", axis: DayAxis, lanes: Sequence[Lane]) -> None:
    """With their names on the left and their last doses on the right. A lane's foot is at y = -its number."""
    box, gap, theme = axes.bbox, 0.4 * LINE, chart.theme
    axes.set(xlim=(0, len(axis.days)), ylim=(-len(lanes), 0))
    axes.set_axis_off()
    axes.hlines(range(-len(lanes), 0), 0, len(axis.days), theme.grid, linewidth=0.5, zorder=0)
    for number, lane in enumerate(lanes, start=1):
        y = box.y1 - (number - 0.5) * box.height / len(lanes)
        chart.label(box.x0 - gap, y, chart.elide(lane.name, box.x0 - gap + 1), ha="right", color=theme.text)
        last_dose = chart.elide(lane.last_dose, chart.width - box.x1 - gap + 1)
        chart.label(box.x1 + gap, y, last_dose, color=theme.text)
        _draw_steps(chart, axes, axis, lane.steps, -number)
        _draw_events(chart, axes, axis, lane.events, 0.5 - number)


def _draw_steps(chart: Chart, axes: "Axes", axis: DayAxis, steps: Sequence[DoseStep], foot: float) -> None:
    amounts, per_day, theme = _amounts(steps), axes.bbox.width / len(axis.days), chart.theme
    for index, step in enumerate(steps):
        first, last = axis.column(step.start), axis.column(step.end)
        height = 0.85 * (max(0.15, amounts[index] / max(amounts)) if amounts else 1)
        axes.bar(first, height, last - first, foot, align="edge", color=theme.treatment)
        if axis.shows(step.start):
            axes.plot([first, first], [foot, foot + 0.85], color=theme.marker, solid_capstyle="butt")
        texts = [printable(step.dose), f"{amounts[index]:g}"] if amounts else [printable(step.dose)]
        room = (last - first) * per_day - 0.3 * LINE
        text = next((text for text in texts if chart.text_width(text, TINY) <= room), "")
        axes.text((first + last) / 2, foot + 0.4, text, ha="center", va="center", color=theme.text, size=TINY)


def _amounts(steps: Sequence[DoseStep]) -> list[float]:
    """The doses as numbers, if they differ in their first number alone. Others cannot be drawn to scale."""
    matches = [match for step in steps if (match := _AMOUNT.fullmatch(spelling_key(step.dose)))]
    if len(matches) < len(steps) or len({match[2] for match in matches}) != 1:
        return []
    # In "500-0-500" or "500 mg + 250 mg", the first number is only a part of the dose.
    if re.search(r"[-+/]\d", matches[0][2]):
        return []
    amounts = [float(match[1]) for match in matches]
    return amounts if all(amounts) else []


def _draw_events(chart: Chart, axes: "Axes", axis: DayAxis, events: Sequence[Treatment], y: float) -> None:
    if not events:
        return
    theme, columns = chart.theme, [axis.column(drawn_at(each)) for each in events]
    chart.mark(axes, _EVENT_LANES[events[0].kind][1], columns, [y] * len(events), theme.marker)
    per_day = axes.bbox.width / len(axis.days)
    gap = 0.5 * LINE / per_day
    taken = -gap
    for event, x, following in zip(events, columns, [*columns[1:], len(axis.days) + gap], strict=True):
        if event.end and event.stop != event.start.date():
            axes.hlines(y - 0.35, x, axis.column(event.end), theme.marker, linewidth=1.4)
        if event.kind in (TreatmentKind.SURGERY, TreatmentKind.OTHER):
            before, after = (x - taken - 2 * gap) * per_day, (following - x - 2 * gap) * per_day
            on_left = after < chart.text_width(event.name, TINY) and before > after
            text = chart.elide(event.name, max(before if on_left else after, 0), TINY)
            text = text if len(text) > 4 or text == event.name else ""
            at, side = (x - gap, "right") if on_left else (x + gap, "left")
            axes.text(at, y, text, ha=side, va="center", color=theme.text, size=TINY)
            taken = x if on_left else at + chart.text_width(text, TINY) / per_day


def drawn_at(event: Treatment) -> datetime:
    """A rescue dose or a visit with no time of day is drawn in the middle of its day, not at its edge."""
    is_change = event.kind in (TreatmentKind.SURGERY, TreatmentKind.OTHER)
    return event.start if is_change or event.start.time() != time() else event.start + timedelta(hours=12)
