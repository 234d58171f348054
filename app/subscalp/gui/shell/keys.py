"""Help: every key, and what the mouse does."""

from PySide6.QtWidgets import QLineEdit, QTreeWidget, QTreeWidgetItem, QWidget

from subscalp.gui.widgets.action import Menus, by_name
from subscalp.gui.widgets.form import FormDialog

_FIRST_GROUP = "The dozen for a review"
_FOR_A_REVIEW = (
    *("next_unreviewed", "accept", "reject", "unsure", "tonic_clonic", "undo"),
    *("whole_episode", "next_page", "larger", "smaller", "add_event", "show_patient"),
)
_MOUSE = (
    ("Drag over the EEG", "Mark out a seizure, which S or its button then adds"),
    ("Click the EEG", "Place the cursor and offer a seizure there"),
    ("Click an event", "Select it; click again for another that overlaps it"),
    ("Drag an event's edge", "Adjust its onset or its end"),
    ("Shift and drag", "Measure duration, amplitude and frequency"),
    ("Right click", "Add, adjust, split, merge or decide at the pointer"),
    ("Right click a channel's name", "Hide it, or change its gain"),
    ("Point at the EEG or a lane", "Read each lane's value and each channel's weight at that time"),
    ("Drag the line above a lane", "Change its height; the × at its right hides it"),
    ("Wheel", "Scroll; with Ctrl, change the page length"),
    ("Click the overview", "Go there, or to the event that is nearest"),
    ("Click the trends", "Go there; a drag pans them and the wheel zooms"),
    ("Click the calendar", "Go there, or to the event that is nearest"),
    ("Shift and click a tile", "In the gallery, select every event up to it; Ctrl adds one"),
)
_IN_PANELS = (
    ("Arrows, Enter", "Calendar: choose an hour, and go to its first event or its EEG"),
    ("Shift and arrows", "Gallery: select a range of events; Ctrl+A selects all"),
    ("A, R, U", "Gallery: one verdict for the selected events; Shift+R asks for a reason"),
    ("L", "Gallery: sort by likeness to the selected event"),
    ("Enter", "Gallery, diary, agreement: go to the EEG"),
    ("A, R, U", "Button press or diary entry: seizure, no EEG change or no EEG"),
    ("Enter, Del", "Medication: correct or remove the selected entry"),
    ("Arrows", "Trends, once Tab has reached them: left and right move the page, up and down zoom"),
)


def key_groups(menus: Menus, *, brief: bool = False) -> dict[str, list[tuple[str, str]]]:
    """The keys of a review, then the rest by menu, then the mouse. `brief` puts menu texts for help."""
    actions = by_name(menus)
    groups = {_FIRST_GROUP: [(actions[name].key_text, actions[name].help) for name in _FOR_A_REVIEW]}
    for title, entries in menus.items():
        rest = [action for action in entries if action and action.keys and action.name not in _FOR_A_REVIEW]
        groups[title.replace("&", "")] = [
            (action.key_text, action.text.replace("&", "").rstrip("…") if brief else action.help)
            for action in rest
        ]
    return {title: rows for title, rows in groups.items() if rows} | {
        "Panels": list(_IN_PANELS),
        "Mouse": list(_MOUSE),
    }


class KeysDialog(FormDialog):
    def __init__(self, parent: QWidget, menus: Menus) -> None:
        super().__init__(parent, "Keys and mouse")
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.search.textChanged.connect(self._filter)
        self.tree = QTreeWidget(columnCount=2)
        self.tree.setHeaderHidden(True)
        self.tree.setStyleSheet("QTreeView::item { padding: 3px 12px 3px 0 }")
        self._rows = []
        for title, rows in key_groups(menus).items():
            group = QTreeWidgetItem(self.tree, [title])
            bold = group.font(0)
            bold.setBold(True)
            group.setFont(0, bold)
            self._rows += [(group, QTreeWidgetItem(group, list(row))) for row in rows]
        self.tree.expandAll()
        self.tree.resizeColumnToContents(0)
        self._filter("")
        self.form.addRow(self.search)
        self.form.addRow(self.tree)
        self.search.setFocus()
        self.fit(860, 700)

    def _filter(self, wanted: str) -> None:
        for group, _ in self._rows:
            group.setHidden(True)
            group.setExpanded(bool(wanted) or group.text(0) == _FIRST_GROUP)
        for group, row in self._rows:
            row.setHidden(wanted.casefold() not in f"{row.text(0)} {row.text(1)}".casefold())
            group.setHidden(group.isHidden() and row.isHidden())
