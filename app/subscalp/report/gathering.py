"""What a report states beside the count: its sources and the checks on it. Any thread may collect it."""

from dataclasses import dataclass

from subscalp.analysis.summary import Summary
from subscalp.core.intervals import intersection, overlapping, total_s
from subscalp.core.wording import counted, percent_text
from subscalp.learning.probability.estimator import Progress, estimator_of
from subscalp.learning.second_look.random_pages import pages_read
from subscalp.learning.second_look.selection import SecondLook, second_look_of
from subscalp.report.text.diary_text import diary_text
from subscalp.report.text.second_look_text import second_look_text
from subscalp.review.coverage import Coverage, Searcher
from subscalp.review.review import Review

_MAX_LISTS = 5


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """Who and what the figures come from, and the checks on them, in sentences. Empty where there is none."""

    detectors: tuple[str, ...]
    lists: tuple[str, ...]
    second_look: str
    looks_waiting: int
    diary: str


def provenance_of(review: Review, summary: Summary) -> Provenance:
    ids = {event.id for event in summary.events}
    detectors = [_detector_text(each, seconds, summary) for each, seconds in summary.detector_shares.items()]
    # A verdict outlives the run that proposed its event.
    detectors += [
        f"Some events are from {each.title}"
        for each in summary.coverage
        if each.searcher is Searcher.REPLACED_MODEL and not ids.isdisjoint(each.found)
    ]
    second_look = second_look_in(review, summary)
    return Provenance(
        detectors=tuple(detectors),
        lists=_list_texts(summary),
        second_look=checks_text(review, summary, second_look),
        looks_waiting=len(second_look.waiting),
        diary=diary_text(summary),
    )


def _detector_text(detector: Coverage, analysed_s: float, summary: Summary) -> str:
    names = detector.channels
    channels = ", ".join(names) if len(names) <= 4 else counted(len(names), "channel")
    text = f"{detector.title}, threshold {detector.threshold:.4g}, on {channels}"
    part = percent_text(analysed_s, summary.recorded_s)
    return text if part == "100%" else f"{text} ({part} of the EEG)"


def _list_texts(summary: Summary) -> tuple[str, ...]:
    texts = [
        f"{each.name} ({percent_text(covered_s, summary.recorded_s)} of the EEG)"
        for each in summary.coverage
        if each.searcher is Searcher.LIST
        and (covered_s := total_s(intersection(summary.recorded, each.spans)))
    ]
    if len(texts) > _MAX_LISTS:
        texts[_MAX_LISTS - 1 :] = [f"and {len(texts) - _MAX_LISTS + 1:,} more"]
    return tuple(texts)


def second_look_in(review: Review, period: Summary, progress: Progress = lambda fraction: None) -> SecondLook:
    """`progress` is of the pass over EEG that the second look has not met yet."""
    return second_look_of(estimator_of(review), progress).between(period.start_s, period.stop_s)


def checks_text(review: Review, period: Summary, second_look: SecondLook) -> str:
    """What was done to find the seizures that no detector proposed."""
    pages = overlapping(pages_read(review), period.recorded)
    return second_look_text(second_look, int(pages.sum()))
