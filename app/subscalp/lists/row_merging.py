"""Making each seizure one event, however many rows mark it."""

from collections.abc import Sequence
from dataclasses import replace

from subscalp.core.event import MARKER, Event, Verdict
from subscalp.core.span_index import SpanIndex
from subscalp.lists.parsed_list import ListRow, SeizurePart, some

# An end this long after a start belongs to another seizure, whose own start is missing.
_LONGEST_PAIR_S = 6 * 3600
# SzCORE's longest event: how far a seizure with no stated end is taken to reach.
_OPEN_S = 300
# SzCORE's tolerance before an onset: a mark set by hand may just miss its seizure.
_NEAR_S = 30
# SzCORE's merging gap: two starts this close, such as the EEG's and the clinical one, begin one seizure.
_ONE_ONSET_S = 90


def joined(
    placed: Sequence[tuple[ListRow, Event]], accepted: Sequence[Event], warnings: list[str]
) -> list[Event]:
    """Pair starts with ends, and turn points within a seizure, listed or already `accepted`, into markers."""
    rows = sorted({_key(event, entry.part): (entry, event) for entry, event in placed}.values(), key=_order)
    whole, points = _paired([row for row in rows if row[1].is_seizure])
    closed = SpanIndex(event for event in (*whole, *accepted) if event.duration_s)
    starts = SpanIndex(event for entry, event in points if entry.part is SeizurePart.START)
    events = [*whole, *(event for _, event in rows if not event.is_seizure)]
    open_until_s = float("-inf")
    unended, folded = [], []
    for entry, event in points:
        loose = entry.part in (SeizurePart.INSIDE, SeizurePart.END)
        margin_s = _NEAR_S if loose else 0
        after_start = entry.part is not SeizurePart.START and starts.between(
            event.onset_s - _OPEN_S, event.end_s + margin_s
        )
        if closed.between(event.onset_s - margin_s, event.end_s + margin_s):
            events.append(_as_marker(entry, event))
        elif after_start or (loose and event.onset_s <= open_until_s):
            events.append(_as_marker(entry, event))
            folded.append(entry.where)
        else:
            events.append(event)
            open_until_s = event.onset_s + _OPEN_S
            if entry.part in (SeizurePart.START, SeizurePart.END):
                unended.append(entry.where)
    if unended:
        warnings.append(f"Kept as points, because their start or end is missing: {some(unended)}.")
    if folded:
        warnings.append(
            f"Taken as marks within a seizure that has no stated end, not as seizures: {some(folded)}."
        )
    unique = {_key(event): event for event in events}
    if repeats := len(placed) - len(rows) + len(events) - len(unique):
        warnings.append(f"Repeated rows were read once: {repeats:,}.")
    return sorted(unique.values(), key=lambda event: (event.onset_s, event.duration_s))


def _key(event: Event, part: SeizurePart = SeizurePart.WHOLE) -> tuple[object, ...]:
    """Markers at one time differ by their words; seizures do not."""
    words = "" if event.is_seizure else event.comment
    return round(event.onset_s, 3), round(event.duration_s, 3), event.kind, event.verdict, words, part


def _order(row: tuple[ListRow, Event]) -> float:
    return row[1].onset_s


def _paired(rows: list[tuple[ListRow, Event]]) -> tuple[list[Event], list[tuple[ListRow, Event]]]:
    """Seizures whose extent is known, and the marks that are left, in order of time."""
    whole: list[Event] = []
    left: list[tuple[ListRow, Event]] = []
    start = None
    for entry, event in rows:
        again = start and not start[1].duration_s and event.onset_s - start[1].onset_s < _ONE_ONSET_S
        if entry.part is SeizurePart.START and again:
            left.append((replace(entry, part=SeizurePart.INSIDE), event))
        elif entry.part is SeizurePart.START:
            left += [start] if start else []
            start = (entry, event)
        elif entry.part is SeizurePart.END and start and event.onset_s - start[1].onset_s <= _LONGEST_PAIR_S:
            whole.append(_between(start[1], event))
            start = None
        else:
            left.append((entry, event))
    points = []
    for entry, event in sorted([*left, start] if start else left, key=_order):
        if entry.part is SeizurePart.WHOLE or (
            event.duration_s and entry.part in (SeizurePart.START, SeizurePart.MENTION)
        ):
            whole.append(event)
        else:
            points.append((entry, event))
    return whole, points


def _between(start: Event, end: Event) -> Event:
    return replace(
        start,
        duration_s=round(end.end_s - start.onset_s, 6),
        comment="; ".join(dict.fromkeys(filter(None, (start.comment, end.comment)))),
        verdict=end.verdict if start.verdict == Verdict.UNREVIEWED else start.verdict,
    )


def _as_marker(entry: ListRow, event: Event) -> Event:
    words = {SeizurePart.START: "Seizure start", SeizurePart.END: "Seizure end"}.get(entry.part, "Seizure")
    return replace(event, kind=MARKER, comment=event.comment or words, verdict=Verdict.UNREVIEWED)
