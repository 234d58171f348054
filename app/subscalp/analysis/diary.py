"""What the patient reported, by button or diary, against the seizures confirmed in the EEG."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum

from subscalp.core.event import BUTTON, DIARY, Event, Origin, Verdict
from subscalp.core.span_index import SpanIndex, overlap_s
from subscalp.lists.export_columns import is_outside
from subscalp.lists.parsing.labels import meaning_of
from subscalp.recordings.study import Annotation
from subscalp.review.review import Review

TOLERANCE_S = 900.0
# An annotation text rounds the time of a press that the recording holds too.
_SAME_PRESS_S = 1.0


class DiaryFinding(StrEnum):
    """What the EEG says about one report."""

    CONFIRMED = "Seizure confirmed"
    UNDECIDED = "Awaits a verdict"
    NO_SEIZURE = "No seizure found"
    NOT_ANALYSED = "Not analysed"
    NOT_RECORDED = "Not recorded"


@dataclass(frozen=True)
class DiaryMatch:
    report: Event
    """A button press or a diary entry. One that is only in a recording's notes has no id."""
    finding: DiaryFinding
    seizure: Event | None
    """The nearest confirmed seizure or, failing that, the nearest undecided one."""


@dataclass(frozen=True)
class DiaryComparison:
    matches: tuple[DiaryMatch, ...]
    reported: tuple[Event, ...]
    unreported: tuple[Event, ...]
    """Confirmed seizures with no report."""

    def count(self, finding: DiaryFinding) -> int:
        return sum(match.finding is finding for match in self.matches)


def compare_diary(
    review: Review,
    notes: Iterable[Annotation] = (),
    tolerance_s: float = TOLERANCE_S,
    events: Sequence[Event] | None = None,
) -> DiaryComparison:
    """Give each report the nearest seizure within the tolerance. `notes` are the recordings' annotations.

    One press never accounts for a whole cluster, but an entry that lasts covers every seizure inside it.
    """
    events = review.events() if events is None else events
    accepted = (e for e in events if e.verdict is Verdict.ACCEPTED and e.is_seizure)
    confirmed = SpanIndex(e for e in accepted if not is_outside(e, review.study))
    undecided = SpanIndex(
        e for e in events if e.is_seizure and e.verdict in (Verdict.UNREVIEWED, Verdict.UNSURE)
    )
    matches, reported = [], set()
    for report in _reports(events, notes):
        if seizure := _nearest(confirmed, report, tolerance_s):
            finding = DiaryFinding.CONFIRMED
            reported |= {e.id for e in (seizure, *confirmed.between(report.onset_s, report.end_s))}
        elif seizure := _nearest(undecided, report, tolerance_s):
            finding = DiaryFinding.UNDECIDED
        else:
            finding = _without_seizure(review, report)
        matches.append(DiaryMatch(report, finding, seizure))
    return DiaryComparison(
        tuple(matches),
        tuple(e for e in confirmed.all if e.id in reported),
        tuple(e for e in confirmed.all if e.id not in reported),
    )


def _reports(events: Sequence[Event], notes: Iterable[Annotation]) -> list[Event]:
    reports = SpanIndex(event for event in events if event.kind in (BUTTON, DIARY))
    kinds: dict[str, str | None] = {}
    for note in notes:
        if note.text not in kinds:
            kinds[note.text] = meaning_of(note.text).kind
        if (kind := kinds[note.text]) in (BUTTON, DIARY):
            near = reports.between(note.onset_s - _SAME_PRESS_S, note.onset_s + _SAME_PRESS_S)
            if all(known.kind != kind for known in near):
                reports.add(
                    Event(onset_s=note.onset_s, duration_s=note.duration_s, kind=kind, origin=Origin.IMPORT)
                )
    return [report for report in reports.all if report.verdict is not Verdict.REJECTED]


def _nearest(seizures: SpanIndex[Event], report: Event, tolerance_s: float) -> Event | None:
    near = seizures.between(report.onset_s - tolerance_s, report.end_s + tolerance_s)
    return max(near, key=lambda seizure: overlap_s(seizure, report), default=None)


def _without_seizure(review: Review, report: Event) -> DiaryFinding:
    start_s, stop_s = report.onset_s - 0.5, report.end_s + 0.5
    if not review.study.recorded_between(start_s, stop_s):
        return DiaryFinding.NOT_RECORDED
    analysed = any(part.run.kind == "sz" for part in review.analysed_parts(None, start_s, stop_s))
    return DiaryFinding.NO_SEIZURE if analysed else DiaryFinding.NOT_ANALYSED
