"""Actions that learn from the verdicts."""

from pathlib import Path

from subscalp.core.event import Event
from subscalp.gui.session.tasks import Task
from subscalp.gui.shell.workspace import Workspace
from subscalp.gui.widgets import prompts
from subscalp.review.review import Review


def fine_tune(workspace: Workspace) -> None:
    from subscalp.gui.review.learning.fine_tuning import FineTuningPanel

    workspace.show_panel("fine_tuning")
    panel = workspace.panel("fine_tuning")
    assert isinstance(panel, FineTuningPanel)
    panel.start()


def second_look(workspace: Workspace) -> None:
    workspace.session.second_look.open()


def find_similar(workspace: Workspace) -> None:
    session = workspace.session
    if event := session.view.current:
        workspace.show_panel("second_look", focus=False)
        session.second_look.search_like(event)


def export_for_training(workspace: Workspace) -> None:
    session = workspace.session
    if folder := prompts.choose_folder(workspace, session.settings, "Add to a training corpus"):
        review = session.review
        events = review.events() if review.blind else review.consensus()
        session.tasks.start(
            lambda task: _export(review, events, folder, task), title="Exporting", on_done=session.said.emit
        )


def _export(review: Review, events: list[Event], folder: Path, task: Task) -> str:
    from subscalp.learning.corpus_export import export_corpus

    for exported in export_corpus(review, events, folder):
        task.report(exported.fraction)
        if task.cancelled:
            break
    return f"Exported {exported}, to {folder}."
