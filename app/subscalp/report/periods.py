"""Which part of a study is counted. The window, the report and `subscalp summary` choose it by this rule."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time
from enum import StrEnum
from itertools import takewhile

import numpy as np

from subscalp.analysis.summary import Summary
from subscalp.core.errors import SubscalpError
from subscalp.core.intervals import total_s
from subscalp.core.wording import counted, duration_text
from subscalp.recordings.study import Study
from subscalp.recordings.time_text import time_text
from subscalp.report.signing.signed_reports import SignedReport, standing_reports
from subscalp.review.review import Review
from subscalp.treatments.records import treatments_of
from subscalp.treatments.treatment import TreatmentKind


class PeriodKind(StrEnum):
    SINCE_REPORT = "since-report"
    LAST_REPORT = "last-report"
    UNREPORTED = "unreported"
    ALL = "all"
    SINCE_VISIT = "since-visit"
    DATES = "dates"

    @property
    def label(self) -> str:
        return _LABELS[self]

    @property
    def is_since(self) -> bool:
        """Whether it names only a start, and so can be given any end."""
        return self in (PeriodKind.SINCE_REPORT, PeriodKind.SINCE_VISIT)


_LABELS = {
    PeriodKind.SINCE_REPORT: "Since the last signed report",
    PeriodKind.LAST_REPORT: "That of the last signed report",
    PeriodKind.UNREPORTED: "Earlier EEG in no report",
    PeriodKind.ALL: "The whole study",
    PeriodKind.SINCE_VISIT: "Since the last visit",
    PeriodKind.DATES: "Chosen dates",
}
_UNAVAILABLE = {
    PeriodKind.SINCE_REPORT: "has no EEG after a signed report.",
    PeriodKind.LAST_REPORT: "has no signed report.",
    PeriodKind.UNREPORTED: "has no EEG before or between its signed reports.",
    PeriodKind.SINCE_VISIT: "has no earlier visit. Enter it with the medication, or keep one folder a visit.",
}


@dataclass(frozen=True)
class Period:
    """In seconds of the study; None leaves an end open. It holds its start but not its stop."""

    kind: PeriodKind
    start_s: float | None = None
    stop_s: float | None = None


def named_periods(review: Review) -> dict[PeriodKind, Period]:
    """Those that this patient has, with the default first."""
    study, periods = review.study, []
    if reports := standing_reports(review):
        last = reports[-1]
        # What rounding leaves over at the end of the signed EEG is not new EEG.
        if study.recorded_between(last.stop_s, study.duration_s) > 1e-3:
            periods.append(Period(PeriodKind.SINCE_REPORT, last.stop_s))
        periods.append(Period(PeriodKind.LAST_REPORT, last.start_s, last.stop_s))
        periods += _uncovered(study, reports)[:1]
    periods.append(Period(PeriodKind.ALL))
    if (visit_s := _last_visit_s(review)) is not None:
        periods.append(Period(PeriodKind.SINCE_VISIT, visit_s))
    return {period.kind: period for period in periods}


def choose_period(
    review: Review, kind: PeriodKind | None = None, start_s: float | None = None, stop_s: float | None = None
) -> Period:
    """With no kind and no start, it begins where the signed reports end, so that each seizure is in one.

    If no EEG has come since, it is the last signed report's own period.
    """
    periods = named_periods(review)
    if kind is None and start_s is None and stop_s is not None:
        since = periods.get(PeriodKind.SINCE_REPORT)
        kind = since.kind if since and (since.start_s or 0) < stop_s else PeriodKind.DATES
    if kind is PeriodKind.DATES or (kind is None and start_s is not None):
        return Period(PeriodKind.DATES, start_s, stop_s)
    kind = kind or next(iter(periods))
    if kind not in periods:
        raise SubscalpError(f"{review.study.path}: {_UNAVAILABLE[kind]}")
    if start_s is not None:
        raise SubscalpError(f"The period '{kind}' has its own start. Give either the period or a start.")
    if stop_s is None:
        return periods[kind]
    return Period(kind if kind.is_since else PeriodKind.DATES, periods[kind].start_s, stop_s)


def period_warnings(review: Review, whole: Summary, period: Summary) -> list[str]:
    """What a report on this period would repeat or skip. One on a signed report's own period amends it."""
    reports, texts = standing_reports(review), []
    shared = {}
    for report in sorted(reports, key=lambda report: report.number):
        part = period.between(report.start_s, report.stop_s)
        signed_s = whole.between(report.start_s, report.stop_s).recorded_s
        if part.recorded_s >= 1 and max(period.recorded_s, signed_s) - part.recorded_s >= 1:
            shared[str(report.number)] = part
    if shared:
        which = f"report{'s' if len(shared) > 1 else ''} {', '.join(shared)}"
        texts.append(f"Also in signed {which}: {contents_text(*shared.values())}.")
    if reports and (skipped := _parts(whole, _uncovered(whole.study, [*reports, period]))):
        first_s, last_s = skipped[0].recorded[0, 0], skipped[-1].recorded[-1, 1]
        dates = " to ".join(
            dict.fromkeys(time_text(whole.study, t_s, "%d %b %Y") for t_s in (first_s, last_s))
        )
        texts.append(
            f"The EEG of {dates} is in no signed report, nor in this period: {contents_text(*skipped)}."
        )
    return texts


def unreported(review: Review, whole: Summary) -> list[Summary]:
    """The EEG before and between the signed reports, which no default period will ever reach."""
    return _parts(whole, _uncovered(whole.study, standing_reports(review)))


def _uncovered(study: Study, covered: Sequence[SignedReport | Summary]) -> list[Period]:
    """The periods with EEG before and between these."""
    periods, reach_s = [], None
    for each in sorted(covered, key=lambda each: each.start_s):
        if study.recorded_between(reach_s or 0.0, each.start_s) >= 1:
            periods.append(Period(PeriodKind.UNREPORTED, reach_s, each.start_s))
        reach_s = max(reach_s or 0.0, each.stop_s)
    return periods


def _parts(whole: Summary, periods: Sequence[Period]) -> list[Summary]:
    return [whole.between(period.start_s, period.stop_s) for period in periods]


def contents_text(*parts: Summary) -> str:
    """A count that could still grow is never given alone."""
    seizures = len({seizure.id for part in parts for seizure in part.seizures})
    eeg_s = total_s(np.vstack([part.recorded for part in parts]))
    text = f"{duration_text(eeg_s)} of EEG"
    if all(part.is_unexamined for part in parts):
        return f"{text}, not analysed or reviewed"
    text += f" with {counted(seizures, 'accepted seizure')}"
    if undecided := len({event.id for part in parts for event in part.undecided}):
        return f"{text} and {undecided:,} undecided"
    return f"{text} so far" if any(part.is_provisional for part in parts) else text


def _last_visit_s(review: Review) -> float | None:
    """The latest visit on the timeline before the last day of EEG, which is often today's visit.

    With none entered, it is where the EEG of the earlier visits' folders ends.
    """
    study = review.study
    if last := study.clock(study.duration_s - 1e-3):
        last_day = datetime.combine(last.date(), time())
        visits = [each.start for each in treatments_of(review) if each.kind is TreatmentKind.VISIT]
        if earlier := [start for start in visits if start < last_day]:
            return study.seconds(max(earlier))
    return _end_of_earlier_folders_s(study)


def _end_of_earlier_folders_s(study: Study) -> float | None:
    """A visit's folder is the first level at which the files' paths part."""
    folders = [file.path.parts[:-1] for file in study.all_files]
    level = len(list(takewhile(lambda names: len(set(names)) == 1, zip(*folders, strict=False))))
    ends_s: dict[tuple[str, ...], float] = {}
    for file, folder in zip(study.all_files, folders, strict=True):
        visit = folder[level : level + 1]
        ends_s[visit] = max(ends_s.get(visit, 0.0), file.end_s)
    return sorted(ends_s.values())[-2] if len(ends_s) > 1 else None
