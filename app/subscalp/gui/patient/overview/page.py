"""The patient's page: who they are, what is new, how they have been, and one button for the next step."""

from collections.abc import Sequence
from datetime import datetime

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from subscalp.gui.patient.counting import counter, period_text
from subscalp.gui.patient.overview.status import PatientStatus, patient_status
from subscalp.gui.patient.overview.steps import Step, next_of, steps_of
from subscalp.gui.patient.timeline_view import TimelineView
from subscalp.gui.session.session import Session
from subscalp.gui.widgets.action_set import ActionSet
from subscalp.gui.widgets.basic import Card, ElidedLabel, button, label, set_role, tight
from subscalp.gui.widgets.panel_parts import LivePanel, bar, scrolling
from subscalp.report.patient_details import patient_details

_GAP = 12
_BUTTONS = {"import_diary": "Import the diary…", "show_calendar": "Calendar", "show_medication": "Medication"}
_MAX_CHANNELS = 4


class _TextCard(Card):
    def __init__(self, title: str) -> None:
        self.title, self.text = label(title, "heading"), label(wrap=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        super().__init__(self.title, self.text)
        self.column.addStretch()

    def show_lines(self, lines: Sequence[str], otherwise: str = "") -> None:
        self.text.setText("\n".join(lines) or otherwise)
        set_role(self.text, "" if lines else "muted")


class PatientPage(LivePanel):
    def __init__(self, session: Session, actions: ActionSet) -> None:
        signals = session.editor.events_changed, session.coverage_changed, session.view.display_changed
        super().__init__(session, *signals, session.reviewer_changed, delay_ms=400)
        self._actions, self._worker = actions, session.worker(self._show)
        self._status: PatientStatus | None = None
        self.step: Step | None = None
        """None while the patient is being counted."""
        self.name, self.about = ElidedLabel("title"), ElidedLabel("muted")
        self.next = button("Counting…", self._take_step, primary=True)
        self.next.setStyleSheet("padding: 9px 22px; font-weight: 600")
        self.progress = [label() for _ in range(5)]
        self.red_flags = label(role="warning", wrap=True)
        self.news, self.impression = _TextCard("Not yet reported"), _TextCard("Last impression")
        self.treatments, self.signal = _TextCard("Current treatment"), _TextCard("Signal quality")
        self.timeline = TimelineView(session)
        tight(QVBoxLayout(self)).addWidget(scrolling(self._lay_out()))
        self.setFocusProxy(self.next)
        for signal in (session.detection.state_changed, session.second_look.changed):
            signal.connect(self._show_steps)

    def _lay_out(self) -> QWidget:
        who, steps, top = tight(QVBoxLayout(), 2), tight(QHBoxLayout(), 14), tight(QHBoxLayout(), 24)
        who.addWidget(self.name)
        who.addWidget(self.about)
        for step in self.progress:
            steps.addWidget(step)
        top.addLayout(who, 1)
        top.addLayout(steps)
        top.addWidget(self.next)
        notes = tight(QHBoxLayout(), _GAP)
        for note, share in ((self.news, 2), (self.impression, 3), (self.treatments, 3), (self.signal, 2)):
            notes.addWidget(note, share)
        heading, history = bar(0, 0, 0, 0), Card()
        heading.addWidget(label("Seizures and wear over all visits", "heading"), 1)
        heading.addWidget(self.timeline.step)
        for name, text in _BUTTONS.items():
            heading.addWidget(button(text, self._actions[name].trigger, self._actions.tip(name)))
        history.column.addLayout(heading)
        history.column.addWidget(self.timeline, 1)
        content = QWidget()
        column = QVBoxLayout(content)
        column.setContentsMargins(16, 12, 16, 16)
        column.setSpacing(_GAP)
        column.addLayout(top)
        column.addWidget(self.red_flags)
        column.addLayout(notes)
        column.addWidget(history, 1)
        self.red_flags.hide()
        return content

    def refresh_soon(self) -> None:
        if not self.isVisible():  # the step that was next may since have been taken
            self._status = None
        super().refresh_soon()

    def refresh(self) -> None:
        self._show_identity()
        self._show_steps()
        review, count = self.session.review, counter(self.session)
        self._worker.run(lambda _: patient_status(review, count()))

    def _show_identity(self) -> None:
        study, details = self.session.study, patient_details(self.session.review)
        names = list(dict.fromkeys(filter(None, [details.name, study.patient_id, study.name])))
        about = [
            *names[1:2],
            details.born and f"born {details.born_text}",
            details.implant_side and f"implant: {details.implant_side}",
            period_text(study),
        ]
        self.name.setText(names[0])
        self.about.setText("  ·  ".join(filter(None, about)))

    def _show(self, status: PatientStatus) -> None:
        self._status, label_of = status, self.session.view.display.label_of
        self.red_flags.setText("\n".join(status.red_flags))
        self.red_flags.setVisible(bool(status.red_flags))
        self.news.title.setText(status.news_title)
        self.news.show_lines(status.news())
        unsigned = "Hidden while you work blind." if self.session.review.blind else "No report is signed yet."
        self.impression.show_lines(status.impression(), unsigned)
        self.treatments.show_lines(status.treatments(datetime.now()), "None is entered.")
        quality = [f"{label_of(channel)}: {text}" for channel, text in status.signal_quality().items()]
        if (more := len(quality) - _MAX_CHANNELS) > 0:
            quality[_MAX_CHANNELS:] = [f"and {more:,} that are no worse"]
        self.signal.show_lines(quality)
        self.timeline.show_timeline(status.whole)
        self._show_steps()

    def _show_steps(self) -> None:
        if self._status is None:
            self.step = None
            self.next.setText("Counting…")
            return
        steps = steps_of(self.session, self._status)
        self.step = next_of(steps)
        self.next.setText(self.step.button)
        reached = True
        for shown, step in zip(self.progress, steps, strict=True):
            reached &= step.is_done  # a step has nothing waiting merely because one before it is not done
            shown.setText(f"{'✓' if reached else '●' if step is self.step else '○'} {step.title}")
            set_role(shown, "heading" if step is self.step and not reached else "muted")

    def _take_step(self) -> None:
        if self.step and self.step.action:
            self._actions[self.step.action].trigger()
