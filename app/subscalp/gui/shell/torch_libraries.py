"""Loading torch's core library ahead of Qt on Windows. The import of torch is left to the detectors.

Whatever fails here is ignored: the import then loads it itself, and reports its own trouble.
"""

import ctypes
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path


def load_before_qt() -> None:
    """On Windows, torch's core library can fail to load once Qt has brought its own C++ runtime."""
    if sys.platform == "win32" and (folder := _folder()):
        with suppress(OSError):
            ctypes.CDLL(str(folder / "c10.dll"))


def _folder() -> Path | None:
    spec = find_spec("torch")
    return Path(spec.origin).parent / "lib" if spec and spec.origin else None
