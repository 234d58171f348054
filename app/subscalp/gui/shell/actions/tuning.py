"""Actions that learn from the verdicts."""

from pathlib import Path

from subscalp.core.event import Event
from subscalp.gui.session.tasks import Task
from subscalp.gui.shell.workspace import Workspace
from subscalp.gui.widgets import prompts
from subscalp.review.review import Review

_NEWS = {
    "seizures": "Events like the accepted ones come first, and those like the rejected ones last.",
    "teaching": "The events whose verdicts would teach the detector most come first.",
}


def fine_tune(workspace: Workspace) -> None:
    from subscalp.gui.review.learning.fine_tuning import FineTuningPanel

    workspace.show_panel("fine_tuning")
    panel = workspace.panel("fine_tuning")
    assert isinstance(panel, FineTuningPanel)
    panel.start()


def find_similar(workspace: Workspace) -> None:
    from subscalp.gui.review.learning.similar import SimilarPanel

    panel = workspace.panel("similar")
    assert isinstance(panel, SimilarPanel)
    workspace.show_panel("similar", focus=False)
    panel.find_or_show()


def spot_check(workspace: Workspace, what: str) -> None:
    """Open the spot check at its next "candidate" or "page"."""
    from subscalp.gui.review.learning.spot_check import SpotCheckPanel

    workspace.show_panel("spot_check", focus=False)
    panel = workspace.panel("spot_check")
    assert isinstance(panel, SpotCheckPanel)
    workspace.session.view.select(None)  # or a verdict key that follows at once would go to the queue's event
    panel.once_ready(panel.offer_page if what == "page" else panel.offer_candidate)


def order_queue(workspace: Workspace, aim: str) -> None:
    from subscalp.gui.review.queue.suggestions import suggestions
    from subscalp.learning.similarity.ranking import RankingAim

    workspace.show_panel("queue", focus=False)
    suggestions(workspace.session).follow(RankingAim(aim), lead=True)
    workspace.session.said.emit(_NEWS[aim])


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
