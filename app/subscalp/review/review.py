"""The review of one study: its episodes, and everything a reviewer can do to them.

Every change is on disk before its method returns. Any thread may call any method.
"""

import getpass
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Self

from subscalp.core.errors import StoreError
from subscalp.core.event import ArisesFrom, DiaryVerdict, Event, Origin, Verdict
from subscalp.recordings.study import Anchor, Study
from subscalp.review.detector_results import DetectorResults
from subscalp.review.episode_changes import EpisodeChanges, new_id
from subscalp.review.episodes.episode import Episode, lone_detection
from subscalp.review.episodes.index import EpisodeIndex
from subscalp.review.import_matching import ImportOutcome, ListImport, RowMatch
from subscalp.review.noted_reports import NotedReports
from subscalp.review.patient_records import PatientRecords
from subscalp.review.patient_reports import eeg_around_s
from subscalp.review.placement import MissingFile, Placement
from subscalp.review.state import SavedState
from subscalp.review.store.ledger import HistoryEntry
from subscalp.review.store.matching import NOT_TAKEN_IN
from subscalp.review.store.store import Store
from subscalp.review.undo import UndoStack, check_times, opinion_of
from subscalp.review.verdicts import Viewpoint

Target = Event | str
"""An event or its id. The event that the reviewer saw is kept even if a rescan has just replaced it."""


class Review:
    def __init__(
        self,
        study: Study,
        store: Path | str | None = None,
        reviewer: str | None = None,
        *,
        _in_memory: bool = False,
    ) -> None:
        self._store = Store(
            study,
            None if store is None else Path(store),
            (reviewer or "").strip() or login_name(),
            _in_memory,
        )
        self.study = self._store.study
        """It has the EEG of archived files on its timeline, so use it in place of the one given."""
        self._steps = UndoStack(self._store)
        self._placement = Placement(self._store)
        self.results = DetectorResults(self._store)
        self.records = PatientRecords(self._store)
        self.state = SavedState(self._store)
        self.noted_reports = NotedReports(self._store)

    @classmethod
    def copy_in_memory(cls, study: Study) -> Self:
        """The review as opening it would show it, to read from: no store is made, upgraded or changed."""
        return cls(study, _in_memory=True)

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
        return self._store.warnings + self._placement.warnings()

    @property
    def cautions(self) -> list[str]:
        """The warnings that bear on the count. They name no file or folder, as they go into reports."""
        return [NOT_TAKEN_IN] * self.lacks_other_review + self._placement.warnings()

    @property
    def analysed_s(self) -> float:
        return sum(stop_s - start_s for start_s, stop_s in self.results.coverage())

    def locate(self, anchor: Anchor) -> float | None:
        """As `study.locate`, and also in a file whose start has been corrected since."""
        return self._store.anchors.locate(anchor)

    def missing_files(self) -> list[MissingFile]:
        return self._placement.missing_files()

    def is_displaced(self, episode: Episode) -> bool:
        """Whether only its clock time ties it to the EEG that has taken its file's place."""
        return self._placement.is_displaced(episode)

    @property
    def lacks_other_review(self) -> bool:
        """Whether another review of the same files could not be taken in."""
        return self._store.lacks_other_review

    def forget_files(self, keys: Iterable[str]) -> None:
        """Count without archived or missing files, as if they had never belonged. Open the review again."""
        with self._store.writing():
            self._store.history.forget(set(keys))

    def check_files(self, is_cancelled: Callable[[], bool] = lambda: False) -> None:
        """Flag the files that have a hole, or whose EEG is also at another time: a pass over new ones."""
        self._store.check_files(is_cancelled)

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
            store.rebuild_index()

    # Reading

    def events(self, start_s: float = -math.inf, stop_s: float = math.inf) -> list[Event]:
        """One for each episode, marker and the like, in time order, less proposals under the threshold.

        Each has its final verdict, else this reviewer's, else the majority of the others'. Blind, only this
        reviewer's own count.
        """
        with self._store.lock:
            shown = self._store.index.shown
            return (
                shown.all.copy()
                if (start_s, stop_s) == (-math.inf, math.inf)
                else shown.between(start_s, stop_s)
            )

    @contextmanager
    def locked(self) -> Iterator[EpisodeIndex]:
        """Nothing changes the review within the block. It yields the index that `events()` comes from."""
        with self._store.lock:
            yield self._store.index

    def get(self, id_: str) -> Event | None:
        """The event with this id, or the one that evidence with this id is part of."""
        episode = self.episode(id_)
        return episode.event if episode else None

    def episode(self, id_: str) -> Episode | None:
        """As `get`, with the evidence."""
        with self._store.lock:
            return self._store.index.episode(id_)

    def episodes(self, viewpoint: Viewpoint) -> list[Episode]:
        """In time order, whoever asks."""
        with self._store.lock:
            return self._store.index_for(viewpoint).episodes()

    def consensus(self) -> list[Event]:
        """`events()` with final verdicts, else the majority's, whoever asks. With neither it is unsure."""
        return [episode.event for episode in self.episodes(Viewpoint())]

    def reviewers(self) -> list[str]:
        with self._store.lock:
            records = self._store.ledger.records
            return sorted({name for id_ in self._store.index.evidence for name in records[id_].judges()})

    def last_reviewer(self) -> str:
        """Who made the latest entry in the log, if anyone."""
        return self._store.ledger.last_reviewer

    def history(self, id_: str) -> list[HistoryEntry]:
        """One entry for each step on an event's evidence, oldest first. Blind, only this reviewer's."""
        steps: dict[tuple[int, str], HistoryEntry] = {}
        with self._store.lock:
            episode, records = self.episode(id_), self._store.ledger.records
            for each in dict.fromkeys([id_, *(episode.ids if episode else ())]):
                for entry in records[each].entries if each in records else ():
                    steps.setdefault((entry.tick, entry.reviewer), entry)
        return [steps[key] for key in sorted(steps) if not self.blind or key[1] == self.reviewer]

    def list_name(self, id_: str) -> str:
        with self._store.lock:
            return self._store.lists.get(id_).name

    # Changing. Each call is one step to undo.

    def decide(
        self,
        events: Target | Iterable[Target],
        verdict: Verdict,
        reason: str = "",
        kind: str | None = None,
        *,
        extend: bool | None = None,
        final: bool = False,
    ) -> list[str]:
        """Returns the ids. `kind` sets the type in the same step.

        `extend` says whether an episode that has come back takes the times of its longer evidence.
        A `final` verdict settles an episode whatever the votes; unreviewed withdraws it.
        """
        self._check_may_settle(final)
        seen = self._seen(events)
        with self._steps.step("decide") as pending:
            for event in seen:
                episode = self._episode_of(event)
                pending += self._changes.verdict(episode, verdict, reason, final)
                if event.recheck == episode.event.recheck:  # else the evidence has grown since it was shown
                    pending += self._changes.acknowledge(episode, verdict, extend)
                if kind:
                    pending += self._changes.labels(episode, {"kind": kind})
        return [event.id for event in seen]

    def judge_report(
        self, report: Target, verdict: DiaryVerdict, seizure: Target | None = None, *, final: bool = False
    ) -> None:
        """Say what the EEG shows at a button press or a diary entry. That alone never changes the count.

        The verdict "seizure" names the episode. One that is not accepted yet is accepted in the same step,
        with a `final` verdict if so wished.
        """
        self._check_may_settle(final)
        [seen], named = self._seen(report), self._seen(seizure or [])
        if not seen.is_report:
            raise StoreError("Only a button press or a diary entry takes that verdict.")
        if (verdict == DiaryVerdict.SEIZURE) != any(event.is_seizure for event in named):
            raise StoreError('The verdict "seizure", and no other, names the episode that was reported.')
        if verdict == DiaryVerdict.NO_EEG_CHANGE and not eeg_around_s(seen, self.study):
            raise StoreError('Nothing was recorded at that time, so the verdict can only be "no EEG".')
        with self._steps.step("decide") as pending:
            episode = self._episode_of(named[0]) if named else None
            pending += self._changes.diary_verdict(seen, verdict, episode.event.id if episode else "")
            if episode and episode.event.verdict != Verdict.ACCEPTED:
                pending += self._changes.verdict(episode, Verdict.ACCEPTED, "", final)

    def add(self, event: Event, *, edges_checked: bool = True, final: bool = False) -> Event:
        """Mark an event, and return the episode that it makes or joins.

        A seizure without a verdict is accepted: marking it says as much. Without `edges_checked` the mark
        says only where the seizure is, as a click does, and gives it no duration.
        """
        check_times(event.onset_s, event.duration_s)
        self._check_may_settle(final)
        if event.is_seizure and event.verdict == Verdict.UNREVIEWED:
            event = replace(event, verdict=Verdict.ACCEPTED)
        event = replace(event, id=new_id(), origin=Origin.REVIEWER)
        opinion = dict(opinion_of(event))
        if final and event.is_seizure:
            opinion |= self._changes.final_change(event.verdict, event.reason)
        edges_by = self.reviewer if edges_checked else ""
        with self._store.lock:
            with self._steps.step("add") as pending:
                pending.append((event, {**opinion, "edges_by": edges_by}))
            return self._seen(event.id)[0]

    def edit(
        self,
        event: Target,
        *,
        onset_s: float | None = None,
        duration_s: float | None = None,
        kind: str | None = None,
        channels: Sequence[str] | None = None,
        comment: str | None = None,
        arises_from: ArisesFrom | None = None,
    ) -> Event:
        """Giving a time, even the present one, says that this reviewer has checked the edges."""
        check_times(onset_s or 0.0, duration_s or 0.0)
        [seen] = self._seen(event)
        labels = {"kind": kind, "channels": None if channels is None else list(channels), "comment": comment}
        labels["arises_from"] = None if arises_from is None else ArisesFrom(arises_from).value
        with self._steps.step("edit") as pending:
            episode = self._episode_of(seen)
            pending += self._changes.labels(episode, {k: v for k, v in labels.items() if v is not None})
            if onset_s is not None or duration_s is not None:
                onset_s = episode.event.onset_s if onset_s is None else onset_s
                duration_s = episode.event.duration_s if duration_s is None else duration_s
                pending += self._changes.times(episode, onset_s, duration_s, checked=True)
        return self.get(seen.id) or seen

    def delete(self, events: Target | Iterable[Target]) -> list[str]:
        """Remove the events' marks and imported rows. The log keeps them."""
        seen = self._seen(events)
        with self._steps.step("delete") as pending:
            for event in seen:
                pending += self._changes.delete(self._episode_of(event))
        return [event.id for event in seen]

    def merge(self, events: Iterable[Target]) -> Event:
        """Say that these are one seizure, from the first onset to the last end. Returns it."""
        seen = self._seen(events)
        with self._store.lock:
            with self._steps.step("merge") as pending:
                pending += self._changes.merge(self._seizures(seen))
            return self._seen(pending[0][0].id)[0]

    def keep_apart(self, one: Target, other: Target) -> None:
        """Say that these are two seizures, however close."""
        seen = self._seen([one, other])
        with self._steps.step("keep apart") as pending:
            pending += self._changes.keep_apart(*self._seizures(seen))

    def split(self, event: Target, time_s: float) -> list[Event]:
        """Say that this is two seizures, one before the time and one after. Returns them."""
        [seen] = self._seen(event)
        if not seen.is_seizure:
            raise StoreError("Only a seizure can be split.")
        with self._store.lock:
            with self._steps.step("split") as pending:
                changes, ids = self._changes.split(self._episode_of(seen), time_s)
                pending += changes
            return self._seen(ids)

    def preview_import(self, events: Iterable[Event]) -> list[RowMatch]:
        """What `add_imported` would find for each distinct row."""
        with self._store.lock:
            return ListImport(events, self._store).matches

    def add_imported(
        self,
        events: Iterable[Event],
        path: Path | None = None,
        *,
        overturn: bool = False,
        second_opinion: bool = False,
    ) -> ImportOutcome:
        """Store a list's events as evidence, with the verdicts that they carry. Twice adds nothing.

        A row that contradicts a verdict changes nothing, unless it is to `overturn` it, or is this reviewer's
        `second_opinion` beside another's.
        """
        with self._steps.step("import") as pending:
            imported = ListImport(events, self._store, path)
            changes, outcome = imported.changes(overturn, second_opinion)
            self._store.lists.add(imported.record)
            pending += changes
        return outcome

    def undo(self) -> list[str]:
        """Take back this window's last step, by a new entry in the log. Returns the ids concerned."""
        return self._steps.undo()

    def redo(self) -> list[str]:
        return self._steps.redo()

    @property
    def _changes(self) -> EpisodeChanges:
        return EpisodeChanges(self._store)

    def _check_may_settle(self, final: bool) -> None:
        if final and self.blind:
            raise StoreError("A final verdict overrules the others', so it cannot be given blind to them.")

    def _episode_of(self, seen: Event) -> Episode:
        """Its episode now. A proposal that has grown or gone since is taken as it was seen."""
        episode = self.episode(seen.id)
        return (
            episode
            if episode and (episode.stored_evidence or episode.event.id == seen.id)
            else lone_detection(seen)
        )

    def _seizures(self, seen: Sequence[Event]) -> list[Episode]:
        episodes = {episode.event.id: episode for episode in map(self._episode_of, seen)}
        if len(episodes) < 2 or not all(event.is_seizure for event in seen):
            raise StoreError("That needs two different seizures. Nothing was changed.")
        return list(episodes.values())

    def _seen(self, targets: Target | Iterable[Target]) -> list[Event]:
        """The events as the caller saw them or, for an id, as they are now."""
        if isinstance(targets, Event | str):
            targets = [targets]
        events = []
        for target in targets:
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
