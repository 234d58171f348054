"""What `report` and `summary` share: the options for periods, and the count with its pass over the signal."""

import math
from datetime import date, datetime, time, timedelta
from typing import Annotated

import typer

from subscalp.analysis.count import count_seizures
from subscalp.analysis.summary import Summary
from subscalp.cli.console import choose_reviewer, progress_bar, warn
from subscalp.core.errors import SubscalpError
from subscalp.recordings.study import Study
from subscalp.report.options import ReportOptions
from subscalp.review.review import Review
from subscalp.signals.trends import Trends

_WHEN = "2025-10-26, 2025-10-26T08:30 or seconds"

FromOption = Annotated[str | None, typer.Option("--from", metavar="WHEN", help=f"Begin here: {_WHEN}.")]
ToOption = Annotated[
    str | None, typer.Option("--to", metavar="WHEN", help="End here. A date includes its whole day.")
]
CompareOption = Annotated[
    str | None, typer.Option(metavar="WHEN", help="Compare the periods before and after this.")
]
WashoutOption = Annotated[
    float, typer.Option(metavar="DAYS", help="Leave this long after the change out of the comparison.")
]
LabelOption = Annotated[str, typer.Option(help="What changed, such as a drug and its dose.")]
ScanOption = Annotated[
    bool, typer.Option(help="Read the EEG once for flat or saturated time and for button presses.")
]


def period_options(
    study: Study, start: str | None, stop: str | None, compare: str | None, washout_days: float, label: str
) -> ReportOptions:
    if compare is None and (label or washout_days):
        raise SubscalpError("--label and --washout-days describe a change: say when it was, with --compare.")
    return ReportOptions(
        start_s=_seconds(study, start, "--from"),
        stop_s=_seconds(study, stop, "--to", whole_day=True),
        change_s=_seconds(study, compare, "--compare"),
        washout_days=washout_days,
        label=label,
    )


def count_whole_study(review: Review, reviewer: str | None, options: ReportOptions, scan: bool) -> Summary:
    own = choose_reviewer(review, reviewer)
    whole = count_seizures(review, own=own)
    options.comparison(options.period(whole))  # refuses a wrong date before the long pass
    if not scan:
        return whole
    trends = Trends(review.study, review.folder / "cache")
    with progress_bar("Checking the signal") as show:
        for fraction in trends.steps():
            show(fraction)
    warn(trends.problems)
    return count_seizures(review, own=own, trends=trends)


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
