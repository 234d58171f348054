"""Opening a study in the background, and what to offer when that fails."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from subscalp.core.errors import SubscalpError
from subscalp.gui.review.reviewer import ask_who
from subscalp.gui.session.settings import Settings
from subscalp.gui.session.tasks import Task, Tasks
from subscalp.gui.shell.workspace import Workspace
from subscalp.gui.widgets.prompts import ask, offer
from subscalp.recordings.opening import open_study
from subscalp.recordings.study import Study
from subscalp.review.review import Review, login_name
from subscalp.review.store import backups
from subscalp.review.store.database import DamagedStoreError

_MAX_RECENT = 8


def open_review(path: Path, store: Path | None, reviewer: str | None, settings: Settings) -> Review:
    return _review_of(open_study(path, store), store, reviewer, settings)


def _open_unless_clinic(
    path: Path, store: Path | None, reviewer: str | None, settings: Settings
) -> Review | None:
    """None for a folder of several patients, in which no review is then begun."""
    from subscalp.clinic.first_look import seems_a_clinic

    if seems_a_clinic(path) or (study := open_study(path, store)).several_patients:
        return None
    return _review_of(study, store, reviewer, settings)


def _review_of(study: Study, store: Path | None, reviewer: str | None, settings: Settings) -> Review:
    """A reviewer who works blind is blind from the first page."""
    review = Review(study, store, reviewer or settings.get("reviewer", ""))
    if settings.get(f"blind to others: {review.reviewer}", False):
        review.work_as(review.reviewer, blind=True)
    return review


class Opener(QObject):
    changed = Signal()
    said = Signal(str)
    """A line for the status bar."""
    failed = Signal(str)
    declined = Signal()
    """Nobody would say who is reviewing, so the study must close."""
    list_wanted = Signal(object)
    """The path of a folder of several patients."""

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
        self._must_ask_who = not reviewer and bool(settings.get("reviewer", ""))
        self._tasks = Tasks(self)
        self._task: Task | None = None
        self.store: Path | None = None
        """The `--store` of the open study."""
        self.doing = ""

    def recent(self) -> list[Path]:
        return [Path(path) for path in self._stores()]

    def reviewer(self) -> str:
        """In whose name the next study will be opened."""
        return (self._reviewer or self._settings.get("reviewer", "")).strip() or login_name()

    def forget_recent(self) -> None:
        self._settings.set("recent studies", {})
        self.changed.emit()

    def open(
        self, path: Path, store: Path | None = None, *, detect: bool = False, offer_list: bool = True
    ) -> None:
        """The study on screen stays until the new one has opened. A recent study gets the store it had."""
        if store is None and (earlier := self._stores().get(str(path.absolute()))):
            store = Path(earlier) if Path(earlier).exists() else None

        def show(review: Review | None) -> None:
            if review is None:
                self._offer_list(path, store)
                return
            workspace = self._show(review, store)
            if detect:
                workspace.detect_once_shown()
            if len(review.study.all_files) > 1:  # one recording is opened to be read
                workspace.show_panel("patient")

        self._start(_open_unless_clinic if offer_list else open_review, path, store, show)

    def open_patient(self, path: Path) -> None:
        """From the worklist: the review that it counted, on the patient's page."""
        self._start(open_review, path, None, lambda review: self._show(review, None).show_panel("patient"))

    def _start(
        self,
        opening: Callable[[Path, Path | None, str | None, Settings], Review | None],
        path: Path,
        store: Path | None,
        show: Callable[[Any], object],
    ) -> None:
        settings, reviewer = self._settings, self._reviewer
        self._begin(f"Opening {path.name}…")
        self._task = self._tasks.start(
            lambda _: opening(path, store, reviewer, settings),
            on_done=show,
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
        self._must_ask_who = False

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

    def _show(self, review: Review, store: Path | None) -> Workspace:
        settings, self.store = self._settings, store
        newest = {str(review.study.path): str(store.absolute()) if store else ""}
        recent = list((newest | self._stores() | newest).items())
        settings.set("recent studies", dict(recent[:_MAX_RECENT]))
        self._say("")
        workspace = self._show_study(review)
        workspace.session.reviewer_changed.connect(self._follow_reviewer)
        if self._must_ask_who:
            ask_who(self._window, workspace.session, self.declined.emit)
        if review.warnings:
            self.said.emit(" ".join(review.warnings))
        return workspace

    def _offer_list(self, path: Path, store: Path | None) -> None:
        question = (
            f"{path} seems to hold the recordings of several patients.\n\n"
            "The worklist shows each of them. As one study, only the patient with the most files is opened, "
            "and files that name nobody are taken as theirs."
        )
        answers = {
            "&List the patients": lambda: self.list_wanted.emit(path),
            "&Open as one study": lambda: self.open(path, store, offer_list=False),
        }
        offer(self._window, question, answers)

    def _explain(self, error: SubscalpError, path: Path | None = None, store: Path | None = None) -> None:
        if not (path and isinstance(error, DamagedStoreError) and error.backup):
            self.failed.emit(str(error))
            return
        folder = error.folder

        def restore() -> None:
            backups.restore(folder)
            self.open(path, store, offer_list=False)

        question = (
            f"The review store in {folder} is damaged.\n\n"
            f"The last good backup is from {backups.made_at(error.backup):%d %b %Y, %H:%M}. Verdicts given "
            "since then are not in it. The damaged file will be kept beside it."
        )
        ask(self._window, question, "Restore the backup", restore)
