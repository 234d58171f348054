"""What an event list says, before its rows are placed on a study's timeline."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import Enum, auto
from pathlib import Path
from typing import Any

from subscalp.core.event import DIARY, Event, Origin
from subscalp.core.time_spelling import ClockReading
from subscalp.lists.file_import import FileImport
from subscalp.lists.import_options import ImportOptions
from subscalp.lists.questions import Unreadable
from subscalp.recordings.study import Study

ROUNDING_S = 0.005
NO_START = "Left out, with no start time"
UNREADABLE = "Left out, as they cannot be read and are not marked as seizures"

Time = float | ClockReading | datetime
"""A number is seconds from the start of the row's recording."""


@dataclass(frozen=True, slots=True, kw_only=True)
class StatedRecording:
    """What a list says of the recording that its seconds count from."""

    name: str = ""
    start: datetime | None = None
    duration_s: float | None = None
    origin_s: float | None = None  # where it is already known
    exact: bool = False  # `start` has its fraction of a second
    running_clock_s: float | None = None  # for a summary of many files: from midnight of its first day


class SeizurePart(Enum):
    """How much of a seizure a row stands for."""

    WHOLE = auto()
    START = auto()
    END = auto()
    MENTION = auto()  # says "seizure": one of its own, unless it is a point inside another
    INSIDE = auto()  # by definition a point somewhere in a seizure


@dataclass(slots=True, eq=False)
class ListRow:
    """One row. `event` gets its times when the row is placed."""

    where: str
    start: Time = 0.0
    end: Time | None = None
    duration_s: float | None = None
    source: StatedRecording = field(default_factory=StatedRecording)
    skips_gaps: bool = False  # whether its seconds count only recorded time
    in_file: tuple[str, float] | None = None  # our exports also give the start as seconds into a named file,
    in_study_s: float | None = None  # and into the study
    event: Event = field(default_factory=lambda: Event(onset_s=0, duration_s=0, origin=Origin.IMPORT))
    part: SeizurePart = SeizurePart.WHOLE
    needs_partner: bool = False  # a bare "onset" or "offset", which is a seizure's only as one of a pair
    label: str = ""  # the row's own words
    is_pending: bool = False  # the list says that nobody has judged it yet

    @property
    def is_report(self) -> bool:
        """Whether it is one of a diary's seizures that are never merged with another row."""
        return self.event.kind == DIARY and self.part is SeizurePart.MENTION

    def update(self, **fields: Any) -> None:
        """Change its event."""
        self.event = replace(self.event, **fields)

    def place(self, onset_s: float, duration_s: float | None) -> None:
        if duration_s and duration_s < -ROUNDING_S:
            raise ValueError("the event ends before it starts")
        self.update(onset_s=round(onset_s, 6), duration_s=max(0.0, round(duration_s or 0, 6)))

    def add_comment(self, *texts: str) -> None:
        self.update(comment=joined_comments(self.event.comment, *texts))


def joined_comments(*texts: str) -> str:
    return "; ".join(dict.fromkeys(filter(None, texts)))


class ListImport(FileImport):
    """A format's reader fills in `rows`. Placing them on a study's timeline gives `events`."""

    def __init__(self, path: Path, study: Study | None = None, options: ImportOptions | None = None) -> None:
        super().__init__(path, study, options)
        self.format = ""
        self.rows: list[ListRow] = []
        self.sources: list[StatedRecording] = []  # also those without events
        self.labels: dict[str, str] = {}  # each with how it was read, as one of `LABEL_MEANINGS`
        self.events: tuple[Event, ...] = ()

    @contextmanager
    def reading(self, row: ListRow) -> Iterator[None]:
        """A value that cannot be read refuses the list if its row is a seizure's, and else only the row."""
        try:
            yield
        except (ValueError, OverflowError) as error:
            if row.event.is_seizure or row.is_report:
                raise Unreadable(f"{row.where}: {error}.") from None
            self.noted[UNREADABLE].append(f"{row.where}: {error}")
