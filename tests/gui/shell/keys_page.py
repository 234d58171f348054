"""docs/keys.md from the table of actions: `python -m tests.gui.shell.keys_page` writes it anew."""

from pathlib import Path

from subscalp.gui.shell.action_table import MENUS
from subscalp.gui.shell.keys import key_groups

PATH = Path(__file__).resolve().parents[3] / "docs" / "keys.md"
_OPENING = """# Keys

F1 shows this list in the window, and each action is also in a menu. On macOS, Ctrl is ⌘. While a table,
list or slider has the focus, the arrows and Space are its own; Esc gives them back to the EEG.

A verdict key does not repeat when held. If the current event is far off the page, or another seizure is on
it, the key returns to the event and decides nothing.
"""


def _as_on_other_systems(keys):
    return keys.replace("⌘", "Ctrl+")


def page():
    lines = [_OPENING]
    for title, rows in key_groups(MENUS, brief=True).items():
        lines += [
            f"## {title}\n",
            *(f"- **{_as_on_other_systems(keys)}**: {text}" for keys, text in rows),
            "",
        ]
    return "\n".join(lines)


if __name__ == "__main__":
    PATH.write_text(page(), encoding="utf-8")
