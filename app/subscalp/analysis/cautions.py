"""What a reader must know before relying on a count, as sentences."""

from collections.abc import Iterator

from subscalp.analysis.summary import Summary
from subscalp.core.event import Verdict
from subscalp.core.intervals import as_spans, difference, intersection, total_s
from subscalp.core.wording import counted, duration_text, no_baseline_text, share
from subscalp.review.coverage import Searcher

# Less flat time than this share of the recording is in the tables only.
_FLAT_SHARE = 0.1


def cautions(summary: Summary) -> list[str]:
    simulated = ["This study is simulated. It is no patient's EEG."] if summary.study.simulated else []
    return [*simulated, *_on_analysis(summary), *_on_review(summary), *_on_eeg(summary), *summary.warnings]


def _on_analysis(summary: Summary) -> Iterator[str]:
    if summary.unanalysable_s:
        yield (
            f"Not analysable: {duration_text(summary.unanalysable_s)} of EEG "
            f"({share(summary.unanalysable_s, summary.recorded_s)}), where the analysed channels are flat or "
            "saturated. No seizure could be found there."
        )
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
            f"{each.name} from {each.model_threshold:.2g} to {each.threshold:.2g}"
            for each in summary.coverage
            if each.searcher is Searcher.DETECTOR and each.is_raised
        )
        yield (
            f"Under the threshold, and not reviewed: {counted(len(summary.withheld), 'possible seizure')}. "
            f"The threshold was raised ({raised}), so the count may be too low."
        )
    elif summary.weak:
        yield f"Under the threshold, and not reviewed: {counted(len(summary.weak), 'weak candidate')}."


def _on_review(summary: Summary) -> Iterator[str]:
    if unreviewed := len(summary.judged(Verdict.UNREVIEWED)):
        yield f"Not reviewed: {counted(unreviewed, 'possible seizure')}. The count may be too low."
    if summary.back:
        longest_s = max(episode.reach.duration_s for episode in summary.back if episode.reach)
        yield (
            f"Back for review: {counted(len(summary.back), 'event')} with evidence well beyond what was "
            f"judged, for up to {duration_text(longest_s)}. Verdicts and durations stand meanwhile."
        )
    if summary.close:
        yield (
            f"Under 90 s after another: {counted(len(summary.close), 'accepted seizure')}. "
            "Nobody has said if they are one or two, so a seizure may have been counted twice."
        )
    if uncounted := summary.uncounted_reports:
        yield (
            f"Judged a seizure, but with no accepted seizure: {counted(uncounted, 'report')} "
            "by button or diary. The count may be too low."
        )
    if overruled := len(summary.finals_differ):
        yield f"Final verdicts differ on {counted(overruled, 'episode')}. The later one stands."
    if unsure := len(summary.judged(Verdict.UNSURE)):
        yield f"Unsure, and not counted: {counted(unsure, 'event')}."
    if outside := sum(event.is_seizure and event.verdict != Verdict.REJECTED for event in summary.outside):
        yield (
            f"Outside the recording, and not counted: {counted(outside, 'seizure')} "
            "marked where there is no EEG."
        )


def _on_eeg(summary: Summary) -> Iterator[str]:
    if summary.unusable is not None:
        unmentioned_s = total_s(difference(summary.unusable, summary.unanalysable))
        if unmentioned_s > _FLAT_SHARE * summary.recorded_s:
            lost = share(total_s(summary.unusable), summary.recorded_s)
            yield f"Flat or saturated: {lost} of the recording. No seizure could be seen there."
    if summary.is_too_short_for_a_rate and summary.seizures:
        yield "Less than a day of usable EEG was recorded, which is too little for a seizure rate."
    if left_out := len(summary.study.left_out):
        yield f"Left out of the study: {counted(left_out, 'file')}."
