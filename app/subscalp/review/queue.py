"""The seizure candidates in the order in which they are offered."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

from subscalp.events.event import Event, Verdict
from subscalp.review.review import Review


class Order(StrEnum):
    TIME = "time"
    CONFIDENCE = "confidence"  # highest first
    UNCERTAINTY = "uncertainty"  # nearest one half first
    SCORE = "score"  # highest of `Queue.scores` first


@dataclass(frozen=True)
class Selection:
    """Which events the queue holds. An empty set lets all through; with no kinds, all seizure types."""

    verdicts: frozenset[Verdict] = frozenset()
    kinds: frozenset[str] = frozenset()
    detectors: frozenset[str] = frozenset()
    window_s: tuple[float, float] | None = None

    def apply(self, events: Sequence[Event]) -> list[Event]:
        kinds = self.kinds or {
            e.kind for e in {event.kind: event for event in events}.values() if e.is_seizure
        }
        chosen = [event for event in events if event.kind in kinds]
        if self.verdicts:
            chosen = [event for event in chosen if event.verdict in self.verdicts]
        if self.detectors:
            chosen = [e for e in chosen if not self.detectors.isdisjoint((e.detector, *e.also_found_by))]
        if self.window_s is not None:
            chosen = [event for event in chosen if self.window_s[0] <= event.onset_s < self.window_s[1]]
        return chosen


class Queue:
    """Follows the review by itself. Set `order`, `selection` or `scores` at any time."""

    def __init__(self, review: Review) -> None:
        self._review = review
        self.order = Order.TIME
        self.selection = Selection()
        self.scores: Mapping[str, float] = {}
        """By event id. Assign a new mapping to reorder; events without a score come last."""
        self._made_from: tuple[int, Order, Selection, Mapping[str, float]] | None = None
        self._events: list[Event] = []

    def events(self) -> list[Event]:
        """The same list object for as long as nothing has changed."""
        inputs = (self._review.revision, self.order, self.selection, self.scores)
        if inputs != self._made_from:
            self._events = self.selection.apply(self._review.events())
            if self.order != Order.TIME:
                self._events.sort(key=self._rank)
            self._made_from = inputs
        return self._events

    def left(self) -> int:
        """How many in the queue still await a verdict."""
        return [event.verdict for event in self.events()].count(Verdict.UNREVIEWED)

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
        waiting = (e for e in events[first:] + events[:first] if e.verdict == Verdict.UNREVIEWED)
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
        if self.order == Order.SCORE:
            return -self.scores.get(event.id, -math.inf), event.onset_s
        if event.confidence is None:
            return math.inf, event.onset_s
        return -event.confidence if self.order == Order.CONFIDENCE else abs(
            event.confidence - 0.5
        ), event.onset_s
