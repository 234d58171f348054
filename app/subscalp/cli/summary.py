"""`subscalp summary`."""

import json
from collections.abc import Sequence
from typing import Any

from subscalp.analysis.cautions import cautions, remarks
from subscalp.analysis.comparison import PeriodComparison
from subscalp.analysis.days import seizure_free_days
from subscalp.analysis.diary import DiaryFinding
from subscalp.analysis.red_flags import named_red_flags, red_flags
from subscalp.analysis.summary import Summary
from subscalp.cli import periods
from subscalp.cli.console import open_review, progress_bar
from subscalp.cli.options import JsonOption, StoreOption, StudyArgument, WhoseOption
from subscalp.core.event import Event, Verdict
from subscalp.core.intervals import intersection, merged, total_s
from subscalp.lists.export_columns import clock_text
from subscalp.report import signed_text
from subscalp.report.export import role_figures
from subscalp.report.gathering import checks_text, second_look_in
from subscalp.report.periods import period_warnings
from subscalp.report.signed_text import outdated_text
from subscalp.report.signing.signed_changes import changed_reports, changed_since_signing
from subscalp.report.text import summary_text
from subscalp.report.text.comparison_text import comparison_text
from subscalp.report.text.diary_text import diary_text
from subscalp.review.coverage import Coverage, Searcher
from subscalp.treatments.records import treatment_fields


def summary(
    study: StudyArgument,
    as_json: JsonOption = False,
    period_kind: periods.PeriodOption = None,
    start: periods.FromOption = None,
    stop: periods.ToOption = None,
    compare: periods.CompareOption = None,
    washout_days: periods.WashoutOption = 0.0,
    label: periods.LabelOption = "",
    past_other_changes: periods.PastChangesOption = False,
    scan: periods.ScanOption = True,
    store: StoreOption = None,
    reviewer: WhoseOption = None,
) -> None:
    """Print the seizure count with its cautions, and the report's other findings."""
    with open_review(study, store) as review:
        options = periods.period_options(
            review, start, stop, compare, washout_days, label, period_kind, past_other_changes
        )
        whole = periods.count_whole_study(review, reviewer, options, scan)
        changed = changed_since_signing(review)
        period, comparison, label = options.period(whole), options.comparison(whole), options.label
        with progress_bar(f"{review.study.name}: preparing the second look") as show:
            second_look = second_look_in(review, period, show)
        checks = checks_text(review, period, second_look)
        notices = [*cautions(period), *period_warnings(review, whole, period)]
        if changed:
            notices += [outdated_text(review.study, report) for report in changed_reports(review)]
    if as_json:
        figures = {"period": options.period_kind, **_figures(period), "changed_since_signing": changed}
        figures |= {"cautions": notices, "remarks": remarks(period)}
        figures["second_look"] = {"done": len(second_look.done), "waiting": len(second_look.waiting)}
        if comparison:
            figures["comparison"] = _comparison_figures(comparison) | {"label": label}
        print(json.dumps(figures, indent=2, ensure_ascii=False))
        return
    dates = signed_text.period_text(period.study, period.start_s, period.stop_s)
    rows = [("Period", f"{dates} ({options.period_kind.label.lower()})")]
    rows += [("Verdicts", period.whose), *named_red_flags(period).items()]
    rows += [
        *summary_text.count_rows(period),
        ("Patient's reports", diary_text(period)),
        ("Second look", checks),
    ]
    if comparison:
        rows.append((f"Comparison ({label})" if label else "Comparison", comparison_text(comparison)))
    rows += summary_text.rhythm_rows(period)
    rows += [("Caution", caution) for caution in notices]
    rows += [("Remark", remark) for remark in remarks(period)]
    for name, text in rows:
        if text:
            print(f"{name}: {text}")


def _figures(period: Summary) -> dict[str, Any]:
    study = period.study
    return {
        **_period_figures(period),
        "rejected": len(period.judged(Verdict.REJECTED)),
        "back_for_review": len(period.rereviews),
        "under_threshold": len(period.withheld or period.weak),
        "provisional": period.is_provisional,
        "seizure_free": _seizure_free_figures(period),
        "treatments": [treatment_fields(each) for each in period.treatments],
        "verdicts_of": period.whose or None,
        **role_figures(period),
        "patient_reports": {finding.name.lower(): period.diary.count(finding) for finding in DiaryFinding},
        **_red_flag_figures(period),
        "unusable_by_cause_s": period.unusable_by_kind_s,
        "channels_lost_s": {name: round(total_s(spans), 3) for name, spans in period.lost_channels.items()},
        "findings": dict(summary_text.count_rows(period) + summary_text.rhythm_rows(period)),
        "coverage": [each for search in period.coverage if (each := _coverage_figures(search, period))],
        "warnings": list(study.warnings),
    }


def _period_figures(period: Summary) -> dict[str, Any]:
    return {
        "seizures": len(period.seizures),
        "unsure": len(period.judged(Verdict.UNSURE)),
        "unreviewed": period.waiting,
        "start": clock_text(period.start_s, period.study),
        "end": clock_text(period.stop_s, period.study),
        "recorded_s": round(period.recorded_s, 3),
        "archived_s": round(period.archived_s, 3),
        "archived_seizures": len(period.archived_seizures),
        "analysed_s": round(period.analysed_s, 3),
        "unanalysable_s": round(period.unanalysable_s, 3),
        "usable_s": round(period.usable_s, 3),
        "per_recorded_day": period.per_recorded_day,
        "per_usable_day": period.per_usable_day,
    }


def _red_flag_figures(period: Summary) -> dict[str, Any]:
    flags = red_flags(period)

    def listed(seizures: Sequence[Event]) -> list[dict[str, Any]]:
        return [
            {
                "onset_s": round(each.onset_s, 3),
                "start": clock_text(each.onset_s, period.study),
                "duration_s": each.duration_s,
            }
            for each in seizures
        ]

    return {
        "tonic_clonic": listed(flags.tonic_clonic),
        "tonic_clonic_from_sleep": listed(flags.from_sleep),
        "prolonged": listed(flags.prolonged),
        "clusters": [listed(cluster) for cluster in flags.clusters],
    }


def _seizure_free_figures(period: Summary) -> dict[str, Any]:
    days = seizure_free_days(period)
    first = period.calendar.date(days.longest_run.start) if days.longest_run else None
    return {
        "days": days.free,
        "days_with_seizure": days.with_seizure,
        "days_unknown": days.unknown,
        "days_unknown_by_cause": {state.name.lower(): n for state, n in days.unknown_by_cause.items()},
        "longest_run_days": len(days.longest_run),
        "longest_run_start": first and first.isoformat(),
    }


def _coverage_figures(search: Coverage, period: Summary) -> dict[str, Any] | None:
    spans = merged(intersection(period.recorded, search.spans), gap_s=1e-6)
    if not len(spans):
        return None
    return {
        "kind": search.searcher.value,
        "name": search.name,
        "version": search.version or None,
        "threshold": search.threshold if search.searcher is Searcher.DETECTOR else None,
        "spans_s": spans.round(3).tolist(),
    }


def _comparison_figures(comparison: PeriodComparison) -> dict[str, Any]:
    interval = comparison.interval
    return {
        "conclusion": comparison.conclusion,
        "reason": comparison.obstacle,
        "text": comparison_text(comparison),
        "ratio": comparison.ratio,
        # JSON has no infinity.
        "interval": interval and [None if limit == float("inf") else limit for limit in interval],
        "other_changes": [change.dated_text for change in comparison.other_changes],
        "before": _period_figures(comparison.before),
        "after": _period_figures(comparison.after),
    }
