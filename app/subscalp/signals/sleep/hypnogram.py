"""Sleep or wake for each epoch, from its score and those around it."""

import numpy as np
from numpy.typing import NDArray

from subscalp.signals.sleep.scoring import EPOCH_S, Logits

MOST_LOGIT = 6
SURELY_AWAKE_LOGIT = -1.0
"""The lowest threshold, which holds near clear sleep."""

_SMOOTHING = np.array([1.0, 2, 3, 2, 1])
# One channel hardly tells REM from quiet waking, but REM follows other sleep. So the threshold is lower near
# sleep that is clear, and higher where the EEG around has none.
CONTEXT_BEFORE_S, _CONTEXT_AFTER_S = 45 * 60, 5 * 60
_CLEAR_LOGIT = 2.5
_FAR_FROM_SLEEP_LOGIT = 1.2


def is_asleep(onsets_s: NDArray[np.float64], logits: Logits) -> NDArray[np.bool_]:
    """For epochs that have a score, in time order, with any gaps."""
    if not len(logits):
        return np.zeros(0, bool)
    smoothed = _smoothed(onsets_s, np.clip(logits, -MOST_LOGIT, MOST_LOGIT))
    first = np.searchsorted(onsets_s, onsets_s - CONTEXT_BEFORE_S - 1)
    stop = np.searchsorted(onsets_s, onsets_s + _CONTEXT_AFTER_S + 1)
    clear_before = np.concatenate([[0], np.cumsum(smoothed > _CLEAR_LOGIT)])
    share_seen = (stop - first) * EPOCH_S / (CONTEXT_BEFORE_S + _CONTEXT_AFTER_S)
    is_near_sleep = clear_before[stop] > clear_before[first]
    return smoothed > np.where(is_near_sleep, SURELY_AWAKE_LOGIT, _FAR_FROM_SLEEP_LOGIT * share_seen)


def _smoothed(onsets_s: NDArray[np.float64], logits: Logits) -> NDArray[np.float64]:
    """On a grid in which a gap is just long enough to part its two sides."""
    reach = len(_SMOOTHING) // 2
    steps = np.rint((onsets_s[1:] - onsets_s[:-1]) / EPOCH_S).clip(1, reach + 1)
    places = np.concatenate([[0], steps.cumsum()]).astype(np.intp)
    total, weights = (np.convolve(np.bincount(places, each), _SMOOTHING) for each in (logits, None))
    return (total[places + reach] / weights[places + reach]).astype(np.float64)
