"""What a detector returned for one page: its traces, its candidates and its channel weights."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from subscalp.core.event import Event
from subscalp.core.intervals import HOUR_S
from subscalp.core.span_index import SpanIndex
from subscalp.detection.cache import TraceCache, TraceWindow
from subscalp.detection.runs import AnalysedPart, DetectorRun
from subscalp.gui.session.display import Page
from subscalp.review.review import Review

# The trace names that have a meaning of their own: see docs/building/plugins.md.
CONFIDENCE, CENTRE, DURATION, PROBABILITY = "confidence", "centre", "duration", "probability"
WEIGHTS = "channel weights"
"""The name under which the channel weights are read as a trace."""


@dataclass(frozen=True, kw_only=True)
class DetectorOutput:
    run: DetectorRun
    threshold: float
    parts: Sequence[AnalysedPart]
    windows: Sequence[TraceWindow]
    """Fewer than the parts where traces have left the cache."""
    candidates: Sequence[Event]
    """Whatever their confidence."""
    bracketed: Sequence[Event]
    """Those that reach the threshold, and a weaker one that is being judged."""

    def series(self, name: str) -> Iterator[tuple[TraceWindow, NDArray[np.floating]]]:
        """Each window that has values of this trace, with them."""
        for window in self.windows:
            trace = window.traces.get(name)
            values = window.channel_weights if name == WEIGHTS else trace.values if trace else None
            if values is not None and values.size:
                yield window, values

    def value_at(self, name: str, t_s: float) -> NDArray[np.floating] | None:
        """One number, or one for each channel. None where the trace has no value."""
        for window, values in self.series(name):
            step = int((t_s - window.onset_s) // window.run.step_s)
            if 0 <= step < values.shape[-1] and np.isfinite(values[..., step]).any():
                return np.asarray(values[..., step])
        return None

    def steps(self, name: str) -> tuple[NDArray[np.floating], NDArray[np.floating]] | None:
        """The times between a trace's steps, and its values. Between two windows is a step of NaN."""
        edges_s, values = [], []
        for window, each in self.series(name):
            edges_s.append(window.onset_s + window.run.step_s * np.arange(each.shape[-1] + 1))
            values += [np.full((*each.shape[:-1], 1), np.nan), each]
        if not edges_s or len({each.shape[:-1] for each in values}) > 1:
            return None
        return np.concatenate(edges_s), np.concatenate(values[1:], axis=-1)

    def is_during_event(self, times_s: NDArray[np.floating]) -> NDArray[np.bool_]:
        """Whether a bracket spans each time."""
        during = np.zeros(len(times_s), bool)
        for event in self.bracketed:
            during |= (times_s >= event.onset_s) & (times_s < event.end_s)
        return during

    def candidate_at(self, t_s: float) -> Event | None:
        covering = [event for event in self.candidates if event.onset_s <= t_s <= event.end_s]
        return max(covering, key=lambda event: event.confidence or 0.0, default=None)

    def mean_by_channel(self, name: str, start_s: float, stop_s: float) -> dict[str, float]:
        """Of a trace with a row for each channel, over the steps that the period touches."""
        totals: dict[str, float] = defaultdict(float)
        steps: Counter[str] = Counter()
        for window, values in self.series(name):
            first, last = (int((t_s - window.onset_s) // window.run.step_s) for t_s in (start_s, stop_s))
            cut = values[..., max(0, first) : max(0, last + 1)]
            if cut.size and cut.shape[:-1] == (len(window.run.channels),):
                for channel, total in zip(
                    window.run.channels, cut.sum(axis=1, where=np.isfinite(cut)).tolist(), strict=True
                ):
                    totals[channel] += total
                    steps[channel] += cut.shape[1]
        return {channel: total / steps[channel] for channel, total in totals.items()}


class OutputReader:
    """Keeps what it last read, so that a page turn seldom waits for the store or the disk."""

    def __init__(self, review: Review) -> None:
        self._review = review
        self._cache = TraceCache(review.folder)
        self._candidates = lru_cache(maxsize=16)(self._read_candidates)

    def read(self, run: DetectorRun, page: Page, current_id: str | None) -> DetectorOutput:
        review, start_s, stop_s = self._review, page.start_s, page.end_s
        # A candidate belongs to the part in which it starts, which may lie before the page.
        near = review.results.analysed_parts(run.detector, start_s - HOUR_S / 2, stop_s)
        parts = [part for part in near if part.end_s > start_s and part.onset_s < stop_s]
        candidates = [event for part in near for event in self._candidates(part).between(start_s, stop_s)]
        threshold = review.results.threshold(run.detector)
        bracketed = [e for e in candidates if (e.confidence or 0.0) >= threshold or e.id == current_id]
        return DetectorOutput(
            run=run,
            threshold=threshold,
            parts=parts,
            windows=self._cache.read(parts, start_s, stop_s),
            candidates=candidates,
            bracketed=bracketed,
        )

    def _read_candidates(self, part: AnalysedPart) -> SpanIndex[Event]:
        return SpanIndex(self._review.results.detections(part.run.detector, 0.0, part.onset_s, part.end_s))
