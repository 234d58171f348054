"""`subscalp report`."""

import math
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Annotated

import typer

from subscalp.cli.console import judged_events, open_review, progress_bar, warn
from subscalp.cli.options import StoreOption, StudyArgument, WhoseOption
from subscalp.core.errors import SubscalpError
from subscalp.core.wording import counted
from subscalp.recordings.study import Study
from subscalp.report.gathering import gather
from subscalp.report.options import ReportOptions, check_destination
from subscalp.report.summary_text import cautions
from subscalp.signals.trends import Trends

_WHEN = "2025-10-26, 2025-10-26T08:30 or seconds"


def report(
    study: StudyArgument,
    out: Annotated[Path, typer.Option("--out", metavar="FILE.pdf", help="The report to write.")],
    start: Annotated[str | None, typer.Option("--from", metavar="WHEN", help=f"Begin here: {_WHEN}.")] = None,
    stop: Annotated[
        str | None, typer.Option("--to", metavar="WHEN", help="End here. A date includes its whole day.")
    ] = None,
    compare: Annotated[
        str | None, typer.Option(metavar="WHEN", help="Compare the periods before and after this.")
    ] = None,
    washout_days: Annotated[
        float, typer.Option(metavar="DAYS", help="Leave this long after the change out of the comparison.")
    ] = 0.0,
    label: Annotated[str, typer.Option(help="What changed, such as a drug and its dose.")] = "",
    note: Annotated[str, typer.Option(help="Your own words, printed with the findings.")] = "",
    examples: Annotated[int, typer.Option(min=0, max=100, help="How many seizures to show as EEG.")] = 3,
    scan: Annotated[
        bool, typer.Option(help="Read the EEG once for flat or saturated time and for button presses.")
    ] = True,
    store: StoreOption = None,
    reviewer: WhoseOption = None,
) -> None:
    """Write the clinical summary as a PDF."""
    check_destination(out)
    if compare is None and (label or washout_days):
        raise SubscalpError("--label and --washout-days describe a change: say when it was, with --compare.")
    try:
        from subscalp.report.document import write_report
    except ImportError as error:
        raise SubscalpError(f"Qt, which draws the report, cannot be loaded: {error}.") from error

    with open_review(study, store) as review:
        options = ReportOptions(
            start_s=_seconds(review.study, start, "--from"),
            stop_s=_seconds(review.study, stop, "--to", whole_day=True),
            change_s=_seconds(review.study, compare, "--compare"),
            washout_days=washout_days,
            label=label,
            note=note,
            examples=examples,
        )
        events = judged_events(review, reviewer)
        options.comparison(
            options.period(gather(review, events))
        )  # refuses a wrong date before the long pass
        trends = Trends(review.study, review.folder / "cache")
        with progress_bar("Checking the signal") as show:
            for fraction in trends.steps() if scan else ():
                show(fraction)
        warn(trends.problems)
        whole = gather(review, events, trends)
        pages = write_report(out, review, whole, options, review.study.annotations if scan else ())
    summary = options.period(whole)
    warn(cautions(summary))
    print(f"Wrote {counted(pages, 'page')} on {counted(len(summary.seizures), 'accepted seizure')} to {out}.")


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
