"""Help: every key, and what the mouse does."""

from PySide6.QtWidgets import QLineEdit, QTreeWidget, QTreeWidgetItem, QWidget

from subscalp.gui.action_table import key_groups
from subscalp.gui.dialogs.form import FormDialog
from subscalp.gui.prompts import present


class KeysDialog(FormDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, "Keys and mouse")
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.search.textChanged.connect(self._narrow)
        self.tree = QTreeWidget(columnCount=2)
        self.tree.setHeaderHidden(True)
        self.tree.setRootIsDecorated(False)
        self.tree.setStyleSheet("QTreeView::item { padding: 3px 12px 3px 0 }")
        self._rows = []
        for title, rows in key_groups().items():
            group = QTreeWidgetItem(self.tree, [title])
            bold = group.font(0)
            bold.setBold(True)
            group.setFont(0, bold)
            self._rows += [(group, QTreeWidgetItem(group, list(row))) for row in rows]
        self.tree.expandAll()
        self.tree.resizeColumnToContents(0)
        self.form.addRow(self.search)
        self.form.addRow(self.tree)
        self.search.setFocus()
        self.fit(860, 700)

    def _narrow(self, wanted: str) -> None:
        for group, _ in self._rows:
            group.setHidden(True)
        for group, row in self._rows:
            row.setHidden(wanted.casefold() not in f"{row.text(0)} {row.text(1)}".casefold())
            group.setHidden(group.isHidden() and row.isHidden())


def show_keys(window: QWidget) -> None:
    present(KeysDialog(window))
