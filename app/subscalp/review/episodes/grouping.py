"""The one rule that groups evidence into episodes. Its result does not depend on the order of arrival.

1. Marks, imported rows and judged detections are grouped among themselves.
2. Each other detection joins a group that it touches. It never joins two groups to each other.
3. The detections that are left make proposals, with the times of the detector that was chosen last.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

from subscalp.core.event import Event, Verdict
from subscalp.core.hashing import short_hash
from subscalp.core.intervals import as_spans, difference, total_s
from subscalp.core.span_index import Span, SpanIndex, overlap_s
from subscalp.review.episodes.evidence import Evidence, Extent, extent_of, final_of
from subscalp.review.verdicts import combined_verdicts

TOUCHING_S = 10.0
"""Spans this close are one seizure: lists differ by seconds, and so do the ends of two files."""
POINTER_S = 30.0
"""A point or a click this close to a seizure belongs to it. It is SzCORE's tolerance before an onset."""
DETECTOR_PAUSE_S = 90.0
"""A detector can lose a long seizure for a while. This is the longest such pause, as in SzCORE."""
CLOSE_S = 90.0
"""Accepted episodes less far apart than this may be one seizure. It is SzCORE's merging gap."""
BEYOND_REJECTED_S = 20.0
BEYOND_ACCEPTED_S = 30.0
_LONG_SEIZURE_S = 180.0
_ROUNDING_S = 1e-3


@dataclass
class Group:
    """The evidence for one episode. A proposal has detections only."""

    stored_evidence: list[Evidence] = field(default_factory=list)
    detections: list[Event] = field(default_factory=list)

    @property
    def ids(self) -> set[str]:
        return {piece.id for host in self.stored_evidence for piece in host.with_parts()}

    @property
    def is_rejected(self) -> bool:
        return any(piece.is_rejected for piece in self.stored_evidence) and not self.is_believed

    @property
    def is_believed(self) -> bool:
        if final := final_of(self.stored_evidence):
            return final.verdict != Verdict.REJECTED
        return any(piece.is_believed for piece in self.stored_evidence)

    @property
    def has_span(self) -> bool:
        return not all(piece.is_pointer for piece in self.stored_evidence)


def group_evidence(
    stored: Iterable[Evidence], detections: Iterable[Event], detectors: Sequence[str]
) -> list[Group]:
    """`detectors` are in order of choice, the one that was chosen last first."""
    groups = _group_stored(_with_parts_folded(list(stored)))
    left = _attach(groups, sorted(detections, key=_time_order))
    return groups + _propose(groups, left, detectors)


def gap_s(a: Span, b: Span) -> float:
    """Negative where they overlap. Rounded, so that a limit holds exactly wherever the study begins."""
    return round(-overlap_s(a, b), 3)


def reaches_beyond(spans: Sequence[Span], seen: Sequence[Span], judged: Span, least_s: float) -> bool:
    """Whether more than `least_s`, and more than half the judged length, lies outside what was seen."""
    limit_s = max(least_s, (judged.end_s - judged.onset_s) / 2) + _ROUNDING_S
    whole = extent_of([judged, *spans])
    if whole.duration_s - (judged.end_s - judged.onset_s) <= limit_s:
        return False
    new, old = (as_spans((span.onset_s, span.end_s) for span in each) for each in (spans, [judged, *seen]))
    return total_s(difference(new, old)) > limit_s


def accounts_for(event: Event, detection: Event) -> bool:
    """Whether a detection under the threshold would only be more evidence for a listed event."""
    if not event.is_seizure:
        return False
    if event.verdict == Verdict.REJECTED:
        return gap_s(event, detection) <= 0 and not reaches_beyond([detection], [], event, BEYOND_REJECTED_S)
    return gap_s(event, detection) <= (TOUCHING_S if event.duration_s else POINTER_S)


def said_to_be_two(one: Group, other: Group) -> bool:
    """Whether a person has kept them apart, or one person or list gives each its own start and end."""
    return _kept_apart(one, other) or any(
        not a.stated_by.isdisjoint(b.stated_by) and gap_s(a, b) >= 0
        for a, b in product(one.stored_evidence, other.stored_evidence)
    )


def _kept_apart(one: Group, other: Group) -> bool:
    return any(not piece.apart.isdisjoint(other.ids) for piece in one.stored_evidence) or any(
        not piece.apart.isdisjoint(one.ids) for piece in other.stored_evidence
    )


def detection_chains(detections: Iterable[Event]) -> list[list[Event]]:
    """Runs of detections that touch, or that pause briefly beside three minutes or more of seizure.

    So the pieces of a long seizure are one proposal, while seizures close together are not.
    """
    runs: list[tuple[Extent, list[Event]]] = []
    for detection in sorted(detections, key=_time_order):
        extent, run = extent_of([detection]), [detection]
        while runs and _is_pause(runs[-1][0], extent):
            earlier, before = runs.pop()
            extent, run = extent_of([earlier, extent]), before + run
        runs.append((extent, run))
    return [run for _, run in runs]


def _is_pause(before: Extent, after: Extent) -> bool:
    gap, longer_s = gap_s(before, after), round(max(before.duration_s, after.duration_s), 3)
    return gap <= TOUCHING_S or (gap < DETECTOR_PAUSE_S and longer_s >= _LONG_SEIZURE_S)


def proposal_of(detections: Sequence[Event], detectors: Sequence[str]) -> Event:
    """One event over the chosen detector's detections. The same detections always give the same id."""
    chosen = min((detection.detector for detection in detections), key=detectors.index)
    own = sorted((each for each in detections if each.detector == chosen), key=_time_order)
    if len(own) == 1:
        return own[0]
    extent = extent_of(own)
    return replace(
        max(own, key=lambda detection: detection.confidence or 0.0),
        id=short_hash(*(detection.id for detection in own)),
        onset_s=extent.onset_s,
        duration_s=round(extent.duration_s, 6),
        channels=tuple(dict.fromkeys(channel for detection in own for channel in detection.channels)),
    )


def _time_order(item: Event | Evidence) -> tuple[float, float, str]:
    return item.onset_s, item.end_s, item.id


# Step 1


def _with_parts_folded(stored: list[Evidence]) -> list[Evidence]:
    """Put what a person has merged inside the evidence that it was merged into."""
    by_id = {piece.id: piece for piece in stored}
    families: dict[str, list[Evidence]] = {}
    for piece in sorted(stored, key=_time_order):
        path = [piece.id]
        while (host_id := by_id[path[-1]].part_of) in by_id and host_id not in path:
            path.append(host_id)
        # Two stores that were merged in opposite directions, and then taken in, make a circle.
        host_id = min(path[path.index(host_id) :]) if host_id in path else path[-1]
        families.setdefault(host_id, []).append(piece)
    hosts = [
        by_id[host_id]
        if len(family) == 1
        else replace(
            by_id[host_id],
            parts=tuple(piece for piece in family if piece.id != host_id),
            verdicts=combined_verdicts(piece.verdicts for piece in family),
            lists=frozenset().union(*(piece.lists for piece in family)),
            apart=frozenset().union(*(piece.apart for piece in family)),
        )
        for host_id, family in families.items()
    ]
    return sorted(hosts, key=_time_order)


def _group_stored(stored: list[Evidence]) -> list[Group]:
    """Follow the links from the strongest down, but for those that would overrule a person."""
    group_of = {piece.id: Group([piece]) for piece in stored}
    for a, b in sorted(_links(stored), key=_link_order):
        one, other = group_of[a.id], group_of[b.id]
        if one is other or not _may_join(a, b, one, other):
            continue
        one.stored_evidence = sorted(one.stored_evidence + other.stored_evidence, key=_time_order)
        group_of.update({piece.id: one for piece in other.stored_evidence})
    return list({id(group): group for group in group_of.values()}.values())


def _may_join(a: Evidence, b: Evidence, one: Group, other: Group) -> bool:
    """Whether the link between `a` in one group and `b` in the other makes the two groups one."""
    if _lies_in_merge(a, b) or _lies_in_merge(b, a):
        return not _kept_apart(one, other)  # a merge outranks a list, also before it has a verdict
    if said_to_be_two(one, other) or _would_hide(one, other) or _would_hide(other, one):
        return False
    if (
        final_of(one.stored_evidence)
        and final_of(other.stored_evidence)
        and not (final_of([a]) and final_of([b]))
    ):
        return False  # a vote does not make two settled episodes one
    if (a.is_pointer or b.is_pointer) and one.has_span and other.has_span:
        return False  # a point between two seizures belongs to one of them
    # Only evidence that someone believes can make two seizures one.
    unjudged_bridge = a.is_pointer == b.is_pointer and not (a.is_believed and b.is_believed)
    return not (unjudged_bridge and one.is_believed and other.is_believed)


def _would_hide(settled: Group, other: Group) -> bool:
    """Whether a final verdict would take out of the count a seizure that it was not given on."""
    final = final_of(settled.stored_evidence)
    if (
        final is None
        or final.verdict == Verdict.ACCEPTED
        or final_of(other.stored_evidence)
        or not other.is_believed
    ):
        return False
    seen = [span for piece in settled.stored_evidence for span in piece.seen()]
    return reaches_beyond(other.stored_evidence, seen, extent_of(settled.stored_evidence), BEYOND_REJECTED_S)


def _lies_in_merge(piece: Evidence, merged: Evidence) -> bool:
    """Whether the middle of a piece is within what a person has merged."""
    return bool(merged.parts) and merged.onset_s < (piece.onset_s + piece.end_s) / 2 < merged.end_s


def _links(stored: list[Evidence]) -> Iterator[tuple[Evidence, Evidence]]:
    for position, a in enumerate(stored):
        for later in range(position + 1, len(stored)):
            b = stored[later]
            if gap_s(a, b) > POINTER_S:
                break
            if _are_linked(a, b):
                yield a, b


def _are_linked(a: Evidence, b: Evidence) -> bool:
    gap = gap_s(a, b)
    if a.is_rejected != b.is_rejected:
        rejected, other = (a, b) if a.is_rejected else (b, a)
        if not (rejected.event.duration_s and other.event.duration_s):
            return gap <= POINTER_S
        # A rejection speaks only for the time that was judged.
        return gap < 0 and not reaches_beyond([other], rejected.seen(), rejected, BEYOND_REJECTED_S)
    if a.is_pointer or b.is_pointer:
        return gap <= POINTER_S
    return gap < 0 if a.edited or b.edited else gap <= TOUCHING_S


def _link_order(link: tuple[Evidence, Evidence]) -> tuple[object, ...]:
    a, b = link
    pointers, gap = a.is_pointer + b.is_pointer, gap_s(a, b)
    # A point goes to the seizure that follows it rather than to the one before.
    after_the_end = b.is_pointer and gap > 0
    second_choice = after_the_end if pointers == 1 else not (a.is_believed and b.is_believed)
    return pointers, a.is_rejected != b.is_rejected, second_choice, gap, _time_order(a), _time_order(b)


# Step 2


def _attach(groups: list[Group], detections: list[Event]) -> list[Event]:
    """Give detections to the groups that they are evidence for. Returns the others."""
    if not groups:
        return detections
    group_of = {id_: group for group in groups for id_ in group.ids}
    stored = SpanIndex(piece for group in groups for piece in group.stored_evidence)
    edited = [piece for piece in stored.all if piece.edited]
    left = []
    for detection in detections:
        if detection.id in group_of:
            group_of[detection.id].detections.append(detection)
            continue
        near = stored.between(detection.onset_s - TOUCHING_S - 1, detection.end_s + TOUCHING_S + 1)
        hosts = [piece for piece in near if _takes(piece, group_of[piece.id], detection, near)]
        hosts = hosts or [piece for piece in edited if _repeats(detection, piece.first)]
        if hosts:
            best = min(hosts, key=lambda piece: (group_of[piece.id].is_rejected, gap_s(piece, detection)))
            group_of[best.id].detections.append(detection)
        else:
            left.append(detection)
    return _attach_to_pointers([g for g in groups if not g.has_span and not g.is_rejected], left)


def _takes(piece: Evidence, group: Group, detection: Event, near: Sequence[Evidence]) -> bool:
    gap = gap_s(piece, detection)
    if piece.is_rejected or group.is_rejected:
        seen = [span for each in near for span in each.seen()]
        return gap <= 0 and not reaches_beyond([detection], seen, piece, BEYOND_REJECTED_S)
    if piece.is_pointer:
        return False
    in_trimmed_part = piece.edited and gap_s(piece.first, detection) < 0
    return gap < 0 if in_trimmed_part else gap <= TOUCHING_S


def _repeats(detection: Event, first: Event) -> bool:
    """Whether a later run has found again what a person then moved elsewhere."""
    differences_s = abs(detection.onset_s - first.onset_s), abs(detection.end_s - first.end_s)
    return bool(first.detector) and max(differences_s) <= TOUCHING_S


def _attach_to_pointers(groups: list[Group], detections: list[Event]) -> list[Event]:
    """A point has no end, so it takes the whole run of detections that it points to."""
    if not groups:
        return detections

    def distance_s(group: Group, span: Span) -> float:
        return min(gap_s(piece, span) for piece in group.stored_evidence)

    left = []
    for chain in detection_chains(detections):
        extent = extent_of(chain)
        if hosts := [group for group in groups if distance_s(group, extent) <= POINTER_S]:
            for detection in chain:
                min(hosts, key=lambda group: distance_s(group, detection)).detections.append(detection)
        else:
            left += chain
    return left


# Step 3


def _propose(groups: list[Group], detections: list[Event], detectors: Sequence[str]) -> list[Group]:
    group_of = {id_: group for group in groups for id_ in group.ids}
    proposals: list[Group] = []
    events: SpanIndex[Event] = SpanIndex()
    for detector in detectors:
        own = []
        for detection in (each for each in detections if each.detector == detector):
            if near := events.between(detection.onset_s - TOUCHING_S, detection.end_s + TOUCHING_S):
                group_of[min(near, key=lambda event: gap_s(event, detection)).id].detections.append(detection)
            else:
                own.append(detection)
        for chain in detection_chains(own):
            event = proposal_of(chain, detectors)
            if event.id in group_of:  # a person has moved this very proposal elsewhere
                group_of[event.id].detections += chain
            else:
                proposals.append(group_of.setdefault(event.id, Group(detections=chain)))
                events.add(event)
    return proposals
