"""Figures of discrimination, calibration and uncertainty. A figure that the data cannot give is None."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subscalp.detection.scoring import Score, ratio

CONFIDENCE_BINS = 5  # Ágústsson 2023, section 2.5.2
PROBABILITY_BINS = 10
RESAMPLES = 10_000  # Hartmann 2022


@dataclass(frozen=True)
class IntervalEstimate:
    """A value with its 95% interval."""

    value: float | None
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class Discrimination:
    auc: float | None
    sensitivity: float | None
    specificity: float | None
    f1: float | None


@dataclass(frozen=True)
class Bin:
    count: int
    stated: float
    observed: float


@dataclass(frozen=True)
class CalibrationMetrics:
    """`ece`, `oe` and `sce` bin the confidence in the predicted class; `reliability` bins P(seizure)."""

    ece: float
    oe: float
    sce: float
    brier: float
    nll: float
    probability_ece: float
    reliability: tuple[Bin, ...]


@dataclass(frozen=True)
class Growth:
    """F1 = limit / (1 + exp(-rate (seizures - midpoint))): Seeuws, eq. 4."""

    limit: float
    rate: float
    midpoint: float

    def at(self, seizures: ArrayLike) -> NDArray[np.float64]:
        return self.limit * (1 + np.tanh(self.rate * (np.asarray(seizures, float) - self.midpoint) / 2)) / 2


def auc(labels: ArrayLike, scores: ArrayLike) -> float | None:
    """The chance that a seizure scores above a non-seizure, with ties counted half."""
    truth, values = np.asarray(labels, bool), np.asarray(scores, float)
    positives, negatives = values[truth], np.sort(values[~truth])
    beaten = np.searchsorted(negatives, positives, "left") + np.searchsorted(negatives, positives, "right")
    return ratio(float(beaten.sum()) / 2, len(positives) * len(negatives))


def discrimination(labels: ArrayLike, probabilities: ArrayLike) -> Discrimination:
    """A probability from 0.5 up is a seizure."""
    truth, called = np.asarray(labels, bool), np.asarray(probabilities) >= 0.5
    score = Score(int((truth & called).sum()), int((truth & ~called).sum()), int((~truth & called).sum()))
    specificity = ratio(int((~truth & ~called).sum()), int((~truth).sum()))
    return Discrimination(auc(labels, probabilities), score.sensitivity, specificity, score.f1)


def calibration(labels: ArrayLike, probabilities: ArrayLike) -> CalibrationMetrics | None:
    """Ágústsson 2023, eqs. 2.12 to 2.16. The SCE is divided by the number of classes, not of bins."""
    truth, stated = np.asarray(labels, bool), np.asarray(probabilities, float)
    if not len(truth):
        return None
    confidence, right = np.maximum(stated, 1 - stated), (stated >= 0.5) == truth

    def by_confidence(chosen: NDArray[np.bool_] | slice) -> tuple[Bin, ...]:
        return _bins(confidence[chosen], right[chosen], np.linspace(0.5, 1, CONFIDENCE_BINS + 1))

    bins = by_confidence(slice(None))
    reliability = _bins(stated, truth, np.linspace(0, 1, PROBABILITY_BINS + 1))
    return CalibrationMetrics(
        ece=_error(bins),
        oe=sum(each.count * max(each.stated - each.observed, 0) for each in bins) / len(truth),
        sce=float(np.mean([_error(by_confidence(truth == kind)) for kind in np.unique(truth)])),
        brier=float(np.mean((stated - truth) ** 2)),
        nll=float(-np.log(np.maximum(np.where(truth, stated, 1 - stated), 1e-7)).mean()),
        probability_ece=_error(reliability),
        reliability=reliability,
    )


def mean_over_people(values: Iterable[float | None]) -> IntervalEstimate:
    """The mean of the known values, with a percentile bootstrap interval where there are two or more."""
    known = np.sort([value for value in values if value is not None])
    if len(known) < 2:
        return IntervalEstimate(float(known[0]) if len(known) else None)
    means = np.random.default_rng(0).choice(known, (RESAMPLES, len(known))).mean(axis=1)
    return IntervalEstimate(float(known.mean()), *np.percentile(means, [2.5, 97.5]).tolist())


def correlation(first: ArrayLike, second: ArrayLike) -> float | None:
    """Pearson's r of three or more pairs that vary."""
    pairs = np.array([first, second], dtype=float)
    if pairs.shape[1] < 3 or np.ptp(pairs, axis=1).min() < 1e-6:
        return None
    return float(np.corrcoef(pairs)[0, 1])


def fit_growth(seizures: Sequence[float], f1: Sequence[float]) -> Growth | None:
    """The least-squares logistic curve. Its three parameters need three training-set sizes."""
    from scipy.optimize import least_squares

    if len(set(seizures)) < 3:
        return None
    largest = max(seizures)
    sizes = np.array(seizures) / largest
    fits = [
        least_squares(
            lambda values: Growth(*values).at(sizes) - f1,
            [float(np.clip(max(f1), 0.01, 0.99)), 5.0, midpoint],
            bounds=([0, 0, -10], [1, 200, 10]),
        )
        for midpoint in (0.0, 0.25, 0.75)
    ]
    limit, rate, midpoint = min(fits, key=lambda fit: fit.cost).x.tolist()
    return Growth(limit, rate / largest, midpoint * largest)


def _bins(
    stated: NDArray[np.float64], happened: NDArray[np.bool_], edges: NDArray[np.float64]
) -> tuple[Bin, ...]:
    # Rounding keeps 0.3, and 1 - 0.3, in the bins that they open.
    index = np.digitize(stated.round(9), edges[1:-1].round(9))
    members = [index == each for each in np.unique(index)]
    return tuple(Bin(int(at.sum()), float(stated[at].mean()), float(happened[at].mean())) for at in members)


def _error(bins: Sequence[Bin]) -> float:
    return sum(each.count * abs(each.stated - each.observed) for each in bins) / sum(
        each.count for each in bins
    )
