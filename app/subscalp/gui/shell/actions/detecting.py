"""Actions on the detector."""

from subscalp.detection.discovery import detector_title
from subscalp.gui.shell.workspace import Workspace
from subscalp.gui.widgets.prompts import present


def detect_or_pause(workspace: Workspace) -> None:
    if workspace.session.detection.running:
        workspace.session.detection.pause()
    else:
        workspace.session.detection.start()


def next_lanes(workspace: Workspace) -> None:
    runs, shown = workspace.session.review.results.runs(), workspace.session.detection.shown_run()
    if shown is None:
        workspace.session.said.emit("No detector has run on this study.")
        return
    name = workspace.session.detection.lanes_of = runs[(runs.index(shown) + 1) % len(runs)].detector
    workspace.session.view.switch_layer("lanes", True)
    workspace.session.said.emit(f"The lanes show the detector “{detector_title(name)}”.")


def choose_detector(workspace: Workspace) -> None:
    from subscalp.gui.review.detectors import DetectorDialog

    present(DetectorDialog(workspace, workspace.session))
