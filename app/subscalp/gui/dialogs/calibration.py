"""Making a millimetre on screen a true millimetre."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDoubleSpinBox, QFrame

from subscalp.gui import theme
from subscalp.gui.dialogs.form import FormDialog
from subscalp.gui.prompts import present
from subscalp.gui.viewer.page_frame import calibration_key, px_per_mm
from subscalp.gui.widgets.basic import label
from subscalp.gui.workspace import Workspace

_BAR_PX = 400


class CalibrationDialog(FormDialog):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "Calibrate the screen", "Calibrate")
        self._workspace = workspace
        bar = QFrame()
        bar.setFixedSize(_BAR_PX, 14)
        bar.setStyleSheet(f"background: {theme.current().accent}")
        self.length = QDoubleSpinBox(suffix=" mm", decimals=1, minimum=20, maximum=1000)
        self.length.setValue(_BAR_PX / px_per_mm(workspace, workspace.session.settings))
        advice = (
            "Hold a ruler to the bar and enter its length, so that µV/mm and mm/s are true on this screen."
        )
        self.form.addRow(label(advice, wrap=True))
        self.form.addRow(bar)
        self.form.setAlignment(bar, Qt.AlignmentFlag.AlignLeft)
        self.form.addRow("&Length of the bar", self.length)
        self.length.setFocus()
        self.length.selectAll()

    def accept(self) -> None:
        session = self._workspace.session
        session.settings.set(calibration_key(self._workspace), _BAR_PX / self.length.value())
        session.display_changed.emit()
        super().accept()


def show_calibration(workspace: Workspace) -> None:
    present(CalibrationDialog(workspace))
