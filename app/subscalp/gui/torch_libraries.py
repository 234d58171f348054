"""Loading torch's native libraries ahead of its import, which is left to the detectors.

Whatever fails here is ignored: the import then loads them itself, and reports its own trouble.
"""

import ctypes
import os
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path


def load_before_qt() -> None:
    """On Windows, torch's core library can fail to load once Qt has brought its own C++ runtime."""
    if sys.platform == "win32" and (folder := _folder()):
        with suppress(OSError):
            ctypes.CDLL(str(folder / "c10.dll"))


def load_in_worker() -> None:
    """An import holds the interpreter's lock while they load, which stops the window for a fifth of a second.

    A foreign call does not. The order and the flags are those of torch's own import.
    """
    if sys.platform == "linux" and "torch" not in sys.modules and (folder := _folder()):
        with suppress(OSError, AttributeError):
            dlopen = ctypes.CDLL(None).dlopen
            dlopen.restype = ctypes.c_void_p
            if dlopen(bytes(folder / "libtorch_global_deps.so"), os.RTLD_NOW | os.RTLD_GLOBAL):
                dlopen(bytes(folder / "libtorch_python.so"), os.RTLD_NOW)


def _folder() -> Path | None:
    spec = find_spec("torch")
    return Path(spec.origin).parent / "lib" if spec and spec.origin else None
