"""What a report states beside the count: its sources and the checks on it. Any thread may collect it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from subscalp.analysis.agreement import compare_reviewers
from subscalp.analysis.diary import TOLERANCE_S, DiaryFinding, compare_diary
from subscalp.analysis.spot_check import PageSample
from subscalp.analysis.summary import Summary, summarise
from subscalp.core.intervals import parted, total_s
from subscalp.core.wording import counted, share
from subscalp.recordings.study import Annotation
from subscalp.review.coverage import Coverage, Searcher
from subscalp.review.review import Review

_MOST_LISTS = 5


def with_presses(review: Review, whole: Summary, notes: Iterable[Annotation]) -> Summary:
    """With the button presses that only the recordings' notes hold."""
    events = [*whole.events, *whole.outside]
    events += [
        match.report for match in compare_diary(review, notes, events=events).matches if not match.report.id
    ]
    placed = summarise(whole.study, events, whole.analysed)
    return replace(whole, events=placed.events, outside=placed.outside)


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """Who and what the figures come from, and the checks on them, in sentences. Empty where there is none."""

    detectors: tuple[str, ...]
    lists: tuple[str, ...]
    agreement: str
    spot_check: str
    diary: str


def provenance_of(review: Review, summary: Summary) -> Provenance:
    overall = compare_reviewers(summary.verdicts).overall
    agreement = ""
    if overall.events:
        agreement = (
            f"Reviewers agreed on {overall.unanimous:,} of the "
            f"{counted(overall.events, 'event')} that several judged"
        )
        agreement += "." if overall.kappa is None else f" (kappa {overall.kappa:.2f}, {overall.strength})."
    ids = {event.id for event in summary.events}
    detectors = [_detector_text(each, seconds, summary) for each, seconds in summary.detector_shares.items()]
    # A verdict outlives the run that proposed its event.
    detectors += [
        f"Some events are from {each.title}"
        for each in summary.coverage
        if each.searcher is Searcher.REPLACED_MODEL and not ids.isdisjoint(each.found)
    ]
    return Provenance(
        detectors=tuple(detectors),
        lists=_list_texts(summary),
        agreement=agreement,
        spot_check=_spot_check_text(review),
        diary=_diary_text(review, summary),
    )


def _detector_text(detector: Coverage, analysed_s: float, summary: Summary) -> str:
    names = detector.channels
    channels = ", ".join(names) if len(names) <= 4 else counted(len(names), "channel")
    text = f"{detector.title}, threshold {detector.threshold:.4g}, on {channels}"
    part = share(analysed_s, summary.recorded_s)
    return text if part == "100%" else f"{text} ({part} of the EEG)"


def _list_texts(summary: Summary) -> tuple[str, ...]:
    texts = [
        f"{each.name} ({share(covered_s, summary.recorded_s)} of the EEG)"
        for each in summary.coverage
        if each.searcher is Searcher.LIST and (covered_s := total_s(parted(summary.recorded, each.spans)[0]))
    ]
    if len(texts) > _MOST_LISTS:
        texts[_MOST_LISTS - 1 :] = [f"and {len(texts) - _MOST_LISTS + 1:,} more"]
    return tuple(texts)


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
