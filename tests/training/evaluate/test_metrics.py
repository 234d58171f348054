from math import log

import numpy as np
import pytest

from subscalp_training.evaluate import metrics

LABELS = [1, 1, 1, 0, 0]
PROBABILITIES = [0.95, 0.65, 0.35, 0.95, 0.15]


def test_discrimination():
    # Of six pairs, 0.95 ties with one and beats one; 0.65 and 0.35 beat one each.
    assert metrics.discrimination(LABELS, PROBABILITIES) == metrics.Discrimination(
        3.5 / 6, 2 / 3, 1 / 2, 4 / 6
    )
    assert metrics.auc([1, 1], [0.2, 0.3]) is None


def test_calibration():
    fit = metrics.calibration(LABELS, PROBABILITIES)
    # Bins of confidence: two at 0.65 with one right, one at 0.85 right, two at 0.95 with one right.
    assert fit.ece == pytest.approx((2 * 0.15 + 0.15 + 2 * 0.45) / 5)
    assert fit.oe == pytest.approx((2 * 0.15 + 2 * 0.45) / 5)
    assert fit.sce == pytest.approx(((0.05 + 2 * 0.15) / 3 + (0.95 + 0.15) / 2) / 2)
    assert fit.brier == pytest.approx((0.05**2 + 0.35**2 + 0.65**2 + 0.95**2 + 0.15**2) / 5)
    assert fit.nll == pytest.approx(-log(0.95 * 0.65 * 0.35 * 0.05 * 0.85) / 5)
    assert fit.probability_ece == pytest.approx((0.15 + 0.65 + 0.35 + 2 * 0.45) / 5)


def test_a_certain_mistake_has_a_finite_loss():
    fit = metrics.calibration([1, 0], [0.0, 1.0])
    assert (fit.ece, fit.brier, fit.nll) == pytest.approx((1, 1, -log(1e-7)))


def test_the_bootstrap_interval_is_the_binomial_one_for_all_or_nothing_patients():
    # Binomial(20, 0.5): P(X <= 5) = 0.021 and P(X <= 6) = 0.058.
    assert metrics.mean_over_people([0, 1] * 10 + [None]) == metrics.IntervalEstimate(0.5, 0.3, 0.7)
    assert metrics.mean_over_people([0.4]) == metrics.IntervalEstimate(0.4, None, None)


def test_correlation():
    assert metrics.correlation([1, 2, 3], [1, 3, 2]) == pytest.approx(0.5)
    assert metrics.correlation([1, 2, 3], [5, 5, 5]) is None


def test_the_logistic_fit_finds_known_parameters():
    sizes = np.array([10, 30, 60, 120, 240])
    growth = metrics.fit_growth(list(sizes), list(0.45 / (1 + np.exp(-0.05 * (sizes - 40)))))
    assert (growth.limit, growth.rate, growth.midpoint) == pytest.approx((0.45, 0.05, 40), rel=1e-3)
    assert metrics.fit_growth([10, 10, 20], [0.1, 0.2, 0.3]) is None
