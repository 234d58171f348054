"""The edges of a search's match: as far as its EEG is more like the event than like the background."""

import numpy as np
from numpy.typing import NDArray

from subscalp.core.event import Event
from subscalp.learning.similarity.frame_features import FRAME_S, Vectors
from subscalp.learning.similarity.likeness import HOP_S, frames_between, window_of
from subscalp.recordings.study import Stretch, Study

_BEFORE_S = 90.0
# The background ends this long before an onset, which may have been marked late.
_CLEARANCE_S = 20.0
_LEAST_BACKGROUND_FRAMES = 8
_LONGEST_S = 600.0
_PHASE_S = 10.0
# A frame belongs to the match from this far along the way from the background to a phase of the event.
_HALF_WAY = 0.5
_SHORTEST_S = 3.0


class EdgeFinder:
    """An event evolves, so it is described in phases, and a frame may be like any of them."""

    def __init__(self, study: Study, event: Event) -> None:
        self._study = study
        start_s, stop_s = window_of(event)
        stop_s = max(stop_s, min(event.end_s, start_s + _LONGEST_S))
        frames = _recorded(frames_between(study, start_s, stop_s))
        count = min(len(frames), max(1, round((stop_s - start_s) / _PHASE_S)))
        self._phases = np.array([np.median(part, axis=0) for part in np.array_split(frames, count)])
        self._background = self._background_before(start_s)
        self._reach_s = min(_LONGEST_S, max(120.0, 3 * event.duration_s))

    def edges(self, stretch: Stretch, start_s: float, stop_s: float) -> tuple[float, float] | None:
        """The onset and end of the match in this window. None if it does not stand out at all."""
        first_s = start_s - HOP_S * int(min(_BEFORE_S, start_s - stretch.onset_s) / HOP_S)
        frames = frames_between(self._study, first_s, min(stretch.end_s, start_s + self._reach_s))
        if not len(_recorded(frames)):
            return None
        background = self._background_before(start_s)
        if background is None:
            background = (
                self._least_alike(_recorded(frames)) if self._background is None else self._background
            )
        ways = self._phases - background
        lengths = np.square(ways).sum(axis=1)
        # A phase that is hardly different from the background, such as a quiet onset, would match noise.
        ways, lengths = ways[lengths >= lengths.max() / 4], lengths[lengths >= lengths.max() / 4]
        progress = (np.nan_to_num(frames - background) @ ways.T / np.maximum(lengths, 1e-9)).max(axis=1)
        inside = range(round((start_s - first_s) / HOP_S), round((stop_s - FRAME_S - first_s) / HOP_S) + 1)
        first, stop = _best_run(np.clip(progress, 0, 1) - _HALF_WAY, inside)
        # A frame stands for the hop at its middle.
        onset_s, end_s = (first_s + (FRAME_S - HOP_S) / 2 + HOP_S * frame for frame in (first, stop))
        return (onset_s, min(end_s, stretch.end_s)) if end_s - onset_s >= _SHORTEST_S else None

    def _background_before(self, onset_s: float) -> Vectors | None:
        frames = _recorded(frames_between(self._study, onset_s - _BEFORE_S, onset_s - _CLEARANCE_S))
        return np.median(frames, axis=0) if len(frames) >= _LEAST_BACKGROUND_FRAMES else None

    def _least_alike(self, frames: Vectors) -> Vectors:
        """What stands in for the background where recordings begin with their seizures."""
        distances = np.square(frames - self._phases.mean(axis=0)).sum(axis=1)
        return np.asarray(np.median(frames[distances >= np.percentile(distances, 75)], axis=0))


def _recorded(frames: Vectors) -> Vectors:
    """The frames that have EEG. A channel that their file lacks is zero."""
    return np.nan_to_num(frames[np.isfinite(frames).any(axis=1)])


def _best_run(scores: NDArray[np.floating], touching: range) -> tuple[int, int]:
    """The first and the stop of the run with the highest sum, among those that touch these frames."""
    totals = np.r_[0.0, np.cumsum(scores)]
    lowest_before = np.minimum.accumulate(totals)
    highest_after = np.maximum.accumulate(totals[::-1])[::-1]
    within = np.arange(max(0, touching.start), min(len(scores), touching.stop))
    if not len(within):
        return 0, 0
    through = int(within[(highest_after[within + 1] - lowest_before[within]).argmax()])
    return int(totals[: through + 1].argmin()), through + 1 + int(totals[through + 1 :].argmax())
