"""What people have said about events: an append-only log, and the evidence that follows from it."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, field, replace
from datetime import datetime
from typing import Any

from subscalp.core.event import DIARY, ArisesFrom, DiaryVerdict, Event, Origin, Verdict
from subscalp.recordings.clock import is_default_date
from subscalp.recordings.study import Anchor, Study
from subscalp.review.episodes.evidence import Evidence, Extent
from subscalp.review.patient_reports import eeg_around_s
from subscalp.review.store.anchors import Anchors
from subscalp.review.store.database import Database, next_stamp
from subscalp.review.store.file_register import FileRegister
from subscalp.review.verdicts import FinalVerdict, Viewpoint

# Changes are JSON objects. Each reviewer has their own "verdict", "reason" and "final". They share the other
# keys, where the latest word holds.
Changes = Mapping[str, Any]
PERSONAL: Changes = {"verdict": Verdict.UNREVIEWED.value, "reason": "", "final": None}
# Always written together: one person's onset with another's duration would give an end that nobody chose.
TIMES = {"anchor", "duration_s"}
UNDO = "undo"
# Since format 2. `Evidence` explains them; "regrouped" has a new value at each merge and split.
_GROUPING: Changes = {
    "edges_by": None,
    "lists": [],
    "listed_as": Verdict.UNREVIEWED.value,
    "judged": None,
    "part_of": "",
    "apart": [],
    "regrouped": "",
}
# Since format 2 as well. `EpisodeChanges` writes the objects under "final" and "diary_verdict".
_LABELS: Changes = {"arises_from": ArisesFrom.UNMARKED.value, "diary_verdict": None}
# Blind reviewers must have the same episodes as the others, or their verdicts could not be compared.
_SHOWN_WHEN_BLIND = {"deleted", "lists", "part_of", "apart"}


@dataclass(frozen=True)
class HistoryEntry:
    """One line of an event's history. Entries of one step have the same `tick`."""

    tick: int
    at: datetime
    reviewer: str
    action: str
    changes: Changes

    def keys_shown_to(self, reviewer: str | None, blind: bool) -> set[str]:
        keys = set(self.changes)
        if self.reviewer == reviewer:
            return keys
        if not blind:
            return keys - PERSONAL.keys()
        if "regrouped" in keys:
            return keys - PERSONAL.keys()
        return keys & (_SHOWN_WHEN_BLIND | {"edges_by"} if "deleted" in keys else _SHOWN_WHEN_BLIND)


@dataclass
class EventRecord:
    """An event as it was when a person first touched it, and everything said since."""

    first: Event
    anchor: list[Any]
    entries: list[HistoryEntry] = field(default_factory=list)

    def start(self) -> dict[str, Any]:
        """The values before anything was said."""
        first = self.first
        shape = {"anchor": self.anchor, "duration_s": first.duration_s, "channels": list(first.channels)}
        return {
            **shape,
            "kind": first.kind,
            "comment": "",
            "deleted": False,
            **PERSONAL,
            **_GROUPING,
            **_LABELS,
        }

    def latest_values(self, reviewer: str | None, blind: bool = False) -> dict[str, Any]:
        """The latest word on each key that has one, with only this reviewer's verdict."""
        said: dict[str, list[tuple[str, Any]]] = {}
        for entry in self.entries:
            for key in entry.keys_shown_to(reviewer, blind):
                words = said.setdefault(key, [])
                if entry.action != UNDO or key == "deleted" or key in PERSONAL:
                    words.append((entry.reviewer, entry.changes[key]))
                elif own := [place for place, (name, _) in enumerate(words) if name == entry.reviewer]:
                    # Withdrawn, not overwritten: a blind reviewer cannot know whose edit lay beneath.
                    del words[own[-1]]
        return {key: words[-1][1] for key, words in said.items() if words}

    def values(self, reviewer: str | None, blind: bool = False) -> dict[str, Any]:
        return self.start() | self.latest_values(reviewer, blind)

    def latest(self, key: str) -> dict[str, Any]:
        """Each reviewer's latest value of a personal key."""
        return {entry.reviewer: entry.changes[key] for entry in self.entries if key in entry.changes}

    def verdicts(self) -> dict[str, Verdict]:
        """Each reviewer's vote or, if they cast none, their final verdict."""
        latest = self.latest("verdict")
        votes = {name: Verdict(verdict) for name, verdict in latest.items() if verdict != Verdict.UNREVIEWED}
        return {name: final.verdict for name, final in self.finals().items()} | votes

    def finals(self) -> dict[str, FinalVerdict]:
        return {
            name: FinalVerdict(final["tick"], name, Verdict(final["verdict"]), final["reason"])
            for name, final in self.latest("final").items()
            if final
        }

    def judges(self) -> set[str]:
        """Everyone who has a verdict of any kind on it."""
        on_report = self.latest_values(None).get("diary_verdict")
        return {*self.verdicts(), *([on_report["by"]] if on_report else [])}

    def is_evidence(self) -> bool:
        """False once deleted, or for a proposal about which everything has been taken back."""
        if self.first.origin != Origin.DETECTOR:
            return not self.latest_values(None).get("deleted")
        return bool(self.verdicts()) or self.values(None) | {"judged": None} != self.start()


class Ledger:
    def __init__(self, database: Database, study: Study, anchors: Anchors, register: FileRegister) -> None:
        self._database = database
        self._anchors = anchors
        self._register = register
        self._study = study
        self.records: dict[str, EventRecord] = {}
        self._entries = 0
        self._last_tick = 0
        self.last_reviewer = ""

    def load(self) -> None:
        # Read first: if the share has gone, what is in memory stays whole.
        events = self._database.run("SELECT * FROM events")
        log = self._database.run("SELECT * FROM log ORDER BY tick")
        self.records, self._entries, self._last_tick = {}, 0, 0
        self._take(events, log)

    def load_new(self, entries: int) -> set[str] | None:
        """Read on to the end of a log of so many entries. Returns the ids concerned.

        None, with nothing read, if entries have come in before the last: another review was taken in.
        """
        events = self._database.run("SELECT * FROM events WHERE rowid > ?", (len(self.records),))
        log = self._database.run("SELECT * FROM log WHERE tick > ? ORDER BY tick", (self._last_tick,))
        if self._entries + len(log) != entries:
            return None
        self._take(events, log)
        return {row[0] for row in events} | {row[3] for row in log}

    def anchor(self, time_s: float) -> list[Any]:
        anchor = self._study.anchor(time_s)
        return [anchor.file_key, float(anchor.offset_s), anchor.clock]

    def create(self, event: Event) -> EventRecord:
        """Within a transaction."""
        onset_s = event.onset_s
        anchor = astuple(self._study.clock_anchor(onset_s)) if event.only_by_clock else self.anchor(onset_s)
        row = (
            *(event.id, *anchor, float(event.duration_s), event.kind),
            *(json.dumps(event.channels), event.confidence, event.origin.value),
            *(event.detector, event.detector_version),
        )
        self._database.insert("events", [row])
        return self._take_event(row)

    def append(self, reviewer: str, action: str, changes: Mapping[str, Changes]) -> None:
        """Within a transaction: one step, with the changes for each event's id."""
        tick, at = next_stamp(self._database, "log")
        rows = [(tick, at, reviewer, id_, action, json.dumps(change)) for id_, change in changes.items()]
        self._database.insert("log", rows)
        for row in rows:
            self._take_entry(row)

    def evidence(self, record: EventRecord, viewpoint: Viewpoint) -> Evidence | None:
        """None where it is not evidence, or where its file has gone and it has no clock time."""
        if not record.is_evidence():
            return None
        said = record.latest_values(viewpoint.reviewer, viewpoint.blind)
        values = record.start() | said
        onset_s = self._locate(values["anchor"], values["kind"])
        if onset_s is None:
            return None
        event = replace(
            record.first,
            onset_s=onset_s,
            duration_s=values["duration_s"],
            kind=values["kind"],
            channels=tuple(values["channels"]),
            comment=values["comment"],
            arises_from=ArisesFrom(values["arises_from"]),
        )
        if (given := values["diary_verdict"]) and self._still_holds(given, event):
            verdict = DiaryVerdict(given["verdict"])
            event = replace(
                event, diary_verdict=verdict, reviewer=given["by"], reported_seizure=given["seizure"]
            )
        judged_s = self._locate(values["judged"][0]) if values["judged"] else None
        return Evidence(
            event=event,
            first=event if math.isnan(record.first.onset_s) else record.first,
            stored_tick=record.entries[0].tick if record.entries else 0,
            verdicts=viewpoint.visible(record.verdicts()),
            finals=viewpoint.visible(record.finals()),
            reasons=record.latest("reason"),
            edited="anchor" in said,
            edges_by=values["edges_by"] or "",
            lists=frozenset(values["lists"]),
            listed_as=Verdict(values["listed_as"]),
            judged=None if judged_s is None else Extent(judged_s, judged_s + values["judged"][1]),
            part_of=values["part_of"],
            apart=frozenset(values["apart"]),
        )

    def all_evidence(self, viewpoint: Viewpoint) -> list[Evidence]:
        return list(filter(None, (self.evidence(record, viewpoint) for record in self.records.values())))

    def _still_holds(self, given: Changes, report: Event) -> bool:
        """A report's verdict lapses when its time is corrected or, but for a seizure, when EEG arrives."""
        judged_s = self._locate(given["anchor"], report.kind)
        if (
            judged_s is None
            or abs(judged_s - report.onset_s) + abs(given["duration_s"] - report.duration_s) > 1
        ):
            return False
        new_eeg_s = eeg_around_s(report, self._study) - given["eeg_s"]
        return bool(given["verdict"] == DiaryVerdict.SEIZURE or new_eeg_s < 1)

    def _locate(self, stored: Sequence[Any], kind: str = "") -> float | None:
        """A diary entry keeps its clock time, even if later files show that the clocks changed before it."""
        anchor = Anchor(*stored)
        if kind != DIARY and self._anchors.excludes(anchor, self._register):
            return None
        time_s = self._anchors.locate(anchor)
        written = anchor.local_time if kind == DIARY else None
        if time_s is None or written is None or is_default_date(written):
            return time_s
        return self._study.seconds(written) if self._study.has_moved(anchor, time_s) else time_s

    def _take(self, events: Sequence[Sequence[Any]], log: Sequence[Sequence[Any]]) -> None:
        for row in events:
            self._take_event(row)
        for row in log:
            self._take_entry(row)

    def _take_event(self, row: Sequence[Any]) -> EventRecord:
        id_, *anchor, duration_s, kind, channels, confidence, origin, detector, version = row
        onset_s = self._locate(anchor, kind)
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
        self.records[id_] = EventRecord(first, anchor)
        return self.records[id_]

    def _take_entry(self, row: Sequence[Any]) -> None:
        tick, at, reviewer, id_, action, text = row
        self._entries, self._last_tick, self.last_reviewer = self._entries + 1, tick, reviewer
        changes = json.loads(text)
        changes = _implied_by_format_1(tick, reviewer, action, changes) | changes
        self.records[id_].entries.append(
            HistoryEntry(tick, datetime.fromisoformat(at), reviewer, action, changes)
        )


def _implied_by_format_1(tick: int, reviewer: str, action: str, changes: Changes) -> dict[str, Any]:
    """What format 2 writes out. The log is never rewritten, so older entries are completed when read."""
    if action == "add" or "anchor" in changes:
        return {"edges_by": reviewer}
    if action == "import" and "deleted" in changes:
        return {"lists": [f"import {tick}"]}
    return {}
