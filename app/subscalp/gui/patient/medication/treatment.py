"""Entering or correcting one drug, dose or event."""

from dataclasses import replace
from datetime import date, datetime, time, timedelta

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QCompleter, QHBoxLayout, QLineEdit, QWidget

from subscalp.core.errors import SubscalpError
from subscalp.core.time_spelling import time_of_day
from subscalp.gui.session.session import Session
from subscalp.gui.widgets.basic import fill_box, label, tight
from subscalp.gui.widgets.date_field import DateField
from subscalp.gui.widgets.form import FormDialog
from subscalp.recordings.study import Study
from subscalp.treatments.changes import changes_of
from subscalp.treatments.records import keep_treatments, treatments_of
from subscalp.treatments.treatment import LONGEST_NAME, YEARS, Treatment, TreatmentKind

_EXAMPLES = {
    TreatmentKind.DRUG: ("Levetiracetam", "500 mg twice daily"),
    TreatmentKind.RESCUE: ("Midazolam", "10 mg"),
    TreatmentKind.STIMULATION: ("Vagus nerve stimulation", "1.5 mA"),
    TreatmentKind.DIET: ("Ketogenic diet", "3:1"),
    TreatmentKind.SURGERY: ("Temporal lobe resection", ""),
    TreatmentKind.OTHER: ("Fever", ""),
    TreatmentKind.VISIT: ("Visit", ""),
}
_RECENT = timedelta(days=60)


def _likely_day(study: Study) -> date:
    """Today, unless the EEG ended long ago."""
    today, end = date.today(), study.clock(study.duration_s)
    return end.date() if end and end.year in YEARS and today - end.date() > _RECENT else today


class TreatmentDialog(FormDialog):
    """It corrects `entry`, or with `next_dose` adds the dose that follows it. With no entry it adds one."""

    def __init__(
        self, parent: QWidget, session: Session, entry: Treatment | None = None, next_dose: bool = False
    ) -> None:
        correcting = entry if not next_dose else None
        title = (
            "Change the dose" if next_dose else "Correct an entry" if entry else "Add medication or an event"
        )
        super().__init__(parent, title, "Save" if correcting else "Add", width_chars=80)
        self._session, self._earlier = session, entry if next_dose else None
        self._id = correcting.id if correcting else ""
        start = correcting.start if correcting else datetime.combine(_likely_day(session.study), time())
        self.kind = fill_box(QComboBox(), {kind.value: kind.label for kind in TreatmentKind})
        self.name, self.dose = QLineEdit(maxLength=LONGEST_NAME), QLineEdit(maxLength=LONGEST_NAME)
        names = QCompleter(sorted({each.name for each in treatments_of(session.review)}), self)
        names.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        self.name.setCompleter(names)
        self.start, self.stop = DateField(start.date()), DateField((entry and entry.stop) or start.date())
        self.time = QLineEdit(placeholderText="Time, if known: 14:30")
        self.time.setAccessibleName("Time of day")
        self.has_stop = QCheckBox("&Last day")
        self.note = QLineEdit()
        self.effect, self.problem = label(role="muted", wrap=True), label(role="warning", wrap=True)
        if entry:
            self.kind.setCurrentIndex(self.kind.findData(entry.kind.value))
            self.name.setText(entry.name)
            self.dose.setText(entry.dose)
            self.has_stop.setChecked(entry.stop is not None)
        if correcting:
            self.note.setText(correcting.note)
            self.time.setText(f"{start:%H:%M:%S}".removesuffix(":00") if start.time() != time() else "")
        self._lay_out()
        for field in (self.name, self.dose, self.time):
            field.textChanged.connect(self._show_effect)
        for signal in (self.kind.currentIndexChanged, self.has_stop.toggled):
            signal.connect(self._show_effect)
        for day in (self.start, self.stop):
            day.changed.connect(self._show_effect)
        self._show_effect()
        (self.dose if next_dose else self.name).setFocus()
        self.dose.selectAll()

    def _lay_out(self) -> None:
        when, start_label = tight(QHBoxLayout(), 8), label("&Start")
        when.addWidget(self.start, 1)
        when.addWidget(self.time, 1, Qt.AlignmentFlag.AlignTop)
        start_label.setBuddy(self.start)
        self.form.addRow("&Kind", self.kind)
        self.form.addRow("&Name", self.name)
        self.form.addRow("&Dose or setting", self.dose)
        self.form.addRow(start_label, when)
        self.form.addRow(self.has_stop, self.stop)
        self.form.addRow("N&ote", self.note)
        self.form.addRow(self.effect)
        self.form.addRow(self.problem)
        self.effect.setMinimumHeight(2 * self.fontMetrics().height())
        self.effect.setAlignment(Qt.AlignmentFlag.AlignTop)

    def accept(self) -> None:
        try:
            entries = self._entries()
        except SubscalpError as error:
            self.problem.setText(str(error))
            return
        if self._session.editor.change(lambda: keep_treatments(self._session.review, *entries)):
            self._session.said.emit(f"On the timeline: {entries[0].title}, {entries[0].dates_text}.")
            super().accept()

    def _entries(self) -> list[Treatment]:
        """What is to be stored: the entry, and the earlier dose if the new one cuts it short."""
        kind = TreatmentKind(self.kind.currentData())
        if self.start.day is None or (self.has_stop.isChecked() and self.stop.day is None):
            raise SubscalpError(f"Write the {'last day' if self.start.day else 'start'} as 1 Sep 2026.")
        try:
            start = datetime.combine(self.start.day, time()) + time_of_day(self.time.text().strip() or "0:00")
        except ValueError as error:
            raise SubscalpError(f"{error}. Write it as 14:30.") from None
        entry = Treatment(
            kind=kind,
            name=" ".join(self.name.text().split()) or ("Visit" if kind is TreatmentKind.VISIT else ""),
            dose=" ".join(self.dose.text().split()),
            start=start,
            stop=self.stop.day if self.has_stop.isChecked() else None,
            note=self.note.text().strip(),
            id=self._id,
        )
        others = (each for each in treatments_of(self._session.review) if each.id != entry.id)
        if kind is not TreatmentKind.RESCUE and any(replace(each, id=entry.id) == entry for each in others):
            raise SubscalpError("This is on the timeline already.")
        earlier = self._earlier
        if earlier and earlier.subject == entry.subject:
            if start.date() <= earlier.start.date():
                raise SubscalpError(f"The new dose must start after the earlier one ({earlier.dates_text}).")
            if earlier.stop and earlier.stop > start.date():
                return [entry, replace(earlier, stop=start.date() - timedelta(days=1))]
        return [entry]

    def _show_effect(self) -> None:
        """Say what the timeline would make of it: a misspelt name then shows as a new drug."""
        name, dose = _EXAMPLES[TreatmentKind(self.kind.currentData())]
        self.name.setPlaceholderText(f"Such as: {name}")
        self.dose.setPlaceholderText(dose and f"Such as: {dose}")
        self.stop.setEnabled(self.has_stop.isChecked())
        self.problem.clear()
        try:
            entries = self._entries()
        except SubscalpError:
            self.effect.clear()
            return
        stored = treatments_of(self._session.review)
        kept = [each for each in stored if each.id not in {entry.id for entry in entries}]
        before = {change.dated_text for change in changes_of(stored)}
        after = [change.dated_text for change in changes_of([*kept, *entries])]
        self.effect.setText("\n".join(text for text in after if text not in before))
