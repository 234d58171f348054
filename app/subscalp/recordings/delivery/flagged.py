"""The files of a delivery that are not simply in use: why, and what a person has decided about each."""

from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from subscalp.core.hashing import digest
from subscalp.recordings.patient import Patient
from subscalp.recordings.source_file import SourceFile, short_key


class Cause(StrEnum):
    """Decisions are stored under these values."""

    NO_EEG = "no_eeg"
    COPY = "copy"
    UNREADABLE = "unreadable"
    NO_CLOCK = "no_clock"
    OTHER_PATIENT = "other_patient"
    OTHER_CHANNELS = "other_channels"
    CUT_SHORT = "cut_short"
    BLANK_PART = "blank_part"
    CLASH = "clash"
    REPEATED = "repeated"
    OVER_ARCHIVE = "over_archive"


CLOCK_DOUBTS = (Cause.CLASH, Cause.REPEATED, Cause.OVER_ARCHIVE)
"""The causes of a file that has a place on the timeline, which other EEG contradicts."""


class Choice(StrEnum):
    KEEP = "keep"
    DISMISS = "dismiss"


_CAUSE_TEXTS = {
    Cause.NO_EEG: "no EEG",
    Cause.COPY: "a copy",
    Cause.UNREADABLE: "unreadable",
    Cause.NO_CLOCK: "clock unset or wrong",
    Cause.OTHER_PATIENT: "header does not match the patient",
    Cause.OTHER_CHANNELS: "other channels",
    Cause.CUT_SHORT: "end missing",
    Cause.BLANK_PART: "part missing",
    Cause.CLASH: "same time as another file",
    Cause.REPEATED: "same EEG as another file, at another time",
    Cause.OVER_ARCHIVE: "same time as an archived file",
}
KEEPING_MEANS = {
    Cause.OTHER_PATIENT: "it is this patient's",
    Cause.OTHER_CHANNELS: "use it with its own channels",
    Cause.CUT_SHORT: "use it as far as it goes",
    Cause.BLANK_PART: "use what there is",
    Cause.CLASH: "it is separate EEG",
    Cause.REPEATED: "count both",
    Cause.OVER_ARCHIVE: "it replaces the archived EEG",
}
"""The causes that a person can overrule, and what they say by doing so."""


@dataclass(frozen=True)
class Decision:
    """A person's answer to one cause of one file, for one patient's study."""

    key: str
    cause: Cause
    patient: Patient
    choice: Choice | None  # None takes an earlier decision back
    reviewer: str
    decided_at: str  # ISO 8601, in UTC


@dataclass(frozen=True)
class FlaggedFile:
    """`reason` stands without the path. `key` is what a decision knows the file by."""

    path: Path
    cause: Cause
    reason: str
    key: str = ""
    file_key: str = ""  # from here on as `SourceFile` has them, if it could be read
    span_s: float = 0.0
    patient_id: str | None = None
    decision: Decision | None = None
    may_be_read_later: bool = False  # the system refused, and nothing need be wrong with the file

    @property
    def choice(self) -> Choice | None:
        return self.decision.choice if self.decision else None

    @property
    def may_hide_eeg(self) -> bool:
        """False for a copy, a clip, a picture and the like, without which the study lacks nothing."""
        return self.cause not in (Cause.NO_EEG, Cause.COPY)

    @property
    def is_undecided(self) -> bool:
        return self.may_hide_eeg and self.choice is None

    @property
    def in_use(self) -> bool:
        """Until somebody decides, EEG that is surely this patient's and has a place is shown."""
        return self.choice is Choice.KEEP or (
            self.is_undecided and self.cause in (Cause.CUT_SHORT, Cause.BLANK_PART, *CLOCK_DOUBTS)
        )

    @property
    def is_disowned(self) -> bool:
        """Whether what was reviewed in it must not count either."""
        return self.choice is Choice.DISMISS or (self.cause is Cause.OTHER_PATIENT and not self.in_use)

    @property
    def for_its_start(self) -> bool:
        """Whether setting its start would settle it."""
        return self.cause in (Cause.NO_CLOCK, *CLOCK_DOUBTS)

    @property
    def can_be_kept(self) -> bool:
        return self.cause in KEEPING_MEANS

    @property
    def cause_text(self) -> str:
        """Unlike `reason` it names no file, so it can go into a report."""
        return _CAUSE_TEXTS[self.cause]

    @property
    def explanation(self) -> str:
        """For whoever decides. It may give another patient's ID, so it goes into no warning."""
        is_asked = self.cause is Cause.OTHER_PATIENT and self.patient_id and not self.in_use
        return f"{self.reason}." + (f" Its patient ID is {self.patient_id}." if is_asked else "")

    @property
    def status(self) -> str:
        """Such as "left out" or "dismissed by anna"."""
        if self.decision and self.choice:
            return f"{'kept' if self.in_use else 'dismissed'} by {self.decision.reviewer}"
        return "in use for now" if self.in_use else "left out"


def flag(source: SourceFile, cause: Cause, reason: str = "") -> FlaggedFile:
    """Whose a file is outlasts renaming. For the other causes its name tells apart files that begin alike."""
    content = short_key(source.key)
    key = content if cause is Cause.OTHER_PATIENT else digest(source.path.name, content)
    if cause is Cause.BLANK_PART:  # A decision must not cover the finished copy.
        key = digest(key, source.stamp.modified_ns)
    return FlaggedFile(source.path, cause, reason, key, content, source.span_s, source.patient.id)


def flag_unreadable(path: Path, reason: str, *, may_be_read_later: bool = False) -> FlaggedFile:
    """Its key changes with its size, so that a dismissal does not cover a better copy."""
    size = 0
    with suppress(OSError):
        size = path.stat().st_size if path.is_file() else 0
    return FlaggedFile(
        path, Cause.UNREADABLE, reason, digest(path.name, size), may_be_read_later=may_be_read_later
    )
