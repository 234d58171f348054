"""The measuring protocol: from runs to figures. A set's role follows from what it holds."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from subscalp.analysis.statistics.rates import poisson_interval
from subscalp.core.intervals import DAY_S, Spans
from subscalp.detection import scoring
from subscalp.detection.scoring import Score
from subscalp_training.data.corpus import Case
from subscalp_training.data.public_sets import AGE_GROUPS
from subscalp_training.evaluate.metrics import IntervalEstimate, calibration, correlation, mean_over_people
from subscalp_training.evaluate.pool import Pool
from subscalp_training.evaluate.results import (
    Evaluation,
    GainResult,
    GroupResult,
    HartmannScores,
    Mistake,
    OperatingPoint,
    OwnBackground,
    SetResult,
    Timing,
)
from subscalp_training.evaluate.runs import EvaluationRun
from subscalp_training.evaluate.segments import score_segments

LEAD_IN_S = 5.0  # a clip that starts at the onset cannot show an early detection
_MOST_THRESHOLDS = 200


class Roles:
    """The runs of each data set, and the part that each set plays."""

    def __init__(self, runs: Sequence[EvaluationRun]) -> None:
        self.pools = _pools(runs, lambda case: case.dataset)
        self.seizure_set = self._with_most(lambda pool: len(pool.seizures))
        self.onset_set = self._with_most(lambda pool: int((pool.lead_in_s() >= LEAD_IN_S).sum()))
        free = tuple(name for name, pool in self.pools.items() if not len(pool.seizures))
        self.background_sets = free or tuple(self.pools)
        self.seizures = Pool([]) if self.seizure_set is None else self.pools[self.seizure_set]
        self.background = Pool([run for run in runs if run.case.dataset in self.background_sets])
        patients = {run.case.person for run in runs if run.case.seizures}
        self.own_background = Pool(
            [run for run in runs if run.case.dataset in free and run.case.person in patients]
        )
        groups = {
            group: Pool([run for run in runs if run.case.dataset in names])
            for group, names in AGE_GROUPS.items()
        }
        self.groups = {group: pool for group, pool in groups.items() if len(pool.seizures)}
        headline = {self.seizure_set, *self.background_sets, *chain(*AGE_GROUPS.values())}
        self.headline = Pool([run for run in runs if run.case.dataset in headline])

    def _with_most(self, count: Callable[[Pool], int]) -> str | None:
        name = max(self.pools, key=lambda name: count(self.pools[name]))
        return name if count(self.pools[name]) else None


def evaluate_runs(runs: Sequence[EvaluationRun], threshold: float) -> Evaluation:
    """Every figure of the protocol, for at least one run."""
    roles = Roles(runs)
    sets = {name: _score_set(pool, threshold) for name, pool in roles.pools.items()}
    main = None if roles.seizure_set is None else sets[roles.seizure_set]
    missed = roles.headline.seizures[roles.headline.seizure_confidence < threshold]
    confidence, true = labelled_candidates(runs)
    stated = any(event.confidence is not None for run in runs for event in run.candidates)
    return Evaluation(
        threshold=threshold,
        seizure_set=roles.seizure_set,
        onset_set=roles.onset_set,
        background_sets=roles.background_sets,
        sensitivity=main.sensitivity if main else IntervalEstimate(None),
        groups=_groups(roles, threshold),
        false_per_day=_false_per_day(roles, threshold),
        own_background=_own_background(roles, threshold),
        segments=main.segments if main else None,
        timing=None if roles.onset_set is None else sets[roles.onset_set].timing,
        event_calibration=calibration(true, confidence) if stated else None,
        sets=sets,
        sweep=tuple(_point(roles, each) for each in _thresholds(roles, threshold)),
        missed=_mistakes(roles.headline, missed),
        false=_mistakes(roles.background, roles.background.false(threshold)),
        seizures_outside_recording=sum(pool.outside[0] for pool in roles.pools.values()),
        candidates_outside_recording=sum(pool.outside[1] for pool in roles.pools.values()),
    )


def evaluate_at_gain(runs: Sequence[EvaluationRun], threshold: float, gain: float) -> GainResult:
    """The headline figures of runs that were made at another amplitude."""
    roles = Roles(runs)
    return GainResult(
        gain=gain,
        sensitivity=mean_over_people(roles.seizures.sensitivities(threshold).values()),
        groups=_groups(roles, threshold),
        false_per_day=_false_per_day(roles, threshold),
        own_background=_own_background(roles, threshold),
    )


def _groups(roles: Roles, threshold: float) -> dict[str, GroupResult]:
    return {
        group: GroupResult(
            sets=tuple(sorted({run.case.dataset for run in pool.runs})),
            people=len(set(pool.people)),
            seizures=len(pool.seizures),
            found=pool.found(threshold),
            sensitivity=mean_over_people(pool.sensitivities(threshold).values()),
        )
        for group, pool in roles.groups.items()
    }


def _false_per_day(roles: Roles, threshold: float) -> IntervalEstimate:
    false, days = len(roles.background.false(threshold)), roles.background.recorded_s / DAY_S
    return IntervalEstimate(*(count / days for count in (false, *poisson_interval(false))))


def _own_background(roles: Roles, threshold: float) -> OwnBackground | None:
    pool = roles.own_background
    return OwnBackground(recorded_s=pool.recorded_s, false=len(pool.false(threshold))) if pool.runs else None


def labelled_candidates(runs: Sequence[EvaluationRun]) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Each candidate's confidence and whether it overlaps a seizure, in the seizure and background sets."""
    headline = Roles(runs).headline
    return headline.confidence, headline.true


def _pools(runs: Sequence[EvaluationRun], key: Callable[[Case], str]) -> dict[str, Pool]:
    groups = defaultdict(list)
    for run in runs:
        groups[key(run.case)].append(run)
    return {name: Pool(groups[name]) for name in sorted(groups)}


def _score_set(pool: Pool, threshold: float) -> SetResult:
    detections = pool.detections(threshold)
    hits = pool.found(threshold)
    by_patient = pool.sensitivities(threshold)
    people = [
        scoring.hartmann(person.seizures, person.detections(threshold), person.recorded_s)
        for person in _pools(pool.runs, lambda case: case.person).values()
    ]
    rates = [person.false_per_day or 0.0 for person in people]
    any_overlap, iou = scoring.matching(pool.seizures, detections, pool.recorded_s)
    return SetResult(
        people=len(people),
        overlap=Score(hits, len(pool.seizures) - hits, len(pool.false(threshold)), pool.recorded_s),
        sensitivity=mean_over_people(by_patient.values()),
        sensitivity_by_patient=by_patient,
        szcore=scoring.szcore(pool.seizures, detections, pool.recorded),
        hartmann=HartmannScores(
            sensitivity=mean_over_people(person.sensitivity for person in people),
            false_per_day=mean_over_people(rates),
            median_false_per_day=float(np.median(rates)),
        ),
        any_overlap=any_overlap,
        iou=iou,
        timing=_timing(*scoring.matched(pool.seizures, detections)),
        segments=score_segments(pool.runs) if len(pool.seizures) else None,
    )


def _timing(true: Spans, found: Spans) -> Timing | None:
    if not len(true):
        return None
    errors = found[:, 0] - true[:, 0]
    true_s, found_s = np.diff(true).ravel(), np.diff(found).ravel()
    return Timing(
        matched=len(true),
        median_onset_error_s=float(np.median(errors)),
        median_absolute_onset_error_s=float(np.median(np.abs(errors))),
        mean_iou=float(scoring.iou(true, found).mean()),
        duration_correlation=correlation(true_s, found_s),
        duration_correlation_under_250_s=correlation(true_s[true_s < 250], found_s[true_s < 250]),
    )


def _thresholds(roles: Roles, threshold: float) -> list[float]:
    """Sensitivity steps only at a seizure's own confidence, so these hold every best operating point."""
    steps = np.unique(roles.headline.seizure_confidence)
    steps = steps[np.isfinite(steps)]
    if len(steps) > _MOST_THRESHOLDS:
        steps = np.quantile(steps, np.linspace(0, 1, _MOST_THRESHOLDS), method="nearest")
    return sorted({threshold, *steps.tolist(), *(step / 20 for step in range(21))})


def _point(roles: Roles, threshold: float) -> OperatingPoint:
    found = list(roles.seizures.sensitivities(threshold).values())
    false = {name: len(roles.pools[name].false(threshold)) for name in roles.background_sets}
    headline = roles.headline
    any_overlap, iou = scoring.matching(
        headline.seizures, headline.detections(threshold), headline.recorded_s
    )
    return OperatingPoint(
        threshold=threshold,
        sensitivity=float(np.mean(found)) if found else None,
        found_by_group={group: pool.found(threshold) for group, pool in roles.groups.items()},
        false_per_day=sum(false.values()) * DAY_S / roles.background.recorded_s,
        false_by_set=false,
        any_overlap=any_overlap,
        iou=iou,
    )


def _mistakes(pool: Pool, spans: Spans) -> tuple[Mistake, ...]:
    mistakes = []
    for (onset_s, end_s), confidence in zip(spans.tolist(), pool.strongest(spans).tolist(), strict=True):
        path, time_s = pool.locate(onset_s)
        mistakes.append(
            Mistake(
                recording=str(path),
                onset_s=round(time_s, 3),
                duration_s=round(end_s - onset_s, 3),
                confidence=confidence if np.isfinite(confidence) else None,
            )
        )
    return tuple(mistakes)
