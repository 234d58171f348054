"""All that one report says, collected at one moment. Drawing and signing read nothing else of the review."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from subscalp.analysis.comparison import PeriodComparison
from subscalp.analysis.summary import Summary
from subscalp.core.intervals import as_spans, difference, intersection, total_s
from subscalp.report.gathering import Provenance, provenance_of
from subscalp.report.options import ReportOptions
from subscalp.report.patient_details import PatientDetails, patient_details
from subscalp.report.periods import period_warnings
from subscalp.report.signing.signed_changes import Change, changed_reports
from subscalp.report.signing.signed_reports import SignedReport, next_number, standing_reports
from subscalp.review.review import Review

_SAME_END_S = 1.0


@dataclass(frozen=True)
class Signature:
    name: str
    at: datetime


@dataclass(frozen=True, kw_only=True)
class ReportContent:
    summary: Summary
    """Of the report's period."""
    history: Summary
    """What the timeline shows."""
    options: ReportOptions
    comparison: PeriodComparison | None
    provenance: Provenance
    details: PatientDetails
    replaces: Mapping[SignedReport, list[Change]]
    """The signed reports whose place this one takes, with what has changed in each."""
    outdated: tuple[SignedReport, ...]
    """Those that will still need amending."""
    period_warnings: tuple[str, ...]
    """What the period repeats of signed reports, or skips after one."""
    last: SignedReport | None
    """The report on the time before."""
    since_last: PeriodComparison | None
    """Its period, as that is counted today, against the time since."""
    number: int
    """What it will have, if it is the next to be signed."""
    signature: Signature | None = None

    @property
    def is_amended(self) -> bool:
        return any(changes or not self.has_note_of(report) for report, changes in self.replaces.items())

    def has_note_of(self, report: SignedReport) -> bool:
        return self.options.note == report.choices.get("note", "")

    def seizures_now(self, report: SignedReport) -> int:
        """In the period of a report that this one replaces."""
        return len(self.summary.between(report.start_s, report.stop_s).seizures)

    @property
    def earlier_periods(self) -> list[Summary]:
        """The time before the report's period whose count it compares with."""
        periods = [self.since_last.before] if self.since_last else []
        periods += (self.comparison.before, self.comparison.after) if self.comparison else ()
        earlier = (
            each.between(None, self.summary.start_s)
            for each in periods
            if each.start_s < self.summary.start_s
        )
        return list({(each.start_s, each.stop_s): each for each in earlier}.values())

    @property
    def study_name(self) -> str:
        """Empty unless the patient may be named: folders are often named after them."""
        return self.summary.study.name if self.options.names_patient else ""

    @property
    def details_shown(self) -> PatientDetails:
        return self.details if self.options.names_patient else PatientDetails(clinic=self.details.clinic)


def gather(review: Review, whole: Summary, options: ReportOptions) -> ReportContent:
    """`whole` is from `count_seizures`. Any thread may call it."""
    with review.locked():  # nothing is signed halfway through
        number, standing = next_number(review), standing_reports(review)
        # One reviewer's own count cannot be signed, so it amends nothing.
        changed = {} if whole.only_reviewer else changed_reports(review, [*whole.events, *whole.outside])
    summary = options.period(whole)
    replaces = {
        report: changed.get(report, [])
        for report in standing
        if not whole.only_reviewer and _replaces(summary, whole, report, report in changed)
    }
    earlier = [r for r in standing if r not in replaces and r.stop_s < summary.stop_s - _SAME_END_S]
    last = earlier[-1] if earlier else None
    return ReportContent(
        summary=summary,
        history=options.history(whole),
        options=options,
        comparison=options.comparison(whole),
        provenance=provenance_of(review, summary),
        details=patient_details(review),
        replaces=replaces,
        outdated=tuple(report for report in changed if report not in replaces),
        period_warnings=() if review.blind else tuple(period_warnings(review, whole, summary)),
        last=last,
        since_last=_since(last, summary, whole) if last else None,
        number=number,
    )


def _since(last: SignedReport, summary: Summary, whole: Summary) -> PeriodComparison | None:
    before, after = whole.between(last.start_s, last.stop_s), summary.between(last.stop_s, None)
    return PeriodComparison(before, after) if before.usable_s and after.usable_s else None


def _replaces(summary: Summary, whole: Summary, report: SignedReport, has_changed: bool) -> bool:
    """A report replaces one on the same EEG, and any within it that has changed."""
    signed = intersection(whole.recorded, as_spans([(report.start_s, report.stop_s)]))
    covers_it = total_s(difference(signed, summary.recorded)) < _SAME_END_S
    return covers_it and (has_changed or summary.recorded_s - total_s(signed) < _SAME_END_S)
