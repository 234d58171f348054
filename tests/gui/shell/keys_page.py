"""docs/keys.md from the table of actions: `python -m tests.gui.shell.keys_page` writes it anew."""

from pathlib import Path

from subscalp.gui.shell.action_table import MENUS
from subscalp.gui.shell.keys import key_groups

PATH = Path(__file__).resolve().parents[3] / "docs" / "keys.md"
_OPENING = """# Keys

Space goes to the first event to review; A, R or U decides it and goes to the next. F1 shows this list in
the window, and each action is also in a menu. On macOS, Ctrl is ⌘, Ctrl+M is ⌃M and F11 is ⌃⌘F.

Tab moves between the controls. While a table, list or slider has the focus, the arrow keys, Page Up, Page
Down, Home, End and Space are its own; Esc gives them back to the EEG.

A verdict key does not repeat when it is held. If the current event is off the page, and either another
seizure is on the page or the event is more than five minutes away, the key returns to it and decides nothing.
Accepting an event within 90 s of an accepted seizure asks whether they are [one or two](episodes.md).
"""


def _as_on_other_systems(keys):
    return keys.replace("⌃⌘F", "F11").replace("⌃", "Ctrl+").replace("⌘", "Ctrl+")


def page():
    lines = [_OPENING]
    for title, rows in key_groups(MENUS).items():
        lines += [f"## {title}\n", f"| {'Gesture' if title == 'Mouse' else 'Key'} | Does |", "|---|---|"]
        lines += [f"| {_as_on_other_systems(keys)} | {text} |" for keys, text in rows] + [""]
    return "\n".join(lines)


if __name__ == "__main__":
    PATH.write_text(page(), encoding="utf-8")
