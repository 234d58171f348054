"""What people have said about events: an append-only log, and the events that follow from it."""

import json
import time
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from subscalp.core.event import Event, Origin, Verdict
from subscalp.recordings.study import Anchor, Study
from subscalp.review.store.database import Database

# Changes are JSON objects. Each reviewer has their own "verdict" and "reason". They share "anchor",
# "duration_s", "kind", "channels", "comment" and "deleted", where the latest word holds.
Changes = Mapping[str, Any]
PERSONAL = {"verdict": Verdict.UNREVIEWED.value, "reason": ""}
# Always written together: one person's onset with another's duration would give an end that nobody chose.
TIMES = {"anchor", "duration_s"}
UNDO = "undo"


@dataclass(frozen=True)
class HistoryEntry:
    """One line of an event's history."""

    at: datetime
    reviewer: str
    action: str
    changes: Changes


@dataclass
class EventRecord:
    """An event as it was when a person first touched it, and everything said since."""

    first: Event
    anchor: list[Any]
    entries: list[HistoryEntry] = field(default_factory=list)

    def _start(self) -> dict[str, Any]:
        first = self.first
        shape = {"anchor": self.anchor, "duration_s": first.duration_s, "channels": list(first.channels)}
        return {**shape, "kind": first.kind, "comment": "", "deleted": False, **PERSONAL}

    def values(self, reviewer: str | None, blind: bool = False) -> dict[str, Any]:
        """The shared values with this reviewer's own verdict. Blind, nobody else's opinion counts."""
        said: dict[str, list[tuple[str, Any]]] = {}
        for entry in self.entries:
            keys = set(entry.changes)
            if entry.reviewer != reviewer:
                keys = keys & {"deleted"} if blind else keys - PERSONAL.keys()
            for key in keys:
                words = said.setdefault(key, [])
                if entry.action != UNDO or key == "deleted" or key in PERSONAL:
                    words.append((entry.reviewer, entry.changes[key]))
                elif own := [place for place, (name, _) in enumerate(words) if name == entry.reviewer]:
                    # Withdrawn, not overwritten: a blind reviewer cannot know whose edit lay beneath.
                    del words[own[-1]]
        return self._start() | {key: words[-1][1] for key, words in said.items() if words}

    def file_key(self) -> str:
        """Of the file to which the event is now anchored."""
        return str(self.values(None)["anchor"][0])

    def verdicts(self) -> dict[str, Verdict]:
        latest = {e.reviewer: Verdict(e.changes["verdict"]) for e in self.entries if "verdict" in e.changes}
        return {name: verdict for name, verdict in latest.items() if verdict != Verdict.UNREVIEWED}

    def is_held(self) -> bool:
        """False once deleted, or for a proposal about which everything has been taken back."""
        if self.first.origin != Origin.DETECTOR:
            return not self.values(None)["deleted"]
        return bool(self.verdicts()) or self.values(None) != self._start()


class Ledger:
    def __init__(self, database: Database, study: Study) -> None:
        self._database = database
        self._study = study
        self.records: dict[str, EventRecord] = {}

    def load(self) -> None:
        # Read first: if the share has gone, what is in memory stays whole.
        events = self._database.run("SELECT * FROM events")
        log = self._database.run("SELECT * FROM log ORDER BY tick")
        self.records = {}
        for row in events:
            self._take_event(row)
        for row in log:
            self._take_entry(row)

    def anchor(self, time_s: float) -> list[Any]:
        anchor = self._study.anchor(time_s)
        return [anchor.file_key, float(anchor.offset_s), anchor.clock]

    def create(self, event: Event) -> EventRecord:
        """Within a transaction."""
        row = (
            *(event.id, *self.anchor(event.onset_s), float(event.duration_s), event.kind),
            *(json.dumps(event.channels), event.confidence, event.origin.value),
            *(event.detector, event.detector_version),
        )
        self._database.insert("events", [row])
        return self._take_event(row)

    def append(self, reviewer: str, action: str, changes: Mapping[str, Changes]) -> None:
        """Within a transaction: one step, with the changes for each event's id."""
        last = self._database.run("SELECT max(tick) FROM log")[0][0] or 0
        tick, at = (
            max(time.time_ns() // 1000, last + 1),
            datetime.now().astimezone().isoformat("T", "seconds"),
        )
        rows = [(tick, at, reviewer, id_, action, json.dumps(change)) for id_, change in changes.items()]
        self._database.insert("log", rows)
        for row in rows:
            self._take_entry(row)

    def absorb(self, other: Database) -> int:
        """Within a transaction: take over what another store knows. Returns the number of new entries."""
        with other.transaction("DEFERRED"):
            events, log = other.run("SELECT * FROM events"), other.run("SELECT * FROM log")
        before = self._database.run("SELECT count(*) FROM log")[0][0]
        self._database.insert("events", events, "IGNORE")
        self._database.insert("log", log, "IGNORE")
        return int(self._database.run("SELECT count(*) FROM log")[0][0] - before)

    def view(self, record: EventRecord, reviewer: str | None, blind: bool = False) -> Event | None:
        """The event with this reviewer's verdict or, lacking that and unless blind, the majority's.

        None where it is not held, or where its file has gone and it has no clock time.
        """
        if not record.is_held():
            return None
        values = record.values(reviewer, blind)
        onset_s = self._study.locate(Anchor(*values["anchor"]))
        if onset_s is None:
            return None
        verdicts = record.verdicts()
        if blind or reviewer in verdicts:
            verdicts = {name: verdict for name, verdict in verdicts.items() if name == reviewer}
        verdict = majority(verdicts.values())
        reasons = (record.values(name)["reason"] for name in verdicts if verdicts[name] == verdict)
        return replace(
            record.first,
            onset_s=onset_s,
            duration_s=values["duration_s"],
            kind=values["kind"],
            channels=tuple(values["channels"]),
            comment=values["comment"],
            verdict=verdict,
            reason=values["reason"] or next(filter(None, reasons), ""),
            reviewer=", ".join(sorted(verdicts)),
        )

    def held(self, reviewer: str | None, blind: bool = False) -> list[tuple[Event, Event]]:
        """The view of each event that has one, with its first form."""
        views = ((self.view(record, reviewer, blind), record.first) for record in self.records.values())
        return [(now, first) for now, first in views if now is not None]

    def _take_event(self, row: Sequence[Any]) -> EventRecord:
        id_, file_key, offset_s, clock, duration_s, kind, channels, confidence, origin, detector, version = (
            row
        )
        onset_s = self._study.locate(Anchor(file_key, offset_s, clock))
        first = Event(
            id=id_,
            onset_s=float("nan") if onset_s is None else onset_s,
            duration_s=duration_s,
            kind=kind,
            channels=tuple(json.loads(channels)),
            confidence=confidence,
            origin=Origin(origin),
            detector=detector,
            detector_version=version,
        )
        self.records[id_] = EventRecord(first, [file_key, offset_s, clock])
        return self.records[id_]

    def _take_entry(self, row: Sequence[Any]) -> None:
        _, at, reviewer, id_, action, changes = row
        self.records[id_].entries.append(
            HistoryEntry(datetime.fromisoformat(at), reviewer, action, json.loads(changes))
        )


def majority(verdicts: Iterable[Verdict]) -> Verdict:
    """The verdict of more than half of those who gave one; else unsure."""
    counts = Counter(verdicts)
    if not counts:
        return Verdict.UNREVIEWED
    verdict, votes = counts.most_common(1)[0]
    return verdict if 2 * votes > counts.total() else Verdict.UNSURE
