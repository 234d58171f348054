"""Work in the background, with its results delivered on the window's thread.

Workers are plain threads that touch no widget: what they report waits in a queue until a timer collects it.
"""

import gc
import os
import queue
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from pyqtgraph.util.garbage_collector import GarbageCollector
from PySide6.QtCore import QObject, QTimer, Signal

from subscalp.core.errors import SubscalpError
from subscalp.core.threads import leave_half_the_processors

WRITING_REPORT = "Writing the report"
"""The title of the one task that the window asks about before it closes."""

# NumPy's linear algebra overflows the half megabyte that macOS gives a thread.
_STACK_BYTES = 16 * 1024 * 1024
_DELIVERY_MS = 30


class _Cancelled(SubscalpError):
    pass


class Task:
    """A worker's title, progress and cancellation, shared with the window."""

    def __init__(self, title: str) -> None:
        self.title = title
        self.fraction: float | None = None
        self.running = True
        """True until the outcome has been delivered."""
        self.stop = threading.Event()
        self._outbox: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()

    @property
    def cancelled(self) -> bool:
        """Workers look at this between steps, and return early."""
        return self.stop.is_set()

    def cancel(self) -> None:
        self.stop.set()

    def report(self, fraction: float | None = None, value: Any = None) -> None:
        """From the worker: how far it is, from 0 to 1, and a value for `on_progress`."""
        self.fraction = fraction
        self._outbox.put(("progress", value))

    def report_or_stop(self, fraction: float) -> None:
        """For work that is cancelled by raising in its callback."""
        self.report(fraction)
        if self.cancelled:
            raise _Cancelled


@dataclass(frozen=True)
class _Job:
    thread: threading.Thread
    on_done: Callable[[Any], object] | None
    on_progress: Callable[[Any], object] | None
    on_error: Callable[[SubscalpError], object] | None
    on_finished: Callable[[], object] | None


def _work(work: Callable[[Task], Any], task: Task) -> None:
    if sys.platform == "linux":
        # A batch thread, and torch's that inherit from it, never interrupt the window, yet keep their fair
        # share of a busy computer, as they would not at a lower priority.
        with suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
    try:
        task._outbox.put(("done", work(task)))
    except _Cancelled:
        task._outbox.put(("done", None))
    except BaseException as error:
        task._outbox.put(("error", error))


class Tasks(QObject):
    """Starts workers, and joins them all when it closes."""

    changed = Signal()
    """A task began, advanced or ended."""
    failed = Signal(str)
    """The message of a `SubscalpError` that had no `on_error`."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._jobs: dict[Task, _Job] = {}
        self._closed = False
        self._timer = QTimer(self, interval=_DELIVERY_MS)
        self._timer.timeout.connect(self._deliver)

    @property
    def running(self) -> list[Task]:
        return list(self._jobs)

    def start(
        self,
        work: Callable[[Task], Any],
        *,
        title: str = "",
        on_done: Callable[[Any], object] | None = None,
        on_progress: Callable[[Any], object] | None = None,
        on_error: Callable[[SubscalpError], object] | None = None,
        on_finished: Callable[[], object] | None = None,
    ) -> Task:
        """Run `work(task)`, which must touch no widget. A `title` shows it in the status bar.

        `on_done` gets the result unless the task was cancelled; `on_finished` follows any outcome.
        """
        task = Task(title)
        if self._closed:
            task.cancel()
            task.running = False
            return task
        thread = threading.Thread(target=_work, args=(work, task), name="subscalp-task")
        previous_stack = threading.stack_size(_STACK_BYTES)
        try:
            thread.start()
        finally:
            threading.stack_size(previous_stack)
        self._jobs[task] = _Job(thread, on_done, on_progress, on_error, on_finished)
        self._timer.start()
        self.changed.emit()
        return task

    def close(self) -> None:
        """Cancel every task and wait for it. Nothing is delivered afterwards."""
        self._closed = True
        self._timer.stop()
        for task in self._jobs:
            task.cancel()
        for task, job in self._jobs.items():
            job.thread.join()
            task.running = False
        self._jobs.clear()

    def _deliver(self) -> None:
        for task, job in list(self._jobs.items()):
            # Only what is waiting now, so that a flood of progress cannot hold the window.
            for _ in range(task._outbox.qsize()):
                if task not in self._jobs or task._outbox.empty():
                    break
                kind, value = task._outbox.get()
                if kind != "progress":
                    self._finish(task, job, value, failed=kind == "error")
                    continue
                if job.on_progress:
                    job.on_progress(value)
                if task.title:
                    self.changed.emit()
        if not self._jobs:
            self._timer.stop()

    def _finish(self, task: Task, job: _Job, outcome: Any, *, failed: bool) -> None:
        job.thread.join()
        del self._jobs[task]
        task.running = False
        try:
            if not failed:
                if job.on_done and not task.cancelled:
                    job.on_done(outcome)
            elif not isinstance(outcome, SubscalpError):
                raise outcome
            elif job.on_error:
                job.on_error(outcome)
            else:
                self.failed.emit(str(outcome))
        finally:
            if job.on_finished:
                job.on_finished()
            self.changed.emit()


class Worker:
    """One task at a time. Of the requests made meanwhile, only the last is run."""

    def __init__(
        self, tasks: Tasks, on_done: Callable[[Any], object], on_error: Callable[[str], object]
    ) -> None:
        self._tasks, self._on_done, self._on_error = tasks, on_done, on_error
        self._task: Task | None = None
        self._waiting: tuple[Callable[[Task], Any], str] | None = None

    @property
    def busy(self) -> bool:
        return self._task is not None

    def run(self, work: Callable[[Task], Any], title: str = "") -> None:
        self._waiting = work, title
        if self._task is None:
            self._start_next()

    def cancel(self) -> None:
        """Neither the result nor an error is then delivered."""
        self._waiting = None
        if self._task:
            self._task.cancel()

    def _start_next(self) -> None:
        waiting, self._waiting, self._task = self._waiting, None, None
        if waiting:
            work, title = waiting
            self._task = self._tasks.start(
                work, title=title, on_done=self._on_done, on_error=self._fail, on_finished=self._start_next
            )

    def _fail(self, error: SubscalpError) -> None:
        if self._task and not self._task.cancelled:
            self._on_error(str(error))


@contextmanager
def sharing_with_workers() -> Iterator[None]:
    """Leave the window some processors, and collect garbage on its thread alone.

    A Qt object that a worker finalises crashes Qt.
    """
    leave_half_the_processors()
    collector = GarbageCollector()
    try:
        yield
    finally:
        collector.timer.stop()
        gc.enable()
