"""Making each seizure one event, however many rows mark it."""

from collections.abc import Iterator
from dataclasses import replace

from subscalp.core.event import MARKER, Event, Verdict
from subscalp.core.span_index import SpanIndex
from subscalp.lists.parsed_list import ListImport, ListRow, SeizurePart, joined_comments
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


def merge_rows(job: ListImport) -> list[Event]:
    """Pair the placed rows' starts with their ends, and turn the points within a seizure into markers."""
    rows = sorted({_key(row.event, row.part): row for row in job.rows}.values(), key=_onset_s)
    paired, left = _paired([row for row in rows if row.event.is_seizure], job)
    lasting = [row.event for row in left if _has_its_own_end(row)]
    points = [row for row in left if not _has_its_own_end(row)]
    others = [row.event for row in rows if not row.event.is_seizure]
    events = [*paired, *lasting, *others, *_points_as_events(points, paired, lasting, job)]
    unique = {_key(event): event for event in events}
    if repeats := len(job.rows) - len(rows) + len(events) - len(unique):
        job.warn(f"Repeated rows were read once: {repeats:,}.")
    return sorted(unique.values(), key=lambda event: (event.onset_s, event.duration_s))


def _key(event: Event, part: SeizurePart = SeizurePart.WHOLE) -> tuple[object, ...]:
    """Markers at one time differ by their words; seizures do not."""
    words = "" if event.is_seizure else event.comment
    return round(event.onset_s, 3), round(event.duration_s, 3), event.kind, event.verdict, words, part


def _onset_s(row: ListRow) -> float:
    return row.event.onset_s


def _has_its_own_end(row: ListRow) -> bool:
    is_edge_only = row.needs_partner or row.part in (SeizurePart.END, SeizurePart.INSIDE)
    return row.event.duration_s > 0 and not is_edge_only


def _is_plain_start(row: ListRow) -> bool:
    return row.part is SeizurePart.START and not row.needs_partner


def _adds_to(first: ListRow, later: ListRow, within_s: float) -> bool:
    """Whether a point says more about the seizure of an earlier one. The same words mean another seizure."""
    is_near = later.event.onset_s - first.event.onset_s < within_s
    return is_near and words_of(later.label) != words_of(first.label)


def _paired(rows: list[ListRow], job: ListImport) -> tuple[list[Event], list[ListRow]]:
    """The seizures that one row begins and another ends, and the rows that are left, in order of time."""
    lasting = SpanIndex(row.event for row in rows if _has_its_own_end(row))
    paired: list[Event] = []
    used: set[ListRow] = set()
    opener: ListRow | None = None
    for row in rows:
        part, onset_s = row.part, row.event.onset_s
        since_s = onset_s - opener.event.onset_s if opener else float("inf")
        if part is SeizurePart.END:
            is_plain = opener is not None and _is_plain_start(opener) and not row.needs_partner
            if opener and since_s <= (_LONGEST_PAIR_S if is_plain else _LONGEST_LOOSE_PAIR_S):
                paired.append(_between(opener.event, row.event))
                used |= {opener, row}
                if not is_plain:
                    job.noted["Taken as one seizure's start and end"].append(f"{opener.where} to {row.where}")
                opener = None
        elif part is SeizurePart.START and opener and not _has_its_own_end(opener) and since_s < _ONE_ONSET_S:
            if _is_plain_start(row):
                opener.part, opener.needs_partner = SeizurePart.START, False
            row.part = SeizurePart.INSIDE
        elif part is not SeizurePart.INSIDE and not (opener and _continues(opener, row)):
            opener = row if _is_plain_start(row) or not lasting.between(onset_s, onset_s + _NEAR_S) else None
    return paired, [row for row in rows if row not in used]


def _continues(opener: ListRow, row: ListRow) -> bool:
    """Whether the seizure that `opener` began is still under way at a row that is no end."""
    if _is_plain_start(row):
        return False
    return _is_plain_start(opener) or (not _has_its_own_end(row) and _adds_to(opener, row, _OPEN_S))


def _points_as_events(
    points: list[ListRow], paired: list[Event], lasting: list[Event], job: ListImport
) -> Iterator[Event]:
    """Each point as a seizure of its own, or as a marker where it belongs to another."""
    in_pairs = SpanIndex(event for event in paired if event.duration_s)
    closed = SpanIndex([*in_pairs.all, *lasting])
    starts = SpanIndex(row.event for row in points if _is_plain_start(row))
    last: ListRow | None = None  # the latest point that counts as a seizure
    for row in points:
        event, part = row.event, row.part
        is_loose = row.needs_partner or part in (SeizurePart.INSIDE, SeizurePart.END)
        after_s = _NEAR_S if is_loose else 0
        before_s = _OPEN_S if part is SeizurePart.END else after_s  # the clinical end may be much later
        enclosing = in_pairs if part is SeizurePart.WHOLE else closed
        if is_loose:
            follows_point = last is not None and event.onset_s - last.event.onset_s <= _OPEN_S
        else:
            follows_point = last is not None and _adds_to(last, row, _ONE_ONSET_S)
        follows_start = part is not SeizurePart.START and starts.between(
            event.onset_s - _OPEN_S, event.end_s + after_s
        )
        if enclosing.between(event.onset_s - before_s, event.end_s + after_s):
            pass
        elif part is not SeizurePart.WHOLE and (follows_point or follows_start):
            job.noted["Taken as marks within a seizure that has no stated end"].append(row.where)
        elif row.needs_partner:
            job.noted["Kept as marks, as they do not say what starts or ends (--label)"].append(row.where)
        else:
            last = row
            if part in (SeizurePart.START, SeizurePart.END):
                job.noted["Kept as points, because their start or end is missing"].append(row.where)
        yield event if row is last else _as_marker(row)


def _between(start: Event, end: Event) -> Event:
    return replace(
        start,
        duration_s=round(end.end_s - start.onset_s, 6),
        comment=joined_comments(start.comment, end.comment),
        verdict=end.verdict if start.verdict == Verdict.UNREVIEWED else start.verdict,
    )


def _as_marker(row: ListRow) -> Event:
    words = {SeizurePart.START: "Seizure start", SeizurePart.END: "Seizure end"}.get(row.part, "Seizure")
    if row.needs_partner or row.event.kind != "sz":
        words = row.label or words
    return replace(row.event, kind=MARKER, comment=row.event.comment or words, verdict=Verdict.UNREVIEWED)
