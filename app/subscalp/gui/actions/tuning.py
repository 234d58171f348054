"""Actions that learn from the verdicts."""

from pathlib import Path

from subscalp.core.event import Event
from subscalp.gui import prompts
from subscalp.gui.panels.fine_tuning import FineTuningPanel
from subscalp.gui.panels.similar import SimilarPanel
from subscalp.gui.suggestions import suggestions
from subscalp.gui.tasks import Task
from subscalp.gui.workspace import Workspace
from subscalp.learning.corpus_export import export_corpus
from subscalp.learning.similarity.ranking import RankingAim
from subscalp.review.review import Review

_NEWS = {
    RankingAim.SEIZURES: "Events like the accepted ones come first, and those like the rejected ones last.",
    RankingAim.TEACHING: "The events whose verdicts would teach the detector most come first.",
}


def fine_tune(workspace: Workspace) -> None:
    workspace.show_panel("fine_tuning")
    panel = workspace.panel("fine_tuning")
    assert isinstance(panel, FineTuningPanel)
    panel.start()


def find_similar(workspace: Workspace) -> None:
    panel = workspace.panel("similar")
    assert isinstance(panel, SimilarPanel)
    workspace.show_panel("similar", focus=False)
    panel.find_or_show()


def order_queue(workspace: Workspace, aim: str) -> None:
    workspace.show_panel("queue", focus=False)
    suggestions(workspace.session).follow(RankingAim(aim), lead=True)
    workspace.session.said.emit(_NEWS[RankingAim(aim)])


def export_for_training(workspace: Workspace) -> None:
    session = workspace.session
    if folder := prompts.choose_folder(workspace, session.settings, "Add to a training corpus"):
        review = session.review
        events = review.events() if review.blind else review.consensus()
        session.tasks.start(
            lambda task: _export(review, events, folder, task), title="Exporting", on_done=session.said.emit
        )


def _export(review: Review, events: list[Event], folder: Path, task: Task) -> str:
    for exported in export_corpus(review, events, folder):
        task.report(exported.fraction)
        if task.cancelled:
            break
    return f"Exported {exported}, to {folder}."
