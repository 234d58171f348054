"""Typing in or correcting a diary entry, on the patient's clock."""

from datetime import datetime, timedelta

from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QLineEdit, QWidget

from subscalp.core.event import DIARY, Event
from subscalp.core.time_spelling import time_of_day
from subscalp.gui.session.session import Session
from subscalp.gui.widgets.basic import label
from subscalp.gui.widgets.date_field import DateField
from subscalp.gui.widgets.form import FormDialog
from subscalp.recordings.time_text import moment_text
from subscalp.review.patient_reports import eeg_around_s


class DiaryEntryDialog(FormDialog):
    """With an `entry`, it corrects that one."""

    def __init__(self, parent: QWidget, session: Session, entry: Event | None = None) -> None:
        super().__init__(parent, "Diary entry", "Save" if entry else "Add")
        self._session, self._entry = session, entry
        self.day, self.time = DateField(), QLineEdit(placeholderText="Such as: 14:30")
        self.whole_day = QCheckBox("The time of day is &unknown")
        self.second_pass = QCheckBox("The second time that the clock showed this")
        self.seconds = QDoubleSpinBox(decimals=0, suffix=" s", minimum=-1e9, maximum=1e9)
        self.minutes = QDoubleSpinBox(decimals=1, suffix=" min", maximum=1e5)
        self.minutes.setSpecialValueText("Not stated")
        self.comment = QLineEdit(entry.comment if entry else "", placeholderText="What was noticed")
        self.note = label("", "muted", wrap=True)
        self.note.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.form.addRow("&Date", self.day)
        self.form.addRow("Patient's &time", self.time)
        self.form.addRow("", self.whole_day)
        self.form.addRow("", self.second_pass)
        self.form.addRow("From the &start", self.seconds)
        self.form.addRow("&Lasted", self.minutes)
        self.form.addRow("&Comment", self.comment)
        self.form.addRow(self.note)
        has_clock = session.study.start is not None
        for part in (self.day, self.time, self.whole_day):
            self.form.setRowVisible(part, has_clock)
        self.form.setRowVisible(self.seconds, not has_clock)
        self._fill(entry or Event(onset_s=session.view.page.centre_s, duration_s=0))
        self._first_span_s = self._span_s()
        for changed in (
            *(self.day.changed, self.time.textChanged, self.seconds.valueChanged),
            *(self.whole_day.toggled, self.second_pass.toggled, self.minutes.valueChanged),
        ):
            changed.connect(self._validate)
        self._validate()
        (self.day if has_clock else self.seconds).setFocus()

    def _fill(self, entry: Event) -> None:
        study = self._session.study
        self.seconds.setValue(entry.onset_s)
        if clock := study.clock(entry.onset_s + 0.001):
            self.day.show_value(clock)
            self.time.setText(f"{clock:%H:%M}")
            self.second_pass.setChecked(entry.onset_s - study.seconds(self._moment()) > 1800)
            start_s, length_s = self._day_s()
            self.whole_day.setChecked(abs(entry.onset_s - start_s) + abs(entry.duration_s - length_s) < 1)
        self.minutes.setValue(0 if self.whole_day.isChecked() else entry.duration_s / 60)

    def _moment(self) -> datetime:
        """Raises ValueError with the cause."""
        if self.day.moment is None:
            raise ValueError("Write the date as 1 Sep 2026")
        return self.day.moment + time_of_day("0:00" if self.whole_day.isChecked() else self.time.text())

    def _day_s(self) -> tuple[float, float]:
        """The chosen day's start and length, which is not 24 h when the clocks change."""
        midnight = self._moment().replace(hour=0, minute=0)
        start_s, stop_s = (self._session.study.seconds(midnight + timedelta(days=n)) for n in (0, 1))
        return start_s, stop_s - start_s

    def _span_s(self) -> tuple[float, float]:
        """The onset and the duration."""
        study = self._session.study
        if study.start is None:
            return self.seconds.value(), 60 * self.minutes.value()
        if self.whole_day.isChecked():
            return self._day_s()
        moment = self._moment().replace(fold=self.second_pass.isChecked())
        return study.seconds(moment), 60 * self.minutes.value()

    def _validate(self) -> None:
        session, study, timed = self._session, self._session.study, not self.whole_day.isChecked()
        for part in (self.time, self.minutes):
            part.setEnabled(timed)
        try:
            onset_s, duration_s = self._span_s()
        except ValueError as error:
            self.ok.setEnabled(False)
            self.note.setText(f"{error}.")
            return
        passes = len(study.readings(self._moment())) if study.start and timed else 1
        self.form.setRowVisible(self.second_pass, passes > 1)
        self.ok.setEnabled(passes > 0)
        entry, notes = Event(onset_s=onset_s, duration_s=duration_s), []
        if not passes:
            notes.append("The clocks went forward over this time.")
        elif entry.end_s < 0 or onset_s > study.duration_s:
            notes.append(f"This is {'before' if onset_s < 0 else 'after'} the recordings. It is kept.")
        elif not eeg_around_s(entry, study):
            notes.append("Nothing was recorded then. It is kept, with no EEG.")
        others = (e for e in session.review.events(onset_s - 1, onset_s + 1) if e.kind == DIARY)
        if any(abs(e.onset_s - onset_s) < 1 and not (self._entry and e.id == self._entry.id) for e in others):
            notes.append("The diary has an entry at this time already.")
        if self._entry and self._entry.diary_verdict and self._span_s() != self._first_span_s:
            notes.append("At its new time it needs a new verdict.")
        self.note.setText(" ".join(notes))

    def accept(self) -> None:
        if self._session.editor.change(self._store):
            done = "Corrected" if self._entry else "Added"
            self._session.said.emit(
                f"{done}: diary entry of {moment_text(self._session.study, self._span_s()[0])}."
            )
            super().accept()

    def _store(self) -> None:
        review, entry, comment = self._session.review, self._entry, self.comment.text().strip()
        onset_s, duration_s = self._span_s()
        if entry is None:
            entry = review.add(Event(onset_s=onset_s, duration_s=duration_s, kind=DIARY, comment=comment))
        else:  # the fields round, so what was not touched keeps its exact value
            entry = review.edit(
                entry,
                onset_s=None if onset_s == self._first_span_s[0] else onset_s,
                duration_s=None if duration_s == self._first_span_s[1] else duration_s,
                comment=comment,
            )
        self._session.view.select(entry)
