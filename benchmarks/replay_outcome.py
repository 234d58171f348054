"""For `finetune_replay.py`: what a detector finds in some files, at any threshold."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from subscalp.core.intervals import overlapping, spans_of
from subscalp.detection.plugin import Detector
from subscalp_training.data.corpus import Case
from subscalp_training.evaluate.runs import EvaluationRun, confidences, run_cases


@dataclass(frozen=True)
class Outcome:
    """The best confidence on each true seizure, and that of each candidate on none."""

    seizures: np.ndarray
    others: np.ndarray

    def found(self, threshold: float) -> np.ndarray:
        return self.seizures >= threshold

    def false(self, threshold: float) -> int:
        return int((self.others >= threshold).sum())

    def threshold_for(self, false: int) -> float:
        """The lowest that gives no more false detections than this."""
        return float(np.nextafter(np.sort(self.others)[::-1][false], 1)) if false < len(self.others) else 0.0


def outcome(cases: Sequence[Case], detector: Detector) -> Outcome:
    runs: list[EvaluationRun] = list(run_cases((case, detector) for case in cases))
    seizures, others = [], []
    for run in runs:
        spans, scores = spans_of(run.candidates), confidences(run.candidates)
        seizures += [scores[overlapping(spans, spans_of([s]))].max(initial=-1) for s in run.case.seizures]
        others += scores[~overlapping(spans, spans_of(run.case.seizures))].tolist()
    return Outcome(np.array(seizures), np.array(others))
