"""An imported list against a review: which rows are new, which agree and which contradict a verdict."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import count
from pathlib import Path

from subscalp.core.event import Event, Origin, Verdict
from subscalp.core.hashing import short_hash
from subscalp.core.span_index import SpanIndex
from subscalp.core.wording import counted
from subscalp.lists.formats.szcore import name_for
from subscalp.recordings.study import Study
from subscalp.review.episode_changes import EpisodeChanges, PendingChanges
from subscalp.review.episodes.episode import Episode
from subscalp.review.episodes.evidence import Evidence
from subscalp.review.store.lists import UNNAMED, StoredList
from subscalp.review.store.store import Store
from subscalp.review.undo import check_times
from subscalp.review.verdicts import combined_verdicts

# Lists round times to a hundredth of a second at worst, and confidences to a thousandth.
_SAME_TIME_S = 0.011
_SAME_CONFIDENCE = 0.001


class RowFinding(StrEnum):
    NEW = "new"
    AGREES = "agrees"
    """The review has this event already, with the same verdict, or one of the two has no verdict."""
    CONTRADICTS = "contradicts"


@dataclass(frozen=True)
class RowMatch:
    row: Event
    finding: RowFinding
    known: Event | None
    """The review's event that the row is about."""


@dataclass(frozen=True)
class ImportOutcome:
    added: int
    known: int
    """Rows about events that the review had already, the contradicting ones included."""
    kept: int
    """Rows that contradict a verdict, which stands."""
    overturned: int
    """Rows that contradict a verdict, and were taken as the importing reviewer's."""


class ListImport:
    """A list against the review as it stands. Make and use it while the store is locked."""

    def __init__(self, rows: Iterable[Event], store: Store, path: Path | None = None) -> None:
        self._store = store
        self._rows = list(dict.fromkeys(replace(row, id="") for row in rows))
        for row in self._rows:
            check_times(row.onset_s, row.duration_s)
        self.record = _record_of(self._rows, path, store.study)
        self._taken: set[str] = set()
        episodes = store.index.episodes()
        self._known = SpanIndex(
            dict.fromkeys(event for episode in episodes for event in (episode.event, *episode.sources()))
        )
        self._twins = [self._twin_of(row) for row in self._rows]
        self._targets = [twin or self._as_new(row) for row, twin in zip(self._rows, self._twins, strict=True)]
        self._concerned = self._episodes_concerned()
        self.matches = [self._match(*pair) for pair in zip(self._rows, self._concerned, strict=True)]

    def changes(self, overturn: bool, second_opinion: bool) -> tuple[PendingChanges, ImportOutcome]:
        """A contradicting row is kept as evidence. Its verdict is given only with `overturn` or, where the
        importing reviewer has no verdict of their own, with `second_opinion`. A final verdict in the list
        becomes their final verdict where nobody has judged the episode, or with `overturn`.
        """
        reviewer, pending, overturned = self._store.reviewer, PendingChanges(), 0
        changes = EpisodeChanges(self._store)
        for match, twin, target, episodes in zip(
            self.matches, self._twins, self._targets, self._concerned, strict=True
        ):
            row = match.row
            given = combined_verdicts(
                piece.verdicts for episode in episodes for piece in episode.stored_evidence
            )
            # Our own export, read in again by someone else, is not a second opinion.
            echo = (
                reviewer not in given and bool(given) and row.reviewer in (*given, ", ".join(sorted(given)))
            )
            gives_verdict = row.verdict != Verdict.UNREVIEWED and not echo
            contradicts = match.finding is RowFinding.CONTRADICTS
            if contradicts:
                gives_verdict = overturn or (gives_verdict and second_opinion and reviewer not in given)
                overturned += gives_verdict
            elif reviewer in given and any(episode.event.final for episode in episodes):
                gives_verdict = False  # the row agrees with the final verdict, not with their vote
            final = row.final and not self._store.blind and (not given or (contradicts and overturn))
            if twin is None:
                labels = {"comment": row.comment, "arises_from": str(row.arises_from)}
                pending.append((target, {**labels, "deleted": False}))
            if row.is_report and row.diary_verdict and not (match.known and match.known.diary_verdict):
                pending += changes.diary_verdict(match.known or target, row.diary_verdict)
            stored = self._store.index.evidence.get(target.id)
            # Any other twin is our own output, which stands for its whole episode.
            is_row = twin is None or self._is_stored_row(twin)
            if is_row and row.is_seizure:
                lists = sorted({self.record.id, *(stored.lists if stored else ())})
                pending.append((target, {"lists": lists, "listed_as": Verdict(row.verdict).value}))
            if not gives_verdict:
                continue
            if is_row and not (stored and stored.verdicts.get(reviewer) == row.verdict):
                pending.append((target, {"verdict": Verdict(row.verdict).value, "reason": row.reason}))
            if is_row and final:
                pending.append((target, changes.final_change(row.verdict, row.reason)))
            for episode in episodes:
                if contradicts or not (is_row or reviewer in given):
                    pending += changes.verdict(episode, row.verdict, row.reason, final)
                if twin and reviewer not in given:
                    pending += changes.labels(episode, _new_labels(row, episode.event))
        findings = Counter(match.finding for match in self.matches)
        added, contradicting = findings[RowFinding.NEW], findings[RowFinding.CONTRADICTS]
        return pending, ImportOutcome(
            added, len(self.matches) - added, contradicting - overturned, overturned
        )

    def _twin_of(self, row: Event) -> Event | None:
        """The known event that the row merely repeats: a row imported before, or our own output."""
        twins = [
            known
            for known in self._known.between(row.onset_s - _SAME_TIME_S, row.onset_s + _SAME_TIME_S)
            if known.id not in self._taken and self._repeats(row, known)
        ]
        twin = min(
            twins,
            key=lambda t: (not self._is_stored_row(t), t.kind != row.kind, t.channels != row.channels),
            default=None,
        )
        if twin:
            self._taken.add(twin.id)
        return twin

    def _is_stored_row(self, known: Event) -> bool:
        stored = self._store.index.evidence.get(known.id)
        return known.origin == Origin.IMPORT and stored is not None and stored.first == known

    def _repeats(self, row: Event, known: Event) -> bool:
        if max(abs(known.onset_s - row.onset_s), abs(known.duration_s - row.duration_s)) > _SAME_TIME_S:
            return False
        if not (row.is_seizure and known.is_seizure):
            return row.kind == known.kind
        return self._is_stored_row(known) or _is_our_output(row, known)

    def _as_new(self, row: Event) -> Event:
        stored = self._store.ledger.records
        id_ = next(
            id_ for id_ in _ids(row, self._store.study) if id_ not in stored and id_ not in self._taken
        )
        self._taken.add(id_)
        return replace(row, id=id_, origin=Origin.IMPORT)

    def _episodes_concerned(self) -> list[list[Episode]]:
        """For each row, the present episodes that it would be grouped with."""
        index, reviewer = self._store.index, self._store.reviewer
        new = [
            Evidence(
                event=target,
                first=target,
                lists=frozenset([self.record.id]),
                verdicts={} if target.verdict == Verdict.UNREVIEWED else {reviewer: target.verdict},
            )
            for target, twin in zip(self._targets, self._twins, strict=True)
            if twin is None
        ]
        trial = index.with_evidence([*index.evidence.values(), *new], self._store.viewpoint) if new else index
        concerned = []
        for target, twin in zip(self._targets, self._twins, strict=True):
            grouped = None if twin else trial.episode(target.id)
            ids = grouped.ids if grouped else [target.id]
            present = {episode.event.id: episode for episode in filter(None, map(index.episode, ids))}
            # A detection that would pass to the row does not bring along its present episode's verdict.
            concerned.append(
                [e for e in present.values() if twin or not e.stored_evidence or e.event.id in ids]
            )
        return concerned

    @staticmethod
    def _match(row: Event, episodes: Sequence[Episode]) -> RowMatch:
        events = [episode.event for episode in episodes]
        for event in events:
            if row.verdict != event.verdict and Verdict.UNREVIEWED not in (row.verdict, event.verdict):
                return RowMatch(row, RowFinding.CONTRADICTS, event)
        return RowMatch(row, RowFinding.AGREES, events[0]) if events else RowMatch(row, RowFinding.NEW, None)


def _is_our_output(row: Event, known: Event) -> bool:
    """For a row with a known event's times: whether it also has its confidence, or names a reviewer."""
    if row.reviewer and known.reviewer:
        return True
    if row.confidence is None or known.confidence is None:
        return False
    return abs(row.confidence - known.confidence) <= _SAME_CONFIDENCE


def _new_labels(row: Event, known: Event) -> dict[str, str]:
    """The row's type, sleep or wake, and comment, where the event has none."""
    labels = {"kind": row.kind} if known.kind == "sz" else {}
    if not known.arises_from:
        labels["arises_from"] = str(row.arises_from)
    return labels if known.comment else labels | {"comment": row.comment}


def _place(event: Event, study: Study) -> tuple[str, str]:
    anchor = study.anchor(event.onset_s)
    return anchor.file_key, f"{anchor.offset_s:.3f} {event.duration_s:.3f}"


def _ids(row: Event, study: Study) -> Iterator[str]:
    """The same in every store: a list read into a visit's review and into the patient's counts once."""
    return (short_hash("import", *_place(row, study), row.kind, str(number)) for number in count())


def _record_of(rows: Sequence[Event], path: Path | None, study: Study) -> StoredList:
    """A list is known by its seizures, whatever its name."""
    own = [f.key for f in study.all_files if path and (path.name == name_for(f) or path.stem == f.path.stem)]
    file_key = own[0] if len(own) == 1 else None
    places = sorted(" ".join(_place(row, study)) for row in rows if row.is_seizure)
    return StoredList(
        short_hash(file_key or "", *places), path.name if path else UNNAMED, file_key, len(places)
    )


def matches_text(matches: Sequence[RowMatch]) -> str:
    findings = Counter(match.finding for match in matches)
    return (
        f"New: {findings[RowFinding.NEW]:,}. Agreeing with the review: {findings[RowFinding.AGREES]:,}. "
        f"Contradicting a verdict: {findings[RowFinding.CONTRADICTS]:,}."
    )


def match_text(match: RowMatch) -> str:
    known = match.known
    if known is None:
        return "New"
    if known.verdict == Verdict.UNREVIEWED:
        return "Agrees: in the queue" if known.is_seizure else "Agrees: already there"
    word = "Contradicts" if match.finding is RowFinding.CONTRADICTS else "Agrees"
    if match.row.verdict == Verdict.UNREVIEWED:
        word = "Already judged"
    return f"{word}: {known.verdict} by {known.reviewer}{', final' if known.final else ''}"


def outcome_text(outcome: ImportOutcome) -> str:
    sentences = [f"Added {counted(outcome.added, 'event')}."]
    if outcome.known:
        sentences.append(f"Already in the review: {outcome.known:,}.")
    if outcome.kept:
        sentences.append(f"The list contradicts {counted(outcome.kept, 'verdict')}, left unchanged.")
    if outcome.overturned:
        sentences.append(f"The list's verdict became yours, against an earlier one: {outcome.overturned:,}.")
    return " ".join(sentences)
