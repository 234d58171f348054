"""The EEG that one reviewer has had on screen."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from subscalp.core.intervals import Spans, as_spans, difference, merged, total_s
from subscalp.recordings.study import Anchor
from subscalp.review.review import Review

_PREFIX = "seen."
_TOUCHING_S = 0.01


class SeenTime:
    """It is stored by file, as offsets, so that it stays on its EEG when files come and go."""

    def __init__(self, review: Review) -> None:
        self._review, self._study = review, review.study
        self._prefix = f"{_PREFIX}{review.reviewer}/"
        self._file_onsets_s = sorted(file.onset_s for file in self._study.all_files)
        self._unsaved: list[tuple[float, float]] = []
        self._saved = merged(as_spans(self._stored()), _TOUCHING_S)

    @property
    def spans(self) -> Spans:
        return merged(np.concatenate([self._saved, as_spans(self._unsaved)]), _TOUCHING_S)

    @property
    def total_s(self) -> float:
        return total_s(self.spans)

    def first_unseen_s(self) -> float | None:
        recorded = as_spans((stretch.onset_s, stretch.end_s) for stretch in self._study.stretches)
        unseen = difference(recorded, self.spans).tolist()
        return next((start_s for start_s, stop_s in unseen if stop_s - start_s > _TOUCHING_S), None)

    def add(self, start_s: float, stop_s: float) -> None:
        """Count the recorded part of this period. It is kept once `save` is called."""
        for stretch in self._study.stretches_between(start_s, stop_s):
            self._unsaved.append((max(start_s, stretch.onset_s), min(stop_s, stretch.end_s)))

    def save(self) -> None:
        by_file: dict[str, list[tuple[float, float]]] = defaultdict(list)
        for start_s, stop_s in self._cut_at_files(merged(as_spans(self._unsaved), _TOUCHING_S)):
            middle, half_s = self._study.anchor((start_s + stop_s) / 2), (stop_s - start_s) / 2
            by_file[middle.file_key].append((middle.offset_s - half_s, middle.offset_s + half_s))
        for file_key, offsets_s in by_file.items():
            # Read again, since another window may have added to it.
            earlier = self._review.state.recall(self._prefix + file_key, [])
            together = merged(as_spans([*earlier, *offsets_s]), _TOUCHING_S)
            self._review.state.remember(self._prefix + file_key, together.round(3).tolist())
        self._saved, self._unsaved = self.spans, []

    def _cut_at_files(self, spans: Spans) -> Iterator[tuple[float, float]]:
        onsets_s = self._file_onsets_s
        for start_s, stop_s in spans.tolist():
            inside = onsets_s[bisect_right(onsets_s, start_s) : bisect_right(onsets_s, stop_s - _TOUCHING_S)]
            yield from pairwise([start_s, *inside, stop_s])

    def _stored(self) -> Iterator[tuple[float, float]]:
        for key, offsets_s in self._review.state.recall_all(self._prefix).items():
            for first_s, last_s in offsets_s:
                half_s = (last_s - first_s) / 2
                middle_s = self._review.locate(Anchor(key.removeprefix(self._prefix), first_s + half_s, None))
                if middle_s is not None:
                    yield middle_s - half_s, middle_s + half_s
