"""`subscalp reports`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from subscalp.cli.console import open_review
from subscalp.cli.options import JsonOption, StoreOption, StudyArgument
from subscalp.core.errors import SubscalpError
from subscalp.core.wording import counted
from subscalp.lists.export_columns import clock_text
from subscalp.recordings.study import Study
from subscalp.recordings.time_text import moment_text
from subscalp.report import signed_text
from subscalp.report.signing.pdf_files import signed_destination, signed_name, write_pdf
from subscalp.report.signing.signed_changes import Change, changed_reports
from subscalp.report.signing.signed_reports import SignedReport, numbered_report, signed_reports


def reports(
    study: StudyArgument,
    save: Annotated[int | None, typer.Option(metavar="NUMBER", help="Write this report's PDF again.")] = None,
    out: Annotated[Path | None, typer.Option("--out", help="Where --save writes: a PDF or a folder.")] = None,
    as_json: JsonOption = False,
    store: StoreOption = None,
) -> None:
    """List the signed reports with what has changed since, or write one again as it was signed."""
    if out and save is None:
        raise SubscalpError("Say which report to write, with --save NUMBER.")
    with open_review(study, store) as review:
        if save is not None:
            report = numbered_report(review, save)
            pdf = report.pdf(review)
            path = signed_destination(out, signed_name(review.study, report), pdf)
            write_pdf(path, pdf)
            print(
                f"Wrote report {save}, signed {signed_text.signed_by(report.signer, report.at)}, to {path}."
            )
            return
        changed = changed_reports(review)
        listed = [(report, changed.get(report, [])) for report in signed_reports(review)]
    if as_json:
        print(json.dumps([_figures(review.study, *each) for each in listed], indent=2, ensure_ascii=False))
    else:
        print("\n".join(_text(review.study, *each) for each in listed) or "No report has been signed.")


def _text(study: Study, report: SignedReport, changes: list[Change]) -> str:
    lines = [
        f"Report {report.number}: {signed_text.period_text(study, report.start_s, report.stop_s)}, "
        f"{counted(report.seizures, 'seizure')}, signed {signed_text.signed_by(report.signer, report.at)}. "
        f"{signed_text.state_text(report, changes)}."
    ]
    for change in changes:
        states = f"as signed: {change.as_signed}; now: {change.now}".replace("\n", " + ")
        lines.append(f"  {moment_text(study, change.onset_s)}  {change.what} ({states})")
    return "\n".join(lines)


def _figures(study: Study, report: SignedReport, changes: list[Change]) -> dict[str, Any]:
    return {
        "number": report.number,
        "signer": report.signer,
        "signed_at": report.at.isoformat(),
        "start": clock_text(report.start_s, study),
        "end": clock_text(report.stop_s, study),
        **report.figures,
        "replaced_by": report.superseded_by,
        "changes": [
            {"start": clock_text(c.onset_s, study), "what": c.what, "as_signed": c.as_signed, "now": c.now}
            for c in changes
        ],
    }
