"""What the entries on a timeline add up to: the dose of each drug at each time, and the days of change."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import groupby, pairwise

from subscalp.recordings.study import Study
from subscalp.treatments.treatment import Treatment, TreatmentKind, dose_key, start_text


@dataclass(frozen=True)
class DoseStep:
    """A time in which one drug, stimulator or diet stays at one dose."""

    start: datetime
    end: datetime
    """`datetime.max` while it goes on."""
    dose: str
    entry_id: str


@dataclass(frozen=True)
class Course:
    """All the doses of one drug, stimulator or diet, in order. There may be pauses between them."""

    name: str
    steps: tuple[DoseStep, ...]


@dataclass(frozen=True)
class TreatmentChange:
    """All that changed on one day. Rescue doses and visits are not changes."""

    at: datetime
    text: str
    keys: tuple[str, ...]
    """Each finds the change again after its entry's date has been corrected."""

    def key_of(self, entry: Treatment) -> str:
        """Empty unless this change is the entry's start or stop."""
        if not entry.is_given and entry.start.date() == self.at.date():
            return self.keys[0]
        return next((key for key in self.keys if key in (entry.id, _stop_key(entry.id))), "")

    @property
    def dated_text(self) -> str:
        return f"{start_text(self.at)}: {self.text}"


def courses_of(treatments: Iterable[Treatment]) -> list[Course]:
    """In the order in which they were first given."""
    by_subject: dict[object, list[Treatment]] = {}
    for each in sorted(treatments, key=lambda each: each.start):
        if each.kind.is_ongoing:
            by_subject.setdefault(each.subject, []).append(each)
    return [Course(entries[0].name, _steps(entries)) for entries in by_subject.values()]


def changes_of(treatments: Sequence[Treatment]) -> list[TreatmentChange]:
    """In order of time."""
    single = [change for course in courses_of(treatments) for change in _changes_in(course)]
    single += [
        TreatmentChange(each.start, each.title, (each.id,))
        for each in treatments
        if each.kind in (TreatmentKind.SURGERY, TreatmentKind.OTHER)
    ]
    single.sort(key=lambda change: change.at)
    days = [list(same_day) for _, same_day in groupby(single, lambda change: change.at.date())]
    return [
        TreatmentChange(day[0].at, "; ".join(each.text for each in day), tuple(each.keys[0] for each in day))
        for day in days
    ]


def placed_changes(study: Study, treatments: Sequence[Treatment]) -> list[tuple[float, TreatmentChange]]:
    """Each change with its time in the study, which may be beyond its ends. None, if it has no clock."""
    return [(study.seconds(change.at), change) for change in changes_of(treatments)] if study.start else []


def _steps(entries: Sequence[Treatment]) -> tuple[DoseStep, ...]:
    """Entries that hold at the same time, such as a morning and an evening dose, are shown together."""
    given = [(each, end_of(each, entries)) for each in entries if each.is_given]
    steps: list[DoseStep] = []
    edges = {edge for each, own_end in given for edge in (each.start, own_end)}
    for start, end in pairwise(sorted(edges)):
        holding = [each for each, own_end in given if each.start <= start < own_end]
        if not holding:
            continue
        distinct = {(dose_key(each.dose), each.note): each.dose for each in holding if each.dose}
        dose = " + ".join(distinct.values())
        if steps and steps[-1].end == start and dose_key(steps[-1].dose) == dose_key(dose):
            steps[-1] = replace(steps[-1], end=end)
        else:
            steps.append(DoseStep(start, end, dose, holding[-1].id))
    return tuple(steps)


def end_of(entry: Treatment, entries: Sequence[Treatment]) -> datetime:
    """A stop ends an entry. So does the next dose, if the entry has no last day or hands over on it."""
    later = [each for each in entries if each.start > entry.start and each.subject == entry.subject]
    stopped = min((each.start for each in later if not each.is_given), default=datetime.max)
    if entry.end is None:
        # Doses that begin on one day, such as a morning and an evening one, hold together.
        return min([stopped, *(each.start for each in later if each.start.date() > entry.start.date())])
    # A next dose that begins at some hour of the following day leaves no pause either.
    handover = (each.start for each in later if each.start.date() in (entry.stop, entry.end.date()))
    return min(stopped, min(handover, default=entry.end))


def _changes_in(course: Course) -> Iterator[TreatmentChange]:
    for before, step in pairwise([None, *course.steps, None]):
        if before and step and before.end == step.start:
            doses = " to ".join(each.dose or "an unstated dose" for each in (before, step))
            yield TreatmentChange(step.start, f"{course.name} from {doses}", (step.entry_id,))
            continue
        if before and before.end != datetime.max:
            yield TreatmentChange(before.end, f"{course.name} stopped", (_stop_key(before.entry_id),))
        if step:
            text = f"{course.name} started at {step.dose}" if step.dose else f"{course.name} started"
            yield TreatmentChange(step.start, text, (step.entry_id,))


def _stop_key(entry_id: str) -> str:
    return f"{entry_id} stopped"
