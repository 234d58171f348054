"""Which looks wait, in what order, and when the second look has ended."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from subscalp.core.event import SECOND_LOOK, Event, Origin, Verdict
from subscalp.core.intervals import Spans, overlapping, spans_of
from subscalp.core.span_index import overlap_s
from subscalp.core.wording import OTHER_KINDS
from subscalp.learning.probability.candidates import Source
from subscalp.learning.probability.estimate import Estimate, around, rows_within
from subscalp.learning.probability.estimator import Estimator, Progress
from subscalp.learning.second_look.looks import DoneLook, Ground, as_look, done_looks
from subscalp.learning.second_look.requests import asked_for, searched_places

IN_VAIN_A_DAY = 3
LEAST_PROMISE = 0.1
"""In seizures, of all the looks that are left."""

_ALIKE = math.log(3)
_CONVULSIVE_SIZE = 20.0
_DAYS_A_LARGEST_BURST = 7
_REASONS = {
    Ground.SEARCHED: "Like the event that you searched for.",
    Ground.DROPPED: "Proposed before fine-tuning.",
    Ground.LARGEST_BURST: "A large burst of muscle or saturation.",
    Ground.BURST: "A burst of muscle or saturation.",
    Ground.ALIKE: "Like an accepted seizure.",
    Ground.UNUSUAL: "Unlike the usual EEG.",
    Ground.WEAK: "Under the detector's threshold.",
}


@dataclass(frozen=True)
class SecondLook:
    waiting: Sequence[Event]
    """Best first, each with its probability, and its reason as `recheck`."""
    done: Sequence[DoneLook]

    def between(self, start_s: float, stop_s: float) -> "SecondLook":
        return SecondLook(
            [event for event in self.waiting if start_s <= event.onset_s < stop_s],
            [look for look in self.done if start_s <= look.event.onset_s < stop_s],
        )

    @property
    def found(self) -> int:
        return len({look.event.id for look in self.done if look.event.verdict == Verdict.ACCEPTED})


def second_look_of(estimator: Estimator, progress: Progress = lambda fraction: None) -> SecondLook:
    """`progress` is of the survey, where the study has EEG that it has not passed over yet."""
    review = estimator.review
    with review.locked() as index:
        done = done_looks(index.episodes())
    searched, (extra, asked) = searched_places(review), asked_for(review)
    if not (review.analysed_s or len(searched) or asked):
        return SecondLook([], done)
    estimator.likeness(progress)
    estimate = estimator.estimate()
    at_hand = overlapping(spans_of(look.event for look in done), spans_of(review.study.stretches))
    counted = [look for look, wanted in zip(done, at_hand, strict=True) if wanted]

    owed = _largest_bursts(estimate, counted) | _near_reports(estimate, done) | _dropped(estimate)
    first = dict.fromkeys(_rows_at(estimate, searched), Ground.SEARCHED)
    others = _promising(estimate, [*owed, *first], _left(estimate, counted) + extra, asked)
    grounds = others | owed | first
    rest = sorted(grounds.keys() - first.keys(), key=lambda row: (-estimate.probabilities[row], row))
    looks = [
        as_look(_event(estimate, row, grounds[row]), grounds[row], review.study) for row in [*first, *rest]
    ]
    return SecondLook(looks, done)


def _left(estimate: Estimate, done: Sequence[DoneLook]) -> int:
    in_vain = sum(look.event.verdict != Verdict.ACCEPTED and not look.ground.is_owed for look in done)
    return math.ceil(IN_VAIN_A_DAY * estimate.candidates.days - 1e-6) - in_vain


def _promising(estimate: Estimate, taken: Sequence[int], left: int, asked: int) -> dict[int, Ground]:
    """The likeliest of the rest, for as long as looks are left and what remains promises enough."""
    candidates = estimate.candidates
    eligible = (candidates.sources != Source.LISTED) & (candidates.searched | (not candidates.days))
    eligible[list(taken)] = False
    rows = _best_first(estimate, np.flatnonzero(eligible))
    # EEG that merely stands out is offered only to a reviewer who asks for more than there is.
    has_ground = (candidates.sources[rows] != Source.STAND_OUT) | (estimate.like_seizures[rows] >= _ALIKE)
    promise = np.cumsum(estimate.probabilities[rows[has_ground]][::-1])
    count = max(asked, min(left, int((promise >= LEAST_PROMISE).sum())))
    chosen = np.r_[rows[has_ground], rows[~has_ground]][:count]
    return {row: _ground(estimate, row) for row in chosen.tolist()}


def _ground(estimate: Estimate, row: int) -> Ground:
    if estimate.like_seizures[row] >= _ALIKE:
        return Ground.ALIKE
    if estimate.candidates.burst_sizes[row]:
        return Ground.BURST
    return Ground.WEAK if estimate.candidates.sources[row] == Source.WEAK else Ground.UNUSUAL


def _dropped(estimate: Estimate) -> dict[int, Ground]:
    return dict.fromkeys(
        np.flatnonzero(estimate.candidates.sources == Source.DROPPED).tolist(), Ground.DROPPED
    )


def _near_reports(estimate: Estimate, done: Sequence[DoneLook]) -> dict[int, Ground]:
    """One look for each report that no accepted seizure explains."""
    windows = around(estimate.open_reports)
    windows = windows[
        ~overlapping(windows, spans_of(each.event for each in done if each.ground == Ground.REPORT))
    ]
    candidates, best = estimate.candidates, []
    for rows in rows_within(candidates, windows):
        best += _best_first(estimate, rows[candidates.sources[rows] != Source.LISTED])[:1].tolist()
    return dict.fromkeys(best, Ground.REPORT)


def _largest_bursts(estimate: Estimate, done: Sequence[DoneLook]) -> dict[int, Ground]:
    """A convulsion is too grave to leave to the odds: one look is owed for each week."""
    candidates = estimate.candidates
    weeks = math.ceil(candidates.days / _DAYS_A_LARGEST_BURST)
    left = max(0, weeks - sum(look.ground == Ground.LARGEST_BURST for look in done))
    sizes = np.where(candidates.searched & (candidates.sources != Source.LISTED), candidates.burst_sizes, 0)
    largest = np.argsort(-sizes, kind="stable")[:left]
    return dict.fromkeys(largest[sizes[largest] >= _CONVULSIVE_SIZE].tolist(), Ground.LARGEST_BURST)


def _rows_at(estimate: Estimate, places: Spans) -> list[int]:
    sources = estimate.candidates.sources
    found = rows_within(estimate.candidates, places)
    return [int(rows[0]) for rows in found if len(rows) and sources[rows[0]] != Source.LISTED]


def _best_first(estimate: Estimate, rows: NDArray[np.intp]) -> NDArray[np.intp]:
    return rows[np.argsort(-estimate.probabilities[rows], kind="stable")]


def _event(estimate: Estimate, row: int, ground: Ground) -> Event:
    candidates = estimate.candidates
    onset_s, end_s = candidates.spans[row].tolist()
    if row < len(candidates.events):
        event = candidates.events[row]
    else:
        event = Event(
            onset_s=onset_s, duration_s=end_s - onset_s, origin=Origin.DETECTOR, detector=SECOND_LOOK
        )
    reason = _beside_report(event, estimate.open_reports) if ground == Ground.REPORT else _REASONS[ground]
    return replace(event, probability=float(estimate.probabilities[row]), recheck=reason)


def _beside_report(event: Event, reports: Sequence[Event]) -> str:
    report = max(reports, key=lambda each: overlap_s(each, event))
    kind, minutes = OTHER_KINDS[report.kind].lower(), round(-overlap_s(report, event) / 60)
    if minutes < 1:
        return f"At a {kind}."
    return f"{minutes} min {'before' if event.onset_s < report.onset_s else 'after'} a {kind}."
