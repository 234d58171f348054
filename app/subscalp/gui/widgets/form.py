"""The frame that small dialogs share."""

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QHBoxLayout, QVBoxLayout, QWidget


class FormDialog(QDialog):
    """Rows in `form`, above a button that names the action and Cancel; with no action, above Close."""

    def __init__(self, parent: QWidget, title: str, action: str = "", width_chars: int = 60) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(width_chars * self.fontMetrics().averageCharWidth())
        self.form = QFormLayout()
        self.form.setVerticalSpacing(10)
        self.form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.buttons = QDialogButtonBox()
        roles = QDialogButtonBox.ButtonRole
        self.ok = self.buttons.addButton(action or "Close", roles.AcceptRole)
        if action:
            self.buttons.addButton("Cancel", roles.RejectRole)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(16, 16, 16, 14)
        layout.setSpacing(14)
        self._body = QHBoxLayout()
        self._body.addLayout(self.form, 1)
        layout.addLayout(self._body, 1)
        layout.addWidget(self.buttons)
        self.ok.setDefault(True)  # only now that it is in the dialog

    def add_side_widget(self, widget: QWidget) -> None:
        """To the right of the rows."""
        self._body.addWidget(widget)

    def fit(self, width: int, height: int) -> None:
        """Take this size, or as much of it as the screen has."""
        room = self.screen().availableSize()
        self.resize(min(width, room.width() - 40), min(height, room.height() - 80))
