"""Likeness with no model: whether two pieces of EEG differ from this patient's usual EEG in the same way.

An event's signature is the direction of its whitened features. Likeness is the cosine between a signature
and a window: 1 for the same EEG, and about 0 for unrelated EEG.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from subscalp.core.intervals import Spans, merged
from subscalp.learning.similarity.frame_features import FRAME_S, Vectors
from subscalp.learning.similarity.survey import Survey
from subscalp.learning.similarity.windows import HOP_S, WINDOW_FRAMES, read_frames
from subscalp.recordings.study import Study

MOST_EXEMPLARS = 100
"""Of accepted seizures, and of rejected events."""

_WINDOW_S = WINDOW_FRAMES * FRAME_S
_LONGEST_S = 300.0
"""A longer event is known by its beginning."""


class Likeness:
    def __init__(self, study: Study, survey: Survey) -> None:
        self._study, self.survey = study, survey
        self._directions = _unit(survey.windows)
        windows = survey.middles_s[:, None] + np.array([-HOP_S, HOP_S])
        self.stand_outs = merged(windows, gap_s=HOP_S + 1)
        """The runs of unusual windows: all the places at which an undetected seizure can be recognised."""
        self._firsts = np.searchsorted(survey.middles_s, self.stand_outs[:, 0])
        self.signature = lru_cache(None)(self._read_signature)
        self._column = lru_cache(2 * MOST_EXEMPLARS + 8)(self._find_column)

    def unusualness(self) -> Vectors:
        """For each stand-out, its greatest Mahalanobis distance from usual EEG."""
        return self._by_stand_out(np.linalg.norm(self.survey.windows, axis=1))

    def of_stand_outs(self, exemplars: Spans) -> Vectors:
        """Shaped (stand-outs, exemplars)."""
        columns = [self._column(*span) for span in exemplars.tolist()]
        return np.array(columns, np.float32).reshape(len(exemplars), len(self.stand_outs)).T

    def of_spans(self, spans: Spans, exemplars: Spans) -> Vectors:
        """Shaped (spans, exemplars): by each span's likest window or, if none was kept, by its signature."""
        likeness = np.zeros((len(spans), len(exemplars)), np.float32)
        if likeness.size:
            signatures = self.signatures(exemplars.tolist())
            ranges = np.searchsorted(self.survey.middles_s, spans + np.array([-HOP_S, HOP_S]) / 2)
            for row, span, (first, stop) in zip(likeness, spans.tolist(), ranges.tolist(), strict=True):
                own = self._directions[first:stop] if stop > first else self.signatures([span])
                row[:] = (own @ signatures.T).max(axis=0)
        return likeness

    def signatures(self, spans: Sequence[Sequence[float]]) -> Vectors:
        """One row a span. It is zero where there is no EEG."""
        return np.array([self.signature(*span) for span in spans]).reshape(-1, self._directions.shape[1])

    def _find_column(self, onset_s: float, end_s: float) -> NDArray[np.float16]:
        return self._by_stand_out(self._directions @ self.signature(onset_s, end_s)).astype(np.float16)

    def _by_stand_out(self, values: Vectors) -> Vectors:
        return np.maximum.reduceat(values, self._firsts) if len(values) else values

    def _read_signature(self, onset_s: float, end_s: float) -> Vectors:
        """From the more unusual half of the event, since edges are often marked wide."""
        margin_s = max(0.0, _WINDOW_S - (end_s - onset_s)) / 2
        start_s, stop_s = onset_s - margin_s, min(end_s + margin_s, onset_s + _LONGEST_S)
        rows = [np.empty((0, self._directions.shape[1]), np.float32)]
        for stretch in self._study.stretches_between(start_s, stop_s):
            rows.append(
                read_frames(self._study, stretch, self.survey.channels, start_s, stop_s).windows(1)[1]
            )
        windows = self.survey.whitening(np.concatenate(rows))
        order = np.argsort(-np.square(windows).sum(axis=1))
        return _unit(windows[order[: max(1, len(order) // 2)]].sum(axis=0))


def _unit(rows: Vectors) -> Vectors:
    return np.asarray(rows / np.maximum(np.linalg.norm(rows, axis=-1, keepdims=True), 1e-9), np.float32)
