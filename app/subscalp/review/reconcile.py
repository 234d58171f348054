"""Matching an imported list against what a review already holds, so that importing twice adds nothing."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from subscalp.events.event import Event
from subscalp.review.spans import Spans

# Lists round times to a hundredth of a second at worst.
SAME_TIME_S = 0.011


@dataclass(frozen=True)
class ImportOutcome:
    added: int
    known: int
    """Already in the review. Those that had no verdict took the list's."""
    kept: int
    """Of the known ones, those whose own verdict differs from the list's, and stands."""
    overlapping: int
    """Accepted seizures among the added ones that overlap another accepted seizure."""


def pair_up(incoming: Iterable[Event], known: Sequence[Event]) -> list[tuple[Event, str | None]]:
    """Each distinct incoming event with the id of the known one that it repeats, if any."""
    index = Spans(known)
    taken: set[str] = set()
    pairs: list[tuple[Event, str | None]] = []
    for event in dict.fromkeys(replace(event, id="") for event in incoming):
        twins = [
            other
            for other in index.between(event.onset_s - SAME_TIME_S, event.onset_s + SAME_TIME_S)
            if other.id not in taken
            and abs(other.onset_s - event.onset_s) <= SAME_TIME_S
            and abs(other.duration_s - event.duration_s) <= SAME_TIME_S
            and (other.kind == event.kind or (other.is_seizure and event.is_seizure))
        ]
        twins.sort(
            key=lambda twin: (
                twin.kind != event.kind,
                twin.channels != event.channels,
                twin.verdict != event.verdict,
            )
        )
        taken.update(twin.id for twin in twins[:1])
        pairs.append((event, twins[0].id if twins else None))
    return pairs
