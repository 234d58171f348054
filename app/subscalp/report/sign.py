"""Signing a report: what to ask first, and keeping the PDF with what it was drawn from."""

import os
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from subscalp.core.atomic import replacing
from subscalp.core.errors import SubscalpError
from subscalp.core.wording import counted
from subscalp.report.content import ReportContent, Signature
from subscalp.report.drafts import drafts_for, stored_choices
from subscalp.report.pdf.document import draw_pdf
from subscalp.report.signed_text import NEEDS_ALL_VERDICTS, waiting_text
from subscalp.report.signing.pdf_files import check_destination
from subscalp.report.signing.signed_reports import SignedReport, next_number, signed_record, signed_reports
from subscalp.review.review import Review


def signing_warnings(content: ReportContent, signer: str) -> list[str]:
    """What the signer must confirm first."""
    summary, found = content.summary, []
    if waiting := waiting_text(summary):
        found.append(f"The period has {waiting}. The report will say so.")
    elif undecided := len(summary.study.undecided):
        found.append(
            f"The count is provisional, with {counted(undecided, 'file')} undecided: see Study details."
        )
    elif summary.is_provisional:
        found.append("The count is provisional: not all of the EEG has been analysed and reviewed.")
    if looks := content.provenance.looks_waiting:
        found.append(
            f"The second look for missed seizures has {counted(looks, 'look')} to go. The report will say so."
        )
    settled_by_signer = {event.id for event in summary.settled if event.reviewer == signer}
    overruled = sum(
        id_ not in settled_by_signer and given.get(signer) not in (None, summary.episodes[id_].event.verdict)
        for id_, given in summary.verdicts.items()
    )
    if overruled:
        found.append(f"On {counted(overruled, 'episode')}, the verdict that counts is not your own.")
    if content.options.note and any(
        content.has_note_of(report) and content.seizures_now(report) != report.seizures
        for report in content.replaces
    ):
        found.append("The count has changed, but the impression is still that of the earlier report.")
    return [*found, *content.period_warnings]


def sign_report(review: Review, content: ReportContent, path: Path | None = None) -> SignedReport:
    """Sign in the name of the reviewer at work, and write a copy to `path`.

    No page is written until the store has the report, so no file claims a signing that failed.
    """
    if content.summary.only_reviewer:
        raise SubscalpError(NEEDS_ALL_VERDICTS)
    if path is not None:
        check_destination(path)
    signature = Signature(review.reviewer, datetime.now().astimezone())
    pdf, _ = draw_pdf(replace(content, signature=signature))
    if path is None:
        return _keep(review, content, signature, pdf)
    signed = None
    try:
        with replacing(path) as scratch, scratch.open("wb") as copy:
            copy.write(bytes(len(pdf)))
            copy.flush()
            os.fsync(copy.fileno())  # a full disk must show before the signing
            signed = _keep(review, content, signature, pdf)
            copy.seek(0)
            copy.write(pdf)
    except SubscalpError as error:
        outcome = (
            f"The report is signed, and kept as report {signed.number}." if signed else "Nothing was signed."
        )
        raise SubscalpError(f"{error} {outcome}") from error
    return signed


def _keep(review: Review, content: ReportContent, signature: Signature, pdf: bytes) -> SignedReport:
    review.refresh()
    if next_number(review) != content.number:
        raise SubscalpError(
            "Another report on this patient has just been signed. Look at it, and begin again."
        )
    choices = stored_choices(review.study, content.options)
    record = signed_record(
        content.summary,
        pdf,
        signature.at,
        list(content.replaces),
        choices,
        number=content.number,
        compared=content.earlier_periods,
    )
    review.records.keep(record, *(draft.withdrawal for draft in drafts_for(review, content.options)))
    return next(report for report in signed_reports(review) if report.record.id == record.id)
