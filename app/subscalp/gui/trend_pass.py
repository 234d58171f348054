"""The background pass that gives a study its trends, and finds its flat and saturated signal."""

import time

from PySide6.QtCore import QObject

from subscalp.gui.session import Session
from subscalp.gui.tasks import Task
from subscalp.signals.trends import Trends

_NEWS_S = 1.5


class _TrendPass(QObject):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.task: Task | None = None
        self.trends = session.trends = Trends(session.study, session.review.folder / "cache")

    def keep_going(self) -> None:
        trends = self.trends
        trends.focus_s = self._session.page.centre_s
        # A pass that met a problem would only meet it again, and one that was stopped stays stopped.
        if trends.complete or trends.problems or (self.task and (self.task.running or self.task.cancelled)):
            return

        def work(task: Task) -> None:
            told = time.monotonic() - _NEWS_S + 0.3
            for fraction in trends.steps():
                if task.cancelled:
                    return
                if time.monotonic() - told > _NEWS_S:
                    told = time.monotonic()
                    task.report(fraction)

        self.task = self._session.tasks.start(
            work, title="Computing trends", on_progress=self._announce, on_done=self._finish
        )

    def _announce(self, _: object) -> None:
        self._session.coverage_changed.emit()

    def _finish(self, _: object) -> None:
        self._session.coverage_changed.emit()
        if self.trends.problems:
            self._session.said.emit(self.trends.problems[0])


def start_trends(session: Session) -> Trends:
    """The study's one set of trends. Whatever it lacks is being computed, nearest the page first."""
    found = session.findChild(_TrendPass) or _TrendPass(session)
    found.keep_going()
    return found.trends


def trends_task(session: Session) -> Task | None:
    """The latest pass, for work that should wait for it."""
    found = session.findChild(_TrendPass)
    return found.task if found else None
