"""The reports that have been signed, each with the EEG, the episodes and the figures behind it."""

import uuid
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, astuple, dataclass, field
from datetime import datetime
from itertools import count
from typing import Any

from subscalp.analysis.cautions import cautions
from subscalp.analysis.summary import Summary
from subscalp.core.errors import StoreError
from subscalp.core.event import Event, Origin, Verdict
from subscalp.core.hashing import digest
from subscalp.core.intervals import Spans, Timed, as_spans, intersection, spans_of
from subscalp.recordings.study import Anchor
from subscalp.review.review import Review
from subscalp.review.store.records import NewRecord, PatientRecord

_KIND = "signed report"


@dataclass(frozen=True, kw_only=True)
class EpisodeFacts:
    """What a report says of a possible seizure, a button press or a diary entry."""

    onset_s: float
    duration_s: float
    kind: str
    verdict: str
    diary_verdict: str = ""
    arises_from: str = ""
    is_back: bool
    """Whether it is back for review, or may be one seizure with the one before."""
    is_outside: bool
    is_unjudged_proposal: bool
    id: str
    """Empty for a button press that is only in a recording's notes."""

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s


def is_reported(event: Event) -> bool:
    """Markers and artefacts are in no report."""
    return event.is_seizure or event.is_report


def facts_of(event: Event, is_outside: bool) -> EpisodeFacts:
    unjudged = event.verdict == Verdict.UNREVIEWED
    return EpisodeFacts(
        onset_s=event.onset_s,
        duration_s=event.duration_s,
        kind=event.kind,
        verdict=event.verdict.value,
        diary_verdict=event.diary_verdict.value,
        arises_from=event.arises_from.value,
        is_back=bool(event.recheck) and not unjudged,
        is_outside=is_outside,
        is_unjudged_proposal=unjudged and event.origin == Origin.DETECTOR,
        id=event.id,
    )


@dataclass(frozen=True)
class SignedEeg:
    """Unbroken EEG from one file, where it lies now."""

    onset_s: float | None
    """None if its file has gone and it had no clock time."""
    duration_s: float
    middle_clock: str | None
    """The clock time that its middle had at signing."""


@dataclass(frozen=True, kw_only=True)
class SignedReport:
    """Its times are those of the study as it is now. Its figures are those on the page."""

    record: PatientRecord = field(compare=False)
    number: int
    """From 1. It is given at signing, and stays."""
    start_s: float
    stop_s: float
    """The period follows its EEG if a start is corrected. Both are 0 if none of it can be placed."""
    eeg: tuple[SignedEeg, ...] = field(compare=False)
    superseded_by: int | None
    """The number of the report that amends this one."""

    @property
    def signer(self) -> str:
        return self.record.reviewer

    @property
    def at(self) -> datetime:
        return datetime.fromisoformat(self.record.value["signed_at"])

    @property
    def figures(self) -> Mapping[str, Any]:
        return self.record.value["figures"]

    @property
    def seizures(self) -> int:
        return self.figures["seizures"]

    @property
    def choices(self) -> Mapping[str, Any]:
        """The note and choices, as a draft keeps them."""
        return self.record.value["choices"]

    @property
    def is_superseded(self) -> bool:
        return self.superseded_by is not None

    @property
    def recorded(self) -> Spans:
        return _spans(self.eeg)

    def episodes(self, review: Review) -> Iterator[EpisodeFacts]:
        """As they were signed, less any that can no longer be placed."""
        for stored in self.record.value["episodes"]:
            facts = dict(stored)
            if (onset_s := review.locate(Anchor(*facts.pop("anchor")))) is not None:
                yield EpisodeFacts(onset_s=onset_s, **facts)

    def compared(self, review: Review) -> Iterator[tuple[float, float, int]]:
        """The start, stop and count as signed of each earlier period that the page compares with."""
        for *ends, seizures in self.record.value.get("compared", ()):
            start_s, stop_s = (review.locate(Anchor(*end)) for end in ends)
            if start_s is not None and stop_s is not None:
                yield start_s, stop_s, seizures

    def pdf(self, review: Review) -> bytes:
        """Byte for byte as it was signed."""
        pdf = review.records.attachment(self.record) or b""
        if digest(pdf) != self.record.value["pdf_digest"]:
            raise StoreError(
                f"{review.folder}: the PDF of report {self.number} is damaged. "
                "One of the store's backups may hold it whole."
            )
        return pdf


def next_number(review: Review) -> int:
    """After every report on this patient, also those signed in the review of another visit's folder."""
    elsewhere = {each.id: each.value.get("number") or 0 for each in review.records.in_sibling_reviews(_KIND)}
    return 1 + max(
        [len(elsewhere), *elsewhere.values(), *(report.number for report in signed_reports(review))]
    )


def was_ever_signed(review: Review) -> bool:
    return bool(review.records.latest(_KIND))


def signed_reports(review: Review) -> list[SignedReport]:
    """In the order of signing, with those that have been amended."""
    records = sorted(
        review.records.latest(_KIND).values(),
        key=lambda record: datetime.fromisoformat(record.value["signed_at"]).timestamp(),
    )
    numbers = _numbers(records)
    amended_by = {id_: numbers[each.id] for each in records for id_ in each.value["amends"]}
    return [_placed(review, record, numbers[record.id], amended_by.get(record.id)) for record in records]


def _numbers(records: Sequence[PatientRecord]) -> dict[str, int]:
    """A report takes the lowest free number if it stores none, or if a review out of reach gave the same."""
    first_with = {record.value.get("number"): record.id for record in reversed(records)}
    given = {id_: number for number, id_ in first_with.items() if number}
    free = (number for number in count(1) if number not in first_with)
    return {record.id: given.get(record.id) or next(free) for record in records}


def numbered_report(review: Review, number: int) -> SignedReport:
    reports = {report.number: report for report in signed_reports(review)}
    if number not in reports:
        known = f" Its reports are {', '.join(map(str, sorted(reports)))}." if reports else ""
        raise StoreError(f"{review.study.path}: has no report {number}.{known}")
    return reports[number]


def standing_reports(review: Review) -> list[SignedReport]:
    """Those that have not been amended, in the order in which their periods end."""
    standing = (report for report in signed_reports(review) if not report.is_superseded)
    return sorted(standing, key=lambda report: report.stop_s)


def signed_until_s(review: Review) -> float | None:
    """Where the latest signed period ends, and the time since the last report begins."""
    return max((report.stop_s for report in standing_reports(review)), default=None)


def signed_record(
    summary: Summary,
    pdf: bytes,
    at: datetime,
    amends: Sequence[SignedReport] = (),
    choices: Mapping[str, Any] | None = None,
    *,
    number: int | None = None,
    compared: Sequence[Summary] = (),
) -> NewRecord:
    """What signing keeps. `summary` is the very one that the PDF was drawn from.

    `compared` are the earlier periods whose counts the page sets against its own.
    """
    study = summary.study

    def anchor(time_s: float) -> tuple[Any, ...]:
        return astuple(study.anchor(time_s))

    facts = [facts_of(event, False) for event in summary.events if is_reported(event)]
    facts += [
        facts_of(event, True)
        for event in summary.outside
        if is_reported(event) and summary.start_s <= event.onset_s < summary.stop_s
    ]
    episodes = [asdict(each) for each in facts]
    for episode in episodes:
        episode["anchor"] = anchor(episode.pop("onset_s"))
    value = {
        "number": number,
        "signed_at": at.isoformat("T", "seconds"),
        "period": [anchor(time_s) for time_s in _bounds_s(summary, facts)],
        "eeg": [[anchor((onset_s + end_s) / 2), end_s - onset_s] for onset_s, end_s in _by_file(summary)],
        "episodes": episodes,
        "figures": {
            "seizures": len(summary.seizures),
            "unsure": len(summary.judged(Verdict.UNSURE)),
            "unreviewed": summary.waiting,
            "provisional": summary.is_provisional,
            "recorded_s": summary.recorded_s,
            "analysed_s": summary.analysed_s,
            "usable_s": summary.usable_s,
            "per_recorded_day": summary.per_recorded_day,
            "per_usable_day": summary.per_usable_day,
            "verdicts_of": summary.whose,
            "cautions": cautions(summary),
        },
        "compared": [[*map(anchor, _bounds_s(each, each.seizures)), len(each.seizures)] for each in compared],
        "amends": [report.record.id for report in amends],
        "choices": choices or {},
        "pdf_digest": digest(pdf),
    }
    return NewRecord(_KIND, uuid.uuid4().hex, value, pdf)


def _bounds_s(period: Summary, episodes: Sequence[Timed]) -> tuple[float, float]:
    """A seizure that was under way when the recording began is counted, so the period must hold its onset."""
    onsets_s = [each.onset_s for each in episodes]
    return min([period.start_s, *onsets_s]), max([period.stop_s, *(onset_s + 1e-4 for onset_s in onsets_s)])


def _by_file(summary: Summary) -> list[tuple[float, float]]:
    """The period's EEG, cut where one file gives way to the next: each file's start can be corrected."""
    files = spans_of(summary.study.all_files)
    return [(a, b) for a, b in intersection(summary.recorded, files).tolist() if b - a > 1e-3]


def _placed(review: Review, record: PatientRecord, number: int, superseded_by: int | None) -> SignedReport:
    eeg = []
    for stored, duration_s in record.value["eeg"]:
        middle = Anchor(*stored)
        middle_s = review.locate(middle)
        eeg.append(
            SignedEeg(None if middle_s is None else middle_s - duration_s / 2, duration_s, middle.clock)
        )
    located = [review.locate(Anchor(*stored)) for stored in record.value["period"]]
    ends_s = [time_s for time_s in located if time_s is not None]
    # Rounding must not move an end: an episode that begins exactly there belongs to one period only.
    times_s = ends_s + [
        time_s
        for time_s in _spans(eeg).ravel().tolist()
        if all(abs(time_s - end_s) > 1e-3 for end_s in ends_s)
    ]
    return SignedReport(
        record=record,
        number=number,
        start_s=min(times_s, default=0.0),
        stop_s=max(times_s, default=0.0),
        eeg=tuple(eeg),
        superseded_by=superseded_by,
    )


def _spans(eeg: Sequence[SignedEeg]) -> Spans:
    return as_spans(
        (each.onset_s, each.onset_s + each.duration_s) for each in eeg if each.onset_s is not None
    )
