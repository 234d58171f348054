"""Making a millimetre on screen a true millimetre."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDoubleSpinBox, QFrame, QWidget

from subscalp.gui.session.session import Session
from subscalp.gui.viewer.page_frame import calibration_key, px_per_mm
from subscalp.gui.widgets import theme
from subscalp.gui.widgets.basic import label
from subscalp.gui.widgets.form import FormDialog

_BAR_PX = 400


class CalibrationDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, "Calibrate the screen", "Calibrate")
        self._parent, self._session = parent, session
        bar = QFrame()
        bar.setFixedSize(_BAR_PX, 14)
        bar.setStyleSheet(f"background: {theme.current().accent}")
        self.length = QDoubleSpinBox(suffix=" mm", decimals=1, minimum=20, maximum=1000)
        self.length.setValue(_BAR_PX / px_per_mm(parent, session.settings))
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
        session = self._session
        session.settings.set(calibration_key(self._parent), _BAR_PX / self.length.value())
        session.view.display_changed.emit()
        super().accept()
