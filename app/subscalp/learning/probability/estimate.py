"""Each candidate's probability, from its score, its likeness, and the patient's rates and reports."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from subscalp.core.event import Event, Verdict
from subscalp.core.intervals import DAY_S, Spans, overlapping, spans_of
from subscalp.learning.probability.candidates import Candidates, Source
from subscalp.learning.probability.constants import Constants
from subscalp.learning.probability.posterior import Floats, log_likeness_ratios, posterior, shared_likeness
from subscalp.learning.similarity.likeness import MOST_EXEMPLARS, Likeness

AROUND_REPORT_S = 900.0

# Assumed, since composed patients have no diary and too few convulsions.
_TRUE_REPORT_SHARE = 0.3
_UNSEEN_CONVULSION_SHARE = 0.04
_LEAST_DAYS = 60 / DAY_S


@dataclass(frozen=True, eq=False)
class Estimate:
    candidates: Candidates
    probabilities: Floats
    """Of judged candidates too, as if they had no verdict."""
    like_seizures: Floats
    """The log likelihood ratio of each one's likeness to the accepted seizures."""
    open_reports: Sequence[Event]
    """Button presses and diary entries with no accepted seizure near them."""

    @cached_property
    def by_id(self) -> dict[str, float]:
        """For the review's proposals, and whatever else in it has a detector's candidate."""
        candidates = self.candidates
        rows = np.flatnonzero((candidates.sources == Source.LISTED) & np.isfinite(candidates.scores))
        return {candidates.events[row].id: float(self.probabilities[row]) for row in rows.tolist()}


def with_probability(event: Event, estimate: Estimate | None) -> Event:
    """A verdict settles it."""
    if is_settled(event):
        return replace(event, probability=float(event.verdict == Verdict.ACCEPTED))
    known = estimate.by_id if estimate else {}
    return replace(event, probability=known[event.id]) if event.id in known else event


def is_settled(event: Event) -> bool:
    return event.is_seizure and event.verdict in (Verdict.ACCEPTED, Verdict.REJECTED)


def estimate(
    candidates: Candidates, likeness: Likeness | None, reports: Sequence[Event], constants: Constants
) -> Estimate:
    like_seizures = like_false = as_seizure = unusual = np.zeros(len(candidates.spans))
    if likeness:
        alike = candidates.likeness_to(_exemplars(candidates, candidates.rejected), likeness)
        like_false = log_likeness_ratios(alike, candidates.unjudged, constants.false)
        across = log_likeness_ratios(shared_likeness(alike), candidates.unjudged, constants.across)
        # Rejected look-alikes keep their share, or each rejection would raise the next one's chance.
        alike = candidates.likeness_to(_exemplars(candidates, candidates.accepted), likeness)
        like_seizures = log_likeness_ratios(alike, ~candidates.accepted, constants.seizures)
        as_seizure = log_likeness_ratios(alike, ~candidates.accepted, constants.seizures, otherwise=across)
        unusual = _log_unusualness(candidates, likeness)
    searched, days = candidates.searched, max(candidates.days, _LEAST_DAYS)
    rates = posterior(
        candidates.scores[searched],
        candidates.accepted[searched],
        candidates.rejected[searched],
        days,
        constants,
    )
    probabilities = rates.probabilities(candidates.scores, as_seizure - like_false + unusual)
    convulsions = _UNSEEN_CONVULSION_SHARE * rates.seizures_per_day * days
    probabilities = np.maximum(probabilities, _of_bursts(candidates, convulsions, like_false))
    is_open = ~overlapping(around(reports), candidates.spans[candidates.accepted])
    open_reports = [report for report, wanted in zip(reports, is_open, strict=True) if wanted]
    _raise_near_reports(probabilities, candidates, around(open_reports), rates.seizures_per_day)
    return Estimate(candidates, probabilities, like_seizures, open_reports)


def around(reports: Sequence[Event]) -> Spans:
    """The half hour in which the seizure of each report is looked for."""
    return spans_of(reports) + np.array([-AROUND_REPORT_S, AROUND_REPORT_S])


def rows_within(candidates: Candidates, windows: Spans) -> list[NDArray[np.intp]]:
    """For each window, the candidates that overlap it."""
    near = np.flatnonzero(overlapping(candidates.spans, windows))
    onsets_s, ends_s = candidates.spans[near].T
    return [near[(onsets_s < stop_s) & (ends_s > start_s)] for start_s, stop_s in windows.tolist()]


def _exemplars(candidates: Candidates, chosen: NDArray[np.bool_]) -> Spans:
    """Of very many, a sample by their ids, which one more verdict hardly changes."""
    rows = np.flatnonzero(chosen).tolist()
    return candidates.spans[sorted(rows, key=lambda row: candidates.events[row].id[::-1])[:MOST_EXEMPLARS]]


def _log_unusualness(candidates: Candidates, likeness: Likeness) -> Floats:
    """With nothing else to go by, the more a place stands out the likelier it is."""
    own = likeness.unusualness()[candidates.stand_outs].astype(float) + 1e-6
    return np.pad(np.log(own / own.mean()) if len(own) else own, (len(candidates.spans) - len(own), 0))


def _of_bursts(candidates: Candidates, convulsions: float, like_false: Floats) -> Floats:
    """A convulsion can defeat the detector. Of those expected, the nth largest burst has 1 / n(n + 1)."""
    rows = np.argsort(-candidates.burst_sizes, kind="stable")[: np.count_nonzero(candidates.burst_sizes)]
    rows = rows[~candidates.accepted[rows]]
    ranks = np.arange(1, len(rows) + 1)
    odds = np.zeros(len(candidates.spans))
    odds[rows] = min(convulsions, 1) / (ranks * (ranks + 1)) * np.exp(-like_false[rows])
    return np.where(candidates.sources == Source.LISTED, 0, odds / (1 + odds))


def _raise_near_reports(
    probabilities: Floats, candidates: Candidates, windows: Spans, seizures_per_day: float
) -> None:
    """A true report means one seizure in its window, which the candidates there compete for."""
    for (start_s, stop_s), rows in zip(windows.tolist(), rows_within(candidates, windows), strict=True):
        own = rows[candidates.unjudged[rows]]
        by_chance = seizures_per_day * (stop_s - start_s) / DAY_S
        weights = _TRUE_REPORT_SHARE * probabilities[own] / (1 - probabilities[own]) / by_chance
        probabilities[own] = np.maximum(
            probabilities[own], weights / (1 - _TRUE_REPORT_SHARE + weights.sum())
        )
