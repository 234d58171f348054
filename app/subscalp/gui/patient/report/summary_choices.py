"""The bar above the summary: the period, the change to compare across, and whose verdicts count."""

from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QVBoxLayout, QWidget

from subscalp.analysis.calendar import Calendar
from subscalp.gui.patient.report.change_choice import ChangeChoice
from subscalp.gui.patient.report.day_list import DayList
from subscalp.gui.session.session import Session
from subscalp.gui.widgets.basic import fill_box, label, tight
from subscalp.gui.widgets.panel_parts import choice
from subscalp.report.options import ReportOptions
from subscalp.report.periods import Period, PeriodKind, choose_period, named_periods
from subscalp.report.signing.signed_reports import signed_reports
from subscalp.treatments.chosen_change import recall_change


class SummaryChoices(QWidget):
    """The period is the default one until the user chooses another, and again after each signing."""

    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._chosen: Period | None = None
        self._reports_when_chosen = 0
        self.period = choice("The period that is counted", {}, self._choose_period)
        self.period.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.first, self.last = (
            DayList("First day", self._choose_first),
            DayList("Last day", self._choose_last),
        )
        self.whose = choice(
            "Whose verdicts count", {"All reviewers": False, "My verdicts": True}, self.changed.emit
        )
        self.comparison = ChangeChoice(session)
        self.comparison.changed.connect(self.changed)
        self.row = row = tight(QHBoxLayout(), 6)
        part: QWidget
        for part in (label("Period"), self.period, label("from"), self.first.box, label("to"), self.last.box):
            row.addWidget(part)
        row.addStretch(1)
        row.addWidget(self.whose)
        self.whose.hide()
        column = QVBoxLayout(self)
        column.setContentsMargins(16, 6, 16, 6)
        column.setSpacing(4)
        column.addLayout(row)
        column.addWidget(self.comparison)
        self._show_period()

    @property
    def own(self) -> bool:
        """Whether only the verdicts of the reviewer at work count."""
        return bool(self.whose.currentData())

    @property
    def options(self) -> ReportOptions:
        """For the review as it stands now."""
        period = self._period()
        step = self._session.view.timeline_step
        options = ReportOptions(
            start_s=period.start_s, stop_s=period.stop_s, period_kind=period.kind, step=step
        )
        if change := recall_change(self._session.review):
            return replace(
                options,
                change_s=change.at_s,
                washout_days=change.washout_days,
                label=change.label,
                past_other_changes=change.past_other_changes,
            )
        return options

    def offer(self, calendar: Calendar, several_reviewers: bool) -> None:
        self.whose.setVisible(several_reviewers)
        if not self.first.box.count():
            self.first.fill(calendar)
            self.last.fill(calendar)
            self.comparison.offer_days(calendar)
        if not any(box.view().isVisible() for box in self.findChildren(QComboBox)):  # not under the pointer
            self._show_period()
            self.comparison.show_state()

    def _period(self) -> Period:
        review, chosen = self._session.review, self._chosen
        if chosen is None or len(signed_reports(review)) != self._reports_when_chosen:
            return choose_period(review)
        if chosen.kind is not PeriodKind.DATES and chosen.kind not in named_periods(review):
            return choose_period(review)
        return choose_period(review, chosen.kind, chosen.start_s, chosen.stop_s)

    def _show_period(self) -> None:
        period, kinds = self._period(), (*named_periods(self._session.review), PeriodKind.DATES)
        fill_box(self.period, {kind.value: kind.label for kind in kinds}, period.kind.value)
        self.first.show_start(period.start_s)
        self.last.show_stop(period.stop_s)

    def _choose_period(self) -> None:
        kind, now = PeriodKind(self.period.currentData()), self._period()
        self._choose(replace(now, kind=kind) if kind is PeriodKind.DATES else Period(kind))

    def _choose_first(self) -> None:
        start_s, stop_s = self.first.start_s, self._period().stop_s
        if self.last.box.currentIndex() < self.first.box.currentIndex():
            self.last.box.setCurrentIndex(self.first.box.currentIndex())
            stop_s = self.last.stop_s
        self._choose(Period(PeriodKind.DATES, start_s, stop_s))

    def _choose_last(self) -> None:
        """The start stays as it is: a signed report ends at some hour, not at midnight."""
        self.last.box.setCurrentIndex(max(self.first.box.currentIndex(), self.last.box.currentIndex()))
        now = self._period()
        start_s = None if now.kind.is_since else now.start_s
        self._choose(Period(now.kind if now.kind.is_since else PeriodKind.DATES, start_s, self.last.stop_s))

    def _choose(self, period: Period) -> None:
        self._chosen, self._reports_when_chosen = period, len(signed_reports(self._session.review))
        self._show_period()
        self.changed.emit()
