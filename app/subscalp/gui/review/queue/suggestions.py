"""Keeping the queue's suggested order up to date, verdict by verdict."""

from PySide6.QtCore import QObject

from subscalp.core.event import Event
from subscalp.gui.session.session import Session
from subscalp.gui.session.standstill import Standstill
from subscalp.gui.session.tasks import Task
from subscalp.learning.similarity.likeness import describe
from subscalp.learning.similarity.ranking import Ranking, RankingAim
from subscalp.recordings.study import Study
from subscalp.review.queue import Order

_BATCH = 50
_MOST_AT_ONCE = 2000
"""Sorting a longer queue would be felt between a verdict and the next event, so it waits a moment."""


def _rank(study: Study, events: list[Event], use_confidence: bool, task: Task) -> Ranking | None:
    for first in range(0, len(events), _BATCH):
        if task.cancelled:
            return None
        describe(study, events[first : first + _BATCH])
        task.report(first / len(events))
    return Ranking(study, events, use_confidence)


class Suggestions(QObject):
    """Ranks the events by their likeness to those judged, while the queue is in the suggested order."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self._ranking: Ranking | None = None
        self._task: Task | None = None
        self._lead: Standstill | None = None
        self.aim = RankingAim.SEIZURES
        session.editor.decided.connect(self._note)
        session.editor.events_settled.connect(self._catch_up)
        session.reviewer_changed.connect(self._start_afresh)

    @property
    def active(self) -> bool:
        return self._session.queue.order == Order.SCORE

    def follow(self, aim: RankingAim, *, lead: bool) -> None:
        """With `lead`, go to the first suggestion once there is one, unless the reviewer has moved on."""
        if lead:
            self._session.view.select(None)
        self._lead = Standstill(self._session.view) if lead else None
        self.aim, self._session.queue.order = aim, Order.SCORE
        self._session.queue_changed.emit()
        self._catch_up()
        if self._ranking and not self._task:
            self._publish(self._ranking)

    def _events(self) -> list[Event]:
        return [event for event in self._session.events if event.is_seizure]

    def _note(self, ids: list[str]) -> None:
        judged = filter(None, map(self._session.review.get, ids))
        prompt = self.active and len(self._session.queue.scores) <= _MOST_AT_ONCE
        if prompt and self._ranking and self._ranking.note(judged):
            self._publish(self._ranking)

    def _catch_up(self) -> None:
        """Rank again after any change but a verdict: an undo, a new threshold, another window's work."""
        if not self.active or self._task:
            return
        session, events = self._session, self._events()
        if self._ranking is None or not self._ranking.knows(events):
            study, use_confidence = session.study, not session.blind_to_confidence
            self._task = session.tasks.start(
                lambda task: _rank(study, events, use_confidence, task),
                title="" if self._ranking else "Comparing the events",
                on_done=self._take,
                on_finished=self._finish,
            )
        elif self._ranking.note(events):
            self._publish(self._ranking)

    def _take(self, ranking: Ranking) -> None:
        self._ranking = ranking
        ranking.note(self._events())  # verdicts that were given meanwhile
        self._publish(ranking)

    def _finish(self) -> None:
        cancelled, self._task = self._task is not None and self._task.cancelled, None
        if self._ranking and not cancelled and not self._ranking.knows(self._events()):
            self._session.editor.refresh()

    def _start_afresh(self) -> None:
        if self._task:
            self._task.cancel()
        self._ranking, self._session.queue.scores = None, {}
        self._session.editor.refresh()

    def _publish(self, ranking: Ranking) -> None:
        session, lead, self._lead = self._session, self._lead, None
        session.queue.scores = ranking.scores(self.aim)
        session.queue_changed.emit()
        if lead and lead.holds and (first := session.queue.next_unreviewed()):
            session.view.select(first)


def suggestions(session: Session) -> Suggestions:
    return session.findChild(Suggestions) or Suggestions(session)


def suggest(session: Session) -> None:
    """Put the queue in the suggested order, with the aim that it last had."""
    keeper = suggestions(session)
    keeper.follow(keeper.aim, lead=False)
