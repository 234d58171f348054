"""`subscalp report`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from subscalp.analysis.cautions import cautions
from subscalp.cli import periods
from subscalp.cli.console import open_review, warn
from subscalp.cli.options import StoreOption, StudyArgument, WhoseOption
from subscalp.core.errors import SubscalpError
from subscalp.core.wording import counted
from subscalp.report.options import check_destination


def report(
    study: StudyArgument,
    out: Annotated[Path, typer.Option("--out", metavar="FILE.pdf", help="The report to write.")],
    start: periods.FromOption = None,
    stop: periods.ToOption = None,
    compare: periods.CompareOption = None,
    washout_days: periods.WashoutOption = 0.0,
    label: periods.LabelOption = "",
    note: Annotated[str, typer.Option(help="Your own words, printed with the findings.")] = "",
    examples: Annotated[int, typer.Option(min=0, max=100, help="How many seizures to show as EEG.")] = 3,
    scan: periods.ScanOption = True,
    store: StoreOption = None,
    reviewer: WhoseOption = None,
) -> None:
    """Write the clinical summary as a PDF."""
    check_destination(out)
    try:
        from subscalp.report.document import write_report
    except ImportError as error:
        raise SubscalpError(f"Qt, which draws the report, cannot be loaded: {error}.") from error

    with open_review(study, store) as review:
        options = periods.period_options(review, start, stop, compare, washout_days, label)
        options = replace(options, note=note, examples=examples)
        whole = periods.count_whole_study(review, reviewer, options, scan)
        pages = write_report(out, review, whole, options, review.study.annotations if scan else ())
    summary = options.period(whole)
    warn(text for text in cautions(summary) if text not in summary.warnings)  # those came on opening
    print(f"Wrote {counted(pages, 'page')} on {counted(len(summary.seizures), 'accepted seizure')} to {out}.")
