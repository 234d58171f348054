"""Making each seizure one event, however many rows mark it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from subscalp.core.event import MARKER, Event, Verdict
from subscalp.core.span_index import SpanIndex
from subscalp.lists.parsed_list import ListRow, SeizurePart
from subscalp.lists.questions import by_cause, some
from subscalp.lists.vocabulary import words_of

# An end this long after a start belongs to another seizure, whose own start is missing.
_LONGEST_PAIR_S = 6 * 3600
# The same, where one of the two does not plainly say that it starts or ends a seizure.
_LONGEST_LOOSE_PAIR_S = 1800
# SzCORE's longest event: how far a seizure with no stated end is taken to reach.
_OPEN_S = 300
# SzCORE's tolerance before an onset: a mark set by hand may just miss its seizure.
_NEAR_S = 30
# SzCORE's merging gap: two starts this close, such as the EEG's and the clinical one, begin one seizure.
_ONE_ONSET_S = 90


class _Row(NamedTuple):
    entry: ListRow
    event: Event


def merge_rows(placed: Sequence[tuple[ListRow, Event]], warnings: list[str]) -> list[Event]:
    """Pair starts with ends, and turn the points within a seizure into markers."""
    distinct = {_key(event, entry.part): _Row(entry, event) for entry, event in placed}
    rows = sorted(distinct.values(), key=_onset_s)
    paired, left = _paired([row for row in rows if row.event.is_seizure], warnings)
    lasting = [row.event for row in left if _has_its_own_end(row)]
    points = [row for row in left if not _has_its_own_end(row)]
    others = [row.event for row in rows if not row.event.is_seizure]
    events = [*paired, *lasting, *others, *_points_as_events(points, paired, lasting, warnings)]
    unique = {_key(event): event for event in events}
    if repeats := len(placed) - len(rows) + len(events) - len(unique):
        warnings.append(f"Repeated rows were read once: {repeats:,}.")
    return sorted(unique.values(), key=lambda event: (event.onset_s, event.duration_s))


def _key(event: Event, part: SeizurePart = SeizurePart.WHOLE) -> tuple[object, ...]:
    """Markers at one time differ by their words; seizures do not."""
    words = "" if event.is_seizure else event.comment
    return round(event.onset_s, 3), round(event.duration_s, 3), event.kind, event.verdict, words, part


def _onset_s(row: _Row) -> float:
    return row.event.onset_s


def _has_its_own_end(row: _Row) -> bool:
    is_edge_only = row.entry.needs_partner or row.entry.part in (SeizurePart.END, SeizurePart.INSIDE)
    return row.event.duration_s > 0 and not is_edge_only


def _is_plain_start(row: _Row) -> bool:
    return row.entry.part is SeizurePart.START and not row.entry.needs_partner


def _adds_to(first: _Row, later: _Row, within_s: float) -> bool:
    """Whether a point says more about the seizure of an earlier one. The same words mean another seizure."""
    is_near = later.event.onset_s - first.event.onset_s < within_s
    return is_near and words_of(later.entry.label) != words_of(first.entry.label)


def _paired(rows: list[_Row], warnings: list[str]) -> tuple[list[Event], list[_Row]]:
    """The seizures that one row begins and another ends, and the rows that are left, in order of time."""
    lasting = SpanIndex(row.event for row in rows if _has_its_own_end(row))
    paired: list[Event] = []
    left: list[_Row] = []
    inferred: list[str] = []
    opener: _Row | None = None
    for row in rows:
        part, onset_s = row.entry.part, row.event.onset_s
        since_s = onset_s - opener.event.onset_s if opener else float("inf")
        if part is SeizurePart.END:
            is_plain = opener is not None and _is_plain_start(opener) and not row.entry.needs_partner
            if opener and since_s <= (_LONGEST_PAIR_S if is_plain else _LONGEST_LOOSE_PAIR_S):
                paired.append(_between(opener.event, row.event))
                if not is_plain:
                    inferred.append(f"{opener.entry.where} to {row.entry.where}")
                opener = None
            else:
                left.append(row)
        elif part is SeizurePart.START and opener and not _has_its_own_end(opener) and since_s < _ONE_ONSET_S:
            left.append(_Row(replace(row.entry, part=SeizurePart.INSIDE), row.event))
            if _is_plain_start(row):
                opener = _Row(
                    replace(opener.entry, part=SeizurePart.START, needs_partner=False), opener.event
                )
        elif part is SeizurePart.INSIDE or (opener and _continues(opener, row)):
            left.append(row)
        else:
            if opener:
                left.append(opener)
            can_open = _is_plain_start(row) or not lasting.between(onset_s, onset_s + _NEAR_S)
            opener = row if can_open else None
            if not can_open:
                left.append(row)
    if inferred:
        warnings.append(f"Taken as one seizure's start and end: {some(inferred)}.")
    return paired, sorted([*left, opener] if opener else left, key=_onset_s)


def _continues(opener: _Row, row: _Row) -> bool:
    """Whether the seizure that `opener` began is still under way at a row that is no end."""
    if _is_plain_start(row):
        return False
    return _is_plain_start(opener) or (not _has_its_own_end(row) and _adds_to(opener, row, _OPEN_S))


def _points_as_events(
    points: list[_Row], paired: list[Event], lasting: list[Event], warnings: list[str]
) -> list[Event]:
    """Each point as a seizure of its own, or as a marker where it belongs to another."""
    in_pairs = SpanIndex(event for event in paired if event.duration_s)
    closed = SpanIndex([*in_pairs.all, *lasting])
    starts = SpanIndex(row.event for row in points if _is_plain_start(row))
    events = []
    unended, folded, alone = [], [], []
    last: _Row | None = None  # the latest point that counts as a seizure
    for row in points:
        entry, event = row
        is_loose = entry.needs_partner or entry.part in (SeizurePart.INSIDE, SeizurePart.END)
        after_s = _NEAR_S if is_loose else 0
        before_s = _OPEN_S if entry.part is SeizurePart.END else after_s  # the clinical end may be much later
        enclosing = in_pairs if entry.part is SeizurePart.WHOLE else closed
        if is_loose:
            follows_point = last is not None and event.onset_s - last.event.onset_s <= _OPEN_S
        else:
            follows_point = last is not None and _adds_to(last, row, _ONE_ONSET_S)
        follows_start = entry.part is not SeizurePart.START and starts.between(
            event.onset_s - _OPEN_S, event.end_s + after_s
        )
        if enclosing.between(event.onset_s - before_s, event.end_s + after_s):
            events.append(_as_marker(row))
        elif entry.part is not SeizurePart.WHOLE and (follows_point or follows_start):
            events.append(_as_marker(row))
            folded.append(entry.where)
        elif entry.needs_partner:
            events.append(_as_marker(row))
            alone.append(entry.where)
        else:
            events.append(event)
            last = row
            if entry.part in (SeizurePart.START, SeizurePart.END):
                unended.append(entry.where)
    reports = {
        "Kept as points, because their start or end is missing": unended,
        "Taken as marks within a seizure that has no stated end, not as seizures": folded,
        "Kept as marks, because they do not say what starts or ends (--label)": alone,
    }
    warnings += by_cause(reports)
    return events


def _between(start: Event, end: Event) -> Event:
    return replace(
        start,
        duration_s=round(end.end_s - start.onset_s, 6),
        comment="; ".join(dict.fromkeys(filter(None, (start.comment, end.comment)))),
        verdict=end.verdict if start.verdict == Verdict.UNREVIEWED else start.verdict,
    )


def _as_marker(row: _Row) -> Event:
    entry, event = row
    words = {SeizurePart.START: "Seizure start", SeizurePart.END: "Seizure end"}.get(entry.part, "Seizure")
    if entry.needs_partner or event.kind != "sz":
        words = entry.label or words
    return replace(event, kind=MARKER, comment=event.comment or words, verdict=Verdict.UNREVIEWED)
