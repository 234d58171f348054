"""What a sheet's rows mean only beside each other: steps up and down, and several entries on one day."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time

from subscalp.treatments.sheets.doses import stepped
from subscalp.treatments.treatment import Treatment, TreatmentKind, spelling_key

_REPEATED = "Left out, as the same as an earlier row"
_NO_DOSE = "Left out, as they give neither a dose nor a change of a drug that is being taken"
_UNSTATED = "No dose is given, so the drug is shown without one"
_STEPS = "A step up or down was applied to the dose before it"
_OVERLAPS = "Doses that overlap in time are taken to be given together"


@dataclass(frozen=True)
class SheetEntry:
    where: str
    treatment: Treatment
    sign: int
    """1 or -1 where its dose is a step up or down."""
    is_change: bool
    stopped_dose: str
    """Of a row that says "stopped": the dose that it names, if any."""


def in_sequence(entries: Sequence[SheetEntry], noted: dict[str, list[str]]) -> list[Treatment]:
    """In the sheet's order. `noted` gains, for each assumption, the rows to which it applies."""
    is_newest_first = bool(entries) and entries[0].treatment.start > entries[-1].treatment.start
    numbered = list(enumerate(entries))[:: -1 if is_newest_first else 1]
    untimed = {each.treatment.start for each in entries if each.treatment.start.time() == time()}
    numbered.sort(key=lambda each: _moment(each[1].treatment.start, untimed))
    has_doses = any(each.treatment.dose for each in entries)
    kept: dict[int, Treatment] = {}
    seen: set[tuple[Treatment, int]] = set()
    latest: dict[object, int] = {}
    for number, entry in numbered:
        own = entry.treatment
        # Two rescue doses on one day are alike, and both were given.
        if (own, entry.sign) in seen and own.kind is not TreatmentKind.RESCUE:
            noted[_REPEATED].append(entry.where)
            continue
        seen.add((own, entry.sign))
        before = kept.get(at := latest.get(own.subject, -1)) if own.kind.is_ongoing else None
        if before and before.is_given and not (before.stop or own.dose or own.stop or entry.is_change):
            noted[_NO_DOSE].append(entry.where)
            continue
        if has_doses and own.kind is TreatmentKind.DRUG and not own.dose:
            noted[_UNSTATED].append(entry.where)
        if entry.sign:
            noted[_STEPS].append(entry.where)
            own = replace(
                own, dose=stepped(before.dose if before and before.is_given else "", own.dose, entry.sign)
            )
        if before and before.stop and before.stop > own.start.date() and own.is_given:
            noted[_OVERLAPS].append(entry.where)
        if before and before.is_given and not before.stop and before.start.date() == own.start.date():
            if not own.is_given and own.start <= before.start:
                # With no time to tell them apart, the stop is this dose's unless it names the one before.
                if spelling_key(entry.stopped_dose or before.dose) == spelling_key(before.dose):
                    kept[at] = replace(before, stop=own.start.date())
                continue
            if entry.is_change and own.start > before.start:
                kept[at] = replace(before, stop=own.start.date())
        kept[number], latest[own.subject] = own, number
    return [kept[number] for number in sorted(kept)]


def _moment(start: datetime, untimed: set[datetime]) -> datetime:
    """On a day when some row has no time, the order of the rows is all that is known."""
    midnight = datetime.combine(start, time())
    return midnight if midnight in untimed else start
