"""Progress on standard error: a bar on a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from rich.console import Console
from rich.progress import Progress

from subscalp_training.ranks import rank

_LINE_EVERY_S = 20.0

Item = TypeVar("Item")


def warn(warnings: Iterable[str]) -> None:
    """Under torchrun, only the first process speaks."""
    if rank() == 0 and sys.stderr is not None:
        for warning in warnings:
            print(f"Warning: {warning}", file=sys.stderr)


def with_progress(items: Sequence[Item], title: str, detail: Callable[[], str] = str) -> Iterator[Item]:
    """Under torchrun, only the first process speaks."""
    console = Console(stderr=True, quiet=rank() > 0)
    started = spoke = time.monotonic()
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(title, total=len(items))
        for done, item in enumerate(items, start=1):
            yield item
            bar.update(task, completed=done, description=f"{title} {detail()}")
            now = time.monotonic()
            if done == len(items) or (not console.is_terminal and now - spoke > _LINE_EVERY_S):
                console.out(
                    f"{title}: {done} of {len(items)} in {now - started:.0f} s {detail()}", highlight=False
                )
                spoke = now
