"""Install Subscalp into .venv and run it.

python run.py            the demo
python run.py test       lint, types, import rules and tests
python run.py ARGUMENTS  the `subscalp` command
"""

from __future__ import annotations

import ctypes
import hashlib
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")

INSTALLERS = {
    "apt-get": ["install", "-y", "--no-install-recommends"],
    "dnf": ["install", "-y"],
    "pacman": ["-S", "--needed", "--noconfirm"],
}
# What Qt's wheels expect of a Linux system, and its package for each of the installers above.
QT_LIBRARIES = {
    "libEGL.so.1": ("libegl1", "libglvnd-egl", "libglvnd"),
    "libGL.so.1": ("libgl1", "libglvnd-glx", "libglvnd"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2", "glib2"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs", "dbus"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig", "fontconfig"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon", "libxkbcommon"),
}
X11_LIBRARIES = {
    "libX11-xcb.so.1": ("libx11-xcb1", "libX11-xcb", "libx11"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11", "libxkbcommon-x11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms", "xcb-util-keysyms"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil", "xcb-util-renderutil"),
    "libxcb-util.so.1": ("libxcb-util1", "xcb-util", "xcb-util"),
    **{
        f"libxcb-{name}.so.{number}": (f"libxcb-{name}{number}", "libxcb", "libxcb")
        for name, number in {
            "randr": 0,
            "render": 0,
            "shape": 0,
            "shm": 0,
            "sync": 1,
            "xfixes": 0,
            "xkb": 1,
        }.items()
    },
}
FONTS = ("fonts-dejavu-core", "dejavu-sans-fonts", "ttf-dejavu")
NEED_NO_QT = {
    "info",
    "files",
    "set-start",
    "detectors",
    "detect",
    "import",
    "export",
    "finetune",
    "train",
    "evaluate",
    "restore",
}


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def succeeds(*command: str | Path) -> bool:
    """Standard output is kept for the results of `subscalp`."""
    return subprocess.call(command, cwd=ROOT, stdout=sys.stderr) == 0


def install() -> None:
    """Does nothing where .venv already matches the requirements and this folder."""
    wanted = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    digest, stamp = hashlib.sha256(wanted + os.fsencode(ROOT)).hexdigest(), VENV / "installed.sha256"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == digest:
        return
    say("Installing Subscalp into .venv. The first time takes a few minutes.")
    if not (PYTHON.exists() and any(SCRIPTS.glob("pip*"))) and not succeeds(
        sys.executable, "-m", "venv", "--clear", VENV
    ):
        sys.exit(
            "Python could not make .venv. On Debian and Ubuntu, first run: sudo apt-get install python3-venv"
        )
    if not succeeds(PYTHON, "-m", "pip", "install", "--quiet", "-c", "constraints.txt", "-e", ".[test]"):
        sys.exit("The installation failed for the reason above. Running this again carries on from there.")
    stamp.write_text(digest)


def missing_from_system(testing: bool) -> dict[str, tuple[str, str, str]]:
    missing = {}
    for library, packages in {**QT_LIBRARIES, **(X11_LIBRARIES if os.environ.get("DISPLAY") else {})}.items():
        try:
            ctypes.CDLL(library)
        except OSError:
            missing[library] = packages
    if not shutil.which("fc-list") and not any(Path("/usr/share/fonts").rglob("*.[ot]tf")):
        missing["a font"] = FONTS
    # The tests read the report with it, and skip that where it is absent, so nobody is made to use sudo.
    if testing and os.geteuid() == 0 and not shutil.which("pdftotext"):
        missing["pdftotext"] = ("poppler-utils", "poppler-utils", "poppler")
    return missing


def install_system_libraries(testing: bool = False) -> None:
    """As root or with password-free sudo; otherwise stop with the exact command."""
    if sys.platform != "linux" or not (missing := missing_from_system(testing)):
        return
    tool = next((tool for tool in INSTALLERS if shutil.which(tool)), None)
    if tool is None:
        sys.exit(f"Qt needs these from your package manager: {', '.join(missing)}")
    packages = sorted({names[list(INSTALLERS).index(tool)] for names in missing.values()})
    commands = [[tool, *INSTALLERS[tool], *packages]]
    if tool == "apt-get":
        commands.insert(0, [tool, "update"])
    sudo = [] if os.geteuid() == 0 else ["sudo", "-n"]
    if not sudo or (
        shutil.which("sudo") and subprocess.call([*sudo, "true"], stderr=subprocess.DEVNULL) == 0
    ):
        say(f"Installing the system libraries that Qt needs: {' '.join(packages)}")
        os.environ.setdefault("DEBIAN_FRONTEND", "noninteractive")
        outcomes = [succeeds(*sudo, *command) for command in commands]
        if outcomes[-1]:  # a failed update does no harm if the packages install
            return
    line = " && ".join(shlex.join([*sudo[:1], *command]) for command in commands)
    sys.exit(
        f"Qt needs system libraries that are missing. Install them, then run this again:\n\n    {line}\n"
    )


def test(arguments: list[str]) -> int:
    # Many tests start a process, and each would compile the whole project again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    checks: list[list[str | Path]] = [
        [PYTHON, "-m", "ruff", "check", "."],
        [PYTHON, "-m", "ruff", "format", "--check", "."],
        [PYTHON, "-m", "mypy"],
        [SCRIPTS / "lint-imports"],
        [PYTHON, "-m", "pytest", "-q", "-n", "2", "--dist", "worksteal", *arguments],
    ]
    return int(any([subprocess.call(check, cwd=ROOT) for check in checks]))  # noqa: C419 - run them all


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script may meet any Python
        sys.exit(f"Subscalp needs Python 3.11 or later. This is {sys.version.split()[0]}.")
    if not NEED_NO_QT.intersection(arguments[:1]):
        install_system_libraries(testing=arguments[:1] == ["test"])
    install()
    if arguments[:1] == ["test"]:
        return test(arguments[1:])
    return subprocess.call([PYTHON, "-m", "subscalp", *(arguments or ["demo"])])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
