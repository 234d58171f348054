"""Letting a page turn go ahead of a worker's imports.

Importing torch is seconds of Python code. Meanwhile the window must win the interpreter's lock back after
each of the hundreds of Qt calls that draw a page, which more than doubles the turn.
"""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_PAGE_TURN_S = 0.02


class _RightOfWay:
    """A finder that finds nothing: it is the one place that every import passes."""

    until = 0.0

    def find_spec(self, *_: object, **__: object) -> None:
        wait_s = self.until - time.monotonic()
        if wait_s > 0 and threading.current_thread() is not threading.main_thread():
            time.sleep(wait_s)


_FINDER = _RightOfWay()


def claim() -> None:
    """A page is about to be drawn."""
    _FINDER.until = time.monotonic() + _PAGE_TURN_S


@contextmanager
def respected() -> Iterator[None]:
    # A new list each time, since a worker may be walking the old one.
    sys.meta_path = [_FINDER, *sys.meta_path]
    try:
        yield
    finally:
        sys.meta_path = [finder for finder in sys.meta_path if finder is not _FINDER]
