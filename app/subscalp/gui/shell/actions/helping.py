"""Actions of the Help menu."""

from subscalp.gui.shell.keys import KeysDialog
from subscalp.gui.shell.window import MainWindow
from subscalp.gui.widgets.prompts import present


def manual(window: MainWindow) -> None:
    from subscalp.gui.shell.manual import show_manual

    show_manual(window)


def keys(window: MainWindow) -> None:
    present(KeysDialog(window, window.action_set.menu_table))


def about(window: MainWindow) -> None:
    from subscalp.gui.shell.about import show_about

    show_about(window)
