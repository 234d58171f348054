"""The patient's own reports of seizures: button presses and diary entries."""

from collections.abc import Iterable, Iterator

from subscalp.core.event import BUTTON, DIARY, Event, Origin, Verdict
from subscalp.core.hashing import short_hash
from subscalp.core.span_index import SpanIndex
from subscalp.lists.labels import meaning_of
from subscalp.recordings.study import Annotation, Study

# An annotation text rounds the time of a press that the recording holds too.
_SAME_PRESS_S = 1.0
# What a reviewer is taken to have looked at, on either side of a report.
_AROUND_S = 60.0


def noted_reports(study: Study, notes: Iterable[Annotation]) -> Iterator[Event]:
    """The reports among the recordings' annotations. One enters the review when it is judged."""
    for note in notes:
        if (kind := meaning_of(note.text).kind) in (BUTTON, DIARY):
            anchor = study.anchor(note.onset_s)
            yield Event(
                id=short_hash("note", anchor.file_key, f"{anchor.offset_s:.1f}", kind),
                onset_s=note.onset_s,
                duration_s=note.duration_s or 0.0,
                kind=kind,
                comment=note.text,
                origin=Origin.IMPORT,
            )


def distinct_reports(stored: Iterable[Event], noted: Iterable[Event] = ()) -> list[Event]:
    """Each report once, in time order, with a verdict if a copy of it has one. Rejected rows are left out.

    Events of other kinds are passed over.
    """
    reports: SpanIndex[Event] = SpanIndex()

    def is_known(report: Event) -> bool:
        near = reports.between(report.onset_s - _SAME_PRESS_S, report.onset_s + _SAME_PRESS_S)
        return any(known.kind == report.kind for known in near)

    for report in sorted((e for e in stored if e.is_report), key=lambda report: not report.diary_verdict):
        if report.kind == DIARY or not is_known(report):  # a diary can give several at one time
            reports.add(report)
    ids = {report.id for report in reports.all}
    for report in noted:
        if report.is_report and report.id not in ids and not is_known(report):
            reports.add(report)
    return [report for report in reports.all if report.verdict is not Verdict.REJECTED]


def eeg_around_s(report: Event, study: Study) -> float:
    """How much EEG there is to judge a report by."""
    return study.recorded_between(report.onset_s - _AROUND_S, report.end_s + _AROUND_S)
