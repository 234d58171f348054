"""Signed reports in words, the same for the page, the window and the commands."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from subscalp.analysis.summary import Summary
from subscalp.core.wording import counted, duration_text
from subscalp.recordings.study import Study
from subscalp.recordings.time_text import offset_text, time_text
from subscalp.report.content import ReportContent
from subscalp.report.signing.signed_changes import Change
from subscalp.report.signing.signed_reports import SignedReport
from subscalp.report.text.comparison_text import comparison_text
from subscalp.report.text.summary_text import MINUTE_PATTERN

RECORD_NOTICE = "This is a record kept with the patient's review. It is not a certified electronic signature."
NEEDS_ALL_VERDICTS = (
    "A signed report gives the count that everyone shares. It cannot be signed while you work blind, "
    "or on one reviewer's own verdicts."
)


def signed_by(name: str, at: datetime) -> str:
    """To follow "signed"."""
    return f"by {name} on {at:%d %b %Y at %H:%M} {offset_text(at)}".rstrip()


def period_text(study: Study, start_s: float | None, stop_s: float | None) -> str:
    ends_s = start_s or 0.0, study.duration_s if stop_s is None else stop_s
    return " to ".join(time_text(study, time_s, MINUTE_PATTERN) for time_s in ends_s)


def state_text(report: SignedReport, changes: Sequence[Change]) -> str:
    if report.is_superseded:
        return f"Replaced by report {report.superseded_by}"
    return f"Needs amending: {counted(len(changes), 'change')}" if changes else "Unchanged"


def outdated_text(study: Study, report: SignedReport) -> str:
    return (
        f"Changed since signing: the period {period_text(study, report.start_s, report.stop_s)}, signed "
        f"{signed_by(report.signer, report.at)}. That report needs amending."
    )


def waiting_text(summary: Summary) -> str:
    """To follow "with". Empty if no episode waits."""
    waiting = summary.waiting + sum(not episode.needs_rereview for episode in summary.close_episodes)
    return f"{counted(waiting, 'episode')} still waiting for review" if waiting else ""


def replacement_texts(content: ReportContent) -> Iterator[str]:
    """For each report that this one replaces: which it is, and how the count differs."""
    for report, changes in content.replaces.items():
        which = f"the report signed {signed_by(report.signer, report.at)}"
        if not changes:
            note = "" if content.has_note_of(report) else ", but the impression has"
            yield f"Replaces {which}. No episode has changed{note}."
            continue
        now = content.seizures_now(report)
        count = f"It gave {counted(report.seizures, 'accepted seizure')}"
        count += ", which stands" if now == report.seizures else f"; its period now has {now:,}"
        yield f"Amends {which}. {count}. See “What has changed”: {counted(len(changes), 'change')}."


def since_last_text(content: ReportContent) -> str:
    last, comparison = content.last, content.since_last
    if last is None:
        return "No report on an earlier period has been signed."
    text = (
        f"The last report, signed on {last.at:%d %b %Y}, gave {counted(last.seizures, 'seizure')} in "
        f"{duration_text(last.figures['recorded_s'])} of EEG"
    )
    if last.figures["provisional"]:
        text += " (a provisional count)"
    if comparison is None:
        return f"{text}. There is no usable EEG to compare."
    if (now := len(comparison.before.seizures)) != last.seizures:
        text += f"; that period now has {now:,}"
    return f"{text}. Before and after its end: {comparison_text(comparison)}"
