"""Why a list is refused, and what is asked where it can be read in more than one way."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from subscalp.core.errors import EventListError

MAX_FILE_BYTES = 32 * 2**20
MAX_UNPACKED_BYTES = 128 * 2**20
MAX_ROWS = 100_000
MAX_COLUMNS = 256
MAX_CELLS = 3_000_000

_FLAGS = {"columns": "--column", "labels": "--label"}


@dataclass(frozen=True)
class TableLayout:
    headings: tuple[str, ...]
    used: Mapping[str, str]  # role: heading


class Unreadable(EventListError):
    """Why a list cannot be read. A `FileImport` adds the file's name, and the table's layout."""

    table: TableLayout | None = None

    def __init__(self, cause: str) -> None:
        super().__init__(cause)
        self.cause = cause


class Question(Unreadable):
    """The list can be read in more than one way. Each key of `choices` is a value for `option`."""

    def __init__(self, cause: str, option: str, choices: Mapping[str, str]) -> None:
        flag = _FLAGS.get(option, "--" + option.replace("_", "-"))
        ways = [f'{flag} "{key}"' if {*" *?("} & {*key} else f"{flag} {key}".strip() for key in choices]
        super().__init__(f"{cause} Settle it with {' or '.join(ways[:8])}{' …' if ways[8:] else '.'}")
        self.cause = cause
        self.option = option
        self.choices = choices


@contextmanager
def reading_at(where: str) -> Iterator[None]:
    """Turn a value that does not parse into a refusal that says where it is."""
    try:
        yield
    except (ValueError, OverflowError) as error:
        raise Unreadable(f"{where}: {error}.") from None


def check_size(*, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    limits = ((rows, MAX_ROWS, "rows"), (columns, MAX_COLUMNS, "columns"), (cells, MAX_CELLS, "cells"))
    for count, most, what in limits:
        if count > most:
            raise Unreadable(f"has more than the {most:,} {what} that a list may have.")


def some(items: Sequence[str]) -> str:
    """A few examples for a message."""
    return ", ".join(items[:5]) + (f" and {len(items) - 5:,} more" if items[5:] else "")
