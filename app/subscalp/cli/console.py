"""What commands share: warnings and progress on standard error, and opening a review."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from subscalp.core.errors import StoreError
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review

ANSWER_WAIT_S = 5.0


def say(text: str) -> None:
    if sys.stderr is not None:  # else print would mix it into the results
        print(text, file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}")


def piped_answer(question: str) -> str:
    """A line of standard input, which is no terminal. Empty at its end, or if nothing comes at once.

    A job can inherit a pipe that stays open and silent, and must not wait on that all night.
    """
    say(question)
    lines: list[bytes | str] = []
    # Unbuffered, so that it takes one line only, and holds no lock if it is still waiting at exit.
    stream = getattr(getattr(sys.stdin, "buffer", None), "raw", sys.stdin)

    def read() -> None:
        with suppress(OSError, ValueError):
            lines.append(stream.readline(200) if stream else "")

    reader = threading.Thread(target=read, daemon=True)
    reader.start()
    reader.join(ANSWER_WAIT_S)
    line = lines[0] if lines else ""
    return (line.decode(errors="replace") if isinstance(line, bytes) else line).strip("\ufeff \t\r\n")


def open_review(path: Path, store: Path | None = None, reviewer: str | None = None) -> Review:
    study = open_study(path, store)
    warn(study.warnings)
    review = Review(study, store, reviewer)
    warn(review.warnings)
    return review


def choose_reviewer(review: Review, reviewer: str | None) -> bool:
    """Whether one reviewer's own verdicts are to count. That never depends on who is logged in."""
    if reviewer is None:
        return False
    if reviewer not in review.reviewers():
        known = ", ".join(review.reviewers()) or "nobody"
        raise StoreError(f"{review.folder}: holds no verdict by '{reviewer}'. Reviewed by: {known}.")
    review.work_as(reviewer)
    return True


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the fraction done. Only a terminal gets a bar."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield lambda fraction: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(escape(title), total=1.0)
        yield lambda fraction: bar.update(task, completed=fraction)
