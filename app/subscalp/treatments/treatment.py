"""One entry on a patient's timeline of medication and events."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from enum import StrEnum
from functools import cached_property

from subscalp.core.errors import SubscalpError
from subscalp.core.text import folded
from subscalp.lists.vocabulary import Vocabulary
from subscalp.treatments.words import generic_name, known_terms

YEARS = range(1900, 2200)
LONGEST_NAME = 120
_SCHEDULES = Vocabulary("treatments", "schedules")
_GRAMS = re.compile(r"^(\d(?:[.,]\d\d?)?) ?g\b")
_NO_DOSE = re.compile(r"0+(\.0+)?([^\W\d]+(/[^\W\d]+)*)?|0(-0)+(mg)?")


class TreatmentKind(StrEnum):
    DRUG = "drug"
    RESCUE = "rescue"
    STIMULATION = "stimulation"
    DIET = "diet"
    SURGERY = "surgery"
    OTHER = "other"
    VISIT = "visit"

    @property
    def label(self) -> str:
        return {"rescue": "Rescue dose", "other": "Other event"}.get(self, self.capitalize())

    @property
    def is_ongoing(self) -> bool:
        """Whether it goes on until it is stopped, or until its dose or setting changes."""
        return self in (TreatmentKind.DRUG, TreatmentKind.STIMULATION, TreatmentKind.DIET)


@dataclass(frozen=True, kw_only=True)
class Treatment:
    """Its dates are on the patient's calendar, not tied to the EEG, which they may precede or follow."""

    kind: TreatmentKind = TreatmentKind.DRUG
    name: str
    dose: str = ""
    """As written, such as "500 mg twice daily", or a stimulator's setting."""
    start: datetime
    """Local time with no zone. Midnight, where only the day is known."""
    stop: date | None = None
    """The last day on which it was given."""
    note: str = ""
    id: str = ""
    """Empty until it is stored."""

    def __post_init__(self) -> None:
        if not self.name.strip():
            raise SubscalpError("The name of the drug or event is missing.")
        if max(len(self.name), len(self.dose)) > LONGEST_NAME:
            raise SubscalpError(f"A name or a dose may have at most {LONGEST_NAME} letters.")
        for day in filter(None, (self.start, self.stop)):
            if day.year not in YEARS:
                raise SubscalpError(f"The year {day.year} cannot be right.")
        if self.stop and self.stop < self.start.date():
            raise SubscalpError(
                f"{self.name} stops on {day_text(self.stop)}, before it starts on {day_text(self.start)}."
            )

    @property
    def end(self) -> datetime | None:
        """Midnight after its last day."""
        return datetime.combine(self.stop + timedelta(days=1), time()) if self.stop else None

    @cached_property
    def is_given(self) -> bool:
        """False for a dose such as "0 mg" or "stopped", which ends the one before it."""
        says_stopped = known_terms(self.dose) == {"stopped"} and not re.search(r"\d", self.dose)
        return not (says_stopped or _NO_DOSE.fullmatch(spelling_key(self.dose)))

    @cached_property
    def subject(self) -> tuple[TreatmentKind, str]:
        """The same for all entries of one drug, under any of its names."""
        return self.kind, name_key(self.name)

    @property
    def title(self) -> str:
        return f"{self.name} {self.dose}".strip()

    @property
    def dates_text(self) -> str:
        if self.stop:
            return f"{start_text(self.start)} to {day_text(self.stop)}"
        return f"{'from' if self.kind.is_ongoing else 'on'} {start_text(self.start)}"


def name_key(name: str) -> str:
    """The same for "Keppra" and "levetiracetam"."""
    return generic_name(name) or spelling_key(name)


def spelling_key(text: str) -> str:
    """The same for "2,5 mg" and "2.5MG"."""
    return "".join(folded(text).split()).replace(",", ".").rstrip(".")


def dose_key(dose: str) -> str:
    """The same for "1 g bd" and "1000 mg twice daily"."""
    dose = _GRAMS.sub(lambda found: f"{float(found[1].replace(',', '.')) * 1000:g} mg", dose)
    amount, unit, schedule = dose.lower().partition("mg")
    return spelling_key(amount + unit + (_SCHEDULES.meaning(schedule) or schedule))


def day_text(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def start_text(start: datetime) -> str:
    """With the time of day only if one was given."""
    return day_text(start) if start.time() == time() else f"{day_text(start)} {start:%H:%M}"
