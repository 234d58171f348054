"""The list that the reviewer sees: people's events, and the detections that say something new."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from subscalp.core.event import Event, Verdict
from subscalp.core.span_index import SpanIndex, overlap_s

# A short rejected artefact must not hide a long seizure that merely includes it.
NEW_EVIDENCE_S = 60.0


def stands_for(item: Event, detection: Event) -> bool:
    """Whether deciding on the item also decides on the detection."""
    if not (item.is_seizure and detection.is_seizure) and item.kind != detection.kind:
        return False
    if not item.is_seizure and item.channels != detection.channels:
        return False
    shared_s = overlap_s(item, detection)
    if shared_s < 0 or (shared_s == 0 and item.duration_s > 0 and detection.duration_s > 0):
        return False
    if item.verdict == Verdict.ACCEPTED:
        return True
    return detection.duration_s - shared_s <= max(NEW_EVIDENCE_S, detection.duration_s / 2)


class ListedEvents:
    """Kept up to date locally, so that a verdict costs the same in a day as in a year."""

    def __init__(self, held: Iterable[tuple[Event, Event]], detections: Iterable[Event]) -> None:
        """`held` pairs each of people's events with its first form: an edit brings no proposal back."""
        self._held = {now.id: _forms(now, first) for now, first in held}
        self._claims = SpanIndex(form for forms in self._held.values() for form in forms)
        self._detections = SpanIndex(detections)
        self.shown = SpanIndex(self._merge(self._claims.all, self._detections.all))
        self.by_id = {event.id: event for event in self.shown.all}
        self.journal: list[tuple[Event, bool]] = []
        """Each item that has come (True) or gone since, for those who keep lists of their own."""

    def with_held(self, held: Iterable[tuple[Event, Event]]) -> "ListedEvents":
        """The same detections under other verdicts."""
        return ListedEvents(held, self._detections.all)

    def hold(self, id_: str, now: Event | None, first: Event) -> None:
        old, new = self._held.pop(id_, []), [] if now is None else _forms(now, first)
        if new:
            self._held[id_] = new
        self._swap(self._claims, old, new)

    def replace_detections(self, old: Sequence[Event], new: Sequence[Event]) -> None:
        self._swap(self._detections, old, new)

    def _swap(self, spans: SpanIndex[Event], old: Sequence[Event], new: Sequence[Event]) -> None:
        for event in old:
            spans.remove(event)
        for event in new:
            spans.add(event)
        windows: list[tuple[float, float]] = []
        for event in sorted([*old, *new], key=lambda event: event.onset_s):
            if not windows or event.end_s > windows[-1][1]:
                windows.append(self._cluster(event.onset_s, event.end_s))
        for start_s, stop_s in windows:
            for item in self.shown.between(start_s, stop_s):
                self.shown.remove(item)
                del self.by_id[item.id]
                self.journal.append((item, False))
        merged = {
            item.id: item
            for window in windows
            for item in self._merge(self._claims.between(*window), self._detections.between(*window))
        }
        for item in merged.values():
            self.shown.add(item)
            self.journal.append((item, True))
        self.by_id.update(merged)

    def _cluster(self, start_s: float, stop_s: float) -> tuple[float, float]:
        """Widen a window until nothing reaches across its ends."""
        while True:
            near = self._claims.between(start_s, stop_s) + self._detections.between(start_s, stop_s)
            wider = min([start_s, *(e.onset_s for e in near)]), max([stop_s, *(e.end_s for e in near)])
            if wider == (start_s, stop_s):
                return wider
            start_s, stop_s = wider

    def _merge(self, claims: Sequence[Event], detections: Sequence[Event]) -> list[Event]:
        items = {claim.id: claim for claim in claims if claim is self._held[claim.id][0]}
        leaders: SpanIndex[Event] = SpanIndex()
        several = len({detection.detector for detection in detections}) > 1
        if several:  # the most confident gives the item its times
            detections = sorted(detections, key=lambda e: (-(e.confidence or 0), e.onset_s, e.id))
        for found in detections:
            if found.id in self._held:
                continue
            hosts = self._claims.between(found.onset_s, found.end_s) if claims else []
            if several:
                hosts += [
                    h for h in leaders.between(found.onset_s, found.end_s) if h.detector != found.detector
                ]
            host = min(
                (h for h in hosts if stands_for(h, found)), key=lambda h: (h.onset_s, h.id), default=None
            )
            if host is None:
                items[found.id] = found
                if several:
                    leaders.add(found)
            elif found.detector != host.detector and host is self._held.get(host.id, [host])[0]:
                item = items[host.id]
                items[host.id] = replace(
                    item, also_found_by=tuple(sorted({*item.also_found_by, found.detector}))
                )
        return list(items.values())


def _forms(now: Event, first: Event) -> list[Event]:
    if math.isnan(first.onset_s):  # its file has left the study
        return [now]
    same = (first.onset_s, first.duration_s, first.kind) == (now.onset_s, now.duration_s, now.kind)
    return [now, first] if first.detector and not same else [now]
