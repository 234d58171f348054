"""The application's icon, and what it must say about itself."""

from importlib.resources import files

from PySide6.QtGui import QIcon

NOTICE = "Subscalp is a research and review aid. It is not a certified medical device."


def application_icon() -> QIcon:
    return QIcon(str(files("subscalp_resources") / "icons" / "subscalp.svg"))
