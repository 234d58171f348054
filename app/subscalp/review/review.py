"""The review of one study: its events, and everything a reviewer can do to them.

Every change is on disk before its method returns. Any thread may call any method.
"""

import getpass
import json
import math
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from subscalp.detection.runs import AnalysedPart, Run
from subscalp.errors import StoreError
from subscalp.events.event import Event, Origin, Verdict
from subscalp.recordings.study import Anchor, Study
from subscalp.review.items import Items
from subscalp.review.ledger import Changes, Entry
from subscalp.review.reconcile import ImportOutcome, pair_up
from subscalp.review.spans import Spans, overlap_s, union
from subscalp.review.store import Store

Target = Event | str
"""An event or its id. The event that the reviewer saw is kept even if a rescan has just replaced it."""


@dataclass(frozen=True)
class _Step:
    before: Mapping[str, Changes]
    after: Mapping[str, Changes]


class Review:
    def __init__(self, study: Study, store: Path | str | None = None, reviewer: str | None = None) -> None:
        self.study = study
        self._store = Store(
            study, None if store is None else Path(store), (reviewer or "").strip() or login_name()
        )
        self._done: list[_Step] = []
        self._undone: list[_Step] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._store.close()

    @property
    def folder(self) -> Path:
        """Holds the store, its backups, the patient's models, and `cache/`."""
        return self._store.folder

    @property
    def reviewer(self) -> str:
        return self._store.reviewer

    @property
    def blind(self) -> bool:
        return self._store.blind

    @property
    def revision(self) -> int:
        """Rises whenever the events may have changed."""
        return self._store.revision

    @property
    def warnings(self) -> list[str]:
        store = self._store
        with store.lock:
            lost = sum(
                r.is_held() and id_ not in store.items.by_id for id_, r in store.ledger.records.items()
            )
        note = (
            f"{lost} reviewed event(s) belong to files that have left the study. They return with the files."
        )
        return store.warnings + [note] * bool(lost)

    def refresh(self) -> bool:
        """Take in another window's or command's changes. Returns whether there were any."""
        return self._store.refresh()

    def work_as(self, reviewer: str, blind: bool = False) -> None:
        """Blind, other reviewers' verdicts, types, edges and comments are hidden."""
        store = self._store
        with store.reading():
            if reviewer.strip() != store.reviewer:
                self._done, self._undone = [], []
            store.reviewer, store.blind = reviewer.strip() or login_name(), blind
            store.rebuild_items()

    # Reading

    def events(self, start_s: float = -math.inf, stop_s: float = math.inf) -> list[Event]:
        """In time order, of every kind: people's events, and proposals at or above the threshold.

        Each has this reviewer's verdict or, lacking that and unless blind, the majority of the others'.
        """
        with self._store.lock:
            shown = self._store.items.shown
            return (
                shown.all.copy()
                if (start_s, stop_s) == (-math.inf, math.inf)
                else shown.between(start_s, stop_s)
            )

    @contextmanager
    def items(self) -> Iterator[Items]:
        """What `events()` comes from, kept still while the queue follows its changes."""
        with self._store.lock:
            yield self._store.items

    def get(self, id_: str) -> Event | None:
        return self._store.items.by_id.get(id_)

    def consensus(self) -> list[Event]:
        """`events()` with the majority's verdicts, whoever asks. Without a majority, an event is unsure."""
        with self._store.lock:
            ledger = self._store.ledger
            views = (
                (e, ledger.view(ledger.records[e.id], None) if e.id in ledger.records else None)
                for e in self.events()
            )
            agreed = [replace(view, also_found_by=e.also_found_by) if view else e for e, view in views]
        return sorted(agreed, key=lambda event: event.onset_s)

    def verdicts(self) -> dict[str, dict[str, Verdict]]:
        """For each judged event's id, each reviewer's own verdict."""
        with self._store.lock:
            records = self._store.ledger.records
            return {id_: given for id_, r in records.items() if self.get(id_) and (given := r.verdicts())}

    def reviewers(self) -> list[str]:
        return sorted({name for given in self.verdicts().values() for name in given})

    def history(self, id_: str) -> list[Entry]:
        """Oldest first. Blind, only this reviewer's entries."""
        with self._store.lock:
            record = self._store.ledger.records.get(id_)
            return [
                e for e in (record.entries if record else []) if not self.blind or e.reviewer == self.reviewer
            ]

    # Changing. Each call is one step to undo.

    def decide(self, events: Target | Iterable[Target], verdict: Verdict, reason: str = "") -> list[str]:
        """Returns the ids."""
        change = {"verdict": Verdict(verdict).value, "reason": reason}
        with self._store.lock:
            seen = self._seen(events)
            return self._change("decide", seen, {event.id: change for event in seen})

    def add(self, event: Event) -> Event:
        """Mark an event. A seizure without a verdict is accepted: marking it says as much."""
        _check_times(event.onset_s, event.duration_s)
        if event.is_seizure and event.verdict == Verdict.UNREVIEWED:
            event = replace(event, verdict=Verdict.ACCEPTED)
        event = _as_new(event, Origin.REVIEWER)
        with self._store.lock:
            self._change("add", [event], {event.id: _opinion(event)})
            return self._store.items.by_id[event.id]

    def edit(
        self,
        event: Target,
        *,
        onset_s: float | None = None,
        duration_s: float | None = None,
        kind: str | None = None,
        channels: Sequence[str] | None = None,
        comment: str | None = None,
    ) -> Event:
        with self._store.lock:
            [seen] = self._seen(event)
            _check_times(onset_s or 0.0, duration_s or 0.0)
            change = {
                "anchor": None
                if onset_s in (None, seen.onset_s)
                else self._store.ledger.anchor(onset_s or 0.0),
                "duration_s": None if duration_s is None else float(duration_s),
                "kind": kind,
                "channels": None if channels is None else list(channels),
                "comment": comment,
            }
            self._change("edit", [seen], {seen.id: {k: v for k, v in change.items() if v is not None}})
            return self.get(seen.id) or seen

    def delete(self, events: Target | Iterable[Target]) -> list[str]:
        """Remove marked or imported events. The log keeps them."""
        with self._store.lock:
            seen = self._seen(events)
            if any(event.origin == Origin.DETECTOR for event in seen):
                raise StoreError(
                    "A detection cannot be deleted. Reject it, so that it is not proposed again."
                )
            return self._change("delete", seen, {event.id: {"deleted": True} for event in seen})

    def add_imported(self, events: Iterable[Event]) -> ImportOutcome:
        """Store a list's events with the verdicts that they carry. No earlier verdict is replaced."""
        store = self._store
        with store.lock:
            store.refresh()
            shown = self.events()
            firsts = [r.first for r in store.ledger.records.values() if self.get(r.first.id)]
            pairs = pair_up(events, shown + [first for first in firsts if not math.isnan(first.onset_s)])
            added = [_as_new(event, Origin.IMPORT) for event, id_ in pairs if id_ is None]
            for event in added:
                _check_times(event.onset_s, event.duration_s)
            changes, kept = {event.id: _opinion(event) for event in added}, 0
            judged, own = [], self.verdicts()
            for event, id_ in pairs:
                if id_ is None or event.verdict == Verdict.UNREVIEWED:
                    continue
                if (mine := own.get(id_, {}).get(self.reviewer)) is not None:
                    kept += mine != event.verdict
                    continue
                judged.append(known := store.items.by_id[id_])
                changes[id_] = {"verdict": event.verdict.value, "reason": event.reason}
                changes[id_] |= {"kind": event.kind} if known.kind == "sz" else {}
                changes[id_] |= {} if known.comment else {"comment": event.comment}
            self._change("import", added + judged, changes)
            accepted = Spans(e for e in self.events() if e.is_seizure and e.verdict == Verdict.ACCEPTED)
            overlapping = sum(
                any(o.id != e.id and overlap_s(o, e) >= 0 for o in accepted.between(e.onset_s, e.end_s))
                for e in added
                if e.is_seizure and e.verdict == Verdict.ACCEPTED
            )
        return ImportOutcome(len(added), len(pairs) - len(added), kept, overlapping)

    @property
    def can_undo(self) -> bool:
        return bool(self._done)

    @property
    def can_redo(self) -> bool:
        return bool(self._undone)

    def undo(self) -> list[str]:
        """Take back this window's last step, by a new entry in the log. Returns the ids concerned."""
        return self._reverse("undo", self._done, self._undone)

    def redo(self) -> list[str]:
        return self._reverse("redo", self._undone, self._done)

    # Detectors' results

    def runs(self) -> list[Run]:
        """The latest run of each detector, the most recent last."""
        with self._store.lock:
            latest = {run.detector: run for run in self._store.findings.runs.values()}
            return [run for run in self._store.findings.runs.values() if latest[run.detector] is run]

    def threshold(self, detector: str) -> float:
        return self._store.findings.thresholds[self._latest(detector).key]

    def set_threshold(self, detector: str, threshold: float | None) -> None:
        """Change the proposals with no new run. None goes back to the model's own."""
        with self._store.writing():
            self._store.findings.choose_threshold(self._latest(detector), threshold)
            self._store.rebuild_items()

    def detections(
        self,
        detector: str | None = None,
        least: float = 0.0,
        start_s: float = -math.inf,
        stop_s: float = math.inf,
    ) -> list[Event]:
        """Detectors' own output that starts in the window, whatever the threshold and the verdicts."""
        with self._store.reading():
            found = self._store.findings.detections(self.analysed_parts(detector, start_s, stop_s), least)
        return sorted((e for e in found if start_s <= e.onset_s < stop_s), key=lambda event: event.onset_s)

    def analysed_parts(
        self, detector: str | None = None, start_s: float = -math.inf, stop_s: float = math.inf
    ) -> list[AnalysedPart]:
        with self._store.lock:
            parts = self._store.findings.analysed.between(start_s, stop_s)
        return [part for part in parts if detector in (None, part.run.detector)]

    def coverage(self, detector: str | None = None) -> list[tuple[float, float]]:
        """Starts and ends of the time that this detector, or any seizure detector, has analysed."""
        return union(part for part in self.analysed_parts(detector) if detector or part.run.kind == "sz")

    @property
    def analysed_s(self) -> float:
        return sum(stop_s - start_s for start_s, stop_s in self.coverage())

    def begin_run(self, run: Run, threshold: float) -> None:
        with self._store.writing():
            self._store.findings.begin(run, threshold)
            self._store.rebuild_items()

    def record_part(self, part: AnalysedPart, events: Sequence[Event]) -> None:
        """Replace the detector's earlier results there. People's events are not touched."""
        findings = self._store.findings
        with self._store.writing():
            old = findings.detections(findings.rivals(part))
            findings.record(part, events)
            self._store.items.replace_detections(old, findings.detections([part]))

    # Small durable notes

    def remember(self, key: str, value: Any) -> None:
        """Keep a JSON value. Store times as `study.anchor(...)`, which no new file shifts."""
        self._store.remember(key, value)

    def recall(self, key: str, default: Any = None) -> Any:
        return self._store.recall(key, default)

    def recall_all(self, prefix: str) -> dict[str, Any]:
        with self._store.lock:
            rows = self._store.database.run(
                "SELECT * FROM state WHERE substr(key, 1, ?) = ?", (len(prefix), prefix)
            )
        return {key: json.loads(value) for key, value in rows}

    def remember_place(self, time_s: float, event_id: str = "") -> None:
        self.remember(f"place.{self.reviewer}", [self._store.ledger.anchor(time_s), event_id])

    def place(self) -> tuple[float, str] | None:
        """The time and the event where this reviewer left off."""
        anchor, event_id = self.recall(f"place.{self.reviewer}", (None, ""))
        time_s = None if anchor is None else self.study.locate(Anchor(*anchor))
        return None if time_s is None else (time_s, event_id)

    def _latest(self, detector: str) -> Run:
        for run in self.runs():
            if run.detector == detector:
                return run
        raise StoreError(f"The detector '{detector}' has not run on this study.")

    def _seen(self, targets: Target | Iterable[Target]) -> list[Event]:
        events = []
        for target in [targets] if isinstance(targets, Event | str) else targets:
            event = target if isinstance(target, Event) else self.get(target)
            if event is None or not event.id:
                raise StoreError("That event is no longer in the review. Nothing was changed.")
            events.append(event)
        return events

    def _change(self, action: str, events: Sequence[Event], changes: Mapping[str, Changes]) -> list[str]:
        ledger = self._store.ledger
        before, after = {}, {}
        with self._store.writing():
            for event in events:
                new = event.id not in ledger.records
                record = ledger.create(event) if new else ledger.records[event.id]
                values = record.values(self.reviewer, self.blind)
                wanted = dict(changes[event.id])
                if "verdict" in wanted:
                    wanted["deleted"] = False  # a verdict outweighs another window's deletion
                if new and event.origin != Origin.DETECTOR:
                    values["deleted"] = True  # so that undoing removes it
                if wanted.get("deleted") and record.verdicts().keys() - {self.reviewer}:
                    raise StoreError(
                        "Another reviewer has judged this event, so it stays. Reject it instead."
                    )
                if differing := {key: value for key, value in wanted.items() if values[key] != value}:
                    before[event.id], after[event.id] = {key: values[key] for key in differing}, differing
            self._apply(action, after)
        if after:
            self._done.append(_Step(before, after))
            self._undone.clear()
        return [event.id for event in events]

    def _reverse(self, action: str, source: list[_Step], target: list[_Step]) -> list[str]:
        with self._store.lock:
            if not source:
                return []
            step, changes, replaced = source[-1], {}, {}
            with self._store.writing():
                for id_, after in step.after.items():
                    record = self._store.ledger.records[id_]
                    values = record.values(self.reviewer, self.blind)
                    # What someone has changed or judged since then is not ours to take back.
                    back = {key: step.before[id_][key] for key in after if values[key] == after[key]}
                    if back.get("deleted") and record.verdicts().keys() - {self.reviewer}:
                        del back["deleted"]
                    if back:
                        changes[id_], replaced[id_] = back, {key: values[key] for key in back}
                self._apply(action, changes)
            source.pop()
            target.append(_Step(replaced, changes))
            return list(step.after)

    def _apply(self, action: str, changes: Mapping[str, Changes]) -> None:
        store = self._store
        store.ledger.append(self.reviewer, action, changes)
        for id_ in changes:
            record = store.ledger.records[id_]
            store.items.hold(id_, store.ledger.view(record, self.reviewer, self.blind), record.first)
        store.said_something |= bool(changes)


def login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "reviewer"


def _as_new(event: Event, origin: Origin) -> Event:
    return replace(event, id=uuid.uuid4().hex[:20], origin=origin)


def _opinion(event: Event) -> dict[str, Any]:
    return {"verdict": Verdict(event.verdict).value, "reason": event.reason, "comment": event.comment}


def _check_times(onset_s: float, duration_s: float) -> None:
    if not (math.isfinite(onset_s) and math.isfinite(duration_s) and duration_s >= 0):
        raise StoreError(f"An event cannot start at {onset_s} s and last {duration_s} s.")
