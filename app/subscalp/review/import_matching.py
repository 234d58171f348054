"""Matching an imported list against what a review already holds, so that importing twice adds nothing."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

from subscalp.core.event import Event, Origin, Verdict
from subscalp.core.hashing import short_hash
from subscalp.core.span_index import SpanIndex
from subscalp.core.wording import counted
from subscalp.review.store.store import Store
from subscalp.review.undo import UndoStack, check_times, opinion_of

# Lists round times to a hundredth of a second at worst.
SAME_TIME_S = 0.011


@dataclass(frozen=True)
class ImportOutcome:
    added: int
    known: int
    """Already in the review. Those that had no verdict took the list's."""
    kept: int
    """Of the known ones, those whose own verdict differs from the list's, and stands."""
    overlapping: int
    """Accepted seizures among the added ones that overlap another accepted seizure."""


def take_in(events: Iterable[Event], store: Store, steps: UndoStack) -> ImportOutcome:
    """Store a list's events as one step. Of two commands that import it at once, the second adds nothing."""
    added: dict[str, Event] = {}
    kept = 0
    with store.lock:
        with steps.step("import") as wanted:
            shown, records = store.items.by_id, store.ledger.records
            firsts = [
                r.first for id_, r in records.items() if id_ in shown and not math.isnan(r.first.onset_s)
            ]
            pairs = _pair_up(events, store.items.shown.all + firsts)
            for event, id_ in pairs:
                if id_ is None:
                    check_times(event.onset_s, event.duration_s)
                    id_ = next(
                        each for each in _ids(event, store) if each not in records and each not in added
                    )
                    added[id_] = replace(event, id=id_, origin=Origin.IMPORT)
                    wanted.append((added[id_], opinion_of(event)))
                    continue
                given = records[id_].verdicts() if id_ in records else {}
                # Our own export, read in again by someone else, is not a second opinion.
                echo = bool(given) and event.reviewer in (*given, ", ".join(sorted(given)))
                if event.verdict != Verdict.UNREVIEWED and store.reviewer in given:
                    kept += given[store.reviewer] != event.verdict
                elif event.verdict != Verdict.UNREVIEWED and not echo:
                    known, changes = shown[id_], dict(opinion_of(event))
                    if known.comment:
                        del changes["comment"]
                    wanted.append((known, changes | ({"kind": event.kind} if known.kind == "sz" else {})))
        accepted = SpanIndex(
            e for e in store.items.shown.all if e.is_seizure and e.verdict == Verdict.ACCEPTED
        )
    overlapping = sum(len(accepted.between(e.onset_s, e.end_s)) > 1 for e in accepted.all if e.id in added)
    return ImportOutcome(len(added), len(pairs) - len(added), kept, overlapping)


def _ids(event: Event, store: Store) -> Iterator[str]:
    """The same in every store: a list read into a visit's review and into the patient's counts once."""
    anchor = store.study.anchor(event.onset_s)
    place = f"{anchor.offset_s:.3f} {event.duration_s:.3f}"
    return (short_hash("import", anchor.file_key, place, event.kind, str(number)) for number in count())


def _pair_up(incoming: Iterable[Event], known: Sequence[Event]) -> list[tuple[Event, str | None]]:
    """Each distinct incoming event with the id of the known one that it repeats, if any."""
    index = SpanIndex(known)
    taken: set[str] = set()
    pairs: list[tuple[Event, str | None]] = []
    for event in dict.fromkeys(replace(event, id="") for event in incoming):
        twins = [
            other
            for other in index.between(event.onset_s - SAME_TIME_S, event.onset_s + SAME_TIME_S)
            if other.id not in taken
            and abs(other.onset_s - event.onset_s) <= SAME_TIME_S
            and abs(other.duration_s - event.duration_s) <= SAME_TIME_S
            and (other.kind == event.kind or (other.is_seizure and event.is_seizure))
        ]
        twins.sort(
            key=lambda twin: (
                twin.kind != event.kind,
                twin.channels != event.channels,
                twin.verdict != event.verdict,
            )
        )
        taken.update(twin.id for twin in twins[:1])
        pairs.append((event, twins[0].id if twins else None))
    return pairs


def outcome_text(outcome: ImportOutcome) -> str:
    sentences = [f"Added {counted(outcome.added, 'event')}."]
    if outcome.known:
        sentences.append(f"Already in the review: {outcome.known:,}.")
    if outcome.kept:
        sentences.append(f"Your own verdict differs from the list's, and stands, for {outcome.kept:,}.")
    if outcome.overlapping:
        sentences.append(
            f"Overlapping another accepted seizure, and so perhaps counted twice: {outcome.overlapping:,}."
        )
    return " ".join(sentences)
