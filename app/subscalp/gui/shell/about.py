"""The version, and what Subscalp is not."""

from PySide6.QtWidgets import QWidget

from subscalp.core.wording import NOTICE
from subscalp.gui.shell.app_icon import application_icon
from subscalp.gui.shell.crash_log import log_path
from subscalp.gui.widgets.basic import label
from subscalp.gui.widgets.form import FormDialog
from subscalp.gui.widgets.prompts import present
from subscalp.version import __version__


def show_about(window: QWidget) -> None:
    dialog = FormDialog(window, "About Subscalp", width_chars=70)
    logo = label()
    logo.setPixmap(application_icon().pixmap(56))
    dialog.form.addRow(logo, label(f"Subscalp {__version__}", "title"))
    for text, role in (
        (NOTICE, "heading"),
        (
            "Detectors miss seizures and make false detections. Their model cards state their limits.",
            "",
        ),
        ("Subscalp uses no network: recordings and verdicts stay where you keep them.", ""),
        ("BSD 3-Clause licence. Built on Qt for Python (LGPL), pyqtgraph, PyTorch, MNE and NumPy.", "muted"),
        (f"Unexpected errors are logged, without patients' names, in {log_path()}", "muted"),
    ):
        dialog.form.addRow(label(text, role, wrap=True))
    present(dialog)
