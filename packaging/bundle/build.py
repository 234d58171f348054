"""Build the desktop bundle, which needs no Python, into dist/subscalp. Only Linux has been tried."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

ROOT = Path(__file__).resolve().parents[2]
ICON = ROOT / "resources/subscalp_resources/icons/subscalp.svg"


def draw_icon(path: Path) -> None:
    """As PNG, which PyInstaller turns into each system's own format."""
    application = QGuiApplication(["icon", "-platform", "offscreen"])
    image = QImage(512, 512, QImage.Format.Format_ARGB32)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        QSvgRenderer(str(ICON)).render(painter)
    path.parent.mkdir(parents=True, exist_ok=True)
    image.save(str(path))
    application.shutdown()


def main() -> None:
    draw_icon(icon := ROOT / "build/subscalp.png")
    subprocess.run(
        [sys.executable, "-m", "PyInstaller", "--noconfirm", "packaging/bundle/subscalp.spec"],
        cwd=ROOT,
        env={**os.environ, "SUBSCALP_ICON": str(icon)},
        check=True,
    )
    extras = [ROOT / "LICENSE", ROOT / "CREDITS.md"]
    if sys.platform == "linux":
        extras += [ICON, *(ROOT / "packaging/linux").iterdir()]
    for path in extras:
        shutil.copy(path, ROOT / "dist/subscalp")


if __name__ == "__main__":
    main()
