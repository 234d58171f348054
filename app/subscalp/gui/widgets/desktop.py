"""Handing a file to the desktop's own program for it."""

import os
import sys
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices

_SEARCH_PATHS = ("LD_LIBRARY_PATH", "QT_PLUGIN_PATH", "QML2_IMPORT_PATH")


def open_document(path: Path) -> bool:
    """False if no program could be started.

    A program that inherits the bundle's search paths loads our libraries in place of its own, and fails
    (pyinstaller#6825). They are put back afterwards, as our own worker processes need them.
    """
    bundle = getattr(sys, "_MEIPASS", None)
    ours = {name: os.environ[name] for name in _SEARCH_PATHS if bundle and name in os.environ}
    for name, value in ours.items():
        if others := [part for part in value.split(os.pathsep) if not Path(part).is_relative_to(str(bundle))]:
            os.environ[name] = os.pathsep.join(others)
        else:
            del os.environ[name]
    try:
        return QDesktopServices.openUrl(QUrl.fromLocalFile(path.absolute()))
    finally:
        os.environ.update(ours)
