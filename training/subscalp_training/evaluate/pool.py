"""Several runs laid far apart on one timeline, so that a threshold is scored in a few array operations."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from subscalp.core.intervals import Spans, merged, overlapping, spans_of, total_s
from subscalp.detection.scoring import MERGE_GAP_S
from subscalp_training.evaluate.runs import EvaluationRun, confidences

_APART_S = 1000.0


class Pool:
    """Holds only what touches recorded time. `outside` counts the rest: seizures, then candidates."""

    def __init__(self, runs: Sequence[EvaluationRun]) -> None:
        self.runs = runs
        self.people: list[str] = []
        recorded, seizures, candidates = ([np.empty((0, 2))] for _ in range(3))
        confidence = [np.empty(0)]
        starts, offsets = [], []
        start_s = 0.0
        for run in runs:
            true, found = spans_of(run.case.seizures), spans_of(run.candidates)
            true, kept = true[overlapping(true, run.recorded)], overlapping(found, run.recorded)
            everything = np.concatenate([run.recorded, true, found[kept]])
            offset_s = start_s - np.floor(everything.min())
            starts.append(start_s)
            offsets.append(offset_s)
            start_s = np.ceil(everything.max()) + offset_s + _APART_S
            recorded.append(run.recorded + offset_s)
            seizures.append(true + offset_s)
            candidates.append(found[kept] + offset_s)
            confidence.append(confidences(run.candidates)[kept])
            self.people += [run.case.person] * len(true)
        self._starts, self._offsets = np.array(starts), offsets
        self.recorded, self.seizures = merged(np.concatenate(recorded)), np.concatenate(seizures)
        self.candidates, self.confidence = np.concatenate(candidates), np.concatenate(confidence)
        self.recorded_s = total_s(self.recorded)
        self.outside = (
            sum(len(run.case.seizures) for run in runs) - len(self.seizures),
            sum(len(run.candidates) for run in runs) - len(self.candidates),
        )

    def detections(self, threshold: float) -> Spans:
        return self.candidates[self.confidence >= threshold]

    @cached_property
    def true(self) -> NDArray[np.bool_]:
        """For each candidate, whether it overlaps a seizure."""
        return overlapping(self.candidates, self.seizures)

    def false(self, threshold: float) -> Spans:
        """Detections that overlap no seizure, with those under 90 s apart as one."""
        return merged(self.candidates[~self.true & (self.confidence >= threshold)], MERGE_GAP_S)

    def strongest(self, spans: Spans) -> NDArray[np.float64]:
        """The highest confidence over each span; minus infinity where there is no candidate."""
        onsets, ends = self.candidates.T
        return np.array(
            [self.confidence[(onsets < end) & (ends > onset)].max(initial=-np.inf) for onset, end in spans]
        )

    @cached_property
    def seizure_confidence(self) -> NDArray[np.float64]:
        """For each seizure, the highest threshold at which it is found."""
        return self.strongest(self.seizures)

    def found(self, threshold: float) -> int:
        """How many seizures a detection overlaps."""
        return int((self.seizure_confidence >= threshold).sum())

    def sensitivities(self, threshold: float) -> dict[str, float]:
        """For each person with a seizure, the share that a detection overlaps."""
        names, index = np.unique(self.people, return_inverse=True)
        found = np.bincount(index, self.seizure_confidence >= threshold) / np.bincount(index)
        return dict(zip(names.tolist(), found.tolist(), strict=True))

    def lead_in_s(self) -> NDArray[np.float64]:
        """The unbroken recorded time before each seizure."""
        stretch = np.searchsorted(self.recorded[:, 1], self.seizures[:, 0], side="right")
        return np.maximum(self.seizures[:, 0] - self.recorded[stretch, 0], 0)

    def locate(self, time_s: float) -> tuple[Path, float]:
        """The recording that holds a time of the pool, and the time within it."""
        index = int(np.searchsorted(self._starts, time_s, side="right")) - 1
        return self.runs[index].case.path, float(time_s - self._offsets[index])
