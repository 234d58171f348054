"""From a centre trace and a duration trace to events (Seeuws)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d
from scipy.special import logit

from subscalp.core.intervals import Spans
from subscalp.detection.scoring import iou


@dataclass(frozen=True, kw_only=True)
class PeakDecoding:
    floor: float = 0.02
    """A lower peak of the centre trace is no candidate."""
    overlap: float = 0.5
    """A peak is dropped where its event overlaps a stronger one's by more than this IoU."""
    within_share: float = 0.0
    """The share of a score that is the mean logit within the event. In the paper it is all the peak's."""

    def __post_init__(self) -> None:
        if not (0 < self.floor < 1 and 0 <= self.overlap <= 1 and 0 <= self.within_share <= 1):
            raise ValueError("floor, overlap and within_share must be between 0 and 1")


def local_maxima(values: NDArray[np.floating], floor: float, reach: int = 1) -> NDArray[np.intp]:
    """Where a value is over the floor and the highest within `reach` steps. A plateau counts once."""
    highest = values == maximum_filter1d(values, 2 * reach + 1, mode="nearest")
    return np.flatnonzero(highest & (values > floor) & (np.diff(values, prepend=-np.inf) > 0))


def decode_peaks(
    centre_logits: NDArray[np.floating],
    durations_s: NDArray[np.floating],
    step_s: float,
    decoding: PeakDecoding,
) -> tuple[Spans, NDArray[np.floating]]:
    """Each event's onset and end, and its centre logit, after non-maximum suppression.

    A peak is also dropped where it lies within a stronger one's event, since one seizure must not be counted
    twice. Dropped peaks suppress others too, so that no chain carries a chunk's edge far into the signal.
    """
    peaks = local_maxima(centre_logits, logit(decoding.floor))
    centres_s, halves_s, heights = (peaks + 0.5) * step_s, durations_s[peaks] / 2, centre_logits[peaks]
    spans = np.column_stack([centres_s - halves_s, centres_s + halves_s])
    kept = np.ones(len(peaks), bool)
    for lag in range(1, len(peaks)):
        apart_s = centres_s[lag:] - centres_s[:-lag]
        if apart_s.min() > 2 * halves_s.max():
            break
        alike = iou(spans[:-lag], spans[lag:]) > decoding.overlap
        earlier_wins = heights[:-lag] >= heights[lag:]
        kept[lag:] &= ~(earlier_wins & (alike | (apart_s < halves_s[:-lag])))
        kept[:-lag] &= ~(~earlier_wins & (alike | (apart_s < halves_s[lag:])))
    return spans[kept], heights[kept]
