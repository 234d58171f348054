"""From a seizure logit for each step to candidate events."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import convolve1d
from scipy.special import expit

from subscalp.detection.plugin import Detection


@dataclass(frozen=True, kw_only=True)
class Decoding:
    """Levels are logits as the network gives them, before calibration."""

    smooth_s: float = 9.0
    """A candidate's score is its best mean logit over this long."""
    floor: float = -1.0
    """A candidate is a run of smoothed logits above this."""
    edge: float = 0.0
    """Its onset and end are where the logit crosses this, if it rises well above."""
    merge_s: float = 10.0
    """Runs that are closer than this are one candidate."""
    shortest_s: float = 2.0


def runs(mask: NDArray[np.bool_], merge: int = 0) -> list[tuple[int, int]]:
    """Start and stop of each run of True, joined across gaps shorter than `merge`."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    starts, stops = edges[::2], edges[1::2]
    joined = np.flatnonzero(starts[1:] - stops[:-1] < merge)
    return list(zip(np.delete(starts, joined + 1).tolist(), np.delete(stops, joined).tolist(), strict=True))


def moving_mean(values: NDArray[np.floating], steps: int) -> NDArray[np.float64]:
    """Centred on an odd number of steps. At the ends it is the mean of what there is."""
    box = np.ones(steps // 2 * 2 + 1)
    total = convolve1d(values.astype(np.float64), box, mode="constant")
    return total / convolve1d(np.ones(len(values)), box, mode="constant")


def leading_channels(weights: NDArray[np.floating] | None, channels: Sequence[str]) -> tuple[str, ...]:
    """The channels that had at least half the best one's weight, from weights shaped (channels, steps)."""
    if weights is None or not weights.size:
        return ()
    share = weights.mean(axis=1)
    return tuple(name for name, weight in zip(channels, share, strict=True) if weight >= share.max() / 2)


def candidates(
    logits: NDArray[np.floating],
    weights: NDArray[np.floating] | None,
    channels: Sequence[str],
    step_s: float,
    decoding: Decoding,
) -> list[Detection]:
    """Weak candidates too. Each confidence is a score that has yet to be calibrated."""
    smooth = moving_mean(logits, round(decoding.smooth_s / step_s))
    found = []
    for start, stop in runs(smooth > decoding.floor, round(decoding.merge_s / step_s)):
        peak = smooth[start:stop].max()
        inside = np.flatnonzero(logits[start:stop] > min(decoding.edge, peak - 1.0))
        if not len(inside) or (inside[-1] + 1 - inside[0]) * step_s < decoding.shortest_s:
            continue
        first, last = start + int(inside[0]), start + int(inside[-1]) + 1
        found.append(
            Detection(
                onset_s=first * step_s,
                duration_s=(last - first) * step_s,
                confidence=float(expit(peak)),
                channels=leading_channels(None if weights is None else weights[:, first:last], channels),
            )
        )
    return found
