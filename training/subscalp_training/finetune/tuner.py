"""The tuner of every built-in seizure detector."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import cast

from subscalp.detection.calibration import Scaling
from subscalp.detection.plugin import Analysis, Detector
from subscalp.learning.finetuning.excerpts import probes
from subscalp.learning.finetuning.plugin import Example, Recalibration, Tuner
from subscalp.scanning.round_record import Label
from subscalp_detectors.runtime.base import NetworkDetector
from subscalp_training.finetune.head_training import train_heads
from subscalp_training.fit.reference_seizures import (
    EncodedSpan,
    copy_reference_seizures,
    encoded,
    read_reference_seizures,
)

_CARD = (
    "**Fine-tuned to one patient.** The network's last layers were trained on their verdicts. "
    "The figures below are those of the model before fine-tuning.\n\n"
)


class HeadTuner(Tuner):
    """Each fit starts from the members' own heads, so a corrected verdict leaves no trace."""

    def __init__(self, detector: Detector) -> None:
        super().__init__(detector)
        self._in_use = cast(NetworkDetector, detector)
        self._reference = read_reference_seizures(self._in_use)
        self._spans: dict[Example, EncodedSpan] = {}

    def analyse(self, detector: Detector, example: Example) -> Analysis:
        return cast(NetworkDetector, detector).conclude(self._encoded(example).encoding, example.signal)

    def fit(self, examples: Sequence[Example], threshold: float) -> Detector:
        own = [self._encoded(example) for example in examples]
        rehearsed = self._reference.rehearsed or self._simulated(examples)
        return self._in_use.with_tuned_heads(train_heads(self._in_use, own, rehearsed, threshold))

    def reference_confidences(self, detector: Detector) -> list[float]:
        return [_confidence(cast(NetworkDetector, detector), span) for span in self._reference.guarded]

    def save(self, fitted: Detector, folder: Path, recalibration: Recalibration, threshold: float) -> None:
        fitted = cast(NetworkDetector, fitted)
        old, slope = fitted.manifest.event_scaling, recalibration.slope
        scaling = Scaling(slope * old.slope, slope * old.bias + recalibration.bias)
        copy_reference_seizures(fitted, folder)
        fitted.changed(
            manifest=replace(fitted.manifest, event_scaling=scaling, threshold=threshold),
            card=_CARD + fitted.info.model_card.removeprefix(_CARD),
        ).save(folder)

    def _simulated(self, examples: Sequence[Example]) -> list[EncodedSpan]:
        """For a model with no real seizures beside it. They differ from the guard's."""
        background = [example for example in examples if example.label == Label.BACKGROUND]
        made = probes(background, self._in_use.info.rate_hz, seed=1) if background else []
        return [encoded(self._in_use, excerpt.example) for excerpt in made]

    def _encoded(self, example: Example) -> EncodedSpan:
        if example not in self._spans:
            self._spans[example] = encoded(self._in_use, example)
        return self._spans[example]


def _confidence(detector: NetworkDetector, span: EncodedSpan) -> float:
    """Of the best candidate that overlaps the span."""
    start_s, stop_s = span.first * detector.info.step_s, span.last * detector.info.step_s
    detections = detector.conclude(span.encoding).detections
    return max((d.confidence for d in detections if start_s - d.duration_s < d.onset_s < stop_s), default=0.0)
