"""From a seizure logit for each step to candidate events."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import convolve1d
from scipy.special import expit

from subscalp.core.intervals import runs
from subscalp.detection.plugin import Detection

_RISE = 0.75
_LEVEL_STEP = 0.25
_LONGEST_LEAD_IN_S = 60.0  # bounded, so that a detector's context can cover it


@dataclass(frozen=True, kw_only=True)
class Decoding:
    """Levels are logits as the network gives them, before calibration."""

    smooth_s: float = 9.0
    """A candidate's score is its best mean logit over this long."""
    lasting_s: float = 0.0
    """Each logit is first averaged with the mean over this long: seizures last, and most mimics do not."""
    floor: float = -1.0
    """The weakest score that is kept."""
    edge: float = 0.0
    """Onset and end are where the logit crosses this. A weak candidate is cut a little below its score."""
    onset_share: float = 0.0
    """The onset moves on to where the logit has made this share of its climb, past a restless lead-in."""
    fade: float = 0.0
    """A clear candidate goes on until the logit is this far under `edge`, or the next clear one begins."""
    merge_s: float = 10.0
    """Runs that are closer than this are one candidate."""
    shortest_s: float = 2.0
    screen: float | None = None
    """Where the members asked so far stay under this, `baseline` asks no more. None: it always asks all."""

    def __post_init__(self) -> None:
        if not (
            -20 <= min(self.floor, self.edge) <= max(self.floor, self.edge) <= 20 and 0 <= self.smooth_s <= 60
        ):
            raise ValueError("floor and edge must be from -20 to 20, and smooth_s from 0 to 60")
        if not 0 <= self.fade <= 20:
            raise ValueError("fade must be from 0 to 20")


def moving_mean(values: NDArray[np.floating], steps: int) -> NDArray[np.float64]:
    """Centred on an odd number of steps. At the ends it is the mean of what there is."""
    box = np.ones(steps // 2 * 2 + 1)
    total = convolve1d(values.astype(np.float64), box, mode="constant")
    return total / convolve1d(np.ones(len(values)), box, mode="constant")


def with_surroundings(
    logits: NDArray[np.floating], live: NDArray[np.bool_], steps: int
) -> NDArray[np.float64]:
    """Halfway to the mean over `steps`. Steps with no signal neither count nor change."""
    around = moving_mean(logits * live, steps) / np.maximum(moving_mean(live * 1.0, steps), 1e-9)
    return np.where(live, (logits + around) / 2, logits)


def leading_channels(weights: NDArray[np.floating] | None, channels: Sequence[str]) -> tuple[str, ...]:
    """The channels that had at least half the best one's weight, from weights shaped (channels, steps)."""
    if weights is None or not weights.size:
        return ()
    share = weights.mean(axis=1)
    return tuple(name for name, weight in zip(channels, share, strict=True) if weight >= share.max() / 2)


def scores(logits: NDArray[np.floating], step_s: float, decoding: Decoding) -> NDArray[np.float64]:
    """A logit for each step. A candidate's score is the highest within it."""
    return moving_mean(logits, round(decoding.smooth_s / step_s))


def candidates(
    logits: NDArray[np.floating],
    weights: NDArray[np.floating] | None,
    channels: Sequence[str],
    step_s: float,
    decoding: Decoding,
    unsettled: NDArray[np.bool_] | bool = False,
) -> list[Detection]:
    """Weak candidates too. Each confidence is a score that has yet to be calibrated.

    A clear candidate does not fade at the steps that are `unsettled`, whatever their logit.
    """
    smooth = scores(logits, step_s, decoding)
    merge_steps = round(decoding.merge_s / step_s)
    taken = np.zeros(len(logits), bool)
    found = []
    # Fixed levels, from the top down: a candidate's onset and score then depend on nothing outside itself.
    for level in np.arange(decoding.edge, min(decoding.edge, decoding.floor - _RISE) - 1e-6, -_LEVEL_STEP):
        onsets, ends, peaks = [], [], []
        for first, last in runs(logits > level, merge_steps):
            peak = smooth[first:last].max()
            if (
                peak < level + _RISE
                or (last - first) * step_s < decoding.shortest_s
                or taken[first:last].any()
            ):
                continue
            taken[first:last] = True
            onsets.append(first + _lead_in(logits[first:last] - level, step_s, decoding))
            ends.append(last)
            peaks.append(peak)
        if decoding.fade and level == decoding.edge:
            going_on = (logits > level - decoding.fade) | unsettled
            ends = _faded_ends(onsets, ends, runs(going_on, merge_steps))
        found += [
            Detection(
                onset_s=first * step_s,
                duration_s=(last - first) * step_s,
                confidence=float(expit(peak)),
                channels=leading_channels(None if weights is None else weights[:, first:last], channels),
            )
            for first, last, peak in zip(onsets, ends, peaks, strict=True)
        ]
    return sorted(found, key=lambda detection: detection.onset_s)


def _lead_in(climb: NDArray[np.floating], step_s: float, decoding: Decoding) -> int:
    """The steps at the start of a run that come before its onset."""
    steps = int(np.argmax(climb >= decoding.onset_share * climb.max()))
    return min(steps, round(_LONGEST_LEAD_IN_S / step_s))


def _faded_ends(onsets: list[int], ends: list[int], wider_runs: list[tuple[int, int]]) -> list[int]:
    """Each end moves on to the end of the wider run that holds it, but not past the next onset.

    Only ends move, so no onset depends on EEG from before the detector's context.
    """
    faded = [next(stop for _, stop in wider_runs if stop >= end) for end in ends]
    for index, next_onset in enumerate(onsets[1:]):
        faded[index] = min(faded[index], next_onset)
    return faded
