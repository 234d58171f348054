"""The Qt window."""

import sys

if sys.platform == "win32":
    # torch's core library can fail to load once Qt has loaded its own C++ runtime, so it goes first.
    # That takes milliseconds, where importing torch takes seconds.
    import ctypes
    from contextlib import suppress
    from importlib.util import find_spec
    from pathlib import Path

    if (_torch := find_spec("torch")) and _torch.origin:
        with suppress(OSError):
            ctypes.CDLL(str(Path(_torch.origin).parent / "lib" / "c10.dll"))
