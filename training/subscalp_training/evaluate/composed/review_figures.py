"""The figures of honest reviews. Each patient's probabilities use constants fitted on the other patients."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from subscalp.core.intervals import overlapping, spans_of, total_s
from subscalp.learning.probability.constants import shipped_constants
from subscalp_training.evaluate.composed.detection import Scan
from subscalp_training.evaluate.composed.fitting import fit_constants, labelled
from subscalp_training.evaluate.composed.rarer import QueueItem, review_rarer
from subscalp_training.evaluate.composed.results import (
    Looks,
    Promise,
    Rarer,
    Reviewed,
    ReviewResult,
    Tuning,
    Visit,
)
from subscalp_training.evaluate.composed.reviewer import Outcome, Shown, review_honestly
from subscalp_training.evaluate.metrics import calibration
from subscalp_training.progress import with_progress

RARER_TIMES = (1, 10, 100)


def evaluate_reviews(scans: Sequence[Scan], threshold: float | None = None) -> ReviewResult:
    patients = [labelled(scan, threshold) for scan in scans]
    outcomes: list[Outcome] = []
    queues: dict[int, list[QueueItem]] = {times: [] for times in RARER_TIMES}
    for scan, patient in with_progress(
        list(zip(scans, patients, strict=True)), "Reviewing composed patients"
    ):
        others = [each for each in patients if each is not patient and each.seizure_rows]
        constants = fit_constants(others) if others else shipped_constants()
        outcomes.append(review_honestly(scan, constants, threshold))
        for times, queue in queues.items():
            queue += review_rarer(patient, times, constants)
    shown = [each for outcome in outcomes for each in outcome.shown]
    return ReviewResult(
        reviewed=_reviewed(outcomes, threshold),
        by_patient={outcome.scan.patient.person: _reviewed([outcome], threshold) for outcome in outcomes},
        rarer=tuple(_rarer(times, queue) for times, queue in queues.items()),
        tuning=_tuning([outcome for outcome in outcomes if outcome.without_tuning is not None]),
        calibration=calibration(
            [each.is_seizure for each in shown], [each.event.probability or 0 for each in shown]
        ),
    )


def _reviewed(outcomes: Sequence[Outcome], threshold: float | None) -> Reviewed:
    shown = [each for outcome in outcomes for each in outcome.shown]
    counted = hidden = offered = 0
    expected = 0.0
    for outcome in outcomes:
        patient = outcome.scan.patient
        least = outcome.scan.detector.info.threshold if threshold is None else threshold
        proposed = outcome.scan.proposed(least)
        in_count = overlapping(patient.seizures, outcome.accepted)
        counted += int(in_count.sum())
        hidden += int((overlapping(patient.seizures, proposed) & ~in_count).sum())
        in_vain = spans_of(each.event for each in outcome.shown if not each.is_seizure)
        offered += int(overlapping(patient.controls, in_vain).sum())
        # A look that falls anywhere touches a control with a chance of their two lengths together.
        expected += float((np.diff(in_vain) + np.diff(patient.controls).T).sum()) / total_s(patient.visits)
    return Reviewed(
        seizures=sum(len(outcome.scan.patient.seizures) for outcome in outcomes),
        counted=counted,
        hidden=hidden,
        adopted=sum(outcome.without_tuning is not None for outcome in outcomes),
        visits=(_visit(outcomes, 0), _visit(outcomes, 1)),
        queue=_promise([each for each in shown if each.in_queue]),
        second_look=_promise([each for each in shown if not each.in_queue]),
        controls_offered=offered,
        controls_expected=expected,
    )


def _visit(outcomes: Sequence[Outcome], visit: int) -> Visit:
    in_vain = [
        each for outcome in outcomes for each in outcome.shown if each.visit == visit and not each.is_seizure
    ]
    return Visit(
        recorded_s=sum(total_s(outcome.scan.patient.visits[[visit]]) for outcome in outcomes),
        rejected_in_queue=sum(each.in_queue for each in in_vain),
        rejected_in_second_look=sum(not each.in_queue for each in in_vain),
    )


def _tuning(outcomes: Sequence[Outcome]) -> Tuning:
    def looks(shown: Sequence[Shown]) -> Looks:
        return Looks(shown=len(shown), seizures=sum(each.is_seizure for each in shown))

    later = [each for outcome in outcomes for each in outcome.shown if each.visit == 1]
    return Tuning(
        queue=looks([each for each in later if each.in_queue]),
        slider=looks([each for outcome in outcomes for each in _by_slider(outcome)]),
        all_looks=looks(later),
        without_tuning=looks([each for outcome in outcomes for each in outcome.without_tuning or ()]),
    )


def _by_slider(outcome: Outcome) -> list[Shown]:
    """The second queue, had the slider been set to make it as long as the patient's model did."""
    judged = spans_of(each.event for each in outcome.shown if each.visit == 0)
    candidates = sorted(outcome.scan.run.candidates, key=lambda event: -(event.confidence or 0))
    left = list(compress(candidates, ~overlapping(spans_of(candidates), judged)))
    best = left[: sum(each.visit == 1 and each.in_queue for each in outcome.shown)]
    true = overlapping(spans_of(best), outcome.scan.patient.seizures).tolist()
    return [Shown(event, 1, True, is_seizure) for event, is_seizure in zip(best, true, strict=True)]


def _promise(shown: Sequence[Shown]) -> Promise:
    return Promise(
        shown=len(shown),
        promised=sum(each.event.probability or 0 for each in shown),
        seizures=sum(each.is_seizure for each in shown),
    )


def _rarer(times: int, queue: Sequence[QueueItem]) -> Rarer:
    promise = Promise(
        shown=len(queue),
        promised=sum(item.shown for item in queue),
        seizures=sum(item.is_seizure for item in queue),
    )
    return Rarer(
        times=times, queue=promise, promised_before_verdicts=sum(item.before_verdicts for item in queue)
    )
