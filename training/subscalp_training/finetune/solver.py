"""Fitting an adapter: a kernel machine with a squared hinge loss, pulled towards changing nothing."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from subscalp.learning.similarity.frame_features import Vectors
from subscalp_detectors.runtime.adapter import Adapter, kernels

_KERNELS = 192
_PULL = 0.3
_JITTER = 0.01
_NEWTON_STEPS = 40


@dataclass(frozen=True)
class MarginConstraint:
    """Steps at which the adapter should add at least, or at most, so much to the logit."""

    spectra: Vectors
    offsets: NDArray[np.floating]
    at_least: bool
    weight: float
    """Of all its steps together."""
    kernel_share: float = 1.0
    """How many of the kernels are centred on its steps, relative to the other constraints."""


def fit_adapter(constraints: Sequence[MarginConstraint], scale: NDArray[np.float64]) -> Adapter:
    constraints = [constraint for constraint in constraints if len(constraint.spectra)]
    sizes = np.array([len(constraint.spectra) for constraint in constraints])
    rows = np.concatenate([constraint.spectra for constraint in constraints]) / scale
    offsets = np.concatenate([constraint.offsets for constraint in constraints])
    signs = np.repeat([1.0 if constraint.at_least else -1.0 for constraint in constraints], sizes)
    weights = np.repeat([constraint.weight for constraint in constraints] / sizes, sizes)
    chances = np.repeat([constraint.kernel_share for constraint in constraints] / sizes, sizes)

    count = min(_KERNELS, len(rows))
    centres = rows[
        np.random.default_rng(0).choice(len(rows), count, replace=False, p=chances / chances.sum())
    ]
    # Nyström's basis, in which the size of the coefficients is the roughness of the function.
    values, vectors = np.linalg.eigh(kernels(centres, centres))
    basis = vectors / np.sqrt(np.maximum(values, 0) + _JITTER)
    coefficients = _minimise(signs[:, None] * (kernels(rows, centres) @ basis), signs * offsets, weights)
    return Adapter(scale, centres, basis @ coefficients)


def _minimise(
    rows: NDArray[np.floating], least: NDArray[np.floating], weights: NDArray[np.floating]
) -> NDArray[np.float64]:
    """Newton's method on the rows that fall short, which ends exactly (Keerthi and DeCoste 2005)."""

    def cost(at: NDArray[np.float64]) -> float:
        return float(weights @ np.square(np.maximum(least - rows @ at, 0)) + _PULL * at @ at)

    best = np.zeros(rows.shape[1])
    for _ in range(_NEWTON_STEPS):
        short = rows @ best < least
        weighted = rows[short].T * weights[short]
        step = (
            np.linalg.solve(weighted @ rows[short] + _PULL * np.eye(len(best)), weighted @ least[short])
            - best
        )
        so_far = cost(best)
        while np.abs(step).max() > 1e-4 and cost(best + step) > so_far:
            step /= 2
        if np.abs(step).max() <= 1e-4:
            break
        best = best + step
    return best
