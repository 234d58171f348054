"""The choices that settle how a list or a sheet is read."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from subscalp.core.errors import EventListError
from subscalp.core.event import Verdict
from subscalp.lists.questions import Unreadable
from subscalp.lists.vocabulary import phrase_key

STUDY_START = "study"
SAMPLES = "samples"
UNITS = {"seconds": "Seconds", "milliseconds": "Milliseconds", "minutes": "Minutes", SAMPLES: "Samples"}
ALL_OTHERS = "*"
IGNORE = "ignore"

# What a person can say that a word means: in a label, in a column of verdicts, and in a sheet of medication.
LABEL_MEANINGS = {"seizure": "Seizure", "onset": "Onset", "end": "End", "mark": "Mark"}
VERDICT_MEANINGS = {each: each.capitalize() for each in ("accepted", "rejected", "unsure", "pending")}
STATUS_MEANINGS = {
    "given": "Given, as the row says",
    "not-given": "Not given",
    "stopped": "Stopped",
    "rescue": "A rescue dose",
    "other": "Another kind of event",
}
STEP_MEANINGS = {"given": "The amount is the new dose", "more": "A step up", "less": "A step down"}


@dataclass(frozen=True, kw_only=True)
class ImportOptions:
    """Each field is an option of `subscalp import`. None means: work it out, or ask."""

    verdict: Verdict | None = None  # for seizures; one that the file rejects or doubts stays so
    date_order: str | None = None  # dmy, mdy or ymd
    decimal: str | None = None  # point or comma
    times: str | None = None  # what 01:02:03 without a date is: clock or elapsed
    repeated_hour: str | None = None  # first or second, where both passes have EEG
    zone: str | None = None  # the patient's, where the recordings state none
    relative_to: str | None = None  # the recording that seconds count from, or STUDY_START
    encoding: str | None = None
    sheet: str | None = None
    hidden_rows: str | None = None  # read or skip
    columns: Mapping[str, str] = field(default_factory=dict)  # role: heading or number; "" for none
    more_columns: Mapping[str, str] = field(default_factory=dict)  # heading: a role that several can have
    unit: str | None = None  # one of UNITS, for the times whose heading names none
    rate: float | str | None = None  # in Hz, of a list in samples
    labels: Mapping[str, str] = field(default_factory=dict)  # a list's own word: its meaning
    diary: bool = False  # its seizures are ones that the patient reported
    patient: str | None = None  # this patient's ID in a sheet of several
    other_patient: bool = False
    ask_again: bool = False  # do without the answers that were kept for these headings

    @property
    def column_choices(self) -> list[str]:
        pairs = [*self.columns.items(), *((role, name) for name, role in self.more_columns.items())]
        return [f"{role}={name}" for role, name in pairs]

    def with_column(self, choice: str) -> "ImportOptions":
        """`choice` is `role=heading`. It takes the place of any earlier one for that column."""
        role, equals, heading = choice.partition("=")
        if not equals:
            raise EventListError(f"--column {choice}: give a role and a heading, as in start={choice}.")
        columns = {other: name for other, name in self.columns.items() if name != heading or not name}
        more = {name: other for name, other in self.more_columns.items() if name != heading}
        if role in (IGNORE, "drug"):
            return replace(self, columns=columns, more_columns={**more, heading: role})
        return replace(self, columns={**columns, role: heading}, more_columns=more)

    def with_label(self, choice: str) -> "ImportOptions":
        """`choice` is `word=meaning`."""
        word, equals, meaning = choice.rpartition("=")
        meanings = LABEL_MEANINGS | VERDICT_MEANINGS | STATUS_MEANINGS | STEP_MEANINGS
        if not equals or meaning.strip().lower() not in meanings:
            raise EventListError(
                f"--label {choice}: give a word and its meaning ({', '.join(meanings)}), "
                "such as --label Episode=seizure."
            )
        return replace(self, labels={**self.labels, word: meaning.strip().lower()})

    def with_answer(self, option: str, value: Any) -> "ImportOptions":
        """`option` is a field's name, as in a `Question`. Another sheet has other columns."""
        if option == "columns":
            return self.with_column(value)
        if option == "labels":
            return self.with_label(value)
        answered = replace(self, **{option: value})
        return replace(answered, columns={}, more_columns={}) if option == "sheet" else answered

    def rate_hz(self) -> float | None:
        rate_hz = None if self.rate is None else float(self.rate)
        if rate_hz is not None and not 0.001 <= rate_hz <= 1e7:
            raise Unreadable(f"cannot be read at a rate of {rate_hz:g} Hz.")
        return rate_hz

    def meaning_for(self, word: str, meanings: Collection[str], is_known: bool) -> str | None:
        """Which of these the user says that a word means, however it is spelt."""
        given = {phrase_key(each): meaning for each, meaning in self.labels.items() if meaning in meanings}
        return given.get(phrase_key(word)) or (None if is_known else given.get(ALL_OTHERS)) if given else None
