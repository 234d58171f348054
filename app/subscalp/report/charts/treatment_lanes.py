"""The upper part of the timeline: a lane for each drug, and one for each kind of single event."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from subscalp.report.charts.axes import Axes
from subscalp.report.charts.canvas import CENTRE, LEFT, RIGHT, Symbol
from subscalp.treatments.changes import Course, DoseStep, courses_of
from subscalp.treatments.treatment import Treatment, TreatmentKind, spelling_key

LANE_LINES = 1.2
MOST_COURSES = 14
_DOSE_SIZE = 0.78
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
    left_out = by_last_use[MOST_COURSES:]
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


def draw_lane(axes: Axes, axis: DayAxis, lane: Lane, left: float, right: float) -> None:
    """In the axes' area, with its name from `left` up to it and its last dose from it up to `right`."""
    canvas, area = axes.canvas, axes.area
    gap, middle = 0.4 * canvas.em, area.center().y()
    name = canvas.elide(lane.name, area.left() - left - gap + 1)
    canvas.text(area.left() - gap, middle, name, RIGHT, canvas.theme.text)
    last_dose = canvas.elide(lane.last_dose, right - area.right() - gap + 1)
    canvas.text(area.right() + gap, middle, last_dose, colour=canvas.theme.text)
    canvas.line(area.left(), area.bottom(), area.right(), area.bottom(), canvas.theme.grid, 0.7)
    _draw_steps(axes, axis, lane.steps)
    _draw_events(axes, axis, lane.events)


def _draw_steps(axes: Axes, axis: DayAxis, steps: Sequence[DoseStep]) -> None:
    canvas, bottom = axes.canvas, axes.area.bottom()
    amounts = _amounts(steps)
    for index, step in enumerate(steps):
        left, right = axes.x(axis.column(step.start)), axes.x(axis.column(step.end))
        top = axes.y(0.85 * max(0.15, amounts[index] / max(amounts)) if amounts else 0.85)
        canvas.fill(left, top, right - left, bottom - top, canvas.theme.treatment)
        if axis.shows(step.start):
            canvas.line(left, axes.y(0.85), left, bottom, canvas.theme.marker, 1.2)
        texts = [step.dose, f"{amounts[index]:g}"] if amounts else [step.dose]
        room = right - left - 0.3 * canvas.em
        text = next((text for text in texts if canvas.width(text, _DOSE_SIZE) <= room), "")
        canvas.text((left + right) / 2, axes.y(0.42), text, CENTRE, canvas.theme.text, _DOSE_SIZE)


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


def _draw_events(axes: Axes, axis: DayAxis, events: Sequence[Treatment]) -> None:
    canvas, y = axes.canvas, axes.area.center().y()
    em, xs = canvas.em, [axes.x(axis.column(drawn_at(each))) for each in events]
    taken = axes.area.left() - 0.5 * em
    for index, (event, x) in enumerate(zip(events, xs, strict=True)):
        if event.end and event.stop != event.start.date():
            canvas.line(x, y + 0.4 * em, axes.x(axis.column(event.end)), y + 0.4 * em, canvas.theme.marker, 2)
        canvas.mark(_EVENT_LANES[event.kind][1], x, y, 0.28 * em, canvas.theme.marker)
        if event.kind in (TreatmentKind.SURGERY, TreatmentKind.OTHER):
            following = xs[index + 1] if index + 1 < len(xs) else axes.area.right() + 0.5 * em
            before, after = x - taken - em, following - x - em
            on_left = after < canvas.width(event.name, _DOSE_SIZE) and before > after
            text = canvas.elide(event.name, max(before if on_left else after, 0), _DOSE_SIZE)
            text = text if len(text) > 4 or text == event.name else ""
            at, align = (x - 0.5 * em, RIGHT) if on_left else (x + 0.5 * em, LEFT)
            canvas.text(at, y, text, align, canvas.theme.text, _DOSE_SIZE)
            taken = x if on_left else at + canvas.width(text, _DOSE_SIZE)


def drawn_at(event: Treatment) -> datetime:
    """A rescue dose or a visit with no time of day is drawn in the middle of its day, not at its edge."""
    is_change = event.kind in (TreatmentKind.SURGERY, TreatmentKind.OTHER)
    return event.start if is_change or event.start.time() != time() else event.start + timedelta(hours=12)
