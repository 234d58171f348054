"""Fitting the constants of the patient's probability to composed patients."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from subscalp.core.intervals import overlapping
from subscalp.learning.probability.candidates import Candidates, candidates_of
from subscalp.learning.probability.constants import Constants, Recurrence
from subscalp.learning.probability.estimator import Estimator
from subscalp.learning.probability.posterior import Floats, log_likeness_ratios, shared_likeness
from subscalp.learning.similarity.likeness import Likeness
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from subscalp_training.evaluate.composed.detection import Scan

_RECURRENCES = [Recurrence(*pair) for pair in product((0.3, 0.5, 0.7, 0.9), (4, 6, 8, 11, 16, 22, 32))]
_STRONGEST_FALSE = 10
"""Those of a patient that a reviewer is taken to reject."""
_LEAST_SD = 1.0
_LEAST_FALSE_SCORE = 1.5
"""A few days of background rarely hold the worst mimics, which real patients have."""


@dataclass(frozen=True, eq=False)
class Labelled:
    """A composed patient's candidates before any verdict, with the truth."""

    candidates: Candidates
    likeness: Likeness
    true: NDArray[np.bool_]
    seizure_rows: list[int]
    """The best candidate of each seizure that has one."""


def labelled(scan: Scan, threshold: float | None = None) -> Labelled:
    with Review(open_study(scan.patient.folder), scan.store) as review:
        review.results.set_threshold(scan.detector.name, threshold)
        likeness = Estimator(review).likeness()
        candidates = candidates_of(review, likeness)
    hits = (np.flatnonzero(overlapping(candidates.spans, span[None])) for span in scan.patient.seizures)
    rows = [int(own[candidates.scores[own].argmax()]) for own in hits if len(own)]
    return Labelled(candidates, likeness, overlapping(candidates.spans, scan.patient.seizures), rows)


def fit_constants(patients: Sequence[Labelled]) -> Constants:
    """By moments, and for likeness by maximum likelihood on a grid."""
    false = np.concatenate([each.candidates.scores[~each.true] for each in patients])
    lowest = float(false[np.isfinite(false)].min(initial=-1.0))
    # A seizure with no candidate scored less than any that has one.
    seizures = [each.candidates.scores[each.seizure_rows].clip(lowest - 1) for each in patients]
    seizures = [own for own in seizures if len(own)]
    means = np.array([own.mean() for own in seizures])
    repeats = sum(len(own) - 1 for own in seizures)
    within = sum(len(own) * own.var() for own in seizures) / max(1, repeats)
    strong = false[false > 0]
    of_false = _best([_log_likelihoods(each, _strongest_false(each)) for each in patients])
    # Were it the sharper, being like a rejected event would speak for a seizure.
    broader = np.array([kind.concentration < of_false.concentration for kind in _RECURRENCES])
    return Constants(
        lowest_score=lowest,
        seizure_score=float(means.mean()),
        between_patients_sd=max(_LEAST_SD, float(means.std())),
        within_patient_sd=max(_LEAST_SD, math.sqrt(within)),
        # One more of score 2 is counted in, as there may be none.
        false_per_day=(len(strong) + 1) / sum(each.candidates.days for each in patients),
        false_score=max(_LEAST_FALSE_SCORE, float(strong.sum() + 2) / (len(strong) + 1)),
        seizures=_best([_log_likelihoods(each, each.seizure_rows) for each in patients]),
        false=of_false,
        across=_best([np.where(broader, _log_likelihoods_across(each), -np.inf) for each in patients]),
    )


def _strongest_false(patient: Labelled) -> list[int]:
    scores = np.where(patient.true, -np.inf, patient.candidates.scores)
    rows = np.argsort(-scores)[:_STRONGEST_FALSE]
    return rows[np.isfinite(scores[rows])].tolist()


def _log_likelihoods(patient: Labelled, rows: Sequence[int]) -> Floats:
    """For each recurrence on the grid: of each event's looks, given those before it in time.

    No close match is excused, or the densities would not sum to one, and the sharpest would always win.
    """
    candidates = patient.candidates
    rows = sorted(rows, key=lambda row: candidates.spans[row, 0])
    alike = candidates.likeness_to(candidates.spans[rows], patient.likeness)
    totals, unjudged = np.zeros(len(_RECURRENCES)), np.ones(len(alike), bool)
    for earlier, row in enumerate(rows):
        totals += [
            log_likeness_ratios(alike[:, :earlier], unjudged, kind, few=0)[row] for kind in _RECURRENCES
        ]
        unjudged[row] = False
    return totals


def _log_likelihoods_across(patient: Labelled) -> Floats:
    """For each recurrence on the grid: of the seizures' looks, given the strongest false candidates."""
    candidates, rows = patient.candidates, _strongest_false(patient)
    alike = shared_likeness(candidates.likeness_to(candidates.spans[rows], patient.likeness))
    unjudged = ~np.isin(np.arange(len(alike)), rows)
    ratios = [log_likeness_ratios(alike, unjudged, kind, few=0) for kind in _RECURRENCES]
    return np.array(ratios)[:, patient.seizure_rows].sum(axis=1)


def _best(log_likelihoods: Sequence[Floats]) -> Recurrence:
    return _RECURRENCES[int(np.sum(log_likelihoods, axis=0).argmax())]
