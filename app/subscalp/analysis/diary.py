"""What the patient reported, by button or diary, against the seizures confirmed in the EEG.

A report is never counted as a seizure. The episode that it points to is.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum

from subscalp.core.event import DiaryVerdict, Event, Verdict
from subscalp.core.span_index import SpanIndex, overlap_s
from subscalp.lists.export_columns import is_outside
from subscalp.recordings.study import Study
from subscalp.review.episodes.grouping import POINTER_S
from subscalp.review.patient_reports import eeg_around_s

TOLERANCE_S = 900.0


class DiaryFinding(StrEnum):
    """What is known about one report."""

    SEIZURE = "Seizure"
    UNCOUNTED = "Seizure, not counted"
    """It was judged a seizure, but that episode is no longer accepted."""
    NO_EEG_CHANGE = "No EEG change"
    NO_EEG = "No EEG"
    """By a verdict, or because nothing was recorded."""
    NEAR_SEIZURE = "Near a seizure"
    """Nobody has judged it, but an accepted seizure lies within the tolerance."""
    NOT_REVIEWED = "Not reviewed"


@dataclass(frozen=True)
class DiaryMatch:
    report: Event
    finding: DiaryFinding
    seizure: Event | None = None
    """The accepted seizure that it reports."""

    @property
    def is_waiting(self) -> bool:
        return self.finding in (DiaryFinding.UNCOUNTED, DiaryFinding.NEAR_SEIZURE, DiaryFinding.NOT_REVIEWED)


@dataclass(frozen=True)
class DiaryComparison:
    matches: tuple[DiaryMatch, ...]
    reported: tuple[Event, ...]
    unreported: tuple[Event, ...]
    """Confirmed seizures with no report."""

    def count(self, finding: DiaryFinding) -> int:
        return sum(match.finding is finding for match in self.matches)

    @property
    def waiting(self) -> int:
        return sum(match.is_waiting for match in self.matches)


def compare_diary(
    study: Study, reports: Iterable[Event], events: Sequence[Event], tolerance_s: float = TOLERANCE_S
) -> DiaryComparison:
    """Give each report the seizure that its verdict names, or else the nearest within the tolerance.

    One press never accounts for a whole cluster, but an entry that lasts covers every seizure inside it.
    """
    episodes = {event.id: event for event in events if event.is_seizure}
    confirmed = SpanIndex(event for event in events if is_counted(event, study))
    matches, reported = [], set()
    for report in reports:
        near = confirmed.between(report.onset_s - tolerance_s, report.end_s + tolerance_s)
        match = _match(study, report, episodes.get(report.reported_seizure) or nearest(near, report))
        if match.seizure:
            reported |= {e.id for e in (match.seizure, *confirmed.between(report.onset_s, report.end_s))}
        matches.append(match)
    return DiaryComparison(
        tuple(matches),
        tuple(e for e in confirmed.all if e.id in reported),
        tuple(e for e in confirmed.all if e.id not in reported),
    )


def is_counted(event: Event, study: Study) -> bool:
    return event.is_seizure and event.verdict == Verdict.ACCEPTED and not is_outside(event, study)


def nearest(seizures: Iterable[Event], report: Event) -> Event | None:
    return max(seizures, key=lambda seizure: overlap_s(seizure, report), default=None)


def lies_in(report: Event, seizure: Event) -> bool:
    """Whether the report can be of no other seizure, and cannot be without a change in the EEG."""
    return seizure.onset_s - POINTER_S <= report.onset_s and report.end_s <= seizure.end_s + POINTER_S


def _match(study: Study, report: Event, episode: Event | None) -> DiaryMatch:
    seizure = episode if episode and is_counted(episode, study) else None
    if report.diary_verdict == DiaryVerdict.SEIZURE:
        return DiaryMatch(report, DiaryFinding.SEIZURE if seizure else DiaryFinding.UNCOUNTED, seizure)
    # A seizure that has been accepted at that very time puts an earlier verdict in doubt.
    if seizure and (not report.diary_verdict or lies_in(report, seizure)):
        return DiaryMatch(report, DiaryFinding.NEAR_SEIZURE, seizure)
    if report.diary_verdict == DiaryVerdict.NO_EEG or not eeg_around_s(report, study):
        return DiaryMatch(report, DiaryFinding.NO_EEG)
    return DiaryMatch(
        report, DiaryFinding.NO_EEG_CHANGE if report.diary_verdict else DiaryFinding.NOT_REVIEWED
    )
