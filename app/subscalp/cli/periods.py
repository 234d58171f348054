"""What `report` and `summary` share: the options for periods, and the count with its pass over the signal."""

import math
from datetime import date, datetime, time, timedelta
from typing import Annotated

import typer

from subscalp.analysis.count import count_seizures
from subscalp.analysis.summary import Summary
from subscalp.cli.console import choose_reviewer, progress_bar, warn
from subscalp.cli.sleep import score_sleep
from subscalp.core.errors import SubscalpError
from subscalp.recordings.study import Study
from subscalp.report.options import ReportOptions
from subscalp.report.periods import Period, PeriodKind, choose_period
from subscalp.review.review import Review
from subscalp.signals.trends import Trends
from subscalp.treatments.changes import changes_of, placed_changes
from subscalp.treatments.records import treatments_of
from subscalp.treatments.treatment import name_key

_WHEN = "2025-10-26, 2025-10-26T08:30 or seconds"

FromOption = Annotated[str | None, typer.Option("--from", metavar="WHEN", help=f"Begin here: {_WHEN}.")]
ToOption = Annotated[
    str | None, typer.Option("--to", metavar="WHEN", help="End here. A date includes its whole day.")
]
CompareOption = Annotated[
    str | None,
    typer.Option(
        metavar="WHEN",
        help="Compare the periods before and after this. Or a change on the timeline of medication: "
        "`last`, or a name for its latest change.",
    ),
]
PeriodOption = Annotated[
    PeriodKind | None,
    typer.Option("--period", help="By default since the last signed report or, with none, the whole study."),
]
PastChangesOption = Annotated[
    bool,
    typer.Option(
        "--past-other-changes", help="Let the compared periods run past other changes of treatment."
    ),
]
WashoutOption = Annotated[
    float, typer.Option(metavar="DAYS", help="Leave this long after the change out of the comparison.")
]
LabelOption = Annotated[str, typer.Option(help="What changed, such as a drug and its dose.")]
ScanOption = Annotated[bool, typer.Option(help="Read the EEG once for unusable time and for button presses.")]


def period_options(
    review: Review,
    start: str | None,
    stop: str | None,
    compare: str | None,
    washout_days: float,
    label: str,
    kind: PeriodKind | None = None,
    past_other_changes: bool = False,
) -> ReportOptions:
    study = review.study
    if compare is None and (label or washout_days or past_other_changes):
        raise SubscalpError(
            "--label, --washout-days and --past-other-changes describe a change: "
            "say when it was, with --compare."
        )
    period = choose_period(
        review, kind, _seconds(study, start, "--from"), _seconds(study, stop, "--to", whole_day=True)
    )
    change_s, what = (None, "") if compare is None else _change(review, compare, period)
    return ReportOptions(
        start_s=period.start_s,
        stop_s=period.stop_s,
        period_kind=period.kind,
        change_s=change_s,
        washout_days=washout_days,
        label=label or what,
        past_other_changes=past_other_changes,
    )


def count_whole_study(review: Review, reviewer: str | None, options: ReportOptions, scan: bool) -> Summary:
    own = choose_reviewer(review, reviewer)
    whole = count_seizures(review, own=own)
    options.period(whole)  # these two refuse a wrong date before the long pass
    options.comparison(whole)
    if not scan:
        return whole
    if review.results.analysed_parts():  # perhaps by a release that did not estimate sleep
        score_sleep(review)
    trends = Trends(review.study, review.folder / "cache")
    with progress_bar("Checking the signal") as show:
        for fraction in trends.steps():
            show(fraction)
    warn(trends.problems)
    review.check_files()
    review.noted_reports.keep(review.study.annotations)
    return count_seizures(review, own=own, trends=trends)


def _change(review: Review, text: str, period: Period) -> tuple[float, str]:
    """The time that --compare means, and what the timeline says changed on that day."""
    study, treatments = review.study, treatments_of(review)
    named = [each for each in treatments if name_key(each.name) == name_key(text)]
    if text == "last" or named:
        if study.start is None:
            raise SubscalpError(f"--compare {text}: the recording has no date to place a change by.")
        stop_s = min(study.duration_s, math.inf if period.stop_s is None else period.stop_s)
        times_s = [at_s for at_s, _ in placed_changes(study, named or treatments) if at_s < stop_s]
        if not times_s:
            raise SubscalpError(f"--compare {text}: the timeline has no such change with EEG after it.")
        change_s = times_s[-1]
    elif text[:1].isalpha() and treatments:
        names = ", ".join(dict.fromkeys(each.name for each in treatments))
        raise SubscalpError(f"--compare {text}: is neither a date, `last`, nor on the timeline ({names}).")
    else:
        change_s = _seconds(study, text, "--compare") or 0.0
    clock = study.clock(change_s)
    that_day = (
        change.text for change in changes_of(treatments) if clock and change.at.date() == clock.date()
    )
    return change_s, next(that_day, "")


def _seconds(study: Study, text: str | None, option: str, whole_day: bool = False) -> float | None:
    """Only ISO dates are taken: 03/04 is a different day on either side of the Atlantic."""
    if text is None:
        return None
    try:
        if text[4:5] != "-":
            if math.isfinite(float(text)):
                return float(text)
        elif len(text) == len("2025-10-26"):
            return study.seconds(
                datetime.combine(date.fromisoformat(text) + timedelta(days=whole_day), time())
            )
        else:
            return study.seconds(datetime.fromisoformat(text))
    except (ValueError, OverflowError):
        pass
    raise SubscalpError(f"{option} {text}: write it as {_WHEN} from the study's start.")
