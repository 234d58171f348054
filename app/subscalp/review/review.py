"""The review of one study: its events, and everything a reviewer can do to them.

Every change is on disk before its method returns. Any thread may call any method.
"""

import getpass
import json
import math
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from subscalp.core.errors import StoreError
from subscalp.core.event import Event, Origin, Verdict
from subscalp.core.intervals import as_spans, merged
from subscalp.core.wording import counted
from subscalp.detection.runs import AnalysedPart, DetectorRun
from subscalp.recordings.study import Anchor, Study
from subscalp.review.import_matching import ImportOutcome, take_in
from subscalp.review.listed_events import ListedEvents
from subscalp.review.store.ledger import HistoryEntry
from subscalp.review.store.store import Store
from subscalp.review.undo import UndoStack, check_times, opinion_of

Target = Event | str
"""An event or its id. The event that the reviewer saw is kept even if a rescan has just replaced it."""


class Review:
    def __init__(self, study: Study, store: Path | str | None = None, reviewer: str | None = None) -> None:
        self.study = study
        self._store = Store(
            study, None if store is None else Path(store), (reviewer or "").strip() or login_name()
        )
        self._steps = UndoStack(self._store)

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
            strays = [r for r in store.ledger.records.values() if not self.study.has_file(r.file_key())]
            placed = [r.first.id in store.items.by_id for r in strays if r.is_held()]
        fates = {
            True: "placed by clock time, so check that they lie on the right EEG",
            False: "not shown or counted until the files return",
        }
        return store.warnings + [
            f"{counted(placed.count(shown), 'reviewed event')} of files that have left the study "
            f"or changed: {fate}."
            for shown, fate in fates.items()
            if shown in placed
        ]

    def refresh(self) -> bool:
        """Take in another window's or command's changes. Returns whether there were any."""
        return self._store.refresh()

    def work_as(self, reviewer: str, blind: bool = False) -> None:
        """Blind, other reviewers' verdicts, types, edges and comments are hidden."""
        store = self._store
        with store.reading():
            name = reviewer.strip() or login_name()
            if name != store.reviewer:
                self._steps = UndoStack(store)
            store.reviewer, store.blind = name, blind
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
    def items(self) -> Iterator[ListedEvents]:
        """What `events()` comes from, kept still while the queue follows its changes."""
        with self._store.lock:
            yield self._store.items

    def get(self, id_: str) -> Event | None:
        with self._store.lock:
            return self._store.items.by_id.get(id_)

    def consensus(self) -> list[Event]:
        """`events()` with the majority's verdicts, whoever asks. Without a majority, an event is unsure."""
        with self._store.lock:
            return self._store.items.with_held(self._store.ledger.held(None)).shown.all

    def verdicts(self) -> dict[str, dict[str, Verdict]]:
        """For each judged event's id, each reviewer's own verdict."""
        with self._store.lock:
            records = self._store.ledger.records
            return {id_: given for id_, r in records.items() if self.get(id_) and (given := r.verdicts())}

    def reviewers(self) -> list[str]:
        return sorted({name for given in self.verdicts().values() for name in given})

    def history(self, id_: str) -> list[HistoryEntry]:
        """Oldest first. Blind, only this reviewer's entries."""
        with self._store.lock:
            record = self._store.ledger.records.get(id_)
            return [
                e for e in (record.entries if record else []) if not self.blind or e.reviewer == self.reviewer
            ]

    # Changing. Each call is one step to undo.

    def decide(
        self, events: Target | Iterable[Target], verdict: Verdict, reason: str = "", kind: str | None = None
    ) -> list[str]:
        """Returns the ids. `kind` sets the type in the same step."""
        change = {"verdict": Verdict(verdict).value, "reason": reason} | ({"kind": kind} if kind else {})
        seen = self._seen(events)
        with self._steps.step("decide") as wanted:
            wanted += [(event, change) for event in seen]
        return [event.id for event in seen]

    def add(self, event: Event) -> Event:
        """Mark an event. A seizure without a verdict is accepted: marking it says as much."""
        check_times(event.onset_s, event.duration_s)
        if event.is_seizure and event.verdict == Verdict.UNREVIEWED:
            event = replace(event, verdict=Verdict.ACCEPTED)
        event = replace(event, id=uuid.uuid4().hex[:20], origin=Origin.REVIEWER)
        with self._store.lock:
            with self._steps.step("add") as wanted:
                wanted.append((event, opinion_of(event)))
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
        check_times(onset_s or 0.0, duration_s or 0.0)
        [seen] = self._seen(event)
        with self._steps.step("edit") as wanted:
            moved = onset_s is not None and onset_s != (self.get(seen.id) or seen).onset_s
            change = {
                "anchor": self._store.ledger.anchor(onset_s or 0.0) if moved else None,
                "duration_s": None if duration_s is None else float(duration_s),
                "kind": kind,
                "channels": None if channels is None else list(channels),
                "comment": comment,
            }
            wanted.append((seen, {key: value for key, value in change.items() if value is not None}))
        return self.get(seen.id) or seen

    def delete(self, events: Target | Iterable[Target]) -> list[str]:
        """Remove marked or imported events. The log keeps them."""
        seen = self._seen(events)
        if any(event.origin == Origin.DETECTOR for event in seen):
            raise StoreError("A detection cannot be deleted. Reject it, so that it is not proposed again.")
        with self._steps.step("delete") as wanted:
            wanted += [(event, {"deleted": True}) for event in seen]
        return [event.id for event in seen]

    def add_imported(self, events: Iterable[Event]) -> ImportOutcome:
        """Store a list's events with the verdicts that they carry. No earlier verdict is replaced."""
        return take_in(events, self._store, self._steps)

    def undo(self) -> list[str]:
        """Take back this window's last step, by a new entry in the log. Returns the ids concerned."""
        return self._steps.undo()

    def redo(self) -> list[str]:
        return self._steps.redo()

    # Detectors' results

    def runs(self) -> list[DetectorRun]:
        """The latest run of each detector, the most recent last."""
        with self._store.lock:
            latest = {run.detector: run for run in self._store.detected.runs.values()}
            return [run for run in self._store.detected.runs.values() if latest[run.detector] is run]

    def threshold(self, detector: str) -> float:
        with self._store.lock:
            return self._store.detected.thresholds[self._latest(detector).key]

    def set_threshold(self, detector: str, threshold: float | None) -> None:
        """Change the proposals with no new run. None goes back to the model's own."""
        if threshold is not None and not 0 <= threshold <= 1:
            raise StoreError(f"The threshold is a confidence from 0 to 1, not {threshold}.")
        with self._store.writing():
            self._store.detected.choose_threshold(self._latest(detector), threshold)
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
            found = self._store.detected.detections(self.analysed_parts(detector, start_s, stop_s), least)
        return sorted((e for e in found if start_s <= e.onset_s < stop_s), key=lambda event: event.onset_s)

    def analysed_parts(
        self, detector: str | None = None, start_s: float = -math.inf, stop_s: float = math.inf
    ) -> list[AnalysedPart]:
        with self._store.lock:
            parts = self._store.detected.analysed.between(start_s, stop_s)
        return [part for part in parts if detector in (None, part.run.detector)]

    def coverage(self, detector: str | None = None) -> list[tuple[float, float]]:
        """Starts and ends of the time that this detector, or any seizure detector, has analysed."""
        parts = [part for part in self.analysed_parts(detector) if detector or part.run.kind == "sz"]
        spans = merged(as_spans((part.onset_s, part.end_s) for part in parts), gap_s=1e-6)
        return [(start_s, stop_s) for start_s, stop_s in spans.tolist()]

    @property
    def analysed_s(self) -> float:
        return sum(stop_s - start_s for start_s, stop_s in self.coverage())

    def begin_run(self, run: DetectorRun, threshold: float) -> None:
        with self._store.writing():
            self._store.detected.begin(run, threshold)
            self._store.rebuild_items()

    def record_part(self, part: AnalysedPart, events: Sequence[Event]) -> None:
        """Replace the detector's earlier results there. People's events are not touched."""
        detected = self._store.detected
        with self._store.writing():
            old = detected.detections(detected.overlapping_parts(part))
            detected.record(part, events)
            self._store.items.replace_detections(old, detected.detections([part]))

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

    def _latest(self, detector: str) -> DetectorRun:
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


def login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "reviewer"
