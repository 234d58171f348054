"""Sleep or wake for each epoch, from its score and those around it."""

import numpy as np
from numpy.typing import NDArray

from subscalp.signals.sleep.scoring import EPOCH_S, Logits

MOST_LOGIT = 6
SURELY_AWAKE_LOGIT = -1.0
"""The lowest threshold, which holds near clear sleep."""

_SMOOTHING = {-2: 1, -1: 2, 0: 3, 1: 2, 2: 1}
# One channel hardly tells REM from quiet waking, but REM follows other sleep. So the threshold is lower near
# sleep that is clear, and higher where the EEG around has none.
CONTEXT_BEFORE_S, _CONTEXT_AFTER_S = 45 * 60, 5 * 60
_CLEAR_LOGIT = 2.5
_FAR_FROM_SLEEP_LOGIT = 1.2


def is_asleep(onsets_s: NDArray[np.float64], logits: Logits) -> NDArray[np.bool_]:
    """For epochs that have a score, in time order, with any gaps."""
    smoothed = _smoothed(onsets_s, np.clip(logits, -MOST_LOGIT, MOST_LOGIT))
    first = np.searchsorted(onsets_s, onsets_s - CONTEXT_BEFORE_S - 1)
    stop = np.searchsorted(onsets_s, onsets_s + _CONTEXT_AFTER_S + 1)
    clear_before = np.r_[0, np.cumsum(smoothed > _CLEAR_LOGIT)]
    share_seen = (stop - first) * EPOCH_S / (CONTEXT_BEFORE_S + _CONTEXT_AFTER_S)
    is_near_sleep = clear_before[stop] > clear_before[first]
    return smoothed > np.where(is_near_sleep, SURELY_AWAKE_LOGIT, _FAR_FROM_SLEEP_LOGIT * share_seen)


def _smoothed(onsets_s: NDArray[np.float64], logits: Logits) -> NDArray[np.float64]:
    total, weights = np.zeros((2, len(logits)))
    for shift, weight in _SMOOTHING.items():
        is_neighbour = np.abs(np.roll(onsets_s, shift) - onsets_s + shift * EPOCH_S) < EPOCH_S
        total += weight * is_neighbour * np.roll(logits, shift)
        weights += weight * is_neighbour
    return total / weights
