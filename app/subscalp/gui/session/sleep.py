"""The study's estimated sleep, kept up to date in the background for the trends and the event's details."""

import numpy as np
from PySide6.QtCore import QObject, Signal

from subscalp.analysis.sleep import Hypnogram, SleepEstimate
from subscalp.core.event import Event
from subscalp.gui.session.tasks import Task, Tasks, Worker
from subscalp.review.review import Review
from subscalp.scanning.sleep_scan import SleepScan, stored_scores


def _estimate(review: Review, scores_the_rest: bool, task: Task) -> tuple[Hypnogram, bool]:
    """Also returns whether any EEG was scored."""
    for fraction in SleepScan(review).steps() if scores_the_rest else ():
        task.title = "Estimating sleep"
        task.report_or_stop(fraction)
    return SleepEstimate(stored_scores(review), review.events()).hypnogram, task.fraction is not None


class SleepController(QObject):
    said = Signal(str)
    changed = Signal()
    scored = Signal()
    """EEG that was analysed with no estimate of sleep now has one."""

    def __init__(self, review: Review, tasks: Tasks) -> None:
        super().__init__()
        self._review, self._worker = review, Worker(tasks, self._show, self.said.emit)
        self.hypnogram = SleepEstimate().hypnogram
        self._is_first_refresh = True

    def refresh(self) -> None:
        """Only the first call scores EEG, and not if any is left to analyse: detection scores that."""
        review = self._review
        scores_the_rest = self._is_first_refresh and not review.results.left_to_analyse_s()
        self._is_first_refresh = False
        self._worker.run(lambda task: _estimate(review, scores_the_rest, task))

    def estimate_text(self, event: Event) -> str:
        """The state before it, as "sleep (estimated)". Empty where the EEG does not tell."""
        return f"{state} (estimated)" if (state := self.hypnogram.states.get(event.id)) else ""

    def _show(self, estimate: tuple[Hypnogram, bool]) -> None:
        hypnogram, was_scored = estimate
        before, self.hypnogram = self.hypnogram, hypnogram
        if before.states != hypnogram.states or not np.array_equal(before.sleep, hypnogram.sleep):
            self.changed.emit()
        if was_scored:
            self.scored.emit()
