"""A patient's medication and events in the review store."""

import uuid
from dataclasses import replace
from datetime import date, datetime
from typing import Any

from subscalp.review.review import Review
from subscalp.review.store.records import NewRecord, PatientRecord
from subscalp.treatments.treatment import Treatment, TreatmentKind

_RECORD_KIND = "treatment"


def treatments_of(review: Review) -> list[Treatment]:
    """In order of their start."""
    return sorted(map(_treatment, review.records.latest(_RECORD_KIND).values()), key=lambda each: each.start)


def who_entered(review: Review) -> dict[str, str]:
    """By id, the reviewer who last entered or corrected each."""
    return {id_: record.reviewer for id_, record in review.records.latest(_RECORD_KIND).items()}


def treatment_history(review: Review) -> list[Treatment]:
    """Every entry as it ever was, also those that have been corrected or removed."""
    return [_treatment(record) for record in review.records.history(_RECORD_KIND) if record.value]


def keep_treatments(review: Review, *treatments: Treatment) -> list[Treatment]:
    """Store all or none, and return them with their ids. One with a stored entry's id corrects that entry."""
    kept = [replace(each, id=each.id or uuid.uuid4().hex) for each in treatments]
    if kept:
        review.records.keep(*(NewRecord(_RECORD_KIND, each.id, treatment_fields(each)) for each in kept))
    return kept


def remove_treatments(review: Review, *treatments: Treatment) -> None:
    """They stay in the store's history."""
    review.records.keep(*(NewRecord(_RECORD_KIND, each.id, None) for each in treatments))


def treatment_fields(treatment: Treatment) -> dict[str, Any]:
    """As JSON holds it."""
    return {
        "kind": treatment.kind.value,
        "name": treatment.name,
        "dose": treatment.dose,
        "start": treatment.start.isoformat(),
        "stop": treatment.stop.isoformat() if treatment.stop else None,
        "note": treatment.note,
    }


def _treatment(record: PatientRecord) -> Treatment:
    fields = record.value
    return Treatment(
        kind=TreatmentKind(fields["kind"]),
        name=fields["name"],
        dose=fields["dose"],
        start=datetime.fromisoformat(fields["start"]),
        stop=date.fromisoformat(fields["stop"]) if fields["stop"] else None,
        note=fields["note"],
        id=record.id,
    )
