"""What an event list says, before it meets a study; and the choices that settle how it is read."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import Enum, StrEnum, auto
from pathlib import Path
from typing import Any

from subscalp.core.errors import EventListError
from subscalp.core.event import Event, Origin, Verdict
from subscalp.core.text import folded

MAX_FILE_BYTES = 32 * 2**20
MAX_UNPACKED_BYTES = 128 * 2**20
MAX_ROWS = 100_000
MAX_COLUMNS = 256
MAX_CELLS = 3_000_000
MAX_SECONDS = 30 * 365 * 86400

DAY_S = 86400
STUDY_START = "study"
SAMPLES = "samples"
UNITS = {"seconds": "Seconds", "milliseconds": "Milliseconds", "minutes": "Minutes", SAMPLES: "Samples"}
NO_LABEL = "(no type)"


class LabelChoice(StrEnum):
    """What the user says that one of a list's own words means."""

    SEIZURE = "seizure"
    ONSET = "onset"
    END = "end"
    MARK = "mark"


@dataclass(frozen=True, kw_only=True)
class ImportOptions:
    """Each field is an option of `subscalp import`. None means: work it out, or ask."""

    verdict: Verdict | None = None  # for seizures; one that the file rejects or doubts stays so
    date_order: str | None = None  # dmy, mdy or ymd
    decimal: str | None = None  # point or comma
    times: str | None = None  # what 01:02:03 without a date is: clock or elapsed
    repeated_hour: str | None = None  # first or second, where both passes have EEG
    relative_to: str | None = None  # the recording that seconds count from, or STUDY_START
    encoding: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # role: heading or number; "" for none
    unit: str | None = None  # one of UNITS, for the times whose heading names none
    rate: float | str | None = None  # in Hz, of a list in samples
    labels: Mapping[str, str] = field(default_factory=dict)  # a list's own word: a LabelChoice
    seizure_labels: tuple[str, ...] = ()  # short for labels that mean a seizure
    diary: bool = False  # its seizures are ones that the patient reported
    other_patient: bool = False

    def with_column(self, choice: str) -> "ImportOptions":
        """`choice` is `role=heading`."""
        role, _, column = choice.partition("=")
        return replace(self, columns={**self.columns, role: column})

    def with_label(self, choice: str) -> "ImportOptions":
        """`choice` is `word=meaning`."""
        label, equals, meaning = choice.rpartition("=")
        if not equals or meaning.strip().lower() not in tuple(LabelChoice):
            raise EventListError(
                f"--label {choice}: give a word and its meaning ({', '.join(LabelChoice)}), "
                "such as --label Episode=seizure."
            )
        return replace(self, labels={**self.labels, label: meaning.strip().lower()})

    def with_answer(self, option: str, value: Any) -> "ImportOptions":
        """`option` is a field's name, as in a `Question`. Another sheet has other columns."""
        if option == "columns":
            return self.with_column(value)
        if option == "labels":
            return self.with_label(value)
        answered = replace(self, **{option: value})
        return replace(answered, columns={}) if option == "sheet" else answered

    def choice_for(self, label: str) -> LabelChoice | None:
        """What the user says that a label means, whatever its letter case, accents and spaces."""
        choices = {**dict.fromkeys(self.seizure_labels, LabelChoice.SEIZURE), **self.labels}
        for word, meaning in reversed(choices.items()):
            if folded(word).split() == folded(label or NO_LABEL).split():
                return LabelChoice(meaning)
        return None

    def rate_hz(self) -> float | None:
        rate_hz = None if self.rate is None else float(self.rate)
        if rate_hz is not None and not 0.001 <= rate_hz <= 1e7:
            raise Unreadable(f"cannot be read at a rate of {rate_hz:g} Hz.")
        return rate_hz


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
        flag = "--column" if option == "columns" else "--" + option.replace("_", "-")
        ways = [f'{flag} "{key}"' if " " in key else f"{flag} {key}".strip() for key in choices]
        super().__init__(f"{cause} Settle it with {' or '.join(ways[:4])}{' …' if ways[4:] else '.'}")
        self.cause = cause
        self.option = option
        self.choices = choices


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before whatever goes wrong in reading it."""
    try:
        yield
    except Unreadable as error:
        error.args = (f"{path}: {error}",)
        raise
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


@dataclass(frozen=True, slots=True, kw_only=True)
class StatedRecording:
    """What a list says of the recording that its seconds count from."""

    name: str = ""
    start: datetime | None = None
    duration_s: float | None = None
    origin_s: float | None = None  # where it is already known
    exact: bool = False  # `start` has its fraction of a second
    running_clock_s: float | None = None  # for a summary of many files: from midnight of its first day


@dataclass(frozen=True, slots=True)
class Elapsed:
    seconds: float
    source: StatedRecording = field(default_factory=StatedRecording)
    skips_gaps: bool = False  # whether only recorded time is counted


@dataclass(frozen=True, slots=True)
class Undated:
    """A time such as 01:02:03, as a time of day and as time elapsed. None where it cannot be that."""

    clock_s: float | None
    elapsed_s: float | None = None
    source: StatedRecording = field(default_factory=StatedRecording)


Time = Elapsed | Undated | datetime


class SeizurePart(Enum):
    """How much of a seizure a row stands for."""

    WHOLE = auto()
    START = auto()
    END = auto()
    MENTION = auto()  # says "seizure": one of its own, unless it is a point inside another
    INSIDE = auto()  # by definition a point somewhere in a seizure


@dataclass(frozen=True, slots=True, kw_only=True)
class ListRow:
    """One row. `event` holds all but the times."""

    where: str
    start: Time
    end: Time | None = None
    duration_s: float | None = None
    also_at: tuple[Time, ...] = ()  # other columns that should give the same start
    event: Event = field(default_factory=lambda: Event(onset_s=0, duration_s=0, origin=Origin.IMPORT))
    part: SeizurePart = SeizurePart.WHOLE
    needs_partner: bool = False  # a bare "onset" or "offset", which is a seizure's only as one of a pair
    label: str = ""  # the row's own words
    label_is_known: bool = True
    in_samples: frozenset[str] = frozenset()  # which of start, end and duration count samples, not seconds
    patient_id: str = ""  # where a table names one in each row


@dataclass(kw_only=True)
class ParsedList:
    format: str
    entries: list[ListRow] = field(default_factory=list)
    sources: list[StatedRecording] = field(default_factory=list)  # also those without events
    patient_id: str = ""
    simulated: bool = False
    warnings: list[str] = field(default_factory=list)
    timeless: list[str] = field(default_factory=list)  # where rows were left out for want of a start
    unreadable: list[str] = field(default_factory=list)  # rows left out that are no seizures, with the cause
    table: TableLayout | None = None

    @contextmanager
    def reading(self, entry: ListRow) -> Iterator[None]:
        """A value that cannot be read refuses the list if its row is a seizure's, and else only the row."""
        with reading_at(entry.where):
            try:
                yield
            except (ValueError, OverflowError) as error:
                if entry.event.is_seizure:
                    raise
                self.unreadable.append(f"{entry.where}: {error}")

    def unreadable_warnings(self) -> list[str]:
        if not self.unreadable:
            return []
        return [f"Left out, as they cannot be read and are not marked as seizures: {some(self.unreadable)}."]


def check_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise Unreadable(f"has more than the {MAX_ROWS:,} rows that a list may have.")


def check_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise Unreadable(f"has more than the {MAX_CELLS:,} cells that a list may have.")


@contextmanager
def reading_at(where: str) -> Iterator[None]:
    """Turn a value that does not parse into a refusal that says where it is."""
    try:
        yield
    except (ValueError, OverflowError) as error:
        raise Unreadable(f"{where}: {error}.") from None


def quoted(text: str) -> str:
    return f'"{text[:60]}…"' if text[60:] else f'"{text}"'


def some(items: Sequence[str]) -> str:
    """A few examples for a message."""
    return ", ".join(items[:5]) + (f" and {len(items) - 5:,} more" if items[5:] else "")
