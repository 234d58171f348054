"""Fitting confidence to a patient's verdicts, as far as their number allows."""

from collections.abc import Sequence

import numpy as np

from subscalp.learning.finetuning.plugin import Recalibration

# A prior on the slope and the bias, around no change: a handful of verdicts hardly moves them.
_NO_CHANGE = np.array([1.0, 0.0])
_PRECISION = np.diag([1 / 0.15**2, 1 / 0.6**2])
_SLOPES = (0.5, 2.0)


def recalibration_from(confidences: Sequence[float], true: Sequence[bool]) -> Recalibration:
    """The most probable line, for proposals that the model was not trained on."""
    clipped = np.clip(np.array(confidences, float), 1e-4, 1 - 1e-4)
    rows = np.column_stack([np.log(clipped / (1 - clipped)), np.ones(len(clipped))])
    # No curvature of the logistic loss exceeds this one, so each step is downhill (Böhning 1988).
    inverse = np.linalg.inv(rows.T @ rows / 4 + _PRECISION)
    line = _NO_CHANGE
    for _ in range(300):
        errors = 1 / (1 + np.exp(-rows @ line)) - np.array(true, float)
        line = line - inverse @ (rows.T @ errors + _PRECISION @ (line - _NO_CHANGE))
    return Recalibration(round(float(np.clip(line[0], *_SLOPES)), 4), round(float(line[1]), 4))
