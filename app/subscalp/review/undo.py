"""One window's changes to the log, each a step that it can undo."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from subscalp.core.errors import StoreError
from subscalp.core.event import ArisesFrom, Event, Origin, Verdict
from subscalp.review.episode_changes import PendingChanges
from subscalp.review.store.ledger import PERSONAL, TIMES, UNDO, Changes, EventRecord
from subscalp.review.store.store import Store


@dataclass(frozen=True)
class _Step:
    before: Mapping[str, Changes]
    after: Mapping[str, Changes]


class UndoStack:
    def __init__(self, store: Store) -> None:
        self._store = store
        self.done: list[_Step] = []
        self.undone: list[_Step] = []

    @contextmanager
    def step(self, action: str) -> Iterator[PendingChanges]:
        """Yields a list to fill with changes. The block sees the newest state, and nobody else can write."""
        pending: PendingChanges = []
        before, after = {}, {}
        with self._store.lock:
            with self._store.writing():
                yield pending
                for event, changes in _by_event(pending):
                    old, new = self._difference(event, changes)
                    if new:
                        before[event.id], after[event.id] = old, new
                self._apply(action, after)
            if after:
                self.done.append(_Step(before, after))
                self.undone.clear()

    def undo(self) -> list[str]:
        return self._reverse(UNDO, self.done, self.undone)

    def redo(self) -> list[str]:
        return self._reverse("redo", self.undone, self.done)

    def _difference(self, event: Event, changes: Changes) -> tuple[Changes, Changes]:
        """The values that change, before and after."""
        store, pending = self._store, dict(changes)
        new = event.id not in store.ledger.records
        if new and pending.get("deleted"):
            return {}, {}
        record = store.ledger.create(event) if new else store.ledger.records[event.id]
        values = record.values(store.reviewer, store.blind)
        if new and event.origin != Origin.DETECTOR:
            values["deleted"], pending["deleted"] = True, False  # so that undoing removes it
        if pending.keys() & {"verdict", "final", "diary_verdict"}:
            pending["deleted"] = False  # a verdict outweighs another window's deletion
        if pending.get("deleted") and self._judged_by_others(record):
            advice = "Clear its verdict first" if event.is_report else "Reject it instead"
            raise StoreError(f"Another reviewer has judged this event, so it stays. {advice}.")
        keys = {key for key, value in pending.items() if values[key] != value}
        if keys & TIMES:
            keys |= {*TIMES, "edges_by"}
        pending = values | pending
        return {key: values[key] for key in sorted(keys)}, {key: pending[key] for key in sorted(keys)}

    def _reverse(self, action: str, source: list[_Step], target: list[_Step]) -> list[str]:
        store = self._store
        with store.lock:
            if not source:
                return []
            step, changes, replaced = source[-1], {}, {}
            with store.writing():
                for id_, after in step.after.items():
                    record = store.ledger.records[id_]
                    values = record.values(store.reviewer, store.blind)
                    # What someone has changed or judged since then is not ours to take back.
                    theirs = {key for key in after if values[key] != after[key]}
                    for group in ({*TIMES, "edges_by"}, set(PERSONAL)):
                        if theirs & group:
                            theirs |= group
                    if step.before[id_].get("deleted") and self._judged_by_others(record):
                        theirs.add("deleted")
                    if back := {key: step.before[id_][key] for key in after if key not in theirs}:
                        changes[id_], replaced[id_] = back, {key: values[key] for key in back}
                self._apply(action, changes)
            source.pop()
            target.append(_Step(replaced, changes))
            return list(step.after)

    def _judged_by_others(self, record: EventRecord) -> bool:
        return bool(record.judges() - {self._store.reviewer})

    def _apply(self, action: str, changes: Mapping[str, Changes]) -> None:
        store = self._store
        store.ledger.append(store.reviewer, action, changes)
        store.update_index(changes)


def _by_event(pending: PendingChanges) -> PendingChanges:
    """Each event once, with all its changes."""
    found: dict[str, tuple[Event, Changes]] = {}
    for event, changes in pending:
        first, earlier = found.get(event.id, (event, {}))
        found[event.id] = first, {**earlier, **changes}
    return list(found.values())


def opinion_of(event: Event) -> Changes:
    """What the log holds of a new event."""
    return {
        "verdict": Verdict(event.verdict).value,
        "reason": event.reason,
        "comment": event.comment,
        "arises_from": ArisesFrom(event.arises_from).value,
    }


def check_times(onset_s: float, duration_s: float) -> None:
    if not (math.isfinite(onset_s) and math.isfinite(duration_s) and duration_s >= 0):
        raise StoreError(f"An event cannot start at {onset_s} s and last {duration_s} s.")
