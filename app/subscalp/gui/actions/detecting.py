"""Actions on the detector."""

from subscalp.gui.workspace import Workspace


def detect_or_pause(workspace: Workspace) -> None:
    if workspace.detection.running:
        workspace.detection.pause()
    else:
        workspace.detection.start()


def next_lanes(workspace: Workspace) -> None:
    runs, shown = workspace.session.review.results.runs(), workspace.detection.shown_run()
    if shown is None:
        workspace.session.said.emit("No detector has run on this study.")
        return
    name = workspace.detection.lanes_of = runs[(runs.index(shown) + 1) % len(runs)].detector
    workspace.session.switch_layer("lanes", True)
    workspace.session.said.emit(f"The lanes show {name}.")
