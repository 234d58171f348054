"""Changing an open study's review: verdicts, marks and edges, and telling the window of each change."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from subscalp.core.errors import SubscalpError
from subscalp.core.event import DiaryVerdict, Event, Verdict
from subscalp.core.span_index import overlap_s
from subscalp.core.wording import duration_text, kind_text
from subscalp.gui.session.diary import Diary
from subscalp.gui.session.viewing import Viewing
from subscalp.recordings.time_text import moment_text
from subscalp.review.episodes.grouping import CLOSE_S
from subscalp.review.queue import Queue
from subscalp.review.review import Review, Target

_SETTLE_MS = 300
_LONGEST_UNSETTLED_S = 2.0


class Editing(QObject):
    events_changed = Signal()
    """At once, between a verdict and the next event: connect only what takes under a millisecond."""
    events_settled = Signal()
    """Once changes pause, or have gone on for two seconds: for whatever walks all the events."""
    decided = Signal(list)
    """The ids that have just been given a verdict."""
    close_pair_found = Signal(object, object)
    """Two accepted seizures have just come so close that the reviewer must say if they are one."""
    said = Signal(str)
    failed = Signal(str)

    def __init__(self, review: Review, queue: Queue, view: Viewing, diary: Diary) -> None:
        super().__init__()
        self._review, self._study = review, review.study
        self._queue, self._view, self._diary = queue, view, diary
        self._settling = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._settling.timeout.connect(self.events_settled)
        self._unsettled_since = 0.0
        self._last_judged_id = ""

    def close(self) -> None:
        self._settling.stop()

    def change(self, write: Callable[[], object]) -> bool:
        """Run a change to the review and show its result. False, after a message, if it was not stored."""
        try:
            write()
        except SubscalpError as error:
            self.failed.emit(str(error))
            return False
        self.refresh()
        return True

    def decide(
        self,
        events: Sequence[Target],
        verdict: Verdict,
        reason: str = "",
        kind: str | None = None,
        *,
        extend: bool | None = None,
    ) -> bool:
        """Give events a verdict in one undoable step. Questions that a batch raises wait in the queue."""
        final = self._queue.final
        stored = self.change(
            lambda: self._review.decide(events, verdict, reason, kind, extend=extend, final=final)
        )
        if stored:
            ids = [event if isinstance(event, str) else event.id for event in events]
            self._last_judged_id = ids[0] if len(ids) == 1 else ""
            self.decided.emit(ids)
            if len(ids) == 1:
                self._ask_if_close(ids[0])
        return stored

    def seizure_to_classify(self) -> Event | None:
        """The current event if it is an accepted seizure, else the one that the last verdict accepted."""
        events = self._view.current, self._review.get(self._last_judged_id)
        return next((e for e in events if e and e.is_seizure and e.verdict is Verdict.ACCEPTED), None)

    def judge_report(self, report: Event, verdict: DiaryVerdict, seizure: Event | None = None) -> bool:
        stored = self.change(
            lambda: self._review.judge_report(report, verdict, seizure, final=self._queue.final)
        )
        if stored and seizure and seizure.verdict != Verdict.ACCEPTED:
            self.decided.emit([seizure.id])
            self._ask_if_close(seizure.id)
        return stored

    def add(self, onset_s: float, duration_s: float, kind: str = "sz", *, edges_checked: bool = True) -> bool:
        """Mark an event and select it. A seizure is accepted by being marked.

        If the current event is a report near it that awaits a verdict, this is the seizure that was reported.
        """
        if not (span_s := self._recorded_part(onset_s, onset_s + duration_s)):
            self.said.emit("Nothing was recorded there, so nothing was added.")
            return False
        event = Event(onset_s=span_s[0], duration_s=span_s[1] - span_s[0], kind=kind)
        earlier, add = (
            self._view.current,
            partial(self._review.add, event, edges_checked=edges_checked, final=self._queue.final),
        )
        if not self.change(lambda: self._view.select(add(), turn_page=False)):
            return False
        episode = self._review.episode(self._view.current_id or "")
        done = "Marked again, and counted once" if episode and len(episode.stored_evidence) > 1 else "Added"
        if episode and episode.event.final and episode.event.verdict != Verdict.ACCEPTED:
            done = f"Marked, but not counted, by {episode.event.reviewer}'s final verdict"
        elif episode and event.is_seizure and earlier and self._is_waiting_report(earlier, event):
            self.judge_report(earlier, DiaryVerdict.SEIZURE, episode.event)
            done += " as what the patient reported"
        self._say_times(done)
        self._ask_if_close(self._view.current_id or "")
        return True

    def _is_waiting_report(self, report: Event, marked: Event) -> bool:
        near = report.is_report and overlap_s(report, marked) >= -self._diary.tolerance_s
        return near and self._diary.compare([report]).matches[0].is_waiting

    def close_pair(self, id_: str) -> tuple[Event, Event] | None:
        """This accepted seizure and a neighbour, the earlier first, if nobody has said that they are two."""
        event = self._review.get(id_)
        for near in self._review.events(event.onset_s, event.end_s + CLOSE_S) if event else ():
            later = self._review.episode(near.id)
            earlier = self._review.get(later.close_to) if later else None
            if earlier and event in (earlier, near):
                return earlier, near
        return None

    def merge(self, one: Event, other: Event) -> None:
        if self.change(lambda: self._view.select(self._review.merge([one, other]), turn_page=False)):
            self._say_times("Merged into one")
            self._ask_if_close(self._view.current_id or "")

    def keep_apart(self, earlier: Event, later: Event) -> None:
        if self.change(lambda: self._review.keep_apart(earlier, later)):
            self.said.emit("Counted as two seizures.")
            self._ask_if_close(later.id)

    def split(self, event: Event, time_s: float) -> None:
        """The second of the two becomes the current event."""
        halves: list[Event] = []
        if self.change(lambda: halves.extend(self._review.split(event, time_s))):
            self._view.select(halves[1], turn_page=False)
            first, second = (duration_text(half.duration_s) for half in halves)
            self.said.emit(f"Split into two events, of {first} and {second}.")

    def _ask_if_close(self, id_: str) -> None:
        if pair := self.close_pair(id_):
            self.close_pair_found.emit(*pair)

    def edit(self, event: Event, **changes: Any) -> bool:
        return self.change(lambda: self._review.edit(event, **changes))

    def reshape(self, event: Event, onset_s: float, end_s: float) -> None:
        """An edge that is moved stops where the EEG does."""
        if not (span_s := self._recorded_part(onset_s, end_s)):
            self.said.emit("Nothing was recorded there, so the event was left as it is.")
            return
        onset_s = onset_s if onset_s == event.onset_s else span_s[0]
        end_s = end_s if end_s == event.end_s else span_s[1]
        if self.edit(event, onset_s=onset_s, duration_s=end_s - onset_s):
            self._view.select(event, turn_page=False)
            self._say_times("Adjusted")

    def _recorded_part(self, start_s: float, stop_s: float) -> tuple[float, float] | None:
        """From the first to the last moment between these times that has EEG."""
        stretches = self._study.stretches_between(start_s, max(stop_s, start_s + 0.001))
        if not stretches:
            return None
        first_s = max(start_s, stretches[0].onset_s)
        return first_s, max(first_s, min(stop_s, stretches[-1].end_s))

    def _say_times(self, done: str) -> None:
        if event := self._view.current:
            length = f", {duration_text(event.duration_s)}" if event.duration_s else ""
            when = moment_text(self._study, event.onset_s)
            self.said.emit(f"{done}: {kind_text(event.kind).lower()} at {when}{length}.")

    def refresh(self) -> None:
        """Show the review as it now stands, such as after a background task has changed it."""
        current_differs = self._view.follow_review()
        self.events_changed.emit()
        if current_differs:
            self._view.current_changed.emit()
        if not self._settling.isActive():
            self._unsettled_since = time.monotonic()
        if time.monotonic() - self._unsettled_since < _LONGEST_UNSETTLED_S:
            self._settling.start()
