"""How the rows of a medication sheet compare with the timeline. Importing twice adds nothing."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import count

from subscalp.core.hashing import digest
from subscalp.review.review import Review
from subscalp.treatments.records import keep_treatments, treatment_history, treatments_of
from subscalp.treatments.treatment import Treatment, spelling_key


class RowState(StrEnum):
    NEW = "new"
    STOPPED = "with a new stop"
    KNOWN = "already there"
    DIFFERS = "different on the timeline"
    REMOVED = "removed from the timeline"


@dataclass(frozen=True)
class TreatmentMatch:
    row: Treatment
    """With the id under which it would be stored."""
    state: RowState
    stored: Treatment | None = None

    @property
    def contradicts(self) -> bool:
        return self.state in (RowState.DIFFERS, RowState.REMOVED)

    def is_taken(self, overturn: bool) -> bool:
        return self.state in (RowState.NEW, RowState.STOPPED) or (overturn and self.contradicts)

    @property
    def text(self) -> str:
        if self.state is RowState.DIFFERS and self.stored:
            return f"The timeline has {self.stored.title}, {self.stored.dates_text}"
        return self.state.capitalize()


def match_treatments(review: Review, rows: Sequence[Treatment]) -> list[TreatmentMatch]:
    """Each entry answers for one row: as it is, else as it once was, else by its name and start alone."""
    stored, history = {each.id: each for each in treatments_of(review)}, treatment_history(review)
    ids: dict[int, str] = {}
    _pair(rows, list(stored.values()), lambda each: (_identity(each), each.stop), ids)
    _pair(rows, list(stored.values()), _identity, ids)
    _pair(rows, history, _identity, ids)
    _pair(rows, list(stored.values()), lambda each: (each.subject, each.start.date()), ids)
    taken, matches = {each.id for each in history}, []
    for number, row in enumerate(rows):
        if number not in ids:
            # From the content, so that two stores which read one sheet hold it once when they are joined.
            new_id = next(id_ for n in count() if (id_ := digest(repr(_identity(row)), n)) not in taken)
            taken.add(new_id)
            matches.append(TreatmentMatch(replace(row, id=new_id), RowState.NEW))
            continue
        entry = stored.get(ids[number])
        row = replace(row, id=ids[number], note=row.note or (entry.note if entry else ""))
        matches.append(TreatmentMatch(row, _state(row, entry, history), entry))
    return matches


def import_treatments(review: Review, rows: Sequence[Treatment], overturn: bool = False) -> str:
    """Store what is new, and say what was done. Only `overturn` undoes a correction or a removal."""
    review.refresh()
    matches = match_treatments(review, rows)
    taken = keep_treatments(review, *(match.row for match in matches if match.is_taken(overturn)))
    return f"Imported {len(taken):,} of {len(matches):,}. {matches_text(matches)}".strip()


def matches_text(matches: Sequence[TreatmentMatch]) -> str:
    counts = Counter(match.state for match in matches)
    parts = [f"{counts[state]:,} {state}" for state in RowState if counts[state]]
    return f"Rows: {', '.join(parts)}." if parts else ""


def _identity(treatment: Treatment) -> tuple[str, ...]:
    return *map(str, treatment.subject), treatment.start.isoformat(), spelling_key(treatment.dose)


def _pair(
    rows: Sequence[Treatment],
    entries: Sequence[Treatment],
    key: Callable[[Treatment], Hashable],
    ids: dict[int, str],
) -> None:
    """Give each row that has no id yet that of an entry with the same key, unless another row has it."""
    candidates: dict[Hashable, list[str]] = {}
    for entry in entries:
        candidates.setdefault(key(entry), []).append(entry.id)
    used = set(ids.values())
    for number, row in enumerate(rows):
        free = [id_ for id_ in candidates.get(key(row), ()) if id_ not in used]
        if free and number not in ids:
            ids[number] = free[0]
            used.add(free[0])


def _state(row: Treatment, entry: Treatment | None, history: Sequence[Treatment]) -> RowState:
    if entry is None:
        return RowState.REMOVED
    if _identity(row) != _identity(entry):
        return RowState.DIFFERS
    if row.stop in (None, entry.stop):
        return RowState.KNOWN
    never_stopped = not any(each.stop for each in history if each.id == entry.id)
    return RowState.STOPPED if never_stopped else RowState.DIFFERS
