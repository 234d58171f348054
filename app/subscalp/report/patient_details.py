"""What identifies the patient and the clinic on a report. It is kept in the review store and nowhere else."""

from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import date
from pathlib import Path

from subscalp.core.errors import SubscalpError
from subscalp.core.time_spelling import read_moment
from subscalp.review.review import Review
from subscalp.review.store.records import NewRecord, peek

IMPLANT_SIDES = ("left", "right", "both")
_KIND = "patient details"


@dataclass(frozen=True, kw_only=True, repr=False)  # no repr, so that no traceback can show them
class PatientDetails:
    """Each is empty where it has not been given."""

    clinic: str = ""
    name: str = ""
    born: str = ""
    """ISO 8601."""
    implant_side: str = ""

    def __post_init__(self) -> None:
        if self.implant_side not in ("", *IMPLANT_SIDES):
            raise SubscalpError(f"The implant side is one of: {', '.join(IMPLANT_SIDES)}.")

    @property
    def born_text(self) -> str:
        return self.born and f"{date.fromisoformat(self.born):%d %b %Y}"


def patient_details(review: Review) -> PatientDetails:
    record = review.records.latest(_KIND).get("")
    return PatientDetails(**record.value) if record else PatientDetails()


def patient_name_in(review_folder: Path) -> str:
    return (peek(review_folder, _KIND, "") or {}).get("name", "")


def keep_patient_details(review: Review, details: PatientDetails) -> None:
    if details != patient_details(review):
        review.records.keep(NewRecord(_KIND, "", asdict(details)))


def read_birth_date(text: str) -> str:
    """From any spelling that has one meaning, to ISO 8601. An empty text stays empty."""
    if not text.strip():
        return ""
    with suppress(ValueError):
        if date(1880, 1, 1) <= (day := read_moment(text).date()) <= date.today():
            return day.isoformat()
    raise SubscalpError("Write the birth date as year-month-day, such as 1980-03-25, and not after today.")
