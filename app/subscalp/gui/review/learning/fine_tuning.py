"""Fine-tuning in the window: run a round, compare, adopt, and go back."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QSplitter, QStackedWidget, QVBoxLayout, QWidget

from subscalp.core.errors import SubscalpError
from subscalp.core.event import Verdict
from subscalp.core.wording import counted
from subscalp.gui.review.learning.round_comparison import RoundComparison
from subscalp.gui.session.detection import DetectorChoice
from subscalp.gui.session.session import Session
from subscalp.gui.session.tasks import Task
from subscalp.gui.widgets.basic import EmptyState, button, label, tight
from subscalp.gui.widgets.panel_parts import LivePanel
from subscalp.gui.widgets.row_table import Cell, RowTable
from subscalp.learning.finetuning.round_text import labels_text, version_name
from subscalp.learning.finetuning.rounds import TooFewLabels, run_round
from subscalp.review.review import Review
from subscalp.scanning.patient_model import channels_in_use, current_detector, load_for_patient
from subscalp.scanning.round_record import Version
from subscalp.scanning.versions import SHIPPED, Versions

_INTRODUCTION = (
    "A patient's false detections repeat, and so do their seizures. Fine-tuning learns them from verdicts.\n"
    "Nothing changes until you adopt the result, and whatever it drops comes in the second look."
)


@dataclass(frozen=True)
class _PatientModels:
    """The versions that have been made for this patient, and the number of the one in use."""

    versions: Versions
    adopted: int
    made: dict[int, Version]


def _read_models(review: Review) -> _PatientModels:
    versions = Versions(review, current_detector(review))
    return _PatientModels(
        versions, versions.adopted(), {number: versions.get(number) for number in versions.numbers()}
    )


def _round(review: Review, detector: str, device: str, task: Task) -> Version:
    return run_round(review, load_for_patient(review, detector, device), progress=task.report_or_stop)


class FineTuningPanel(LivePanel):
    def __init__(self, session: Session) -> None:
        super().__init__(session, session.editor.events_settled, session.reviewer_changed, delay_ms=300)
        self._detection = session.detection
        self._models: _PatientModels | None = None
        self._numbers: list[int] = []
        self._chosen: int | None = None
        self._task: Task | None = None
        self._reader = session.worker(self._take_models, self._say)
        self._lay_out()
        self._show_progress()

    def _lay_out(self) -> None:
        self.in_use, self.material = label(role="heading", wrap=True), label(role="muted", wrap=True)
        self.run = button("Fine-tune now", self.start, "Learn from the verdicts", primary=True)
        self.progress = QProgressBar(maximum=100, textVisible=False)
        self.progress.setFixedHeight(8)
        self.cancel = button("Cancel", self._cancel)
        self.back = button("", self._go_back, "No verdict is touched")
        self.notice = label(role="warning", wrap=True)
        self.table = RowTable("This patient's models")
        self.table.chosen.connect(self._choose_row)
        self.adopt = button(
            "", self._adopt, "Analyse the study again with it. No verdict is touched.", primary=True
        )
        self.comparison = RoundComparison(self.session, self.adopt)
        self.use_shipped = button("Use the shipped model", self._adopt)
        self.empty = EmptyState("The shipped model", _INTRODUCTION, self.use_shipped)
        self._stack = QStackedWidget()
        self._stack.addWidget(self.empty)
        self._stack.addWidget(self.comparison)

        side, top, running = QWidget(), QVBoxLayout(), QHBoxLayout()
        running.addWidget(self.run, 1)
        running.addWidget(self.progress, 1)
        running.addWidget(self.cancel)
        top.setContentsMargins(16, 16, 16, 12)
        top.setSpacing(8)
        top.addWidget(self.in_use)
        top.addWidget(self.material)
        top.addSpacing(4)
        top.addLayout(running)
        for widget in (self.notice, self.back):
            top.addWidget(widget)
        column = tight(QVBoxLayout(side))
        column.addLayout(top)
        column.addWidget(self.table, 1)
        splitter = QSplitter(childrenCollapsible=False, handleWidth=1)
        splitter.addWidget(side)
        splitter.addWidget(self._stack)
        splitter.setStretchFactor(1, 1)
        splitter.setSizes([64 * self.fontMetrics().averageCharWidth(), 1])
        tight(QVBoxLayout(self)).addWidget(splitter)
        self.setFocusProxy(self.table)
        for widget in (self.notice, self.back, self.use_shipped):
            widget.hide()

    def refresh(self) -> None:
        review = self.session.review
        counts = Counter(event.verdict for event in review.events() if event.is_seizure)
        seizures = counted(counts[Verdict.ACCEPTED], "seizure")
        self.material.setText(f"To learn from: {seizures}, {counts[Verdict.REJECTED]:,} rejected.")
        self._reader.run(lambda _: _read_models(review))

    def start(self) -> None:
        if self._task:
            return
        review, choice = self.session.review, self._detection.choice
        # A model folder that the user chose is the one to adapt; a name may be an artefact detector's.
        detector = choice.detector if Path(choice.detector).is_absolute() else current_detector(review)
        self._say("")
        self._task = self.session.tasks.start(
            lambda task: _round(review, detector, choice.device, task),
            title="Fine-tuning",
            on_progress=self._show_progress,
            on_done=self._take_version,
            on_error=self._fail,
            on_finished=self._finish,
        )
        self._show_progress()

    def _cancel(self) -> None:
        if self._task:
            self._task.cancel()

    def _show_progress(self, _: object = None) -> None:
        self.run.setVisible(self._task is None)
        for widget in (self.progress, self.cancel):
            widget.setVisible(self._task is not None)
        self.progress.setValue(round(100 * ((self._task and self._task.fraction) or 0)))

    def _take_version(self, version: Version) -> None:
        self._chosen = version.number
        outcome = "is ready to compare and adopt" if version.judgement.passed else "cannot be adopted"
        self.session.said.emit(f"Version {version.number} {outcome}: see Fine-tune.")

    def _fail(self, error: SubscalpError) -> None:
        self._say(str(error))
        if not isinstance(error, TooFewLabels) or not self.isVisible():
            self.session.failed.emit(str(error))

    def _finish(self) -> None:
        if self._task and self._task.cancelled:
            self.session.said.emit("Fine-tuning was cancelled. The model in use is unchanged.")
        self._task = None
        self._show_progress()
        self.refresh()

    def _say(self, text: str) -> None:
        self.notice.setText(text)
        self.notice.setVisible(bool(text))

    def _take_models(self, models: _PatientModels) -> None:
        self._models, self._numbers = models, [*reversed(models.made), SHIPPED]
        self.in_use.setText(f"In use: {version_name(models.adopted)}")
        self.table.fill(["Model", "Learnt from", "State"], [_row(models, number) for number in self._numbers])
        used = models.made.get(models.adopted)
        self.back.setVisible(models.adopted != SHIPPED)
        self.back.setText(f"Go back to {version_name(used.parent if used else SHIPPED)}")
        self._choose_row(self._numbers.index(self._chosen) if self._chosen in self._numbers else 0)

    def _choose_row(self, row: int) -> None:
        assert self._models is not None
        self.table.selectRow(row)
        number = self._chosen = self._numbers[row]
        version, in_use = self._models.made.get(number), number == self._models.adopted
        self._stack.setCurrentWidget(self.comparison if version else self.empty)
        self.use_shipped.setVisible(not in_use)
        if version:
            self.comparison.show_version(version, in_use)
            self.adopt.setText(f"Adopt version {number}")
            self.adopt.setVisible(version.judgement.passed and not in_use)

    def _adopt(self) -> None:
        if self._chosen is not None:
            self._use(self._chosen)

    def _go_back(self) -> None:
        used = self._models and self._models.made.get(self._models.adopted)
        self._use(used.parent if used else SHIPPED)

    def _use(self, number: int) -> None:
        session, models = self.session, self._models
        if models and session.editor.change(lambda: models.versions.adopt(number)):
            name, version = models.versions.detector, models.made.get(number)
            channels = version.channels if version else channels_in_use(session.review, name)
            self._detection.choose(DetectorChoice(name, channels or (), self._detection.choice.device))
            self._take_models(replace(models, adopted=number))
            session.said.emit(f"The study is being analysed with {version_name(number)}. Verdicts stay.")


def _row(models: _PatientModels, number: int) -> list[Cell]:
    version = models.made.get(number)
    if number == models.adopted:
        state = Cell("✓ In use", "accepted")
    elif version:
        state = Cell("Ready") if version.judgement.passed else Cell("✕ Not usable", "muted")
    else:
        state = Cell("")
    if version is None:
        return [Cell("Shipped"), Cell("Other patients", "muted"), state]
    return [Cell(f"Version {number}"), Cell(labels_text(version)), state]
