"""The side panel's tab for the current event: its labels, its times, its evidence and its history."""

from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QDoubleSpinBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QMenu,
    QPlainTextEdit,
    QPushButton,
    QStackedWidget,
    QTabWidget,
    QWidget,
)

from subscalp.core.event import SEIZURE_TYPES, ArisesFrom, Event, Origin, Verdict
from subscalp.core.wording import duration_text, kind_text
from subscalp.detection.discovery import detector_title
from subscalp.gui.review.episode_questions import span_text
from subscalp.gui.session.session import Session
from subscalp.gui.widgets.basic import (
    EmptyState,
    button,
    combo_box,
    fill_box,
    label,
    menu_text,
    shrinkable,
    without_wheel,
)
from subscalp.recordings.study import Anchor
from subscalp.recordings.time_text import time_text
from subscalp.review.episodes.episode import Episode
from subscalp.review.store.ledger import HistoryEntry

_ARTEFACTS = ("Chewing", "Muscle", "Movement", "Electrode", "ECG")
_PATTERNS = ("Sleep pattern", "Interictal discharges", "Normal rhythm")
REJECTION_REASONS = {reason: reason for reason in (*_ARTEFACTS, *_PATTERNS, "Other")}


class EventPanel(QStackedWidget):
    """Each change is stored as it is made; there is nothing to save."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._event: Event | None = None
        self.kind = combo_box("The ILAE 2017 type, exported as its SzCORE code")
        self.kind.activated.connect(lambda: self._edit(kind=self.kind.currentData()))
        self.reason = combo_box("Choosing a reason rejects the event")
        self.reason.activated.connect(self._reject)
        self.arises_from = combo_box(
            "Whether the patient was asleep or awake at the onset (Shift+S, Shift+W)"
        )
        self.arises_from.activated.connect(lambda: self._edit(arises_from=self.arises_from.currentData()))
        for box in (self.kind, self.reason, self.arises_from):
            shrinkable(box)
        self.onset = label()
        self.duration = without_wheel(QDoubleSpinBox(suffix=" s", decimals=1, maximum=1e6))
        self.duration.setSpecialValueText("Unknown")
        self.duration.setKeyboardTracking(False)
        self.duration.editingFinished.connect(self._leave_duration)
        self.duration.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.duration.valueChanged.connect(lambda duration_s: self._edit(duration_s=duration_s))
        self.channels = QPushButton()
        self.channels.setToolTip("The channels that show the event")
        self.channels.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.channel_menu = QMenu(self.channels)
        self.channel_menu.aboutToShow.connect(self._list_channels)
        self.channels.setMenu(self.channel_menu)
        self.comment = QLineEdit(placeholderText="Enter stores it")
        self.comment.editingFinished.connect(self._store_comment)
        self.comment.returnPressed.connect(lambda: session.view.panel_wanted.emit("eeg"))
        self.edges = label(wrap=True)
        self.confirm = button("Confirm", self._confirm_edges, "Say that the onset and the end are right")
        self.confirm.setStyleSheet("padding: 1px 8px")
        edges = QHBoxLayout()
        edges.addWidget(self.edges, 1)
        edges.addWidget(self.confirm)
        self.evidence = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.evidence.setAccessibleName("Evidence")
        self.history = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.history.setAccessibleName("History")
        self._form = QWidget()
        form = QFormLayout(self._form)
        form.addRow("Type", self.kind)
        form.addRow("Arises from", self.arises_from)
        form.addRow("Rejected as", self.reason)
        form.addRow("Onset", self.onset)
        form.addRow("Duration", self.duration)
        form.addRow("Edges", edges)
        form.addRow("Channels", self.channels)
        form.addRow("Comment", self.comment)
        tabs = QTabWidget(documentMode=True)
        tabs.addTab(self.evidence, "Evidence")
        tabs.addTab(self.history, "History")
        form.addRow(tabs)
        self.addWidget(EmptyState("No event selected", "Click an event on the EEG or in the queue."))
        self.addWidget(self._form)
        self.setFocusProxy(self.kind)
        for signal in (session.view.current_changed, session.editor.events_settled, session.reviewer_changed):
            signal.connect(self._follow)
        session.sleep.changed.connect(self._follow)
        session.closing.connect(self._store_comment)

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()

    def _edit(self, **changes: Any) -> None:
        if self._event and not self._session.editor.edit(self._event, **changes):
            self._follow()

    def _leave_duration(self) -> None:
        if self.duration.hasFocus():
            self._session.view.panel_wanted.emit("eeg")

    def _confirm_edges(self) -> None:
        if self._event:
            self._edit(duration_s=self._event.duration_s)

    def _store_comment(self) -> None:
        """Also when the event changes or the window closes, so that a half-finished comment is not lost."""
        if self.comment.isModified():
            self.comment.setModified(False)
            self._edit(comment=self.comment.text())

    def _store_typed(self) -> None:
        self.duration.interpretText()
        self._store_comment()

    def _reject(self) -> None:
        event, reason = self._event, self.reason.currentData()
        if event and (reason or event.verdict is Verdict.REJECTED):
            self._session.editor.decide([event], Verdict.REJECTED, reason)
        self._follow()

    def _set_channels(self, channels: list[str], _checked: bool = False) -> None:
        self._edit(channels=channels)

    def _list_channels(self) -> None:
        self.channel_menu.clear()
        chosen = self._event.channels if self._event else ()
        shown = {d.channel: d.label for d in self._session.view.display.montage.derivations}
        for name, text in ({name: name for name in chosen} | shown).items():
            after = [other for other in chosen if other != name] if name in chosen else [*chosen, name]
            item = self.channel_menu.addAction(menu_text(text), partial(self._set_channels, after))
            item.setCheckable(True)
            item.setChecked(name in chosen)

    def _follow(self) -> None:
        session = self._session
        if self._event and self._event.id != session.view.current_id:
            self._store_typed()
        if not self.isVisible():
            return
        event = self._event = session.view.current
        self.setCurrentIndex(event is not None)
        if event is None:
            return
        kinds = {**SEIZURE_TYPES} if event.is_seizure else {}
        kinds.setdefault(event.kind, kind_text(event.kind))
        fill_box(self.kind, kinds, event.kind)
        fill_box(
            self.reason, {each: each or "—" for each in ("", *REJECTION_REASONS, event.reason)}, event.reason
        )
        unmarked = session.sleep.estimate_text(event) or "—"
        states = {each.value: (each or unmarked).capitalize() for each in ArisesFrom}
        fill_box(self.arises_from, states, event.arises_from)
        for box in (self.reason, self.arises_from):
            box.setEnabled(event.is_seizure)
        self.onset.setText(time_text(session.study, event.onset_s, "%d %b %Y  %H:%M:%S"))
        if abs(self.duration.value() - event.duration_s) >= 0.05:
            with QSignalBlocker(self.duration):
                self.duration.setValue(event.duration_s)
        channels = ", ".join(map(session.view.display.label_of, event.channels)) or "Not stated"
        self.channels.setText(
            menu_text(self.fontMetrics().elidedText(channels, Qt.TextElideMode.ElideRight, 170))
        )
        if not self.comment.isModified():
            self.comment.setText(event.comment)
        episode = session.review.episode(event.id) or Episode(event, detections=(event,))
        self.edges.setText(self._edges_text(episode))
        self.confirm.setVisible(event.is_seizure and event.duration_s > 0 and not event.edges_checked)
        self.evidence.setPlainText("\n".join(self._evidence(episode)))
        self.history.setPlainText("\n".join(self._history(event)))

    def _edges_text(self, episode: Episode) -> str:
        if episode.event.edges_checked:
            return f"Checked by {', '.join(sorted({piece.edges_by for piece in episode.timed_by}))}"
        from_list = any(piece.lists and not piece.edited for piece in episode.timed_by)
        return "From a list, not checked" if from_list else "Not checked"

    def _evidence(self, episode: Episode) -> list[str]:
        """Two lines for each detection, imported row and mark."""
        review, stored = self._session.review, {piece.id: piece for piece in episode.stored_evidence}
        lines = []
        for source in episode.sources():
            piece = stored.get(source.id)
            if source.is_report:
                what = "Typed in" if source.origin is Origin.REVIEWER else "From the recording or a list"
            elif source.origin is Origin.DETECTOR:
                what = f"Detected by {detector_title(source.detector)}"
            elif piece and source.origin is Origin.IMPORT:
                names = ", ".join(sorted(map(review.list_name, piece.lists)))
                what = f"Imported from {names}" if names else "Imported"
                if piece.listed_as is not Verdict.UNREVIEWED:
                    what += f" as {piece.listed_as}"
            else:
                what = "Marked by hand"
            lines.append(f"{what}\n    {span_text(self._session, source)}")
        return lines

    def _history(self, event: Event) -> list[str]:
        lines = []
        if event.origin is Origin.DETECTOR:
            lines.append(f"Proposed by {detector_title(event.detector)} {event.detector_version}".strip())
        return lines + [
            f"{entry.at:%d %b %H:%M}  {entry.reviewer}: {self._change_text(entry)}"
            for entry in self._session.review.history(event.id)
        ]

    def _change_text(self, entry: HistoryEntry) -> str:
        changes, study = entry.changes, self._session.study
        words = {"add": "added", "import": "imported", "undo": "undo", "redo": "redo"}
        words |= {"merge": "merged", "split": "split", "keep apart": "kept apart from its neighbour"}
        parts = [words.get(entry.action), "deleted" if changes.get("deleted") else ""]
        parts += [changes.get("verdict"), changes.get("reason")]
        if final := changes.get("final"):
            parts += [f"final verdict {final['verdict']}", final["reason"]]
        elif "final" in changes:
            parts.append("final verdict withdrawn")
        if "diary_verdict" in changes:
            parts.append(
                changes["diary_verdict"]["verdict"] if changes["diary_verdict"] else "verdict cleared"
            )
        if "arises_from" in changes:
            parts.append(
                f"from {changes['arises_from']}" if changes["arises_from"] else "sleep or wake unmarked"
            )
        if changes.get("judged"):
            parts.append("in sight of longer evidence")
        if entry.action == "edit" and changes.get("edges_by") and "anchor" not in changes:
            parts.append("edges confirmed")
        if "kind" in changes:
            parts.append(f"type {kind_text(changes['kind']).lower()}")
        if (
            "anchor" in changes
            and (onset_s := self._session.review.locate(Anchor(*changes["anchor"]))) is not None
        ):
            parts.append(f"onset {time_text(study, onset_s, '%H:%M:%S')}")
        if "duration_s" in changes:
            parts.append(f"duration {duration_text(changes['duration_s'])}")
        if "channels" in changes:
            parts.append(f"channels {', '.join(changes['channels']) or 'cleared'}")
        if "comment" in changes:
            parts.append(f"“{changes['comment']}”" if changes["comment"] else "comment removed")
        return ", ".join(filter(None, parts)) or ("reason removed" if "reason" in changes else "changed")
