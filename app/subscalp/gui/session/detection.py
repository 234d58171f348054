"""Running the chosen detector on the open study, in the background."""

from dataclasses import dataclass

from PySide6.QtCore import QObject, QTimer, Signal

from subscalp.core.wording import counted, duration_text
from subscalp.detection.runs import DetectorRun
from subscalp.gui.session.settings import Settings
from subscalp.gui.session.standstill import Standstill
from subscalp.gui.session.tasks import Task, Tasks
from subscalp.gui.session.viewing import Viewing
from subscalp.review.queue import Queue
from subscalp.review.review import Review
from subscalp.scanning.job import CHOICE_NOTE

_THROTTLE_MS = 250


@dataclass(frozen=True)
class DetectorChoice:
    detector: str = ""  # a name or a model folder; "" is the default, or the patient's adopted model
    channels: tuple[str, ...] = ()  # none: the study's usual ones
    device: str = "auto"


@dataclass
class _Focus:
    """The viewed time, which the window writes and the worker reads."""

    time_s: float


def _detect(review: Review, choice: DetectorChoice, focus: _Focus, task: Task) -> str:
    from subscalp.scanning.job import DetectionJob
    from subscalp.scanning.patient_model import load_for_patient

    detector = load_for_patient(review, choice.detector or None, choice.device)
    job = DetectionJob(review, detector, choice.channels or None)
    if task.cancelled:
        return ""
    if detector.kind == "sz":
        review.state.remember(CHOICE_NOTE, {"detector": choice.detector, "channels": choice.channels})
    job.focus_s = focus.time_s
    task.title = "Looking for seizures" if detector.kind == "sz" else "Looking for artefacts"
    for progress in job.steps():
        task.report(progress.done_s / max(progress.total_s, 1e-9))
        job.focus_s = focus.time_s
        if task.cancelled:
            return ""
    found = counted(
        len(review.results.detections(detector.name, review.results.threshold(detector.name))), "detection"
    )
    outcome = f"Analysed {duration_text(progress.total_s)} of EEG: {found}."
    return " ".join([outcome, *job.cautions()])


class DetectionController(QObject):
    state_changed = Signal()
    advanced = Signal()
    """More is analysed, and the review has its detections."""
    said = Signal(str)

    def __init__(self, review: Review, settings: Settings, tasks: Tasks, view: Viewing, queue: Queue) -> None:
        super().__init__()
        self._review, self._settings = review, settings
        self._tasks, self._view, self._queue = tasks, view, queue
        self.choice = self._recall()
        self.measure()
        self.lanes_of = ""
        """The detector whose traces the lanes show; by default the latest to look for seizures."""
        self._task: Task | None = None
        self._restart = False
        self._focus = _Focus(self._view.page.start_s)
        self._standstill = Standstill(self._view)
        self._throttle = QTimer(self, singleShot=True, interval=_THROTTLE_MS)
        self._throttle.timeout.connect(self._show_results)
        self._view.page_changed.connect(self._follow_page)

    def close(self) -> None:
        self._throttle.stop()

    @property
    def running(self) -> bool:
        return self._task is not None

    @property
    def is_idle_with_results(self) -> bool:
        """Some EEG is analysed, and no run is under way."""
        return bool(self.analysed_s) and not self.running

    def next_step(self) -> str:
        return "Pause" if self.running else "Resume" if self.analysed_s and self.unanalysed_s else "Detect"

    def shown_run(self) -> DetectorRun | None:
        runs = self._review.results.runs()[::-1]
        return max(runs, key=lambda run: (run.detector == self.lanes_of, run.kind == "sz"), default=None)

    def choose(self, choice: DetectorChoice) -> None:
        """Run with another choice. Once it proves to look for seizures, the study remembers it."""
        self.choice, self.lanes_of = choice, choice.detector
        self._settings.set("device", choice.device)
        self.start()

    def _recall(self) -> DetectorChoice:
        stored = self._review.state.recall(CHOICE_NOTE, {})
        device = self._settings.get("device", "auto")
        return DetectorChoice(stored.get("detector", ""), tuple(stored.get("channels", ())), device)

    def start(self) -> None:
        """Analyse what is left. A run that is under way stops first."""
        if self._task:
            self._restart = True
            self._task.cancel()
            return
        review, choice, focus = self._review, self.choice, self._focus
        self._standstill = Standstill(self._view)
        self._task = self._tasks.start(
            lambda task: _detect(review, choice, focus, task),
            title="Loading the detector",
            on_progress=self._note_progress,
            on_done=self.said.emit,
            on_finished=self._finish,
        )
        self.state_changed.emit()

    def pause(self) -> None:
        self._restart = False
        if self._task:
            self._task.cancel()

    def _follow_page(self) -> None:
        self._focus.time_s = self._view.page.start_s

    def _note_progress(self, _: object) -> None:
        if not self._throttle.isActive():
            self._throttle.start()

    def measure(self) -> None:
        self.analysed_s = self._review.analysed_s
        self.unanalysable_s = self._review.results.unanalysable_s
        self.unanalysed_s = self._review.results.left_to_analyse_s()

    def _show_results(self) -> None:
        self.advanced.emit()
        # Take the reviewer to the first proposal, unless they have begun to look around by themselves.
        if self._standstill.holds and (first := self._queue.next_unreviewed()):
            self._view.select(first)

    def _finish(self) -> None:
        paused = self._task is not None and self._task.cancelled
        self._task = None
        self._throttle.stop()
        self._show_results()
        self.state_changed.emit()
        if self._restart:
            self._restart = False
            self.start()
        elif paused:
            self.said.emit("Detection is paused. What has been analysed is kept.")
        else:  # after an artefact detector, or one that would not load, Detect looks for seizures again
            self.choice = self._recall()
