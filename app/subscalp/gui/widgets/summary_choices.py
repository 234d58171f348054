"""The bar above the summary: the period, the change to compare across, and whose verdicts count."""

from dataclasses import astuple, replace

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QLineEdit, QSpinBox, QWidget

from subscalp.analysis.calendar import Calendar
from subscalp.gui.session import Session
from subscalp.gui.widgets.basic import label, tooltip, without_wheel
from subscalp.gui.widgets.panel_parts import choice
from subscalp.recordings.study import Anchor
from subscalp.report.options import ReportOptions

_KEY = "comparison.1"


class SummaryChoices(QWidget):
    """A change of treatment belongs to the patient, so it is kept with the study. The period is not."""

    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.options = self._recall()
        self.first, self.last, self.change = (
            choice(name, {}, self._choose) for name in ("First day", "Last day", "First day after the change")
        )
        self.compare = QCheckBox("Compare before and after")
        self.compare.setChecked(self.options.change_s is not None)
        self.washout = without_wheel(QSpinBox(prefix="Washout ", suffix=" d", maximum=365))
        self.washout.setKeyboardTracking(False)
        self.washout.setValue(round(self.options.washout_days))
        self.washout.setAccessibleName("Washout in days")
        self.washout.setToolTip(tooltip("Days left out after the change, while a dose builds up or clears"))
        self.what = QLineEdit(self.options.label, placeholderText="What changed", maxLength=120)
        self.what.setAccessibleName("What changed")
        self.whose = choice(
            "Whose verdicts count", {"Majority": False, "My verdicts": True}, self.changed.emit
        )
        self.compare.clicked.connect(self._choose)
        self.washout.valueChanged.connect(self._choose)
        self.what.editingFinished.connect(self._choose)
        self.row = row = QHBoxLayout(self)
        row.setContentsMargins(16, 6, 16, 6)
        part: QWidget
        for part in (label("From"), self.first, label("to"), self.last):
            row.addWidget(part)
        row.addSpacing(10)
        for part in (self.compare, self.change, self.washout):
            row.addWidget(part)
        row.addWidget(self.what, 3)
        row.addStretch(1)
        row.addWidget(self.whose)
        self.whose.hide()
        self._enable()

    @property
    def own(self) -> bool:
        """Whether only the verdicts of the reviewer at work count."""
        return bool(self.whose.currentData())

    def offer(self, calendar: Calendar, several_reviewers: bool) -> None:
        self.whose.setVisible(several_reviewers)
        if self.first.count():
            return
        slots = np.searchsorted(np.maximum.accumulate(calendar.hours), 24 * np.arange(calendar.days))
        starts_s = calendar.edges_s[slots].tolist()
        for day, start_s in enumerate(starts_s):
            text = calendar.day_text(day, "%d %b %Y")
            self.first.addItem(text, start_s if day else None)
            self.last.addItem(text, starts_s[day + 1] if day + 1 < len(starts_s) else None)
            if day:
                self.change.addItem(text, start_s)
        self.last.setCurrentIndex(calendar.days - 1)
        change_s = self.options.change_s
        day = calendar.days // 2 if change_s is None else int(calendar.place([change_s + 1])[0][0])
        self.change.setCurrentIndex(max(0, day - 1))
        for box in (self.first, self.last, self.change):
            box.setSizeAdjustPolicy(box.SizeAdjustPolicy.AdjustToContents)
            box.setStyleSheet("combobox-popup: 0")  # a list that scrolls, not one as high as the screen
        self._enable()

    def _enable(self) -> None:
        self.compare.setEnabled(self.change.count() > 0)
        for part in (self.change, self.washout, self.what):
            part.setVisible(self.compare.isChecked())

    def _choose(self) -> None:
        if not self.first.count():
            return
        comparing, before = self.compare.isChecked(), self.options
        self.last.setCurrentIndex(max(self.first.currentIndex(), self.last.currentIndex()))
        self.options = ReportOptions(
            start_s=self.first.currentData(),
            stop_s=self.last.currentData(),
            change_s=self.change.currentData() if comparing else None,
            washout_days=float(self.washout.value()) if comparing else 0.0,
            label=self.what.text().strip() if comparing else "",
        )
        self._enable()
        if replace(self.options, start_s=before.start_s, stop_s=before.stop_s) != before:
            self._session.change(self._remember)
        if self.options != before:
            self.changed.emit()

    def _remember(self) -> None:
        review, options = self._session.review, self.options
        anchor = None if options.change_s is None else astuple(review.study.anchor(options.change_s))
        review.remember(_KEY, anchor and [anchor, options.washout_days, options.label])

    def _recall(self) -> ReportOptions:
        review = self._session.review
        anchor, washout_days, what = review.recall(_KEY) or (None, 0.0, "")
        change_s = review.study.locate(Anchor(*anchor)) if anchor else None
        if change_s is None or not 0 < change_s < review.study.duration_s:
            return ReportOptions()
        return ReportOptions(change_s=change_s, washout_days=washout_days, label=what)
