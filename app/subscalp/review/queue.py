"""The seizure candidates in the order in which they are offered."""

import math
from bisect import bisect_left, bisect_right, insort
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

from subscalp.core.event import Event, Verdict
from subscalp.review.review import Review


class Order(StrEnum):
    TIME = "time"
    SCORE = "score"  # highest of `Queue.scores` first


class ByOthers(StrEnum):
    """What other reviewers have said of an episode."""

    ACCEPTED = "accepted"
    DOUBTED = "doubted"
    DISPUTED = "disputed"  # their verdicts differ from each other's, or from this reviewer's


def said_by_others(event: Event, reviewer: str) -> set[ByOthers]:
    theirs = {verdict for name, verdict in event.opinions if name != reviewer}
    holds = {
        ByOthers.ACCEPTED: Verdict.ACCEPTED in theirs,
        ByOthers.DOUBTED: Verdict.UNSURE in theirs,
        ByOthers.DISPUTED: len({verdict for _, verdict in event.opinions}) > 1,
    }
    return {said for said, true in holds.items() if true}


@dataclass(frozen=True)
class Selection:
    """Which events the queue holds. An empty set lets all through; with no kinds, all seizure types."""

    verdicts: frozenset[Verdict] = frozenset()
    kinds: frozenset[str] = frozenset()
    detectors: frozenset[str] = frozenset()
    window_s: tuple[float, float] | None = None
    by_others: frozenset[ByOthers] = frozenset()

    def admits(self, event: Event, reviewer: str) -> bool:
        return (
            (event.kind in self.kinds if self.kinds else event.is_seizure)
            and self._admits_verdict(event)
            and not (self.detectors and self.detectors.isdisjoint((event.detector, *event.also_found_by)))
            and (self.window_s is None or self.window_s[0] <= event.onset_s < self.window_s[1])
            and not (self.by_others and self.by_others.isdisjoint(said_by_others(event, reviewer)))
        )

    def _admits_verdict(self, event: Event) -> bool:
        """What has come back for review passes as unreviewed too."""
        waiting_wanted = Verdict.UNREVIEWED in self.verdicts
        return not self.verdicts or event.verdict in self.verdicts or (waiting_wanted and event.is_waiting)


class Queue:
    """Follows the review by itself. Set `order`, `selection`, `scores` or `final` at any time."""

    def __init__(self, review: Review) -> None:
        self._review = review
        self.order = Order.TIME
        self.selection = Selection()
        self.scores: Mapping[str, float] = {}
        """By event id. Assign a new mapping to reorder; events without a score come last."""
        self.final = False
        """Whether this reviewer gives final verdicts."""
        self._made_from: tuple[object, ...] = ()
        self._followed = 0  # how much of the index's journal is in `_events`
        self._events: list[Event] = []
        self._left = 0

    def events(self) -> list[Event]:
        """The same list object for as long as nothing has changed."""
        with self._review.locked() as index:
            scores = self.scores if self.order == Order.SCORE else None
            inputs = (index, self.order, self.selection, self.final, scores)
            if inputs != self._made_from:
                self._events = list(filter(self._admits, index.shown.all))
                if self.order != Order.TIME:
                    self._events.sort(key=self._rank)
                self._left = sum(map(self.is_waiting, self._events))
            elif self._followed < len(index.journal):
                self._follow(index.journal[self._followed :])
            self._made_from, self._followed = inputs, len(index.journal)
            return self._events

    def _follow(self, changes: Sequence[tuple[Event, bool]]) -> None:
        """A verdict must not cost a pass over a year's events."""
        self._events = events = self._events.copy()
        for event, came in changes:
            if not self._admits(event):
                continue
            if came:
                insort(events, event, key=self._rank)
            else:
                del events[events.index(event, bisect_left(events, self._rank(event), key=self._rank))]
            if self.is_waiting(event):
                self._left += 1 if came else -1

    def _admits(self, event: Event) -> bool:
        return self.selection.admits(event, self._review.reviewer)

    def is_waiting(self, event: Event) -> bool:
        """The others' screening waits until it is settled or, without `final`, has this reviewer's vote."""
        if event.is_waiting or not self.selection.by_others:
            return event.is_waiting
        return not event.final and (self.final or self._review.reviewer not in dict(event.opinions))

    def left(self) -> int:
        """How many in the queue await a verdict, or have come back for review."""
        self.events()
        return self._left

    def row(self, event: Event) -> int | None:
        events, first = self.events(), self._place(event)
        return first if first < len(events) and events[first].id == event.id else None

    def neighbour(self, event: Event, step: int) -> Event | None:
        """The next (1) or previous (-1) event, also where `event` has just left the queue."""
        index = self._place(event) + (step if step < 0 or self.row(event) is not None else 0)
        return self.events()[index] if 0 <= index < len(self.events()) else None

    def next_unreviewed(self, after: Event | None = None) -> Event | None:
        """The first after this one, wrapping round, so that none is skipped. By score, always the best."""
        events = self.events()
        first = 0 if after is None or self.order == Order.SCORE else self._place(after)
        waiting = (e for e in events[first:] + events[:first] if self.is_waiting(e))
        return next((e for e in waiting if after is None or e.id != after.id), None)

    def _place(self, event: Event) -> int:
        """Its row, or where it would stand."""
        events, event = self.events(), self._review.get(event.id) or event
        rank = self._rank(event)
        first, last = bisect_left(events, rank, key=self._rank), bisect_right(events, rank, key=self._rank)
        return next((row for row in range(first, last) if events[row].id == event.id), first)

    def _rank(self, event: Event) -> tuple[float, float]:
        if self.order == Order.TIME:
            return 0.0, event.onset_s
        return -self.scores.get(event.id, -math.inf), event.onset_s
