"""Collecting what a report states from a review. No Qt: any thread may do it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from subscalp.analysis.agreement import compare_reviewers
from subscalp.analysis.diary import TOLERANCE_S, DiaryFinding, compare_diary
from subscalp.analysis.spot_check import PageSample
from subscalp.analysis.summary import Summary, summarise
from subscalp.core.event import Event
from subscalp.core.intervals import Spans, as_spans, parted, spans_of
from subscalp.core.wording import counted
from subscalp.detection.runs import DetectorRun
from subscalp.recordings.study import Annotation
from subscalp.report.summary_text import share
from subscalp.review.review import Review
from subscalp.signals.trends import Trends


def gather(review: Review, events: Sequence[Event], trends: Trends | None = None) -> Summary:
    """The whole study. Signal quality counts as unchecked unless the trends are complete."""
    unusable: Spans | None = None
    if trends is not None and trends.complete:
        unusable = spans_of(fault for fault in trends.faults(0, review.study.duration_s) if fault.everywhere)
    return summarise(review.study, events, as_spans(review.coverage()), unusable)


def with_presses(review: Review, whole: Summary, notes: Iterable[Annotation]) -> Summary:
    """With the button presses that only the recordings' notes hold."""
    events = [*whole.events, *whole.outside]
    events += [
        match.report for match in compare_diary(review, notes, events=events).matches if not match.report.id
    ]
    return summarise(whole.study, events, whole.analysed, whole.unusable)


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """Who and what the figures come from, and the checks on them, in sentences. Empty where there is none."""

    reviewers: str
    detectors: tuple[str, ...]
    mixed_versions: bool
    agreement: str
    spot_check: str
    diary: str


def provenance_of(review: Review, summary: Summary) -> Provenance:
    ids = {event.id for event in (*summary.events, *summary.outside) if event.is_seizure}
    verdicts = {id_: given for id_, given in review.verdicts().items() if id_ in ids}
    if review.blind:
        verdicts = {
            id_: {review.reviewer: given[review.reviewer]}
            for id_, given in verdicts.items()
            if review.reviewer in given
        }
    overall = compare_reviewers(verdicts).overall
    agreement = ""
    if overall.events:
        agreement = (
            f"Reviewers agreed on {overall.unanimous:,} of the "
            f"{counted(overall.events, 'event')} that several judged"
        )
        agreement += "." if overall.kappa is None else f" (kappa {overall.kappa:.2f}, {overall.strength})."
    shares = _shares(review, summary)
    # A verdict outlives the run that proposed its event.
    earlier = {(e.detector, e.detector_version) for e in summary.events if e.is_seizure and e.detector}
    earlier -= {(run.detector, run.version) for run in shares}
    detectors = [_detector_text(review, run, part) for run, part in shares.items()]
    detectors += [
        f"Some events are from {name}, version {version or 'unknown'}" for name, version in sorted(earlier)
    ]
    return Provenance(
        reviewers=", ".join(overall.reviewers) + " (the majority's verdicts)" * bool(overall.events),
        detectors=tuple(detectors),
        mixed_versions=any(part != "100%" for part in shares.values()) and len(shares) > 1,
        agreement=agreement,
        spot_check=_spot_check_text(review),
        diary=_diary_text(review, summary),
    )


def _shares(review: Review, summary: Summary) -> dict[DetectorRun, str]:
    """Each version of each seizure detector, with the share of the period's EEG that it analysed."""
    spans: dict[DetectorRun, list[tuple[float, float]]] = {}
    for part in review.analysed_parts(None, summary.start_s, summary.stop_s):
        if part.run.kind == "sz":
            spans.setdefault(part.run, []).append((part.onset_s, part.end_s))
    alone = {
        run: replace(summary, analysed=parted(summary.recorded, as_spans(own))[0])
        for run, own in spans.items()
    }
    whole_s = summary.recorded_s
    return {run: share(whole_s - own.not_analysed_s, whole_s) for run, own in alone.items() if own.analysed_s}


def _detector_text(review: Review, run: DetectorRun, part: str) -> str:
    threshold = (
        f"threshold {review.threshold(run.detector):.4g}" if run in review.runs() else "since replaced"
    )
    channels = ", ".join(run.channels) if len(run.channels) <= 4 else counted(len(run.channels), "channel")
    return f"{run.detector}, version {run.version}, {threshold}, on {channels}" + f" ({part} of the EEG)" * (
        part != "100%"
    )


def _spot_check_text(review: Review) -> str:
    estimate = PageSample(review).estimate() if review.recall_all("spot_check.") else None
    if estimate is None:
        return ""
    return (
        f"{review.reviewer} read {counted(estimate.pages_read, 'random page')} "
        f"of the {estimate.pages:,} with no "
        f"detection, and found {counted(estimate.found, 'seizure')}. "
        "From that alone, the detector missed between "
        f"{estimate.low:,.0f} and {estimate.high:,.0f} in the whole study (95% interval)."
    )


def _diary_text(review: Review, summary: Summary) -> str:
    diary = compare_diary(review, events=[*summary.events, *summary.outside])
    findings = [m.finding for m in diary.matches if summary.start_s <= m.report.onset_s <= summary.stop_s]
    if not findings:
        return ""
    meanings = {
        DiaryFinding.CONFIRMED: f"within {TOLERANCE_S / 60:g} min of an accepted seizure",
        DiaryFinding.UNDECIDED: "near an event that is unsure or not reviewed",
        DiaryFinding.NO_SEIZURE: "with no seizure found",
        DiaryFinding.NOT_ANALYSED: "in EEG that is not analysed",
        DiaryFinding.NOT_RECORDED: "while nothing was recorded",
    }
    parts = [
        f"{findings.count(finding):,} {meaning}"
        for finding, meaning in meanings.items()
        if finding in findings
    ]
    text = f"{counted(len(findings), 'report')} by button or diary: {'; '.join(parts)}."
    if seizures := summary.seizures:
        reported = {seizure.id for seizure in diary.reported}
        text += (
            f" The patient reported {sum(e.id in reported for e in seizures):,} "
            f"of {counted(len(seizures), 'seizure')}."
        )
    return text
