"""Unexpected errors: a dialog for the user, and a log that is safe to send.

Messages and paths can hold a patient's name, so the log has neither: only the kinds of error, and the
modules, functions and lines that they passed through.
"""

import logging
import platform
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import datetime
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from subscalp.core.errors import SubscalpError
from subscalp.core.folders import user_folder
from subscalp.gui.widgets.prompts import show_error
from subscalp.version import __version__

_LOG_BYTES = 500_000


def log_path() -> Path:
    return user_folder() / "logs" / "errors.log"


@contextmanager
def reporting_errors(window: QWidget) -> Iterator[None]:
    """Within the block, whatever a slot or a paint raises is shown over the window, which carries on."""

    def report(kind: type[BaseException], error: BaseException, _: TracebackType | None) -> None:
        text = str(error)
        if not isinstance(error, SubscalpError):
            _write(error)
            text = (
                f"Something unexpected went wrong. Verdicts that were already shown are saved.\n\n"
                f"{kind.__name__}: {error}\n\n"
                f"The details are in {log_path()}, which holds no patient's name."
            )
        if threading.current_thread() is threading.main_thread():
            # Later, because this may be the middle of a paint.
            QTimer.singleShot(0, window, lambda: show_error(window, text))

    previous, sys.excepthook = sys.excepthook, report
    try:
        yield
    finally:
        sys.excepthook = previous


def _write(error: BaseException) -> None:
    lines = [f"{datetime.now():%Y-%m-%d %H:%M:%S} Subscalp {__version__} on {platform.platform()}"]
    chain: list[BaseException] = []
    cause: BaseException | None = error
    while cause is not None and cause not in chain:
        chain.append(cause)
        lines.append(type(cause).__qualname__)
        for frame, line in traceback.walk_tb(cause.__traceback__):
            lines.append(f"  {frame.f_globals.get('__name__')}, line {line}, in {frame.f_code.co_name}")
        cause = cause.__cause__ or cause.__context__
    with suppress(OSError):
        log_path().parent.mkdir(parents=True, exist_ok=True)
        with closing(RotatingFileHandler(log_path(), "a", _LOG_BYTES, 2, "utf-8")) as log:
            log.emit(logging.makeLogRecord({"msg": "\n".join(lines)}))
