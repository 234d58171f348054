"""One open study: what is on screen, and signals for when that changes. Panels talk through it alone."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, QTimer, Signal

from subscalp.analysis.diary import TOLERANCE_S, DiaryComparison, DiaryMatch, compare_diary
from subscalp.core.errors import SubscalpError
from subscalp.core.event import DiaryVerdict, Event, Origin, Verdict
from subscalp.core.span_index import SpanIndex, overlap_s
from subscalp.core.wording import duration_text, kind_text
from subscalp.gui.display import Page
from subscalp.gui.display_memory import DisplayMemory
from subscalp.gui.episode_pages import opening_page, whole_page
from subscalp.gui.settings import Settings
from subscalp.gui.tasks import Tasks
from subscalp.recordings.time_text import moment_text
from subscalp.review.grouping import CLOSE_S
from subscalp.review.patient_reports import distinct_reports
from subscalp.review.queue import Queue
from subscalp.review.review import Review, Target

if TYPE_CHECKING:
    from subscalp.signals.trends import Trends

_SETTLE_MS = 300
_LONGEST_UNSETTLED_S = 2.0
_WATCH_MS = 1500


class Session(QObject):
    page_changed = Signal()
    display_changed = Signal()
    """Montage, filters, sensitivity, artefact reduction, or a layer."""
    current_changed = Signal()
    events_changed = Signal()
    """At once, between a verdict and the next event: connect only what takes under a millisecond."""
    events_settled = Signal()
    """Once changes pause, or have gone on for two seconds: for whatever walks all the events."""
    queue_changed = Signal()
    """The queue's order, filters or scores."""
    decided = Signal(list)
    """The ids that have just been given a verdict."""
    one_or_two = Signal(object, object)
    """Two accepted seizures have just come so close that the reviewer must say if they are one."""
    coverage_changed = Signal()
    """More time has been analysed, or found unusable."""
    reviewer_changed = Signal()
    """Who is reviewing, what they are blind to, or whether their verdicts are final."""
    theme_changed = Signal()
    panel_wanted = Signal(str)
    """Bring a panel forward by its name, or the EEG by "eeg"."""
    said = Signal(str)
    """A line for the status bar."""
    failed = Signal(str)
    """A message for a dialog."""
    closing = Signal()
    """The tasks have been joined, and the store is still open."""

    def __init__(self, review: Review, settings: Settings) -> None:
        super().__init__()
        self.review = review
        self.study = review.study
        self.settings = settings
        self.queue = Queue(review)
        self.queue.final = self.gives_final_verdicts(review.reviewer) and not review.blind
        self.tasks = Tasks(self)
        self.tasks.failed.connect(self.failed)
        self.display_memory = DisplayMemory(review, settings)
        self.display = self.display_memory.recall()
        self.blind_to_confidence = settings.get(f"blind to confidence: {review.reviewer}", False)
        self.notes: SpanIndex[Event] = SpanIndex()
        """The recordings' own annotations, once they have been read. Only reports have an id."""
        self.trends: Trends | None = None
        self._settling = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._settling.timeout.connect(self.events_settled)
        self._unsettled_since = 0.0
        self._watch = QTimer(self, interval=_WATCH_MS)
        self._watch.timeout.connect(self._keep_in_step)
        self._watch.start()

        start_s, event_id = self._place = review.place() or (0.0, "")
        self.page = Page(max(0.0, min(start_s, self.study.duration_s)), self.display_memory.page_length_s())
        self.current = review.get(event_id)
        if self.current and abs((opening := self.page_for(self.current)).start_s - start_s) < 0.01:
            self.page = opening
        self._current_is_listed = True
        self._last_place = self._place

    @property
    def events(self) -> list[Event]:
        """Events of every kind in order of onset, less unreviewed proposals under the threshold."""
        return self.review.events()

    @property
    def current_id(self) -> str | None:
        return self.current.id if self.current else None

    @property
    def diary_tolerance_s(self) -> float:
        return self.settings.get("diary_tolerance_s", TOLERANCE_S)

    def diary(self, reports: Sequence[Event] | None = None) -> DiaryComparison:
        """These reports of the patient's, or all, against the seizures. A worker may call it."""
        events = self.events
        if reports is None:
            reports = distinct_reports(events, self.notes.all)
        return compare_diary(self.study, reports, events, self.diary_tolerance_s)

    # Looking

    def go_to(self, start_s: float, duration_s: float | None = None) -> None:
        duration_s = duration_s or self.page.duration_s
        page = Page(max(0.0, min(start_s, self.study.duration_s - duration_s / 3)), duration_s)
        if page != self.page:
            self.page = page
            self.page_changed.emit()

    def zoom(self, duration_s: float) -> None:
        """Change the page length about the current event's onset if that is on the page, else its middle."""
        page, event = self.page, self.current
        fixed_s = event.onset_s if event and page.start_s <= event.onset_s <= page.end_s else page.centre_s
        self.settings.set("page_s", duration_s)
        if self.display.whole_episode:
            self.set_display(whole_episode=False)
        self.go_to(fixed_s - (fixed_s - page.start_s) * duration_s / page.duration_s, duration_s)

    def show_time(self, t_s: float) -> None:
        """Bring the EEG forward, with this moment in the middle of the page."""
        self.go_to(t_s - self.page.duration_s / 2)
        self.panel_wanted.emit("eeg")

    def show_near(self, t_s: float, reach_s: float) -> None:
        """For a click where a pixel can be hours wide: a seizure within reach, else EEG within reach."""
        near = [event for event in self.review.events(t_s - reach_s, t_s + reach_s) if event.is_seizure]
        nearest = min(near, key=lambda event: abs(event.onset_s - t_s), default=None)
        stretches = self.study.stretches_between(t_s - reach_s, t_s + reach_s)
        if nearest and abs(nearest.onset_s - t_s) <= reach_s:
            self.select(nearest)
        elif stretches and not any(stretch.onset_s <= t_s < stretch.end_s for stretch in stretches):
            starts_s = [max(s.onset_s, min(t_s, s.end_s - self.page.duration_s)) for s in stretches]
            self.go_to(min(starts_s, key=lambda start_s: abs(start_s - t_s)))
        else:
            self.go_to(t_s - self.page.duration_s / 2)
        self.panel_wanted.emit("eeg")

    def select(self, event: Event | None, *, turn_page: bool = True) -> None:
        """Make an event the current one, and turn to it with its lead-in. It may be under the threshold."""
        listed = self.review.get(event.id) if event else None
        self.current, self._current_is_listed = listed or event, listed is not None
        if self.current and turn_page:
            page = self.page_for(self.current)
            self.go_to(page.start_s, page.duration_s)
        self.current_changed.emit()

    def select_report(self, match: DiaryMatch) -> None:
        """An entry that lasts, such as a whole day, opens at its seizure or else at its first EEG."""
        report = match.report
        self.select(report)
        stretches = self.study.stretches_between(report.onset_s, report.end_s) if report.duration_s else ()
        if match.seizure and overlap_s(match.seizure, report) > 0:
            self.go_to(self.page_for(match.seizure).start_s)
        elif stretches and stretches[0].onset_s > report.onset_s:
            self.go_to(stretches[0].onset_s)

    def page_for(self, event: Event) -> Page:
        """The page on which an event opens."""
        if self.display.whole_episode:
            return whole_page(self.study, event)
        return opening_page(self.study, event, self.display_memory.page_length_s(), self.settings)

    def set_display(self, **changes: Any) -> None:
        self.display = replace(self.display, **changes)
        self.display_memory.remember(self.display)
        self.display_changed.emit()

    def layer_is_on(self, name: str) -> bool:
        """Layers are "lanes", "artefacts" and "notes"."""
        return self.settings.get(f"layer: {name}", True)

    def switch_layer(self, name: str, on: bool) -> None:
        self.settings.set(f"layer: {name}", on)
        self.display_changed.emit()

    # Changing the review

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
        final = self.queue.final
        stored = self.change(
            lambda: self.review.decide(events, verdict, reason, kind, extend=extend, final=final)
        )
        if stored:
            ids = [event if isinstance(event, str) else event.id for event in events]
            self.decided.emit(ids)
            if len(ids) == 1:
                self._raise_question(ids[0])
        return stored

    def judge_report(self, report: Event, verdict: DiaryVerdict, seizure: Event | None = None) -> bool:
        stored = self.change(
            lambda: self.review.judge_report(report, verdict, seizure, final=self.queue.final)
        )
        if stored and seizure and seizure.verdict != Verdict.ACCEPTED:
            self.decided.emit([seizure.id])
            self._raise_question(seizure.id)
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
            self.current,
            partial(self.review.add, event, edges_checked=edges_checked, final=self.queue.final),
        )
        if not self.change(lambda: self.select(add(), turn_page=False)):
            return False
        episode = self.review.episode(self.current_id or "")
        done = "Marked again, and counted once" if episode and len(episode.held) > 1 else "Added"
        if episode and episode.event.final and episode.event.verdict != Verdict.ACCEPTED:
            done = f"Marked, but not counted, by {episode.event.reviewer}'s final verdict"
        elif episode and event.is_seizure and earlier and self._awaits_its_seizure(earlier, event):
            self.judge_report(earlier, DiaryVerdict.SEIZURE, episode.event)
            done += " as what the patient reported"
        self._tell_times(done)
        self._raise_question(self.current_id or "")
        return True

    def _awaits_its_seizure(self, report: Event, marked: Event) -> bool:
        near = report.is_report and overlap_s(report, marked) >= -self.diary_tolerance_s
        return near and self.diary([report]).matches[0].is_waiting

    def close_pair(self, id_: str) -> tuple[Event, Event] | None:
        """This accepted seizure and a neighbour, the earlier first, if nobody has said that they are two."""
        event = self.review.get(id_)
        for near in self.review.events(event.onset_s, event.end_s + CLOSE_S) if event else ():
            later = self.review.episode(near.id)
            earlier = self.review.get(later.close_to) if later else None
            if earlier and event in (earlier, near):
                return earlier, near
        return None

    def merge(self, one: Event, other: Event) -> None:
        if self.change(lambda: self.select(self.review.merge([one, other]), turn_page=False)):
            self._tell_times("Merged into one")
            self._raise_question(self.current_id or "")

    def keep_apart(self, earlier: Event, later: Event) -> None:
        if self.change(lambda: self.review.keep_apart(earlier, later)):
            self.said.emit("Counted as two seizures.")
            self._raise_question(later.id)

    def split(self, event: Event, time_s: float) -> None:
        """The second of the two becomes the current event."""
        halves: list[Event] = []
        if self.change(lambda: halves.extend(self.review.split(event, time_s))):
            self.select(halves[1], turn_page=False)
            first, second = (duration_text(half.duration_s) for half in halves)
            self.said.emit(f"Split into two events, of {first} and {second}. J merges them again.")

    def _raise_question(self, id_: str) -> None:
        if pair := self.close_pair(id_):
            self.one_or_two.emit(*pair)

    def edit(self, event: Event, **changes: Any) -> bool:
        return self.change(lambda: self.review.edit(event, **changes))

    def reshape(self, event: Event, onset_s: float, end_s: float) -> None:
        """An edge that is moved stops where the EEG does."""
        if not (span_s := self._recorded_part(onset_s, end_s)):
            self.said.emit("Nothing was recorded there, so the event was left as it is.")
            return
        onset_s = onset_s if onset_s == event.onset_s else span_s[0]
        end_s = end_s if end_s == event.end_s else span_s[1]
        if self.edit(event, onset_s=onset_s, duration_s=end_s - onset_s):
            self.select(event, turn_page=False)
            self._tell_times("Adjusted")

    def _recorded_part(self, start_s: float, stop_s: float) -> tuple[float, float] | None:
        """From the first to the last moment between these times that has EEG."""
        stretches = self.study.stretches_between(start_s, max(stop_s, start_s + 0.001))
        if not stretches:
            return None
        first_s = max(start_s, stretches[0].onset_s)
        return first_s, max(first_s, min(stop_s, stretches[-1].end_s))

    def _tell_times(self, done: str) -> None:
        if event := self.current:
            length = f", {duration_text(event.duration_s)}" if event.duration_s else ""
            when = moment_text(self.study, event.onset_s)
            self.said.emit(f"{done}: {kind_text(event.kind).lower()} at {when}{length}.")

    def gives_final_verdicts(self, reviewer: str) -> bool:
        """As this reviewer last chose. It never passes from one to the next."""
        return self.settings.get(f"final verdicts: {reviewer}", False)

    def give_final_verdicts(self, final: bool) -> None:
        if final and self.review.blind:
            self.said.emit("Final verdicts cannot be given blind. Stop working blind first (Ctrl+U).")
        else:
            self.queue.final = final
            self.settings.set(f"final verdicts: {self.review.reviewer}", final)
            self.settings.save()
        self.reviewer_changed.emit()
        self.queue_changed.emit()

    def work_as(self, reviewer: str, *, blind_to_others: bool, blind_to_confidence: bool) -> None:
        who = self.review.reviewer, self.review.blind
        if self.change(lambda: self.review.work_as(reviewer, blind_to_others)):
            name, self.blind_to_confidence = self.review.reviewer, blind_to_confidence
            self.settings.set("reviewer", name)
            self.settings.set(f"blind to others: {name}", blind_to_others)
            self.settings.set(f"blind to confidence: {name}", blind_to_confidence)
            self.settings.save()  # after a crash, verdicts must not go on under the earlier name
            self.queue.final = self.gives_final_verdicts(name) and not blind_to_others
            if who != (name, blind_to_others):  # "the others" are now other people, or hidden
                self.queue.selection = replace(self.queue.selection, by_others=frozenset())
            self.reviewer_changed.emit()
            self.queue_changed.emit()
            self.display_changed.emit()

    def refresh(self) -> None:
        """Show the review as it now stands, such as after a background task has changed it."""
        was = self.current
        if was and (listed := self.review.get(was.id)):
            self.current, self._current_is_listed = listed, True
        elif was and self._current_is_listed:
            # Deleted, or under the threshold now; or a rescan or an import has put another in its place.
            heirs = self.review.events(was.onset_s, was.end_s) if was.origin is Origin.DETECTOR else []
            heirs = [e for e in heirs if (e.is_seizure, e.verdict) == (was.is_seizure, was.verdict)]
            self.current = max(heirs, key=lambda heir: overlap_s(heir, was), default=None)
        elif was:
            self.current = replace(was, verdict=Verdict.UNREVIEWED)
        self.events_changed.emit()
        if self.current != was:
            self.current_changed.emit()
        if not self._settling.isActive():
            self._unsettled_since = time.monotonic()
        if time.monotonic() - self._unsettled_since < _LONGEST_UNSETTLED_S:
            self._settling.start()

    def close(self) -> None:
        self._watch.stop()
        self._settling.stop()
        self.tasks.close()
        self.closing.emit()
        self._remember_place()
        self.blockSignals(True)
        self.review.close()

    def _keep_in_step(self) -> None:
        """Take in what other windows have written, and note where the reviewer has come to rest."""
        try:
            changed = self.review.refresh()
        except SubscalpError as error:
            self.said.emit(str(error))  # the next change will say so in a dialog
            return
        if changed:
            self.refresh()
            self.coverage_changed.emit()
        earlier, self._last_place = self._last_place, (self.page.start_s, self.current_id or "")
        if earlier == self._last_place:
            self._remember_place()

    def _remember_place(self) -> None:
        place = (self.page.start_s, self.current_id or "")
        if place != self._place:
            self._place = place
            with suppress(SubscalpError):  # not worth a dialog; a verdict that fails gets one
                self.review.remember_place(*place)
