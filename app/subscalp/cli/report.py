"""`subscalp report`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from subscalp.analysis.cautions import cautions
from subscalp.analysis.rates_over_time import Step
from subscalp.analysis.summary import Summary
from subscalp.cli import periods
from subscalp.cli.console import open_review, piped_answer, say, warn
from subscalp.cli.options import StoreOption, StudyArgument
from subscalp.core.errors import SubscalpError
from subscalp.core.wording import counted
from subscalp.report import signed_text
from subscalp.report.content import ReportContent, gather
from subscalp.report.drafts import amending, drafts, drafts_for, keep_draft, resumed, with_period_of
from subscalp.report.options import ReportOptions
from subscalp.report.patient_details import keep_patient_details, patient_details, read_birth_date
from subscalp.report.periods import PeriodKind, named_periods
from subscalp.report.signing.pdf_files import destination, file_name, signed_destination
from subscalp.report.signing.signed_changes import changed_reports
from subscalp.report.signing.signed_reports import numbered_report, signed_until_s
from subscalp.review.review import Review


def _option(help_text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=help_text, metavar=metavar, show_default=False)


def report(
    study: StudyArgument,
    out: Annotated[
        Path | None,
        _option("The report, or a folder for it. By default it is named by ID and date.", "FILE.pdf"),
    ] = None,
    sign: Annotated[
        bool, typer.Option("--sign", help="Sign it in the name of --reviewer, and keep it.")
    ] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Sign without asking, even if episodes wait.")] = False,
    amend: Annotated[int | None, _option("Report again on this signed report's period.", "NUMBER")] = None,
    period: periods.PeriodOption = None,
    start: periods.FromOption = None,
    stop: periods.ToOption = None,
    compare: periods.CompareOption = None,
    washout_days: periods.WashoutOption = 0.0,
    label: periods.LabelOption = "",
    past_other_changes: periods.PastChangesOption = False,
    by: Annotated[Step | None, _option("A bar of the timeline. By default, what suits its length.")] = None,
    note: Annotated[str | None, _option("Your impression. It is kept as this period's draft.")] = None,
    examples: Annotated[
        int | None, typer.Option(min=0, max=100, help="How many seizures to show as EEG. By default, 3.")
    ] = None,
    example: Annotated[
        list[int] | None,
        _option("Show the seizure with this number in the report. Repeat it for more.", "NO"),
    ] = None,
    resume: Annotated[bool, typer.Option(help="Take up the note and choices kept for this period.")] = True,
    clinic: Annotated[str | None, _option("The clinic's name. It is kept, as are the next three.")] = None,
    patient_name: Annotated[str | None, _option("The patient's name.")] = None,
    born: Annotated[str | None, _option("The patient's birth date.", "1980-03-25")] = None,
    implant_side: Annotated[str | None, _option("left, right or both.", "SIDE")] = None,
    name_patient: Annotated[
        bool | None, _option("Print the name, birth date and side that are kept. By default they are.")
    ] = None,
    scan: periods.ScanOption = True,
    store: StoreOption = None,
    reviewer: Annotated[
        str | None, _option("With --sign, who signs. Without it, count this reviewer's own verdicts only.")
    ] = None,
) -> None:
    """Write the clinical summary as a PDF: a draft or, with --sign, a signed report."""
    destination(out, "")  # refuses a wrong name before any work
    if example and examples is not None:
        raise SubscalpError("Either choose the seizures with --example, or say how many with --examples.")
    try:
        from subscalp.report.pdf.document import write_draft
        from subscalp.report.sign import sign_report, signing_warnings
    except ImportError as error:
        raise SubscalpError(f"Qt, which draws the report, cannot be loaded: {error}.") from error

    signer, only_reviewer = (reviewer, None) if sign else (None, reviewer)
    with open_review(study, store, signer) as review:
        given = _given(
            clinic=clinic, name=patient_name, born=born and read_birth_date(born), implant_side=implant_side
        )
        details = replace(patient_details(review), **{key: text.strip() for key, text in given.items()})
        options = periods.period_options(
            review, start, stop, compare, washout_days, label, period, past_other_changes
        )
        if amend is not None:
            if _given(period=period, start=start, stop=stop):
                raise SubscalpError("An amended report has the period of the signed one: give no other.")
            options = _amending(review, amend, options)
        elif not _given(period=period, start=start, stop=stop, compare=compare, reviewer=only_reviewer):
            options = _amending_first(review, options, sign and (note is not None or bool(example)))
        if resume:
            options = _resumed(review, options)
        options = replace(options, **_given(note=note, names_patient=name_patient, step=by))
        whole = periods.count_whole_study(review, only_reviewer, options, scan)
        if examples is not None:
            options = replace(options, examples=examples, example_ids=None)
        elif example:
            options = replace(options, example_ids=_ids_of(example, options.period(whole)))
        keep_patient_details(review, details)
        if note is not None or example:
            keep_draft(review, options)
        content = gather(review, whole, options)
        summary = content.summary
        warn(text for text in cautions(summary) if text not in summary.warnings)  # those came on opening
        warn(signed_text.outdated_text(review.study, each) for each in content.outdated)
        seizures = counted(len(summary.seizures), "accepted seizure")
        if not sign:
            warn(content.period_warnings)
            path = destination(out, file_name(review.study))
            print(f"Wrote {counted(write_draft(path, content), 'page')} on {seizures} to {path}.")
            return
        _confirm(content, signing_warnings(content, review.reviewer), review.reviewer, yes)
        path = signed_destination(out, file_name(review.study, content.number))
        signed = sign_report(review, content, path)
        kind = "amended report" if content.is_amended else "report"
        print(f"Signed {kind} {signed.number} on {seizures} as {signed.signer}, and wrote it to {path}.")
        if review.study.recorded_between(signed_until_s(review) or 0.0, review.study.duration_s) > 1:
            say("The EEG after the signed periods is in no report yet.")
        if PeriodKind.UNREPORTED in named_periods(review):
            say("Earlier EEG is in no report yet: --period unreported chooses it.")


def _given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _amending(review: Review, number: int, options: ReportOptions) -> ReportOptions:
    signed = numbered_report(review, number)
    if signed.is_superseded:
        raise SubscalpError(
            f"Report {number} has been replaced by report {signed.superseded_by}. Amend that."
        )
    return with_period_of(amending(review, signed), options)


def _amending_first(review: Review, options: ReportOptions, signs_new_words: bool) -> ReportOptions:
    """A signed report that has changed is put right before the next one is compared with it."""
    study = review.study
    due = [each for each in changed_reports(review) if study.recorded_between(each.start_s, each.stop_s)]
    if not due:
        return options
    number = due[0].number
    if signs_new_words and (due[1:] or options.period_kind == PeriodKind.SINCE_REPORT):
        raise SubscalpError(
            f"Report {number} needs amending, and another is due too. Nothing was signed. "
            f"Say which your note is for: --amend {number}, or --period."
        )
    say(f"Report {number} has changed since signing, so this amends it. --period chooses otherwise.")
    return _amending(review, number, options)


def _resumed(review: Review, options: ReportOptions) -> ReportOptions:
    if own := drafts_for(review, options):
        say(f"Taking up the draft by {own[0].record.reviewer} of {own[0].record.at:%d %b %Y %H:%M}.")
    elif others := drafts(review):
        period = signed_text.period_text(review.study, others[0].options.start_s, others[0].options.stop_s)
        say(f"The draft for {period} is not used: this is another period.")
    return resumed(review, options)


def _ids_of(numbers: list[int], summary: Summary) -> tuple[str, ...]:
    seizures = summary.seizures
    for number in numbers:
        if not 1 <= number <= len(seizures):
            raise SubscalpError(
                f"--example {number}: the period has {counted(len(seizures), 'accepted seizure')}."
            )
    return tuple(seizures[number - 1].id for number in numbers)


def _confirm(content: ReportContent, doubts: list[str], signer: str, yes: bool) -> None:
    """With no terminal, only waiting episodes need an answer. Other doubts are warnings then."""
    question = f"{' '.join(doubts)} Sign as {signer} all the same?"
    waiting = signed_text.waiting_text(content.summary)
    if doubts and not yes and sys.stdin is not None and sys.stdin.isatty():
        if not typer.confirm(question, err=True):
            raise SubscalpError("Nothing was signed.")
    elif waiting and not yes:
        answer = piped_answer(f"{question} [y/N]")
        if not answer:
            raise SubscalpError(
                f"The period has {waiting}, and there is no terminal to ask at. Nothing was signed. "
                "Finish the review, or add --yes to sign a provisional count."
            )
        if answer.lower() not in ("y", "yes"):
            raise SubscalpError(f"The answer on standard input was '{answer}'. Nothing was signed.")
    else:
        warn(doubts)
