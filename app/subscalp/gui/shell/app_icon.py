"""The application's icon."""

from importlib.resources import files

from PySide6.QtGui import QIcon


def application_icon() -> QIcon:
    return QIcon(str(files("subscalp_resources") / "icons" / "subscalp.svg"))
