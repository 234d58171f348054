"""How the C library's allocator treats the large arrays of detection and training."""

import ctypes
import platform

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def keep_freed_memory() -> None:
    """glibc hands each large array back to the kernel, which must then zero it for the next chunk or step.

    Call this before threads start. They then share one arena, so that each does not keep its own peak.
    """
    if platform.libc_ver()[0] == "glibc":
        for option, value in {
            _M_TRIM_THRESHOLD: 1 << 30,
            _M_MMAP_THRESHOLD: 1 << 25,
            _M_ARENA_MAX: 1,
        }.items():
            ctypes.CDLL(None).mallopt(option, value)
