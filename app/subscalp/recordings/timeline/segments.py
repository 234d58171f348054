"""Finding a timeline's segments by time."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import accumulate

from subscalp.recordings.timeline.timeline import TimelineSegment


class SegmentIndex:
    def __init__(self, segments: Sequence[TimelineSegment]) -> None:
        self.all = segments
        self._onsets_s = [segment.onset_s for segment in segments]
        self._ends_s = [segment.end_s for segment in segments]
        self._before_s = [0.0, *accumulate(s.run.duration_s - s.skipped_s for s in segments)]
        self.total_s = self._before_s[-1]

    def between(self, start_s: float, stop_s: float) -> Sequence[TimelineSegment]:
        return self.all[bisect_right(self._ends_s, start_s) : bisect_left(self._onsets_s, stop_s)]

    def at(self, time_s: float) -> TimelineSegment:
        """The one at, or else before, this time; before them all, the first."""
        return self.all[max(0, bisect_right(self._onsets_s, time_s + 1e-7) - 1)]

    def covered_s(self, start_s: float, stop_s: float) -> float:
        return max(0.0, self._covered_until(stop_s) - self._covered_until(start_s))

    def after_covered(self, start_s: float, covered_s: float) -> float:
        total_s = self._covered_until(start_s) + covered_s
        position = max(0, bisect_right(self._before_s, total_s + 1e-7, hi=len(self.all)) - 1)
        return self._onsets_s[position] + total_s - self._before_s[position]

    def _covered_until(self, time_s: float) -> float:
        position = bisect_right(self._onsets_s, time_s) - 1
        if position < 0:
            return 0.0
        return self._before_s[position] + min(time_s, self._ends_s[position]) - self._onsets_s[position]
