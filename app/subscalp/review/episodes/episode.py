"""An episode: what a group of evidence points to. It gets the verdict, and it is what is counted."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from subscalp.core.event import PROLONGED_S, ArisesFrom, Event, Verdict
from subscalp.core.span_index import Span, SpanIndex
from subscalp.core.wording import duration_text
from subscalp.review.episodes.evidence import Evidence, Extent, as_point, extent_of, final_of
from subscalp.review.episodes.grouping import (
    BEYOND_ACCEPTED_S,
    CLOSE_S,
    Group,
    gap_s,
    group_evidence,
    proposal_of,
    reaches_beyond,
    said_to_be_two,
)
from subscalp.review.verdicts import Viewpoint, combined_verdicts, majority

_DRAWN, _LISTED, _DETECTED = range(3)


@dataclass(frozen=True, slots=True)
class Episode:
    """Markers and other events that are no seizures are episodes of one piece of evidence each."""

    event: Event
    """What the window lists and the exports write. It has the id of the oldest evidence."""
    stored_evidence: tuple[Evidence, ...] = ()
    """Marks, imported rows and judged detections. The first has the episode's id."""
    detections: tuple[Event, ...] = ()
    timing: tuple[Event, ...] = ()
    """The evidence that gives it its onset and end."""
    reach: Extent | None = None
    """How far the evidence reaches, if that is well beyond the episode."""
    close_to: str = ""
    """The id of the accepted episode just before this one, while nobody has said if they are one or two."""

    @property
    def ids(self) -> list[str]:
        """Of the episode and all its evidence."""
        return [
            self.event.id,
            *(piece.id for piece in self.stored_evidence),
            *(each.id for each in self.detections),
        ]

    @property
    def needs_rereview(self) -> bool:
        """Whether evidence reaches well beyond what was judged."""
        return self.reach is not None and self.event.verdict != Verdict.UNREVIEWED

    @property
    def finals_differ(self) -> bool:
        """Whether its final verdict overrules another reviewer's."""
        finals = (final for piece in self.stored_evidence for final in piece.finals.values())
        return any(f.verdict != self.event.verdict and f.reviewer != self.event.reviewer for f in finals)

    @property
    def timed_by(self) -> list[Evidence]:
        """The stored evidence among `timing`."""
        ids = {event.id for event in self.timing}
        return [piece for piece in self.stored_evidence if piece.id in ids]

    def sources(self) -> list[Event]:
        """Each piece of evidence once, with the times at which it came, in time order."""
        found = {event.id: event for event in self.detections}
        for piece in self.stored_evidence:
            found[piece.id] = as_point(piece.first) if piece.is_click else piece.first
        return sorted(found.values(), key=lambda event: (event.onset_s, event.end_s, event.id))


def episodes_of(
    stored: Sequence[Evidence], detections: Sequence[Event], detectors: Sequence[str], viewpoint: Viewpoint
) -> list[Episode]:
    """The episodes that this evidence for seizures makes, in time order."""
    # By far the commonest cases: one detection, before and after its verdict.
    if not stored and len(detections) == 1:
        return [lone_detection(detections[0])]
    if len(stored) == 1 and all(detection.id == stored[0].id for detection in detections):
        return [lone_evidence(stored[0], viewpoint, detections)]
    groups = group_evidence(stored, detections, detectors)
    believed = SpanIndex(piece for group in groups if group.is_believed for piece in group.stored_evidence)
    pairs = [(_episode(group, believed, detectors, viewpoint), group) for group in groups]
    pairs.sort(key=lambda pair: (pair[0].event.onset_s, pair[0].event.end_s, pair[0].event.id))
    events = SpanIndex(episode.event for episode, _ in pairs)
    seen = SpanIndex(
        [*events.all, *(span for group in groups for piece in group.stored_evidence for span in piece.seen())]
    )
    accepted = [pair for pair in pairs if pair[0].event.verdict == Verdict.ACCEPTED]
    earlier = {}
    for (a, one), (b, other) in pairwise(accepted):
        if gap_s(a.event, b.event) < CLOSE_S:
            seen.add(extent_of([a.event, b.event]))
            if not said_to_be_two(one, other):
                earlier[b.event.id] = a.event
    return [
        _with_recheck(episode, group, events, seen, earlier.get(episode.event.id)) for episode, group in pairs
    ]


def lone_detection(detection: Event) -> Episode:
    return Episode(detection, (), (detection,), (detection,))


def lone_evidence(piece: Evidence, viewpoint: Viewpoint, detections: Sequence[Event] = ()) -> Episode:
    event = _judged(piece.event, [piece], viewpoint)
    if piece.has_checked_edges:
        event = replace(event, edges_checked=True)
    elif piece.is_click:
        event = as_point(event)
    return Episode(event, (piece,), tuple(detections), (piece.event,))


def _episode(
    group: Group, believed: SpanIndex[Evidence], detectors: Sequence[str], viewpoint: Viewpoint
) -> Episode:
    hosts = sorted(group.stored_evidence, key=lambda piece: (piece.stored_tick, piece.onset_s, piece.id))
    stored = (*hosts, *(part for host in hosts for part in host.parts))
    timing = _timing(group, believed, detectors)
    event = timing[0]
    if stored:
        extent, timing_ids = extent_of(timing), {each.id for each in timing}
        described = [piece.event for piece in sorted(stored, key=lambda piece: piece.is_rejected)]
        event = replace(
            _judged(stored[0].event, stored, viewpoint),
            onset_s=extent.onset_s,
            duration_s=timing[0].duration_s if len(timing) == 1 else round(extent.duration_s, 6),
            kind=next((each.kind for each in described if each.kind != "sz"), "sz"),
            channels=next((each.channels for each in described if each.channels), ()),
            arises_from=next(
                (each.arises_from for each in described if each.arises_from), ArisesFrom.UNMARKED
            ),
            comment="; ".join(dict.fromkeys(each.comment for each in described if each.comment)),
            edges_checked=timing_ids <= {piece.id for piece in stored if piece.has_checked_edges},
        )
        if timing_ids <= {piece.id for piece in stored if piece.is_click}:
            event = as_point(event)
    finders = {each.detector for each in (*group.detections, *(piece.event for piece in stored))}
    event = replace(event, also_found_by=tuple(sorted(finders - {"", event.detector})))
    return Episode(event, stored, tuple(group.detections), tuple(timing))


def _judged(event: Event, stored: Sequence[Evidence], viewpoint: Viewpoint) -> Event:
    given = combined_verdicts(piece.verdicts for piece in stored)
    opinions = tuple(sorted(given.items()))
    if final := final_of(stored):
        return replace(
            event,
            verdict=final.verdict,
            reason=final.reason,
            reviewer=final.reviewer,
            final=True,
            opinions=opinions,
        )
    verdicts = viewpoint.deciding(given)
    verdict = majority(verdicts.values())
    reasons = (
        piece.reasons.get(name, "")
        for piece in stored
        for name in verdicts
        if verdicts[name] == verdict == piece.verdicts.get(name)
    )
    reason = next(filter(None, reasons), "")
    reviewer = event.reviewer if event.diary_verdict else ", ".join(sorted(verdicts))
    return replace(event, verdict=verdict, reason=reason, reviewer=reviewer, final=False, opinions=opinions)


def _timing(group: Group, believed: SpanIndex[Evidence], detectors: Sequence[str]) -> list[Event]:
    """The evidence whose times the episode takes: a person's, else a list's, else a detector's."""
    standing = [piece for piece in group.stored_evidence if group.is_rejected or not piece.is_rejected]
    judged = [piece for piece in standing if piece.verdicts]
    if edited := [piece for piece in standing if piece.edited]:
        is_listed = any(piece.lists and not piece.is_pointer for piece in judged)
        if not (is_listed and all(map(_has_detectors_edges, edited))):
            return [piece.event for piece in edited]
    if spans := [piece for piece in judged or standing if not piece.is_pointer]:
        # Evidence that spans another seizure too would make the two overlap.
        extent, own = extent_of(spans), group.ids
        others = [other for other in believed.between(*extent) if other.id not in own]
        alone = [piece for piece in spans if all(gap_s(piece, other) >= 0 for other in others)]
        return _best_stated(alone or spans)
    borrowed = [piece.event for piece in standing if not piece.is_pointer]
    unjudged = [detection for detection in group.detections if detection.id not in group.ids]
    if unjudged and not borrowed:
        borrowed = [proposal_of(unjudged, detectors)]
    # A judged point must not become a prolonged seizure unseen.
    if borrowed and not (judged and extent_of(borrowed).duration_s >= PROLONGED_S):
        return borrowed
    pointers = judged or standing
    return [piece.event for piece in pointers if piece.event.duration_s] or [pointers[0].event]


def _has_detectors_edges(edited: Evidence) -> bool:
    """Whether it was only extended to a later detection, not drawn, merged or split."""
    return bool(edited.first.detector) and not (edited.stated_by or edited.parts or edited.apart)


def _best_stated(spans: Sequence[Evidence]) -> list[Event]:
    """The best kind of evidence, with any lesser kind that adds much to it, but no detection over a list."""
    timing: list[Event] = []
    is_listed = any(piece.lists for piece in spans)
    for rank in sorted({_rank(piece) for piece in spans}):
        events = [piece.event for piece in spans if _rank(piece) == rank]
        if timing:
            extent, may_widen = extent_of(timing), rank == _LISTED or not is_listed
            events = [
                event
                for event in events
                if gap_s(event, extent) >= 0
                or (may_widen and reaches_beyond([event], [], extent, BEYOND_ACCEPTED_S))
            ]
        timing += events
    return timing


def _rank(piece: Evidence) -> int:
    return _DRAWN if piece.edges_by else _LISTED if piece.lists else _DETECTED


def _with_recheck(
    episode: Episode, group: Group, events: SpanIndex[Event], seen: SpanIndex[Span], earlier: Event | None
) -> Episode:
    """Add the reasons for a closer look."""
    event, reasons = episode.event, []
    if reach := _reach(episode, group, events, seen):
        length = duration_text(event.duration_s) if event.duration_s else "point"
        judged = "shown" if event.verdict == Verdict.UNREVIEWED else "judged"
        reasons.append(
            f"Its evidence spans {duration_text(reach.duration_s)}, well beyond the {length} {judged}."
        )
    if earlier:
        gap = gap_s(earlier, event)
        where = f"begins {duration_text(gap)} after" if gap > 0 else "overlaps"
        reasons.append(f"It {where} another accepted seizure: are they one or two?")
    if event.verdict == Verdict.UNREVIEWED:
        near = events.between(event.onset_s, event.end_s)
        rejected = [other for other in near if other.verdict == Verdict.REJECTED and gap_s(other, event) < 0]
        if rejected:
            length = duration_text(sum(other.duration_s for other in rejected))
            reasons.append(f"It reaches well beyond the {length} rejected here.")
    if not reasons:
        return episode
    close_to = earlier.id if earlier else ""
    return replace(episode, event=replace(event, recheck=" ".join(reasons)), reach=reach, close_to=close_to)


def _reach(episode: Episode, group: Group, events: SpanIndex[Event], seen: SpanIndex[Span]) -> Extent | None:
    event = episode.event
    if group.is_rejected:  # what reaches beyond a rejection is an episode of its own
        return None
    edited = any(piece.edited for piece in episode.timed_by)
    rows = [
        piece
        for piece in group.stored_evidence
        if piece.event not in episode.timing
        and not (piece.is_pointer or piece.is_rejected or piece.listed_as == Verdict.REJECTED)
        and (edited or not piece.verdicts or _is_prolonged_unlike(piece, event))
    ]
    evidence: list[Span] = [*rows, *group.detections]
    whole = extent_of([event, *evidence])
    # The rows in question must not vouch for themselves.
    own = [span for piece in rows for span in (piece.event, piece.first)]
    known = [span for span in seen.between(*whole) if not any(span is each for each in own)]
    if not reaches_beyond(evidence, known, event, BEYOND_ACCEPTED_S):
        return None
    others = (e for e in events.between(*whole) if e.id != event.id and e.verdict != Verdict.REJECTED)
    return _clipped_at(others, event, whole)


def _is_prolonged_unlike(piece: Evidence, event: Event) -> bool:
    """A list's edges must not take a prolonged seizure out of the report unseen."""
    return event.duration_s < PROLONGED_S <= piece.event.duration_s


def _clipped_at(others: Iterable[Event], event: Event, reach: Extent) -> Extent:
    """Cut a reach where it meets a neighbouring episode."""
    onset_s, end_s = reach
    for other in others:
        if other.end_s <= event.onset_s:
            onset_s = max(onset_s, other.end_s)
        elif other.onset_s >= event.end_s:
            end_s = min(end_s, other.onset_s)
    return Extent(onset_s, end_s)
