"""Opening a study in the background, and what to offer when that fails."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from subscalp.core.errors import SubscalpError
from subscalp.gui.prompts import ask
from subscalp.gui.settings import Settings
from subscalp.gui.tasks import Task, Tasks
from subscalp.gui.workspace import Workspace
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from subscalp.review.store import backups
from subscalp.review.store.database import DamagedStoreError

_MOST_RECENT = 8


def open_review(path: Path, store: Path | None, reviewer: str | None, settings: Settings) -> Review:
    """A reviewer who works blind is blind from the first page."""
    review = Review(open_study(path), store, reviewer or settings.get("reviewer", ""))
    if settings.get(f"blind to others: {review.reviewer}", False):
        review.work_as(review.reviewer, blind=True)
    return review


class Opener(QObject):
    changed = Signal()
    said = Signal(str)
    """A line for the status bar."""
    failed = Signal(str)

    def __init__(
        self,
        window: QWidget,
        settings: Settings,
        reviewer: str | None,
        show_study: Callable[[Review], Workspace],
    ) -> None:
        super().__init__(window)
        self._window = window
        self._settings = settings
        self._show_study = show_study
        self._reviewer = reviewer
        self._tasks = Tasks(self)
        self._task: Task | None = None
        self.store: Path | None = None
        """The `--store` of the open study."""
        self.doing = ""

    def recent(self) -> list[Path]:
        return [Path(path) for path in self._stores()]

    def forget_recent(self) -> None:
        self._settings.set("recent studies", {})
        self.changed.emit()

    def open(self, path: Path, store: Path | None = None, *, detect: bool = False) -> None:
        """The study on screen stays until the new one has opened. A recent study gets the store it had."""
        settings, reviewer = self._settings, self._reviewer
        if store is None and (earlier := self._stores().get(str(path.absolute()))):
            store = Path(earlier) if Path(earlier).exists() else None
        self._begin(f"Opening {path.name}…")
        self._task = self._tasks.start(
            lambda _: open_review(path, store, reviewer, settings),
            on_done=lambda review: self._show(review, store, detect),
            on_error=lambda error: self._explain(error, path, store),
            on_finished=self._end,
        )

    def open_demo(self) -> None:
        from subscalp.simulation.demo import demo_study

        self._begin("Simulating three days of EEG…")
        self._task = self._tasks.start(
            lambda _: demo_study(),
            on_done=lambda path: self.open(path, detect=True),
            on_error=self._explain,
            on_finished=self._end,
        )

    def close(self) -> None:
        self._tasks.close()

    def _follow_reviewer(self) -> None:
        self._reviewer = None  # the name chosen in the window, which the settings hold, outlasts --reviewer

    def _end(self) -> None:
        if self.doing and not (self._task and self._task.running):
            self._say("")

    def _stores(self) -> dict[str, str]:
        """The recent studies, the latest first, each with its `--store` or ""."""
        return self._settings.get("recent studies", dict[str, str]())

    def _begin(self, doing: str) -> None:
        if self._task:
            self._task.cancel()
        self._say(doing)

    def _say(self, doing: str) -> None:
        self.doing = doing
        self.said.emit(doing)
        self.changed.emit()

    def _show(self, review: Review, store: Path | None, detect: bool) -> None:
        settings, self.store = self._settings, store
        newest = {str(review.study.path): str(store.absolute()) if store else ""}
        recent = list((newest | self._stores() | newest).items())
        settings.set("recent studies", dict(recent[:_MOST_RECENT]))
        self._say("")
        workspace = self._show_study(review)
        workspace.session.reviewer_changed.connect(self._follow_reviewer)
        if review.warnings:
            self.said.emit(" ".join(review.warnings))
        if detect:
            workspace.detect_once_shown()

    def _explain(self, error: SubscalpError, path: Path | None = None, store: Path | None = None) -> None:
        if not (path and isinstance(error, DamagedStoreError) and error.backup):
            self.failed.emit(str(error))
            return
        folder = error.folder

        def restore() -> None:
            backups.restore(folder)
            self.open(path, store)

        question = (
            f"The review store in {folder} is damaged.\n\n"
            f"The last good backup is from {backups.made_at(error.backup):%d %b %Y, %H:%M}. Verdicts given "
            "since then are not in it. The damaged file will be kept beside it."
        )
        ask(self._window, question, "Restore the backup", restore)
