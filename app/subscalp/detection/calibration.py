"""Platt scaling: a straight line on the logit of a probability."""

import math
from dataclasses import dataclass
from typing import overload

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit, log_expit, logit


@dataclass(frozen=True)
class Scaling:
    """With no bias it is temperature scaling, at a temperature of 1 / slope."""

    slope: float = 1.0
    bias: float = 0.0

    def __post_init__(self) -> None:
        if not (0 < self.slope < math.inf and math.isfinite(self.bias)):
            raise ValueError("a scaling needs a positive slope and a finite bias")

    @overload
    def __call__(self, probability: float) -> float: ...
    @overload
    def __call__(self, probability: NDArray[np.floating]) -> NDArray[np.float64]: ...
    def __call__(self, probability: ArrayLike) -> float | NDArray[np.float64]:
        """The calibrated probability. Zero stays zero."""
        scaled = expit(self.slope * logit(np.asarray(probability, np.float64)) + self.bias)
        return scaled if scaled.ndim else float(scaled)


def fit_scaling(
    scores: ArrayLike,
    is_positive: ArrayLike,
    *,
    bias: bool = True,
    slopes: tuple[float, float] = (0.02, 50.0),
    prior_sd: tuple[float, float] | None = None,
) -> Scaling:
    """By maximum likelihood on Platt's smoothed targets, which keep separable classes finite.

    `prior_sd`, for slope and bias, regularises instead by a Gaussian prior around the identity.
    """
    from scipy.optimize import minimize  # slow to import, and detection only applies a scaling

    labels = np.asarray(is_positive, bool)
    positives, negatives = int(labels.sum()), int((~labels).sum())
    if prior_sd is None and not (positives and negatives):
        return Scaling()
    logits = logit(np.clip(np.asarray(scores, np.float64), 1e-12, 1 - 1e-12))
    smoothed = np.where(labels, (positives + 1) / (positives + 2), 1 / (negatives + 2))
    targets = smoothed if prior_sd is None else labels.astype(float)
    identity = np.array([1.0, 0.0])

    def loss(line: NDArray[np.float64]) -> float:
        scaled = line[0] * logits + line[1]
        log_likelihood = np.sum(targets * log_expit(scaled) + (1 - targets) * log_expit(-scaled))
        penalty = 0.0 if prior_sd is None else np.sum(np.square((line - identity) / prior_sd)) / 2
        return (penalty - log_likelihood) / max(1, len(labels))

    slope, offset = minimize(loss, identity, bounds=[slopes, (-50, 50) if bias else (0, 0)]).x
    return Scaling(round(float(slope), 4), round(float(offset), 4))
