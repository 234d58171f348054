"""Keeping the probabilities and the second look up with the verdicts, in the background."""

from dataclasses import dataclass

from PySide6.QtCore import QObject, QTimer, Signal

from subscalp.core.errors import SubscalpError
from subscalp.core.event import Event
from subscalp.core.wording import counted
from subscalp.gui.session.detection import DetectionController
from subscalp.gui.session.editing import Editing
from subscalp.gui.session.standstill import Standstill
from subscalp.gui.session.tasks import Task, Tasks
from subscalp.gui.session.viewing import Viewing
from subscalp.learning.probability.estimator import Estimator, estimator_of
from subscalp.learning.second_look import requests
from subscalp.learning.second_look.selection import SecondLook
from subscalp.learning.second_look.waiting import noted_second_look
from subscalp.review.review import Review

# Long enough for the page that a verdict turns to be painted first.
_DEBOUNCE_MS = 120


@dataclass(frozen=True)
class _Estimates:
    probabilities: dict[str, float]
    second_look: SecondLook | None
    """None until the study has been surveyed."""


def _estimates(estimator: Estimator) -> _Estimates:
    second_look = noted_second_look(estimator) if estimator.is_surveyed else None
    looks = {look.id: look.probability or 0.0 for look in second_look.waiting} if second_look else {}
    return _Estimates(estimator.estimate().by_id | looks, second_look)


class SecondLookController(QObject):
    changed = Signal()
    """The probabilities, the looks, or whether they are ready."""
    said = Signal(str)

    def __init__(
        self, review: Review, tasks: Tasks, view: Viewing, editor: Editing, detection: DetectionController
    ) -> None:
        super().__init__()
        self._review, self._estimator = review, estimator_of(review)
        self._tasks, self._view, self._editor, self._detection = tasks, view, editor, detection
        self.probabilities: dict[str, float] = {}
        """By id, of proposals and looks."""
        self.state: SecondLook | None = None
        """None until the study has been surveyed."""
        self._offered: dict[str, Event] = {}
        self._awaiting_first: Standstill | None = None
        self._started = self._stale = False
        self._estimating: Task | None = None
        self._surveying: Task | None = None
        self._due = QTimer(self, singleShot=True, interval=_DEBOUNCE_MS)
        self._due.timeout.connect(self._catch_up)
        editor.events_changed.connect(self._note_change)
        editor.events_settled.connect(self._catch_up)
        detection.state_changed.connect(self._survey_once_analysed)

    def start(self) -> None:
        """Call it once the first page is on screen."""
        self._started = True
        self._survey_once_analysed()
        self._refresh()

    def close(self) -> None:
        self._due.stop()

    @property
    def waiting(self) -> list[Event]:
        """Best first."""
        return list(self.state.waiting) if self.state else []

    @property
    def ready(self) -> bool:
        """Whether `state` is that of the verdicts as they stand."""
        return self.state is not None and not (self._stale or self._estimating)

    @property
    def is_opening(self) -> bool:
        return self._awaiting_first is not None and self._awaiting_first.holds

    def offered(self, id_: str) -> Event | None:
        """A look that has been listed since the study was opened."""
        return self._offered.get(id_)

    def open(self) -> None:
        """Go to the best look as soon as it is known, unless the reviewer has moved on by then."""
        self._view.panel_wanted.emit("second_look")
        self._view.panel_wanted.emit("eeg")
        self._view.select(None)  # or a key that follows at once would judge the last event again
        self._awaiting_first = Standstill(self._view)
        self._survey()
        self._refresh()

    def ask_for_more(self) -> None:
        if self._editor.change(lambda: requests.ask_for_more(self._review)):
            self.open()

    def search_like(self, event: Event) -> None:
        estimator = self._estimator

        def search(task: Task) -> int:
            estimator.likeness(task.report_or_stop)
            return requests.search_like(estimator, event)

        self._tasks.start(search, title="Searching", on_done=self._show_matches)

    def drop_search(self) -> None:
        self._editor.change(lambda: requests.forget_search(self._review))

    def _show_matches(self, matches: int) -> None:
        self._refresh()
        if matches:
            self.said.emit(f"The second look now begins with {counted(matches, 'place')} like it.")
        else:
            self.said.emit("Nothing like it was found, other than events that are listed already.")

    def _survey_once_analysed(self) -> None:
        if self._started and self._detection.is_idle_with_results:
            self._survey()

    def _survey(self) -> None:
        if self._surveying or self._estimator.is_surveyed:
            return
        estimator = self._estimator

        def survey(task: Task) -> None:
            estimator.likeness(task.report_or_stop)

        self._surveying = self._tasks.start(
            survey, title="Preparing the second look", on_error=self._show_error, on_finished=self._end_survey
        )

    def _end_survey(self) -> None:
        self._surveying = None
        self._refresh()

    def _note_change(self) -> None:
        self._stale = True
        if not self._detection.running:  # else changes never pause, and `events_settled` is often enough
            self._due.start()

    def _refresh(self) -> None:
        self._stale = True
        self._catch_up()
        self.changed.emit()

    def _catch_up(self) -> None:
        if self._stale and (self._started or self._awaiting_first) and not self._estimating:
            self._stale, estimator = False, self._estimator
            self._estimating = self._tasks.start(
                lambda _: _estimates(estimator),
                on_done=self._take,
                on_error=self._show_error,
                on_finished=self._end_estimate,
            )

    def _show_error(self, error: SubscalpError) -> None:
        self.said.emit(str(error))

    def _take(self, estimates: _Estimates) -> None:
        self.probabilities, self.state = estimates.probabilities, estimates.second_look
        self._offered |= {look.id: look for look in self.waiting}

    def _end_estimate(self) -> None:
        self._estimating = None
        if not self._detection.running or self._awaiting_first:
            self._catch_up()
        if self.ready and self._awaiting_first:
            wanted, self._awaiting_first = self._awaiting_first.holds, None
            if wanted and self.waiting:
                self._view.select(self.waiting[0])
            elif wanted:
                self.said.emit("The second look has ended. H shows the next step.")
        self.changed.emit()
