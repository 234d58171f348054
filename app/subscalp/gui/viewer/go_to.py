"""Going to a clock time, or to seconds from the start."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QWidget

from subscalp.gui.session.session import Session
from subscalp.gui.widgets.basic import label
from subscalp.gui.widgets.date_field import DateField
from subscalp.gui.widgets.form import FormDialog
from subscalp.recordings.time_text import time_text


class GoToDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, "Go to time", "Go")
        self._session = session
        self.clock = DateField(with_time=True)
        self.second_pass = QCheckBox("The second time that the clock showed this")
        self.seconds = QDoubleSpinBox(decimals=3, suffix=" s", minimum=-1e10, maximum=1e10)
        self._note = label("", "muted")
        self.form.addRow("Patient's &clock", self.clock)
        self.form.addRow("", self.second_pass)
        self.form.addRow("From the &start", self.seconds)
        self.form.addRow(self._note)
        self.form.setRowVisible(self.clock, session.study.start is not None)
        self.form.setRowVisible(self.second_pass, False)
        self.seconds.setValue(session.view.page.centre_s)
        self._follow_seconds()
        self.clock.changed.connect(self._follow_clock)
        self.second_pass.toggled.connect(self._follow_clock)
        self.seconds.valueChanged.connect(self._follow_seconds)
        (self.clock if session.study.start else self.seconds).setFocus()

    def _follow_seconds(self) -> None:
        if at := self._session.study.clock(self.seconds.value()):
            with QSignalBlocker(self.clock):
                self.clock.show_value(at)
        self._validate()

    def _follow_clock(self) -> None:
        study, moment = self._session.study, self.clock.moment
        if moment is None:
            self.ok.setEnabled(False)
            return
        self.form.setRowVisible(self.second_pass, len(study.readings(moment)) > 1)
        with QSignalBlocker(self.seconds):
            self.seconds.setValue(study.seconds(moment.replace(fold=self.second_pass.isChecked())))
        self._validate()

    def _validate(self) -> None:
        study, t_s = self._session.study, self.seconds.value()
        within = -1 < t_s <= study.duration_s
        self.ok.setEnabled(within)
        if not within:
            first, last = (time_text(study, t, "%Y-%m-%d %H:%M") for t in (0.0, study.duration_s))
            self._note.setText(f"The study runs from {first} to {last}.")
        else:
            self._note.setText("" if study.recorded_between(t_s, t_s + 1) else "Nothing was recorded then.")

    def accept(self) -> None:
        self._session.view.show_time(self.seconds.value())
        super().accept()
