"""The note and choices of reports that are not signed yet. Each period has its own draft."""

import uuid
from collections.abc import Mapping
from dataclasses import asdict, astuple, dataclass, replace
from typing import Any

from subscalp.analysis.rates_over_time import Step
from subscalp.recordings.study import Anchor, Study
from subscalp.report.options import ReportOptions
from subscalp.report.periods import PeriodKind
from subscalp.report.signing.signed_reports import SignedReport, standing_reports
from subscalp.review.review import Review
from subscalp.review.store.records import NewRecord, PatientRecord

_KIND = "report draft"
_TIMES = ("start_s", "stop_s", "change_s")


@dataclass(frozen=True)
class Draft:
    record: PatientRecord
    options: ReportOptions

    @property
    def withdrawal(self) -> NewRecord:
        return NewRecord(_KIND, self.record.id, None)


def drafts(review: Review) -> list[Draft]:
    """The latest first."""
    records = sorted(review.records.latest(_KIND).values(), key=lambda record: -record.tick)
    return [Draft(record, _options_of(review, record.value)) for record in records]


def drafts_for(review: Review, options: ReportOptions) -> list[Draft]:
    """Those of the same period. There are several only if two stores each began one."""
    return [draft for draft in drafts(review) if same_period(review.study, draft.options, options)]


def keep_draft(review: Review, options: ReportOptions) -> None:
    earlier = drafts_for(review, options)
    if not earlier or earlier[0].options != options:
        id_ = earlier[0].record.id if earlier else uuid.uuid4().hex
        review.records.keep(NewRecord(_KIND, id_, stored_choices(review.study, options)))


def resumed(review: Review, options: ReportOptions) -> ReportOptions:
    """With the note and choices of this period's draft or, failing that, of its signed report.

    A comparison or a step that `options` asks for stands. A note never passes to another period.
    """
    signed = [amending(review, report) for report in reversed(standing_reports(review))]
    for earlier in (*(draft.options for draft in drafts(review)), *signed):
        if same_period(review.study, earlier, options):
            asks_nothing = options.change_s is None
            taken_up = with_period_of(options, earlier) if asks_nothing else with_wording_of(earlier, options)
            return replace(taken_up, step=options.step or earlier.step)
    return options


def with_period_of(source: ReportOptions, options: ReportOptions) -> ReportOptions:
    return replace(options, start_s=source.start_s, stop_s=source.stop_s, period_kind=source.period_kind)


def with_wording_of(source: ReportOptions, options: ReportOptions) -> ReportOptions:
    """`options` with those choices of `source` that alter no figure."""
    return replace(
        options,
        note=source.note,
        examples=source.examples,
        example_ids=source.example_ids,
        names_patient=source.names_patient,
    )


def amending(review: Review, report: SignedReport) -> ReportOptions:
    """A signed report's own period and choices."""
    return replace(_options_of(review, report.choices), start_s=report.start_s, stop_s=report.stop_s)


def same_period(study: Study, one: ReportOptions, other: ReportOptions) -> bool:
    def ends_s(options: ReportOptions) -> tuple[float, float]:
        stop_s = study.duration_s if options.stop_s is None else options.stop_s
        return max(0.0, options.start_s or 0.0), min(stop_s, study.duration_s)

    return all(abs(a - b) < 1 for a, b in zip(ends_s(one), ends_s(other), strict=True))


def stored_choices(study: Study, options: ReportOptions) -> dict[str, Any]:
    """For JSON, with the times as anchors."""
    stored = asdict(options)
    return stored | {name: astuple(study.anchor(stored[name])) for name in _TIMES if stored[name] is not None}


def _options_of(review: Review, stored: Mapping[str, Any]) -> ReportOptions:
    values = dict(stored)
    values |= {name: review.locate(Anchor(*values[name])) for name in _TIMES if values.get(name)}
    if values.get("example_ids") is not None:
        values["example_ids"] = tuple(values["example_ids"])
    if "period_kind" in values:
        values["period_kind"] = PeriodKind(values["period_kind"])
    if values.get("step"):
        values["step"] = Step(values["step"])
    return ReportOptions(**values)
