"""The timeline of medication, seizure rates and wear time in the window, with a tooltip for each part."""

from datetime import datetime, timedelta
from functools import partial

from PySide6.QtCore import QMarginsF, QPointF

from subscalp.analysis.comparison import PeriodComparison
from subscalp.analysis.nights import nights_of
from subscalp.analysis.rates_over_time import Step, StepFigures, fitting_step
from subscalp.analysis.summary import Summary
from subscalp.core.wording import counted, duration_text
from subscalp.gui.patient.chart_canvas import ChartCanvas
from subscalp.gui.session.session import Session
from subscalp.gui.widgets.panel_parts import choice
from subscalp.report.charts.timeline_plot import TimelineFrame, draw_timeline, timeline_lines
from subscalp.report.charts.treatment_lanes import Lane, drawn_at
from subscalp.report.text.sleep_text import night_text
from subscalp.report.text.summary_text import number
from subscalp.treatments.treatment import day_text, start_text

_STEPS = {f"By {step}": step.value for step in Step}
_REACH_PIXELS = 8


class TimelineView(ChartCanvas):
    """Its owner gives `step` a place."""

    frame: TimelineFrame | None

    def __init__(self, session: Session) -> None:
        super().__init__(session, "Timeline of medication, seizures and wear time", QMarginsF(8, 6, 10, 4))
        self.step = choice("Count by day, week or month", _STEPS, self._keep_step)
        session.view.timeline_step_changed.connect(self._show_step)
        self._shown: tuple[Summary, Summary | None, PeriodComparison | None] | None = None

    def show_timeline(
        self, history: Summary, period: Summary | None = None, comparison: PeriodComparison | None = None
    ) -> None:
        self._shown = history, period, comparison
        self.setMinimumHeight(round((timeline_lines(history) + 2) * self.fontMetrics().height()))
        self._show_step()

    def _show_step(self) -> None:
        if self._shown:
            history, period, comparison = self._shown
            step = self.session.view.timeline_step or fitting_step(history)
            self.step.setCurrentIndex(self.step.findData(step.value))
            self.show_chart(
                partial(draw_timeline, history=history, period=period, comparison=comparison, step=step)
            )

    def _keep_step(self) -> None:
        self.session.view.choose_timeline_step(Step(self.step.currentData()))

    def tooltip_at(self, at: QPointF) -> str:
        if not (frame := self.frame) or not self._shown:
            return ""
        column = frame.column(at.x())
        for lane, area in frame.lanes:
            if area.top() <= at.y() < area.bottom():
                reach = timedelta(days=frame.column(at.x() + _REACH_PIXELS) - column)
                moment = frame.axis.moment(min(max(column, 0), len(frame.axis.days) - 1e-3))
                return _lane_text(lane, moment, reach)
        figures = next((each for each in frame.figures if each.days.start <= column < each.days.stop), None)
        history = self._shown[0]
        nights = [
            night_text(history, each) for each in nights_of(history) if each.day <= column < each.day + 1
        ]
        return "\n".join([_figures_text(history, figures), *nights]) if figures else ""


def _lane_text(lane: Lane, moment: datetime, reach: timedelta) -> str:
    lines = [
        f"{each.title}, {each.dates_text}" for each in lane.events if abs(drawn_at(each) - moment) <= reach
    ]
    for step in lane.steps:
        if step.start - reach <= moment and moment - reach < step.end:
            until = "" if step.end == datetime.max else f" to {day_text(step.end - timedelta(seconds=1))}"
            lines.append(f"{lane.name} {step.dose}".strip() + f", from {start_text(step.start)}{until}")
    return "\n".join(lines) or lane.name


def _figures_text(history: Summary, figures: StepFigures) -> str:
    ends = (history.calendar.day_text(day, "%a %d %b %Y") for day in (figures.days[0], figures.days[-1]))
    days = " to ".join(dict.fromkeys(ends))
    if not figures.recorded_s:
        return f"{days}\nNot recorded"
    eeg = duration_text(figures.usable_s)
    lines = [days, f"{counted(figures.seizures, 'accepted seizure')} in {eeg} of usable EEG"]
    if figures.rate is not None and len(figures.days) > 1:
        lines.append(f"{number(figures.rate)} per usable day")
    if figures.undecided:
        lines.append(f"Not reviewed, or unsure: {figures.undecided:,}")
    if figures.not_analysed_s:
        lines.append(f"Not analysed: {duration_text(figures.not_analysed_s)}")
    return "\n".join(lines)
