"""The row above the summary that chooses the change of treatment to compare across."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QLineEdit, QSpinBox, QWidget

from subscalp.analysis.calendar import Calendar
from subscalp.gui.patient.report.day_list import DayList
from subscalp.gui.session.session import Session
from subscalp.gui.widgets.basic import fill_box, shrinkable, tight, tooltip, without_wheel
from subscalp.gui.widgets.panel_parts import choice
from subscalp.treatments.changes import placed_changes
from subscalp.treatments.chosen_change import ChosenChange, recall_change, remember_change
from subscalp.treatments.records import treatments_of


class ChangeChoice(QWidget):
    """Edits the chosen change, which the review stores."""

    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._offered: list[ChosenChange] = []
        self.compare = QCheckBox("Compare before and after")
        self.change = choice("The change of treatment", {}, self._choose)
        shrinkable(self.change, 16)
        self.change.setStyleSheet("combobox-popup: 0")
        self.day = DayList("First day after the change", self._choose)
        self.what = QLineEdit(placeholderText="What changed", maxLength=120)
        self.what.setAccessibleName("What changed")
        self.washout = without_wheel(QSpinBox(prefix="Washout ", suffix=" d", maximum=365))
        self.washout.setKeyboardTracking(False)
        self.washout.setAccessibleName("Washout in days")
        self.washout.setToolTip(tooltip("Days left out after the change, while a dose builds up or clears"))
        self.past = QCheckBox("Run past other changes")
        self.past.setToolTip(tooltip("Otherwise each period ends at the nearest other change of treatment"))
        for signal in (self.compare.clicked, self.past.clicked, self.what.editingFinished):
            signal.connect(self._choose)
        self.washout.valueChanged.connect(self._choose)
        row = tight(QHBoxLayout(self), 6)
        parts = self.compare, self.change, self.day.box, self.what, self.washout, self.past
        for part, stretch in zip(parts, (0, 6, 0, 4, 0, 0), strict=True):
            row.addWidget(part, stretch)
        row.addStretch(1)
        self.show_state()

    def offer_days(self, calendar: Calendar) -> None:
        self.day.fill(calendar)
        self.day.box.setCurrentIndex(calendar.days // 2)

    def show_state(self) -> None:
        review, study = self._session.review, self._session.study
        chosen, placed = recall_change(review), placed_changes(study, treatments_of(review))
        self._offered = [ChosenChange(at_s=at_s, label=each.text, key=each.keys[0]) for at_s, each in placed]
        texts = [change.dated_text for _, change in placed] + ["Another day"]
        fill_box(self.change, dict(enumerate(texts)))
        if chosen:
            index = next((n for n, (_, each) in enumerate(placed) if chosen.key in each.keys), len(placed))
            self.day.show_start(chosen.at_s)
            self.past.setChecked(chosen.past_other_changes)
            self.washout.blockSignals(True)
            self.washout.setValue(round(chosen.washout_days))
            self.washout.blockSignals(False)
            if not (chosen.key or self.what.hasFocus()):
                self.what.setText(chosen.label)
        else:  # ticking the box takes the latest change that has EEG on both sides
            within = [n for n, (at_s, _) in enumerate(placed) if 0 < at_s < study.duration_s]
            index = max(within, default=len(placed))
        self.change.setCurrentIndex(index)
        comparing, is_free = chosen is not None, index == len(placed)
        self.compare.setChecked(comparing)
        self.compare.setEnabled(comparing or not is_free or self.day.box.count() > 1)
        self.washout.setVisible(comparing)
        for part in (self.change, self.past):
            part.setVisible(comparing and bool(placed))
        for field in (self.day.box, self.what):
            field.setVisible(comparing and is_free)

    def _choose(self) -> None:
        review = self._session.review
        chosen = self._picked() if self.compare.isChecked() else None
        if chosen:
            chosen = replace(
                chosen, washout_days=float(self.washout.value()), past_other_changes=self.past.isChecked()
            )
        if chosen != recall_change(review) and self._session.editor.change(
            partial(remember_change, review, chosen)
        ):
            self.changed.emit()
        self.show_state()

    def _picked(self) -> ChosenChange | None:
        if self.change.currentIndex() < len(self._offered):
            return self._offered[self.change.currentIndex()]
        self.day.box.setCurrentIndex(max(1, self.day.box.currentIndex()))  # the first has nothing before it
        at_s = self.day.start_s
        return None if at_s is None else ChosenChange(at_s=at_s, label=self.what.text().strip())
