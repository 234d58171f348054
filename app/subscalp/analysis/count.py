"""The one count of a review's seizures. The window, the exports, the report and `subscalp summary` use it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from subscalp.analysis.summary import Summary, summarise
from subscalp.core.event import Event
from subscalp.core.intervals import as_spans, difference, intersection
from subscalp.core.span_index import SpanIndex
from subscalp.review.coverage import Coverage, Searcher
from subscalp.review.episodes.grouping import POINTER_S, accounts_for, chains, proposal_of
from subscalp.review.review import Review
from subscalp.review.verdicts import Viewpoint
from subscalp.scanning.rewritten_files import rewritten_spans
from subscalp.signals.faults import unusable
from subscalp.signals.trends import Trends
from subscalp.treatments.records import treatments_of


def count_seizures(review: Review, *, own: bool = False, trends: Trends | None = None) -> Summary:
    """The whole study by the majority's verdicts or, with `own` or when blind, by the reviewer's alone.

    Where no detector has run, the signal counts as unchecked unless the trends are complete.
    """
    viewpoint = Viewpoint(review.reviewer, blind=True) if own or review.blind else Viewpoint()
    scan = trends if trends and trends.complete else None
    scanned = scan.faults(0, review.study.duration_s) if scan else []
    rewritten = rewritten_spans(review)
    with review.items():  # a detector must not add to the review halfway through
        episodes = review.episodes(viewpoint)
        events = [episode.event for episode in episodes]
        coverage = review.results.searches(episodes)
        detectors = [each for each in coverage if each.searcher is Searcher.DETECTOR]
        # An earlier release may have taken noise for EEG. A run on other channels has its own say.
        elsewhere = [
            each.spans for each in detectors if scan and not set(each.channels) <= set(scan.channels)
        ]
        searched = difference(as_spans(review.results.coverage()), rewritten)
        in_vain = difference(intersection(searched, unusable(scanned)), np.vstack([as_spans([]), *elsewhere]))
        summary = summarise(review.study, events, difference(searched, in_vain))
        nothing_found = not (summary.seizures or summary.waiting)
        return replace(
            summary,
            faults=(*review.results.faults(), *scanned),
            is_scanned=scan is not None,
            unanalysable=intersection(
                summary.recorded, np.vstack([difference(review.results.unanalysable(), rewritten), in_vain])
            ),
            episodes={episode.event.id: episode for episode in episodes},
            only_reviewer=viewpoint.reviewer,
            coverage=tuple(coverage),
            withheld=_unlisted(review, events, [each for each in detectors if each.is_raised], weak=False),
            weak=_unlisted(review, events, detectors, weak=True) if nothing_found else (),
            warnings=tuple(review.warnings),
            treatments=tuple(treatments_of(review)),
        )


def _unlisted(
    review: Review, events: Sequence[Event], detectors: Sequence[Coverage], weak: bool
) -> tuple[Event, ...]:
    """What would be proposed at the models' own thresholds or, with `weak`, at any threshold."""
    listed = SpanIndex(event for event in events if event.is_seizure)
    detections = [
        found
        for each in detectors
        for found in review.results.detections(each.name, 0.0 if weak else each.model_threshold)
        if found.detector_version == each.version
        and not review.get(found.id)
        and not any(
            accounts_for(event, found)
            for event in listed.between(found.onset_s - POINTER_S, found.end_s + POINTER_S)
        )
    ]
    names = [each.name for each in detectors]
    return tuple(proposal_of(chain, names) for chain in chains(detections))
