"""What a reader must know before relying on a count, as sentences, at two levels."""

from collections.abc import Iterator, Sequence

from subscalp.analysis.summary import Summary
from subscalp.core.event import Verdict
from subscalp.core.intervals import as_spans, intersection, total_s
from subscalp.core.wording import counted, duration_text, no_baseline_text, percent_text
from subscalp.detection.discovery import detector_title
from subscalp.recordings.delivery.flagged import FlaggedFile
from subscalp.recordings.time_text import when_text
from subscalp.review.coverage import Searcher
from subscalp.signals.faults import FaultKind

_CAUSES = {
    FaultKind.NOISE: "only noise, as when the recorder is not worn",
    FaultKind.FLAT: "flat",
    FaultKind.SATURATED: "saturated",
    FaultKind.MISSING: "without the analysed channels",
    FaultKind.UNJUDGED: "beyond what the detector can judge",
}
_MOST_CHANNELS = 3


def cautions(summary: Summary) -> list[str]:
    """What could change the count, or what it means."""
    simulated = ["This study is simulated. It is no patient's EEG."] if summary.study.simulated else []
    on_signal = _on_signal(summary, material=True)
    return [
        *simulated,
        *_on_analysis(summary),
        *_on_review(summary),
        *on_signal,
        *_on_archive(summary),
        *summary.warnings,
    ]


def remarks(summary: Summary) -> list[str]:
    """What is worth recording, but leaves the count as it is."""
    said = list(_on_signal(summary, material=False))
    if summary.weak and not summary.withheld:
        said.append(f"Under the threshold, and not reviewed: {counted(len(summary.weak), 'weak candidate')}.")
    if summary.is_too_short_for_a_rate and summary.seizures:
        said.append("Less than a day of usable EEG was recorded, which is too little for a seizure rate.")
    if harmless := sum(not file.may_hide_eeg for file in summary.study.left_out):
        said.append(f"Left out of the study, as copies or as holding no EEG: {counted(harmless, 'file')}.")
    if (elsewhere_s := total_s(summary.study.archived) - summary.archived_s) >= 1:
        said.append(
            f"No EEG at hand for {duration_text(elsewhere_s)} outside this period: the files were archived. "
            "That time stays in the trend and in comparisons, as it was reviewed."
        )
    return said


def _on_archive(summary: Summary) -> Iterator[str]:
    if summary.archived_s >= 1:
        yield (
            f"No EEG at hand for {duration_text(summary.archived_s)}, with "
            f"{counted(len(summary.archived_seizures), 'seizure')}: the files were archived. "
            "That time is counted as it was reviewed."
        )


def _on_analysis(summary: Summary) -> Iterator[str]:
    if summary.detector_has_run:
        if summary.not_analysed_s:
            left = duration_text(summary.not_analysed_s)
            yield f"Not analysed: {left} of EEG. Seizures there may be missing."
    elif summary.is_unexamined:
        yield "This EEG has not been analysed or reviewed. Nothing here says that it is free of seizures."
    else:
        yield "No detector has analysed this EEG. Only seizures that were marked or imported are counted."
    lacking = [span for each in summary.coverage for span in each.no_baseline.tolist()]
    if lacking and (lacking_s := total_s(intersection(summary.analysed, as_spans(lacking)))) >= 1:
        yield no_baseline_text(lacking_s)
    shares = summary.detector_shares.values()
    if shares and max(shares) < summary.analysed_s - 1:
        yield "Parts of the EEG were analysed by different detectors, which can change the count."
    if summary.withheld:
        raised = "; ".join(
            f"{detector_title(each.name)} from {each.model_threshold:.2g} to {each.threshold:.2g}"
            for each in summary.coverage
            if each.searcher is Searcher.DETECTOR and each.is_raised
        )
        yield (
            f"Under the threshold, and not reviewed: {counted(len(summary.withheld), 'possible seizure')}. "
            f"The threshold was raised ({raised}), so the count may be too low."
        )


def _on_review(summary: Summary) -> Iterator[str]:
    if undecided := summary.study.undecided:
        yield (
            f"Undecided: {counted(len(undecided), 'file')} that could change the count "
            f"({_causes_text(undecided)}). Decide in Study details, or with `subscalp files`."
        )
    if dismissed := summary.study.dismissed:
        files = counted(len(dismissed), "file")
        yield f"Dismissed by a reviewer, and not counted: {files} ({_causes_text(dismissed)})."
    if unreviewed := len(summary.judged(Verdict.UNREVIEWED)):
        yield f"Not reviewed: {counted(unreviewed, 'possible seizure')}. The count may be too low."
    if shipped_only := len(summary.shipped_only):
        yield (
            "Proposed only by the shipped model, and waiting in the second look: "
            f"{counted(shipped_only, 'possible seizure')}. The count may be too low."
        )
    if summary.rereviews:
        longest_s = max(episode.reach.duration_s for episode in summary.rereviews if episode.reach)
        yield (
            f"Back for review: {counted(len(summary.rereviews), 'event')} with evidence well beyond what was "
            f"judged, for up to {duration_text(longest_s)}. Verdicts and durations stand meanwhile."
        )
    if displaced := summary.displaced:
        yield (
            "In EEG that has been replaced, and not detected there: "
            f"{counted(len(displaced), 'accepted seizure')}, the first "
            f"{when_text(summary.study, displaced[0].onset_s)}. Set the edges of each, or reject it."
        )
    if hour_out := summary.hour_out:
        yield (
            "Perhaps an hour out, and so counted twice or not at all: "
            f"{counted(len(hour_out), 'listed seizure')}, the first "
            f"{when_text(summary.study, hour_out[0].onset_s)}. The clocks may have changed, and the files "
            "state no UTC offset. Set the edges of each, or reject it."
        )
    if summary.close_episodes:
        yield (
            f"Under 90 s after another: {counted(len(summary.close_episodes), 'accepted seizure')}. "
            "Nobody has said if they are one or two, so a seizure may have been counted twice."
        )
    if uncounted := summary.uncounted_reports:
        yield (
            f"Judged a seizure, but with no accepted seizure: {counted(uncounted, 'report')} "
            "by button or diary. The count may be too low."
        )
    if unjudged := summary.unreviewed_reports:
        yield f"Not reviewed: {counted(unjudged, 'report')} by button or diary. The count may be too low."
    if overruled := len(summary.finals_differ):
        yield f"Final verdicts differ on {counted(overruled, 'episode')}. The later one stands."
    if unsure := len(summary.judged(Verdict.UNSURE)):
        yield f"Unsure, and not counted: {counted(unsure, 'event')}."
    if outside := sum(event.is_seizure and event.verdict != Verdict.REJECTED for event in summary.outside):
        yield (
            f"Outside the recording, and not counted: {counted(outside, 'seizure')} "
            "marked where there is no EEG."
        )


def _causes_text(files: Sequence[FlaggedFile]) -> str:
    return "; ".join(dict.fromkeys(file.cause_text for file in files))


def _on_signal(summary: Summary, material: bool) -> Iterator[str]:
    """The losses of signal that matter, or those that do not."""
    if (lost_s := summary.unusable_s) and summary.matters(lost_s) == material:
        kinds_s = summary.unusable_by_kind_s
        causes = [f"{duration_text(s)} " * (len(kinds_s) > 1) + _CAUSES[kind] for kind, s in kinds_s.items()]
        yield (
            f"Not usable: {duration_text(lost_s)} of the recording "
            f"({percent_text(lost_s, summary.recorded_s)})"
            + (f": {'; '.join(causes)}" if causes else "")
            + ". A seizure there may be missing."
        )
    lost = sorted(summary.lost_channels.items(), key=lambda item: -total_s(item[1]))
    lost = [(name, spans) for name, spans in lost if summary.matters(total_s(spans)) == material]
    for name, spans in lost[:_MOST_CHANNELS]:
        since = when_text(summary.study, spans[(spans[:, 1] - spans[:, 0]).argmax(), 0])
        yield (
            f"No usable EEG on {name} for {duration_text(total_s(spans))}, "
            f"{'beginning' if len(spans) == 1 else 'the longest beginning'} {since}. "
            "A seizure that shows only there would be missed."
        )
    if more := len(lost[_MOST_CHANNELS:]):
        yield f"The same holds, for less time, of {counted(more, 'more channel')}."
