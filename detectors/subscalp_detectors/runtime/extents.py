"""From the centre and duration heads to events.

A step that is central to a seizure starts an event. It reaches either way to the nearest step at which the
heads say that an edge is at hand, so a seizure can be of any length, and two events never overlap. Where they
see no edge, it reaches only as far as its logits stand above rest.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from subscalp_detectors.runtime.decoding import moving_mean, with_surroundings

Values = NDArray[np.floating]

_CENTRAL = 0.2
_SURE_EDGE_S = 4.0
_DOUBTFUL_EDGE_S = 10.0
_EDGES_APART_S = 6
_BEYOND_EDGE_S = 15
_SHORTEST_S = 3
_QUIETEST_LOGIT = -5.0
_NO_SEIZURE_LOGIT = -7.0
_FURTHEST_FROM_CENTRE_S = 60  # bounded, so that a detector's context can cover it


@dataclass(frozen=True, kw_only=True)
class ExtentDecoding:
    """Levels are logits as the network gives them, before calibration."""

    lasting_s: int = 31
    """Each logit is first drawn halfway to the mean over this long: seizures last, and most mimics do not."""
    smooth_s: int = 5
    """An event's score is the best mean of those over this long, at one of its central steps."""
    floor: float = -4.7
    """The weakest score that is kept."""
    rest: float = -3.0
    """A doubtful edge counts only if the mean logit beyond it is lower than this."""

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
    # Very quiet surroundings must not outweigh a brief seizure, nor a seizure lift the seconds beside it.
    lasting = with_surroundings(logits.clip(min=_QUIETEST_LOGIT), live, round(decoding.lasting_s))
    nearby = moving_mean(logits, 5)
    scores = np.minimum(moving_mean(lasting, round(decoding.smooth_s)), nearby)
    central = (scores > decoding.floor) & (centreness > _CENTRAL) & live
    possible = maximum_filter1d(central, 2 * _FURTHEST_FROM_CENTRE_S + 1) & (nearby > _NO_SEIZURE_LOGIT)

    half = _BEYOND_EDGE_S // 2 + 1
    at_rest = np.pad(moving_mean(logits, _BEYOND_EDGE_S) < decoding.rest, half, constant_values=True)
    onsets = _edges(edges_s[:, 0], at_rest[: -2 * half])
    ends = _edges(edges_s[:, 1], at_rest[2 * half :]) + 1
    cuts = np.unique([0, len(logits), *onsets, *ends, *(np.flatnonzero(np.diff(possible)) + 1)])
    events = []
    for first, last in pairwise(cuts.tolist()):
        if last - first < _SHORTEST_S or not central[first:last].any():
            continue
        score = float(scores[first:last][central[first:last]].max())
        active = first + np.flatnonzero(nearby[first:last] >= min(decoding.rest, score - 1))
        events.append(
            (
                first if first in onsets else int(active[0]),
                last if last in ends else int(active[-1]) + 1,
                score,
            )
        )
    return scores, events


def _edges(distances_s: Values, rest_beyond: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Where the predicted distance is least. The heads never say zero of an edge that they doubt."""
    least = minimum_filter1d(distances_s, 2 * _EDGES_APART_S + 1, mode="nearest")
    near = distances_s < np.where(rest_beyond, _DOUBTFUL_EDGE_S, _SURE_EDGE_S)
    return np.flatnonzero((distances_s == least) & near)
