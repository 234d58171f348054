"""Ordering the queue between rounds, by likeness to what has been judged. It hides nothing."""

from collections.abc import Iterable, Sequence
from enum import StrEnum

import numpy as np

from subscalp.core.event import Event, Verdict
from subscalp.learning.similarity.likeness import describe, similarity
from subscalp.recordings.study import Study

_UNRELATED = 0.6
"""A patient's unrelated events are about this alike."""
_LOGITS = 12.0
"""What being identical to a judged event is worth."""
_PEERS = 200
_AT_ONCE = 256


class RankingAim(StrEnum):
    SEIZURES = "seizures"
    TEACHING = "teaching"


class Ranking:
    """Making one reads every event's EEG, so do that in a worker. After that a verdict costs one product."""

    def __init__(self, study: Study, events: Sequence[Event], use_confidence: bool = True) -> None:
        self._ids = [event.id for event in events]
        self._rows = {id_: row for row, id_ in enumerate(self._ids)}
        self._vectors = describe(study, events)
        known = [0.5 if e.confidence is None or not use_confidence else e.confidence for e in events]
        confidences = np.clip(known, 0.02, 0.98)
        self._logits = np.log(confidences / (1 - confidences))
        self._verdicts: dict[int, Verdict] = {}
        self._nearest = {v: np.full(len(events), _UNRELATED) for v in (Verdict.ACCEPTED, Verdict.REJECTED)}
        peers = self._vectors[:: len(events) // _PEERS + 1]
        self._typical = (similarity(self._vectors, peers) ** 4).sum(axis=1) / max(1, len(peers))
        self.note(events)

    def knows(self, events: Iterable[Event]) -> bool:
        return all(event.id in self._rows for event in events)

    def note(self, events: Iterable[Event]) -> bool:
        """Take in the verdicts of those events that it knows. Returns whether any was news."""
        changed = {
            row: event.verdict
            for event in events
            if (row := self._rows.get(event.id)) is not None
            and event.verdict != self._verdicts.get(row, Verdict.UNREVIEWED)
        }
        taken_back = {self._verdicts.get(row) for row in changed}
        self._verdicts |= changed
        for verdict, nearest in self._nearest.items():
            if verdict in taken_back:
                nearest[:] = _UNRELATED
            source = self._verdicts if verdict in taken_back else changed
            rows = [row for row, given in source.items() if given == verdict]
            for first in range(0, len(rows), _AT_ONCE):
                judged = self._vectors[rows[first : first + _AT_ONCE]]
                np.maximum(nearest, similarity(self._vectors, judged).max(axis=1), out=nearest)
        return bool(changed)

    def scores(self, aim: RankingAim) -> dict[str, float]:
        """By id, for `Queue.scores`. Judged events come last."""
        accepted, rejected = self._nearest.values()
        likely = 1 / (1 + np.exp(-self._logits - _LOGITS * (accepted - rejected)))
        if aim == RankingAim.SEIZURES:
            values = likely
        else:  # in doubt, unlike anything judged, and like many that wait
            values = (likely * (1 - likely) + 0.02) * (1 - np.maximum(accepted, rejected)) * self._typical
        values[[row for row, verdict in self._verdicts.items() if verdict != Verdict.UNREVIEWED]] = -1
        return dict(zip(self._ids, values.tolist(), strict=True))
