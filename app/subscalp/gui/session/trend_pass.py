"""The background pass that gives a study its trends, and finds its flat and saturated signal."""

import time

from PySide6.QtCore import QObject, Signal

from subscalp.gui.session.tasks import Task, Tasks
from subscalp.gui.session.viewing import Viewing
from subscalp.review.review import Review
from subscalp.signals.trends import Trends

_REPORT_EVERY_S = 1.5


def _compute(trends: Trends, task: Task) -> None:
    reported_at = time.monotonic() - _REPORT_EVERY_S + 0.3
    for fraction in trends.steps():
        if task.cancelled:
            return
        if time.monotonic() - reported_at > _REPORT_EVERY_S:
            reported_at = time.monotonic()
            task.report(fraction)


class TrendPass(QObject):
    advanced = Signal()
    said = Signal(str)

    def __init__(self, review: Review, tasks: Tasks, view: Viewing) -> None:
        super().__init__()
        self._review, self._tasks, self._view = review, tasks, view
        self.trends: Trends | None = None
        """None until the pass is started, so that the first page does not wait for the HDF5 library."""
        self.task: Task | None = None
        """The latest pass, for work that should wait for it."""

    def start(self) -> Trends:
        """The study's one set of trends. Whatever it lacks is being computed, nearest the page first."""
        if self.trends is None:
            self.trends = Trends(self._review.study, self._review.folder / "cache")
        trends, last = self.trends, self.task
        trends.focus_s = self._view.page.centre_s
        # A pass that met a problem would only meet it again, and one that was stopped stays stopped.
        if not (trends.complete or trends.problems or (last and (last.running or last.cancelled))):
            self.task = self._tasks.start(
                lambda task: _compute(trends, task),
                title="Computing trends",
                on_progress=lambda _: self.advanced.emit(),
                on_done=self._finish,
            )
        return trends

    def _finish(self, _: object) -> None:
        self.advanced.emit()
        if self.trends and self.trends.problems:
            self.said.emit(self.trends.problems[0])
