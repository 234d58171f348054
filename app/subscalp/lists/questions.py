"""Why a list is refused, and what is asked where it can be read in more than one way."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from subscalp.core.errors import EventListError
from subscalp.core.wording import quoted
from subscalp.recordings.source_file import FileRefused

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
    """Why a list cannot be read. `naming` puts the file's name before it."""

    table: TableLayout | None = None

    def __init__(self, cause: str) -> None:
        super().__init__(cause)
        self.cause = cause


class Question(Unreadable):
    """The list can be read in more than one way. Each key of `choices` is a value for `option`."""

    def __init__(self, cause: str, option: str, choices: Mapping[str, str]) -> None:
        flag = _FLAGS.get(option, "--" + option.replace("_", "-"))
        ways = [f'{flag} "{key}"' if {*" *?("} & {*key} else f"{flag} {key}".strip() for key in choices]
        super().__init__(f"{cause} Settle it with {' or '.join(ways[:5])}{' …' if ways[5:] else '.'}")
        self.cause = cause
        self.option = option
        self.choices = choices


def word_question(word: str, meanings: Mapping[str, str]) -> Question:
    choices = {f"{word}={meaning}": text for meaning, text in meanings.items()}
    return Question(f"What does {quoted(word)} mean?", "labels", choices)


def ask(questions: Sequence[Question], path: Path) -> None:
    """Raise the first, with the next few in its text, so that one more command can answer them all."""
    if not questions:
        return
    lines = [str(question) for question in questions[:5]]
    if questions[1:]:
        lines.append(
            f"There are {len(questions):,} questions. "
            'To answer all that remain, use --label "*=MEANING" and --column "ignore=*".'
        )
    questions[0].args = (f"{path}: " + "\n".join(lines),)
    raise questions[0]


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before whatever goes wrong in reading it."""
    try:
        yield
    except Unreadable as error:
        error.args = (f"{path}: {error}",)
        raise
    except FileRefused as error:
        raise EventListError(str(error)) from error
    except OSError as error:
        raise EventListError(f"{path}: cannot be read: {error.strerror or error}.") from error


@contextmanager
def showing(table: TableLayout | None) -> Iterator[None]:
    """Let a refusal carry the table's columns, since choosing others may mend it."""
    try:
        yield
    except Unreadable as error:
        error.table = table
        raise


@contextmanager
def reading_at(where: str) -> Iterator[None]:
    """Turn a value that does not parse into a refusal that says where it is."""
    try:
        yield
    except (ValueError, OverflowError) as error:
        raise Unreadable(f"{where}: {error}.") from None


def check_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise Unreadable(f"has more than the {MAX_ROWS:,} rows that a list may have.")


def check_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise Unreadable(f"has more than the {MAX_CELLS:,} cells that a list may have.")


def some(items: Sequence[str]) -> str:
    """A few examples for a message."""
    return ", ".join(items[:5]) + (f" and {len(items) - 5:,} more" if items[5:] else "")


def by_cause(rows: Mapping[str, Sequence[str]]) -> list[str]:
    """A warning for each cause, which names its rows."""
    return [f"{cause}: {some(list(dict.fromkeys(places)))}." for cause, places in rows.items() if places]
