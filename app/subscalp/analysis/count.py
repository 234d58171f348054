"""The one count of a review's seizures. The window, the exports, the report and `subscalp summary` use it."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import filterfalse

import numpy as np

from subscalp.analysis.hour_out import listed_an_hour_out
from subscalp.analysis.sleep import SleepEstimate
from subscalp.analysis.summary import Summary, summarise
from subscalp.core.event import Event
from subscalp.core.intervals import Spans, as_spans, difference, intersection, spans_of
from subscalp.core.span_index import SpanIndex
from subscalp.review.coverage import Coverage, Searcher
from subscalp.review.episodes.grouping import POINTER_S, accounts_for, detection_chains, proposal_of
from subscalp.review.patient_reports import distinct_reports, noted_reports
from subscalp.review.review import Review
from subscalp.review.verdicts import Viewpoint
from subscalp.scanning.rewritten_files import rewritten_files
from subscalp.scanning.shipped_proposals import shipped_proposals
from subscalp.scanning.sleep_scan import stored_scores
from subscalp.signals.faults import Fault, unusable
from subscalp.signals.trends import Trends
from subscalp.treatments.records import treatments_of


def count_seizures(review: Review, *, own: bool = False, trends: Trends | None = None) -> Summary:
    """The whole study by the majority's verdicts or, with `own` or when blind, by the reviewer's alone.

    Where no detector has run, the signal counts as unchecked unless the trends are complete.
    """
    viewpoint = Viewpoint(review.reviewer, blind=True) if own or review.blind else Viewpoint()
    scan = trends if trends and trends.complete else None
    scanned = scan.faults(0, review.study.duration_s) if scan else []
    rewritten = spans_of(rewritten_files(review))
    with review.locked():  # a detector must not add to the review halfway through
        results, episodes = review.results, review.episodes(viewpoint)
        events = [episode.event for episode in episodes]
        coverage = results.searches(episodes)
        detectors = [each for each in coverage if each.searcher is Searcher.DETECTOR]
        searched = difference(as_spans(results.coverage()), rewritten)
        searched_unusable = intersection(
            searched, _unusable_for(detectors, scan.channels if scan else (), scanned)
        )
        unanalysable = np.vstack([difference(results.unanalysable(), rewritten), searched_unusable])
        summary = summarise(
            review.study, [*events, *_presses(review, events)], difference(searched, searched_unusable)
        )

        listed = SpanIndex(event for event in events if event.is_seizure)
        raised = [each for each in detectors if each.is_raised]
        by_id = {episode.event.id: episode for episode in episodes}
        nothing_found = not (summary.seizures or summary.waiting)
        return replace(
            summary,
            faults=(*results.faults(), *scanned),
            is_scanned=scan is not None,
            unanalysable=intersection(summary.recorded, unanalysable),
            episodes=by_id,
            only_reviewer=viewpoint.reviewer,
            coverage=tuple(coverage),
            withheld=_unlisted(_candidates(review, raised, weak=False), listed),
            weak=_unlisted(_candidates(review, detectors, weak=True), listed) if nothing_found else (),
            shipped_only=_unlisted(shipped_proposals(review), listed),
            displaced=tuple(each for each in summary.seizures if review.is_displaced(by_id[each.id])),
            hour_out=tuple(listed_an_hour_out(review.study, episodes)),
            missing_files=tuple(review.missing_files()),
            lacks_other_review=review.lacks_other_review,
            warnings=tuple(review.cautions),
            treatments=tuple(treatments_of(review)),
            sleep=SleepEstimate(stored_scores(review), events),
        )


def _presses(review: Review, events: Sequence[Event]) -> list[Event]:
    """The button presses that only the recordings hold, as far as those have been read."""
    if not (notes := review.noted_reports.kept()):
        return []
    stored = {event.id for event in events}
    reports = distinct_reports(events, noted_reports(review.study, notes))
    return [replace(report, id="") for report in reports if report.id not in stored]


def _unusable_for(detectors: Sequence[Coverage], channels: Sequence[str], faults: Sequence[Fault]) -> Spans:
    """A run of an earlier release may have taken noise for EEG. One on other channels has its own say."""
    elsewhere = [each.spans for each in detectors if not set(each.channels) <= set(channels)]
    return difference(unusable(faults), np.vstack([as_spans([]), *elsewhere]))


def _candidates(review: Review, detectors: Sequence[Coverage], weak: bool) -> list[Event]:
    """What would be proposed at the models' own thresholds or, with `weak`, at any threshold, and is not."""
    return [
        found
        for each in detectors
        for found in review.results.detections(each.name, 0.0 if weak else each.model_threshold)
        if found.detector_version == each.version and not review.get(found.id)
    ]


def _unlisted(detections: Sequence[Event], listed: SpanIndex[Event]) -> tuple[Event, ...]:
    """As proposals, those that no episode accounts for."""

    def is_listed(found: Event) -> bool:
        near = listed.between(found.onset_s - POINTER_S, found.end_s + POINTER_S)
        return any(accounts_for(event, found) for event in near)

    names = list(dict.fromkeys(found.detector for found in detections))
    return tuple(
        proposal_of(chain, names) for chain in detection_chains([*filterfalse(is_listed, detections)])
    )
