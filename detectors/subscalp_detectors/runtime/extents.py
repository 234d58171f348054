"""From the centre and duration heads to events.

A step that is central to a seizure starts an event. It reaches either way to the nearest step at which the
heads say that an edge is at hand, so a seizure can be of any length, and two events never overlap.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from subscalp_detectors.runtime.decoding import moving_mean, with_surroundings

Values = NDArray[np.floating]

_CENTRAL = 0.2
_NEAR_EDGE_S = 10.0
_EDGES_APART_S = 6
_BEYOND_EDGE_S = 15
_SHORTEST_S = 3
_NO_SEIZURE_LOGIT = -7.0
_FURTHEST_FROM_CENTRE_S = 60  # bounded, so that a detector's context can cover it


@dataclass(frozen=True, kw_only=True)
class ExtentDecoding:
    """Levels are logits as the network gives them, before calibration."""

    lasting_s: int = 31
    """Each logit is first drawn halfway to the mean over this long: seizures last, and most mimics do not."""
    smooth_s: int = 5
    """An event's score is the best mean of those over this long, at one of its central steps."""
    floor: float = -4.0
    """The weakest score that is kept."""
    rest: float = -3.0
    """An edge counts only if the mean logit beyond it is lower than this."""

    def __post_init__(self) -> None:
        if not (0 <= self.lasting_s <= 60 and 0 <= self.smooth_s <= 20 and -20 <= self.floor <= 20):
            raise ValueError(
                "lasting_s must be from 0 to 60, smooth_s from 0 to 20, and floor from -20 to 20"
            )


def decode_extents(
    logits: Values, centreness: Values, edges_s: Values, live: NDArray[np.bool_], decoding: ExtentDecoding
) -> tuple[Values, list[tuple[int, int, float]]]:
    """Each second's score, and each event's onset, end and score.

    `edges_s` is shaped (seconds, 2): the time since the onset, and until the end.
    """
    scores = moving_mean(with_surroundings(logits, live, round(decoding.lasting_s)), round(decoding.smooth_s))
    central = (scores > decoding.floor) & (centreness > _CENTRAL) & live
    possible = maximum_filter1d(central, 2 * _FURTHEST_FROM_CENTRE_S + 1)
    possible &= moving_mean(logits, 5) > _NO_SEIZURE_LOGIT

    half = _BEYOND_EDGE_S // 2 + 1
    at_rest = np.pad(moving_mean(logits, _BEYOND_EDGE_S) < decoding.rest, half, constant_values=True)
    onsets = np.flatnonzero(_at_edge(edges_s[:, 0]) & at_rest[: -2 * half])
    ends = np.flatnonzero(_at_edge(edges_s[:, 1]) & at_rest[2 * half :]) + 1
    cuts = np.unique([0, len(logits), *onsets, *ends, *(np.flatnonzero(np.diff(possible)) + 1)])
    return scores, [
        (first, last, float(scores[first:last][central[first:last]].max()))
        for first, last in pairwise(cuts.tolist())
        if last - first >= _SHORTEST_S and central[first:last].any()
    ]


def _at_edge(distances_s: Values) -> NDArray[np.bool_]:
    least = minimum_filter1d(distances_s, 2 * _EDGES_APART_S + 1, mode="nearest")
    return (distances_s == least) & (distances_s < _NEAR_EDGE_S)
