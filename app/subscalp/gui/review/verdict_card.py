"""At the top of the side panel: the current event, the verdict buttons, and how much is left."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QProgressBar, QSizePolicy, QVBoxLayout, QWidget

from subscalp.analysis.diary import DiaryFinding, nearest
from subscalp.core.event import Event, Origin, Verdict
from subscalp.core.span_index import overlap_s
from subscalp.core.wording import ARCHIVED, duration_text
from subscalp.gui.review.episode_questions import ask_to_merge, offset_text
from subscalp.gui.session.session import Session
from subscalp.gui.viewer.event_marks import event_caption
from subscalp.gui.widgets.action_set import ActionSet
from subscalp.gui.widgets.basic import ElidedLabel, button, label, tooltip
from subscalp.learning.second_look.looks import ground_of
from subscalp.lists.export_columns import is_outside
from subscalp.recordings.time_text import moment_text
from subscalp.review.queue import Selection

_ORIGINS = {Origin.DETECTOR: "detected", Origin.IMPORT: "imported", Origin.REVIEWER: "marked by hand"}
# What the verdict buttons say for a button press or a diary entry, with their tooltips.
_FOR_REPORTS = {
    "accept": ("Seizure", "The EEG shows a seizure. It is counted once, as an episode"),
    "reject": ("No change", "The EEG shows no change"),
    "unsure": ("No EEG", "There is no EEG, or none that can be read"),
}


class VerdictCard(QWidget):
    def __init__(self, session: Session, actions: ActionSet) -> None:
        super().__init__()
        self._session, self._detection, self._actions = session, session.detection, actions
        self.heading, self.line = ElidedLabel("heading"), ElidedLabel()
        self.source, self.left = ElidedLabel("muted"), ElidedLabel("muted")
        self.coverage = label(role="muted", wrap=True)
        self.recheck = label(role="warning", wrap=True)
        self.opinions = label(role="muted", wrap=True)
        self.final = QCheckBox("Final")
        self.final.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.final.setToolTip(tooltip(actions.tip("final")))
        self.final.clicked.connect(actions["final"].trigger)
        self.tonic_clonic = button("", actions["tonic_clonic"].trigger, actions.tip("tonic_clonic"))
        self.tonic_clonic.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._bar = QProgressBar(textVisible=False)
        self._bar.setFixedHeight(6)
        top, verdicts, column = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        top.addWidget(self.heading, 1)
        top.addWidget(actions.button("previous_event"))
        top.addWidget(actions.button("next_event"))
        self.buttons = {}
        for name in ("accept", "reject", "unsure"):
            made = self.buttons[name] = actions.button(name, name.capitalize())
            made.setProperty("role", "verdict")
            made.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
            verdicts.addWidget(made)
        self.detect = button(
            "Detect seizures", actions["detect"].trigger, actions.tip("detect"), primary=True
        )
        verdicts.addWidget(self.detect)
        verdicts.setSpacing(6)
        column.setContentsMargins(10, 4, 10, 4)
        column.setSpacing(3)
        column.addLayout(top)
        column.addWidget(self.line)
        column.addWidget(self.source)
        column.addSpacing(3)
        column.addLayout(verdicts)
        column.addWidget(self.tonic_clonic)
        column.addWidget(self.recheck)  # below the buttons, so that they never move under the pointer
        column.addWidget(self.opinions)
        column.addSpacing(5)
        column.addWidget(self._bar)
        foot = QHBoxLayout()
        foot.addWidget(self.left, 1)
        foot.addWidget(self.final)
        column.addLayout(foot)
        column.addWidget(self.coverage)
        session.reviewer_changed.connect(actions.update_switches)
        session.editor.events_settled.connect(self._follow_report)
        for signal in (session.view.current_changed, session.reviewer_changed, session.second_look.changed):
            signal.connect(self._show_current)
        for signal in (session.editor.events_changed, session.queue_changed, session.detection.state_changed):
            signal.connect(self._show_progress)
        session.editor.decided.connect(self._offer_tonic_clonic)
        session.editor.close_pair_found.connect(partial(ask_to_merge, self, session))
        session.view.page_changed.connect(self._follow_page)
        self._show_progress()
        self._show_current()

    def _show_current(self) -> None:
        session, event = self._session, self._session.view.current
        if event is None:
            lines = self._idle_lines()
        else:
            caption = event_caption(event, session.percentage(event))
            lines = moment_text(session.study, event.onset_s), caption, self._source(event)
        for line, text in zip((self.heading, self.line, self.source), lines, strict=True):
            line.setText(text)
        is_report = event is not None and event.is_report
        self.recheck.setText(
            "" if event is None else self._report_hint(event) if is_report else event.recheck
        )
        self.opinions.setText(_differing_opinions(event) if event else "")
        for shown in (self.recheck, self.opinions):
            shown.setVisible(bool(shown.text()))
        self.final.setChecked(session.queue.final)
        self.final.setEnabled(not session.review.blind)
        self._label_buttons(is_report)
        self._offer_tonic_clonic()
        offers_detection = event is None and not (self._detection.running or self._detection.analysed_s)
        self.detect.setVisible(offers_detection)
        for verdict in self.buttons.values():
            verdict.setVisible(not offers_detection)

    def _offer_tonic_clonic(self) -> None:
        session, seizure = self._session, self._session.editor.seizure_to_classify()
        self.tonic_clonic.setVisible(seizure is not None and not seizure.is_tonic_clonic)
        which = "This" if seizure and seizure.id == session.view.current_id else "The last"
        self.tonic_clonic.setText(f"{which} was tonic-clonic (Shift+T)")

    def _label_buttons(self, for_report: bool) -> None:
        for name, (text, tip) in _FOR_REPORTS.items():
            action, key = self._actions[name], self._actions.table[name].keys[0]
            action.setIconText(f"{text if for_report else name.capitalize()} ({key})")
            action.setToolTip(tooltip(f"{tip} ({key})" if for_report else self._actions.tip(name)))

    def _report_hint(self, report: Event) -> str:
        """What to know before judging it."""
        session, reach_s = self._session, self._session.diary.tolerance_s
        [match] = session.diary.compare([report]).matches
        if match.finding is DiaryFinding.UNCOUNTED:
            return "It was judged a seizure, but that episode is not accepted, and so is not counted."
        near = session.review.events(report.onset_s - reach_s, report.end_s + reach_s)
        seizure = nearest((e for e in near if e.is_seizure and e.verdict != Verdict.REJECTED), report)
        if seizure is None or not match.is_waiting:
            return ""
        return f"An {seizure.verdict} episode lies {offset_text(seizure, report)}."

    def _follow_report(self) -> None:
        if self._session.view.current and self._session.view.current.is_report:
            self._show_current()

    def _follow_page(self) -> None:
        if self._session.view.current:
            self.source.setText(self._source(self._session.view.current))

    def _source(self, event: Event) -> str:
        if is_outside(event, self._session.study):
            return "Outside the recording: there is no EEG for it"
        if self._session.study.is_archived(event):
            return ARCHIVED
        if overlap_s(event, self._session.view.page) < 0:
            return "⚠ Not on this page: the [ key returns to it"
        if event.is_report:
            return f"Judged by {event.reviewer}" if event.diary_verdict else "No verdict yet"
        episode = self._session.review.episode(event.id)
        if episode is None:
            return "From the second look" if ground_of(event.id) else "Under the threshold"
        origins = {source.origin for source in episode.sources()}
        origin = ", ".join(word for each, word in _ORIGINS.items() if each in origins).capitalize()
        if origins == {Origin.DETECTOR} and not event.reviewer:
            origin = "Proposed by the detector"
        judged = (
            f"{'settled' if event.final else event.verdict} by {event.reviewer}" if event.reviewer else ""
        )
        return "  ·  ".join(filter(None, [origin, judged]))

    def _idle_lines(self) -> tuple[str, str, str]:
        queue, detection = self._session.queue, self._detection
        if self._session.second_look.is_opening:
            return "Second look", "Finding the likeliest place…", ""
        if not queue.left() and (looks := len(self._session.second_look.waiting)):
            return "No event selected", f"Press Space for the second look ({looks:,}).", ""
        if queue.left():
            return "No event selected", "Press Space for the next to review,", "or click one in the queue."
        if queue.events():
            return "No event selected", "H shows the next step.", "A click in the queue shows an event again."
        if detection.running:
            return "Detecting…", "Events appear as they are found.", ""
        if detection.unanalysable_s and not detection.analysed_s:
            return "Not analysable", "No analysed channel has usable EEG.", "Choose other channels."
        if not detection.analysed_s:
            return (
                "Not analysed yet",
                "Let the detector propose seizures,",
                "or drag over the EEG to mark one.",
            )
        return "Nothing in the queue", "", "Drag over the EEG to mark a seizure."

    def _show_progress(self) -> None:
        queue, detection = self._session.queue, self._detection
        total, left = len(queue.events()), queue.left()
        # A progress bar paints at once, and with it the page that a verdict is about to turn.
        self._bar.setUpdatesEnabled(False)
        self._bar.setMaximum(max(1, total))
        self._bar.setValue(total - left)
        self._bar.setUpdatesEnabled(True)
        verb, done = ("decide", "decided") if queue.selection.by_others else ("review", "reviewed")
        parts = [
            f"{left:,} of {total:,} left to {verb}" if left else f"All {total:,} {done}" if total else ""
        ]
        if total and queue.selection != Selection():
            parts.append("filtered")
        self.left.setText("  ·  ".join(filter(None, parts)))
        parts = []
        if detection.analysed_s and detection.unanalysed_s:
            parts.append(f"{duration_text(detection.unanalysed_s)} not analysed")
        if detection.unanalysable_s:
            parts.append(f"{duration_text(detection.unanalysable_s)} not analysable")
        self.coverage.setText("  ·  ".join(parts))
        self.coverage.setVisible(bool(parts))
        if self._session.view.current is None:
            self._show_current()


def _differing_opinions(event: Event) -> str:
    """Each reviewer's own verdict, if any of them is not the one shown."""
    if all(verdict == event.verdict for _, verdict in event.opinions):
        return ""
    return "  ·  ".join(f"{name}: {verdict}" for name, verdict in event.opinions)
