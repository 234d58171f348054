"""One open study, with its reviewer and its background work. Panels talk through it alone."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from subscalp.core.errors import SubscalpError
from subscalp.core.event import Event
from subscalp.core.wording import probability_text
from subscalp.gui.session.detection import DetectionController
from subscalp.gui.session.diary import Diary
from subscalp.gui.session.editing import Editing
from subscalp.gui.session.second_look import SecondLookController
from subscalp.gui.session.settings import Settings
from subscalp.gui.session.sleep import SleepController
from subscalp.gui.session.tasks import Tasks, Worker
from subscalp.gui.session.trend_pass import TrendPass
from subscalp.gui.session.viewing import Viewing
from subscalp.learning.probability.estimate import is_settled
from subscalp.review.queue import Queue
from subscalp.review.review import Review

_WATCH_MS = 1500


class Session(QObject):
    said = Signal(str)
    """A line for the status bar."""
    failed = Signal(str)
    """A message for a dialog."""
    queue_changed = Signal()
    """The queue's order, filters or scores."""
    coverage_changed = Signal()
    """More time has been analysed, or found unusable."""
    reviewer_changed = Signal()
    """Who is reviewing, what they are blind to, or whether their verdicts are final."""
    theme_changed = Signal()
    closing = Signal()
    """The tasks have been joined, and the store is still open."""

    def __init__(self, review: Review, settings: Settings) -> None:
        super().__init__()
        self.review, self.study, self.settings = review, review.study, settings
        self.queue = Queue(review)
        self.queue.final = self.gives_final_verdicts(review.reviewer) and not review.blind
        self.blind_to_confidence = settings.get(f"blind to confidence: {review.reviewer}", False)
        self.tasks = Tasks(self)
        self.view = Viewing(review, settings)
        self.diary = Diary(review, settings)
        self.editor = Editing(review, self.queue, self.view, self.diary)
        self.detection = DetectionController(review, settings, self.tasks, self.view, self.queue)
        self.trend_pass = TrendPass(review, self.tasks, self.view)
        self.second_look = SecondLookController(review, self.tasks, self.view, self.editor, self.detection)
        self.sleep = SleepController(review, self.tasks)
        self._connect_parts()
        self.sleep.refresh()
        self._watch = QTimer(self, interval=_WATCH_MS)
        self._watch.timeout.connect(self._keep_in_step)
        self._watch.start()
        self._place = self._last_place = review.state.place() or (0.0, "")

    def _parts(self) -> tuple[QObject, ...]:
        return self.view, self.editor, self.detection, self.trend_pass, self.second_look, self.sleep

    def _connect_parts(self) -> None:
        for part in self._parts():
            part.setParent(self)
        for said in (self.editor.said, self.detection.said, self.trend_pass.said, self.second_look.said):
            said.connect(self.said)
        self.tasks.failed.connect(self.failed)
        self.editor.failed.connect(self.failed)
        self.trend_pass.advanced.connect(self.coverage_changed)
        self.detection.advanced.connect(self.coverage_changed)
        self.detection.advanced.connect(self.editor.refresh)
        self.coverage_changed.connect(self.detection.measure)
        self.sleep.said.connect(self.said)
        self.sleep.scored.connect(self.coverage_changed)
        for news in (self.coverage_changed, self.editor.events_settled):
            news.connect(self.sleep.refresh)

    @property
    def events(self) -> list[Event]:
        """Events of every kind in order of onset, less unreviewed proposals under the threshold."""
        return self.review.events()

    def worker(
        self, on_done: Callable[[Any], object], on_error: Callable[[str], object] | None = None
    ) -> Worker:
        """Its errors go to the status bar unless `on_error` takes them."""
        return Worker(self.tasks, on_done, on_error or self.said.emit)

    def percentage(self, event: Event) -> str:
        """The chance that it is a seizure. Empty once a verdict has settled it, and for a blind reviewer."""
        if self.blind_to_confidence or is_settled(event):
            return ""
        return probability_text(self.second_look.probabilities.get(event.id))

    def gives_final_verdicts(self, reviewer: str) -> bool:
        """As this reviewer has chosen since the launch. It never passes from one to the next."""
        return reviewer in self.settings.final_reviewers

    def give_final_verdicts(self, final: bool) -> None:
        if final and self.review.blind:
            self.said.emit("Final verdicts cannot be given blind. Stop working blind first.")
        else:
            self.queue.final = final
            reviewers = self.settings.final_reviewers
            (reviewers.add if final else reviewers.discard)(self.review.reviewer)
        self.reviewer_changed.emit()
        self.queue_changed.emit()

    def work_as(self, reviewer: str, *, blind_to_others: bool, blind_to_confidence: bool) -> None:
        who = self.review.reviewer, self.review.blind
        if self.editor.change(lambda: self.review.work_as(reviewer, blind_to_others)):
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
            self.view.display_changed.emit()

    def close(self) -> None:
        self._watch.stop()
        self.editor.close()
        self.detection.close()
        self.second_look.close()
        self.tasks.close()
        self.closing.emit()
        self._remember_place()
        for part in (self, *self._parts()):
            part.blockSignals(True)
        self.review.close()

    def _keep_in_step(self) -> None:
        """Take in what other windows have written, and note where the reviewer has come to rest."""
        try:
            changed = self.review.refresh()
        except SubscalpError as error:
            self.said.emit(str(error))  # the next change will say so in a dialog
            return
        if changed:
            self.editor.refresh()
            self.coverage_changed.emit()
        earlier, self._last_place = self._last_place, (self.view.page.start_s, self.view.current_id or "")
        if earlier == self._last_place:
            self._remember_place()

    def _remember_place(self) -> None:
        view = self.view
        # A study reopens in pages, and one that began where the whole episode does would not show it.
        page = view.page_for(view.current) if view.current and view.display.whole_episode else view.page
        place = (page.start_s, view.current_id or "")
        if place != self._place:
            self._place = place
            with suppress(SubscalpError):  # not worth a dialog; a verdict that fails gets one
                self.review.state.remember_place(*place)
