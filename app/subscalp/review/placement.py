"""What has become of reviewed events whose files have changed or gone since."""

import math
from collections import Counter
from dataclasses import dataclass, replace

from subscalp.core.event import DIARY, Origin, Verdict
from subscalp.core.wording import counted
from subscalp.lists.export_columns import is_outside
from subscalp.recordings.clock import is_default_date
from subscalp.recordings.study import NO_FILE, Anchor
from subscalp.review.episodes.episode import Episode
from subscalp.review.store.ledger import EventRecord
from subscalp.review.store.store import Store

_BY_CLOCK = (
    "of files that have left the study or changed: placed by clock time, "
    "so check that they lie on the right EEG."
)
_WITHHELD = "of files that have left the study or changed: not shown or counted until the files return."
_NEW_START = "of files whose start has changed since: kept on the same samples, and so at other clock times."


@dataclass(frozen=True)
class MissingFile:
    """It has gone, undecided or with no history kept, and nobody has said to count without it."""

    key: str
    name: str
    times_s: tuple[float, ...]
    """Where the count may lack a seizure for it. Not a number if that is unknown."""

    def bears_on(self, start_s: float, stop_s: float) -> bool:
        return any(math.isnan(time_s) or start_s <= time_s < stop_s for time_s in self.times_s)


class Placement:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._missing: tuple[int, list[MissingFile]] = -1, []  # with the store's revision
        self._found: dict[tuple[str, int], str | None] = {}  # by an event's id and its number of entries

    def warnings(self) -> list[str]:
        with self._store.lock:
            counts = Counter(map(self._problem_of, self._store.ledger.records.values()))
        found = [
            f"{counted(counts[problem], 'reviewed event')} {problem}"
            for problem in (_BY_CLOCK, _WITHHELD, _NEW_START)
            if counts[problem]
        ]
        if missing := len(self.missing_files()):
            found.append(
                f"Missing from the study: {counted(missing, 'file')} that could change the count. "
                "Put back or forget what Study details, or `subscalp files`, lists as missing."
            )
        return found

    def missing_files(self) -> list[MissingFile]:
        with self._store.lock:
            if self._missing[0] != self._store.revision:
                self._missing = self._store.revision, self._find_missing()
            return self._missing[1]

    def _find_missing(self) -> list[MissingFile]:
        store, register = self._store, self._store.history.register
        # Not even what waits in a file with no clock time can be placed.
        times_s = {
            key: [math.nan]
            for key, file in register.files.items()
            if not (file.has_clock or store.anchors.knows_file(key))
            or (file.is_undecided and not (file.is_disputed or store.anchors.has_file(key)))
        }
        for record in store.ledger.records.values():
            if self._problem_of(record) in (_BY_CLOCK, _WITHHELD) and (lost := self._lost_seizure(record)):
                times_s.setdefault(lost[0], []).append(lost[1])
        archived = {file.path.parent for file in store.study.timeline.archived}
        left_out = [name for name in register.left_out if (store.study.root / name).parent in archived]
        return [MissingFile(name, name, (math.nan,)) for name in left_out] + [
            MissingFile(key, register.entry(key).name, tuple(own))
            for key, own in times_s.items()
            if register.is_expected(key)
        ]

    def is_displaced(self, episode: Episode) -> bool:
        """Whether a seizure that was detected in a file since replaced has no detection in the new one."""
        store, pieces = self._store, episode.stored_evidence
        if episode.detections or not any(piece.first.origin == Origin.DETECTOR for piece in pieces):
            return False
        with store.lock:
            keys = [
                Anchor(*store.ledger.records[piece.id].values(None)["anchor"]).file_key for piece in pieces
            ]
        return not (any(map(store.anchors.has_file, keys)) or store.study.is_archived(episode.event))

    def _lost_seizure(self, record: EventRecord) -> tuple[str, float] | None:
        """Its file's key and its time, if it lay on EEG, does so no longer, and was not rejected."""
        store, values = self._store, record.values(None)
        anchor, register = Anchor(*values["anchor"]), store.history.register
        event = replace(record.first, kind=values["kind"], duration_s=values["duration_s"])
        verdicts = {*record.verdicts().values(), *(final.verdict for final in record.finals().values())}
        if not (event.is_seizure and register.is_inside(anchor)) or verdicts == {Verdict.REJECTED}:
            return None
        if (time_s := store.anchors.locate(anchor)) is None or not register.entry(anchor.file_key).has_clock:
            return anchor.file_key, math.nan
        is_lost = self._problem_of(record) == _WITHHELD or is_outside(
            replace(event, onset_s=time_s), store.study
        )
        return (anchor.file_key, time_s) if is_lost else None

    def _problem_of(self, record: EventRecord) -> str | None:
        key = record.first.id, len(record.entries)
        if key not in self._found:
            values = record.values(None)
            problem = self._problem(Anchor(*values["anchor"]), values["kind"])
            self._found[key] = problem if problem and record.is_evidence() else None
        return self._found[key]

    def _problem(self, anchor: Anchor, kind: str) -> str | None:
        store = self._store
        time_s = store.anchors.locate(anchor)
        if time_s is None or (kind != DIARY and store.anchors.excludes(anchor, store.history.register)):
            return _WITHHELD
        if not store.anchors.knows_file(anchor.file_key):
            return None if anchor.file_key == NO_FILE else _BY_CLOCK
        keeps_its_clock_time = kind == DIARY and anchor.local_time and not is_default_date(anchor.local_time)
        return _NEW_START if not keeps_its_clock_time and store.study.has_moved(anchor, time_s) else None
