"""The chosen clinic in the window: keeping its rows current, and analysing what is new in the background."""

import time
from contextlib import closing
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from subscalp.clinic.worklist import PatientRow, Worklist, unchecked
from subscalp.core.errors import SubscalpError
from subscalp.core.wording import counted
from subscalp.gui.session.tasks import Task, Tasks

_MIN_INTERVAL_S = 3.0
_INTERVAL_PER_CHECK = 10  # so that watching a large clinic on a slow share takes a tenth of the time at most


def _check(folder: Path, shown: list[PatientRow] | None, task: Task) -> tuple[Worklist, float]:
    """Also returns the seconds that it took."""
    began, worklist = time.monotonic(), Worklist(folder, shown)
    reported = None
    with closing(worklist.steps()) as steps:
        for fraction in steps:
            if task.cancelled:
                break
            if (rows := worklist.rows) != reported:
                reported = rows
                task.report(fraction, rows)
    return worklist, time.monotonic() - began


def _analyse(folder: Path, device: str, task: Task) -> str:
    from subscalp.clinic.analysing import analyse_new

    worklist = Worklist(folder)
    with closing(worklist.steps()) as checks:
        if any(task.cancelled for _ in checks):
            return ""
    done = failed = 0
    with closing(analyse_new(worklist.rows, device)) as steps:
        for step in steps:
            task.title = f"Analysing {step.row.label}"
            task.report(step.fraction, step.is_done)
            done, failed = done + step.is_done, failed + bool(step.failure)
            if task.cancelled:
                return ""
    unopened = sum(bool(row.problem) for row in worklist.rows)
    outcome = f"Analysed the new EEG of {counted(done - failed, 'patient')}."
    return (
        f"{outcome} {failed + unopened} could not be analysed: see the flags."
        if failed or unopened
        else outcome
    )


class Clinic(QObject):
    changed = Signal()
    said = Signal(str)
    """A line for the status bar."""

    def __init__(self, folder: Path, tasks: Tasks) -> None:
        super().__init__(tasks)
        self.folder = folder
        self.rows: list[PatientRow] = []
        self.empty_folders: list[Path] = []
        self.problem = ""
        """Why the clinic's folder cannot be read."""
        self.checked_at: datetime | None = None
        """None until all the rows on screen have been checked."""
        self.analysis: Task | None = None
        self._tasks = tasks
        self._checking: Task | None = None
        self._is_watched = False
        self._is_due = False
        self._poll = QTimer(self, singleShot=True)
        self._poll.timeout.connect(self.check)

    def watch(self, on: bool) -> None:
        """While nobody looks, nothing is checked, and so no row counts as current."""
        self._is_watched = on
        if on:
            self.check()
            return
        self._poll.stop()
        if self._checking:
            self._checking.cancel()
        self.rows, self.checked_at = unchecked(self.rows), None
        self.changed.emit()

    def check(self) -> None:
        """Look for new files and verdicts, after any check that is under way."""
        self._is_due = self._checking is not None
        if self._is_due or not self._is_watched:
            return
        folder, shown = self.folder, self.rows or None
        self._poll.setInterval(round(1000 * _MIN_INTERVAL_S))
        self._checking = self._tasks.start(
            lambda task: _check(folder, shown, task),
            on_progress=self._show_rows,
            on_done=lambda outcome: self._show_outcome(*outcome),
            on_error=self._show_problem,
            on_finished=self._end_check,
        )

    def analyse(self, device: str) -> None:
        if self.analysis is None:
            folder = self.folder
            self.analysis = self._tasks.start(
                lambda task: _analyse(folder, device, task),
                title="Looking for new EEG",
                on_progress=self._note_step,
                on_done=self.said.emit,
                on_finished=self._end_analysis,
            )
            self.changed.emit()

    def stop_analysis(self) -> None:
        if self.analysis:
            self.analysis.cancel()
            self._tasks.changed.emit()

    def close(self) -> None:
        self.watch(False)
        self.stop_analysis()

    def _show_rows(self, rows: list[PatientRow]) -> None:
        if self._checking and not self._checking.cancelled and rows != self.rows:
            self.rows = rows
            self.changed.emit()

    def _show_outcome(self, worklist: Worklist, took_s: float) -> None:
        self.rows, self.empty_folders = worklist.rows, worklist.empty_folders
        self.problem, self.checked_at = "", datetime.now()
        self._poll.setInterval(round(1000 * max(_MIN_INTERVAL_S, min(60, _INTERVAL_PER_CHECK * took_s))))
        self.changed.emit()

    def _show_problem(self, error: SubscalpError) -> None:
        self.rows, self.problem, self.checked_at = [], str(error), None
        self.changed.emit()

    def _end_check(self) -> None:
        self._checking = None
        if self._is_due:
            self.check()
        elif self._is_watched:
            self._poll.start()

    def _note_step(self, patient_is_done: bool) -> None:
        if patient_is_done:
            self.check()

    def _end_analysis(self) -> None:
        if self.analysis and self.analysis.cancelled:
            self.said.emit("The analysis was stopped. What has been analysed is kept.")
        self.analysis = None
        self.check()
        self.changed.emit()
