"""What an event list says, before it meets a study."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from enum import Enum, auto

from subscalp.core.event import Event, Origin
from subscalp.lists.answers import Answers
from subscalp.lists.questions import Question, TableLayout, by_cause, reading_at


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
    is_pending: bool = False  # the list says that nobody has judged it yet
    in_samples: frozenset[str] = frozenset()  # which of start, end and duration count samples, not seconds
    patient_id: str = ""  # where a list names several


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
    questions: list[Question] = field(default_factory=list)  # open, though the rows could be read
    table: TableLayout | None = None
    answers: Answers | None = None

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
        return by_cause({"Left out, as they cannot be read and are not marked as seizures": self.unreadable})
