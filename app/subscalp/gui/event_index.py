"""The events on show, in order of onset, with arrays that let a page or a strip find its own at once."""

from collections.abc import Iterable

import numpy as np

from subscalp.events.event import Event


class EventIndex:
    def __init__(self, events: Iterable[Event]) -> None:
        self.events = sorted(events, key=lambda event: event.onset_s)
        self._rows = {event.id: row for row, event in enumerate(self.events)}
        self.onsets_s = np.array([event.onset_s for event in self.events], float)
        self.ends_s = self.onsets_s + np.array([event.duration_s for event in self.events], float)

    def get(self, event_id: str) -> Event | None:
        row = self._rows.get(event_id)
        return None if row is None else self.events[row]

    def between(self, start_s: float, stop_s: float) -> list[Event]:
        rows = np.flatnonzero((self.onsets_s <= stop_s) & (self.ends_s >= start_s))
        return [self.events[row] for row in rows]
