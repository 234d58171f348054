"""Narrowing the queue by verdict, by what others have said, and by type, detector and date."""

from datetime import timedelta

from PySide6.QtWidgets import QCheckBox, QComboBox, QDialogButtonBox, QHBoxLayout, QWidget

from subscalp.core.event import ARTEFACT, Verdict
from subscalp.core.wording import kind_text
from subscalp.detection.discovery import detector_title
from subscalp.gui.session.session import Session
from subscalp.gui.widgets.basic import fill_box
from subscalp.gui.widgets.date_field import DateField
from subscalp.gui.widgets.form import FormDialog
from subscalp.review.queue import ByOthers, Selection


def _choice(everything: str, choices: dict[str, str], chosen: frozenset[str]) -> QComboBox:
    return fill_box(QComboBox(maxVisibleItems=20), {"": everything} | choices, min(chosen, default=""))


class FilterDialog(FormDialog):
    def __init__(self, session: Session, parent: QWidget) -> None:
        super().__init__(parent, "Filter the queue", "Filter", width_chars=76)
        self._session = session
        study, now = session.study, session.queue.selection
        events = [event for event in session.events if event.kind != ARTEFACT]
        self.verdicts = {verdict: QCheckBox(verdict.value.capitalize()) for verdict in Verdict}
        row = QHBoxLayout()
        row.setSpacing(16)
        for verdict, box in self.verdicts.items():
            box.setChecked(verdict in now.verdicts or not now.verdicts)
            box.toggled.connect(self._check)
            row.addWidget(box)
        row.addStretch()
        self.by_others = {said: QCheckBox(said.value.capitalize()) for said in ByOthers}
        others = QHBoxLayout()
        others.setSpacing(16)
        for said, box in self.by_others.items():
            box.setChecked(said in now.by_others)
            box.setEnabled(not session.review.blind)
            others.addWidget(box)
        others.addStretch()
        kinds = sorted({event.kind for event in events} | now.kinds, key=lambda k: (k[:2] != "sz", k))
        self.kind = _choice("Every seizure type", {kind: kind_text(kind) for kind in kinds}, now.kinds)
        names = {name for event in events for name in (event.detector, *event.also_found_by) if name}
        self.detector = _choice("Any", {name: detector_title(name) for name in sorted(names)}, now.detectors)
        self.form.addRow("Verdict", row)
        self.form.addRow("Only what others", others)
        self.form.addRow("&Kind", self.kind)
        self.form.addRow("&Detector", self.detector)
        self.first, self.last = DateField(), DateField()
        self.form.addRow("&First day", self.first)
        self.form.addRow("&Last day", self.last)
        start_s, stop_s = now.window_s or (0.0, study.duration_s)
        for field, t_s in ((self.first, start_s + 0.001), (self.last, stop_s - 0.001)):
            self.form.setRowVisible(field, study.start is not None)
            field.show_value(study.clock(t_s))
            field.changed.connect(self._check)
        self.clear = self.buttons.addButton("&Show all", QDialogButtonBox.ButtonRole.ResetRole)
        self.clear.clicked.connect(lambda: self._apply(Selection()))
        self.verdicts[Verdict.UNREVIEWED].setFocus()

    def _check(self) -> None:
        first, last = self.first.day, self.last.day
        has_days = self._session.study.start is None or bool(first and last and first <= last)
        self.ok.setEnabled(has_days and any(box.isChecked() for box in self.verdicts.values()))

    def _window_s(self) -> tuple[float, float] | None:
        study, first, last = self._session.study, self.first.moment, self.last.moment
        if first is None or last is None:
            return None
        start_s, stop_s = study.seconds(first), study.seconds(last + timedelta(days=1))
        return None if start_s <= 0 and stop_s >= study.duration_s else (start_s, stop_s)

    def accept(self) -> None:
        verdicts = frozenset(verdict for verdict, box in self.verdicts.items() if box.isChecked())
        kinds, detectors = (
            frozenset(filter(None, [box.currentData()])) for box in (self.kind, self.detector)
        )
        verdicts = frozenset() if len(verdicts) == len(Verdict) else verdicts
        by_others = frozenset(said for said, box in self.by_others.items() if box.isChecked())
        self._apply(Selection(verdicts, kinds, detectors, self._window_s(), by_others))

    def _apply(self, selection: Selection) -> None:
        self._session.queue.selection = selection
        self._session.queue_changed.emit()
        super().accept()
