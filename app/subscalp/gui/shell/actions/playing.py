"""Actions that play the pages."""

from subscalp.gui.shell.workspace import Workspace


def is_playing(workspace: Workspace) -> bool:
    return workspace.player.playing


def play_or_stop(workspace: Workspace) -> None:
    if workspace.player.playing:
        workspace.player.stop()
    else:
        workspace.player.start()


def first_unseen(workspace: Workspace) -> None:
    session = workspace.session
    workspace.seen.note()
    if (t_s := workspace.seen.time.first_unseen_s()) is not None:
        session.view.go_to(t_s)
    session.said.emit(workspace.seen.text())
