"""The tuner of every built-in seizure detector."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import cast

import numpy as np
from numpy.typing import NDArray
from scipy.special import logit

from subscalp.core.intervals import overlapping, spans_of
from subscalp.detection.calibration import Scaling
from subscalp.detection.plugin import Analysis, Detector
from subscalp.learning.finetuning.labelled_spans import spread
from subscalp.learning.finetuning.plugin import Example, Recalibration, Tuner
from subscalp.learning.similarity.frame_features import Vectors
from subscalp.scanning.round_record import Label
from subscalp_detectors.runtime.adapter import Adapter, spectra
from subscalp_detectors.runtime.base import Encoding, NetworkDetector
from subscalp_detectors.runtime.decoding import moving_mean
from subscalp_training.finetune.anchors import anchor_signal
from subscalp_training.finetune.solver import MarginConstraint, fit_adapter

# In logits, from the threshold.
_SEIZURE_MARGIN = 0.5
_REJECTED_MARGIN = 2.5
_BACKGROUND_MARGIN = 3.5
_ANCHOR_MARGIN = 2.0
_MIMIC_MARGIN = 1.0
_PRESS = 1.0
_LIFT = 1.0
"""Even a seizure that is found is lifted, for the sake of its weaker like, until it clears `_SURE`."""
_SURE = 3.0
_BACKGROUND_DROP = 0.5
"""Background may hide a seizure, so it is never asked to fall by more than this."""
_OVERSHOOT = 0.2
"""The further a seizure has to be lifted, the further the next one may fall short."""
# A labelled event weighs 1, or more where there are few of its kind.
_LEAST_WEIGHT = {Label.SEIZURE: 5.0, Label.REJECTED: 5.0}
_ANCHOR_WEIGHT = 10.0
_MIMIC_WEIGHT = 10.0
_LEAST_BACKGROUND_WEIGHT = 100.0
_BACKGROUND_WEIGHT_PER_S = 0.1

_RETRIES = 3
_ANCHOR_SETS = 5
_MOST_STEPS = 60
_SMOOTH_S = 3.0
_WIDTH = 1.4
"""Of a kernel, in standard deviations of the patient's background."""
_CARD = (
    "**Fine-tuned to one patient.** An adapter learnt from their verdicts adds to the network's output. "
    "The figures below are those of the model before fine-tuning.\n\n"
)


@dataclass(frozen=True)
class _Steps:
    """What the frozen network made of a signal."""

    encoding: Encoding
    spectra: Vectors
    logits: NDArray[np.float64]

    def chosen(self, wanted: NDArray[np.bool_], most: int) -> tuple[Vectors, NDArray[np.float64]]:
        steps = spread(np.flatnonzero(wanted & self.encoding.usable.any(axis=0)).tolist(), most)
        return self.spectra[steps], self.logits[steps]


@dataclass(frozen=True)
class _Anchors:
    background: Example
    steps: _Steps
    seizures: NDArray[np.bool_]
    mimics: NDArray[np.bool_]


class AdapterTuner(Tuner):
    """Each fit starts from the bare network, so a corrected verdict leaves no trace and nothing drifts."""

    def __init__(self, detector: Detector) -> None:
        super().__init__(detector)
        self._base = cast(NetworkDetector, detector)
        self._steps: dict[Example, _Steps] = {}
        self._anchors: list[list[_Anchors]] = [[] for _ in range(_ANCHOR_SETS)]

    def analyse(self, detector: Detector, example: Example) -> Analysis:
        detector, steps = cast(NetworkDetector, detector), self._encoded(example)
        return detector.conclude(steps.encoding, detector.adapter(steps.spectra) if detector.adapter else 0.0)

    def fit(self, examples: Sequence[Example], threshold: float) -> Detector:
        scaling = self._base.manifest.event_scaling
        level = float(np.clip((logit(threshold) - scaling.bias) / scaling.slope, -10, 10))
        background = [example for example in examples if example.label == Label.BACKGROUND]
        events: dict[Example, MarginConstraint] = {}
        for label, least in _LEAST_WEIGHT.items():
            own = [example for example in examples if example.label == label]
            events |= {example: self._event(example, level, max(1, least / len(own))) for example in own}
        share = max(1, len(events)) / 3

        rows, logits = map(np.concatenate, zip(*map(self._own, background), strict=True))
        weight = _BACKGROUND_WEIGHT_PER_S * sum(example.duration_s for example in background)
        room = np.maximum(level - _BACKGROUND_MARGIN - logits, -_BACKGROUND_DROP)
        quiet = MarginConstraint(rows, room, False, max(weight, _LEAST_BACKGROUND_WEIGHT), share)
        deviations = rows.std(axis=0, dtype=np.float64) if len(rows) else np.zeros(rows.shape[1])
        scale = _WIDTH * (deviations + 0.1)
        others = [quiet, *self._anchored(background, level, share)]
        adapter = fit_adapter([*events.values(), *others], scale)
        # Some decoders need more than the logit's margin, so press harder on what is still wrong.
        for _ in range(_RETRIES):
            if not (wrong := [example for example in events if self._is_wrong(example, adapter, threshold)]):
                break
            for example in wrong:
                constraint = events[example]
                events[example] = replace(
                    constraint, offsets=constraint.offsets + (_PRESS if constraint.at_least else -_PRESS)
                )
            adapter = fit_adapter([*events.values(), *others], scale)
        return self._base.changed(adapter=adapter)

    def save(self, fitted: Detector, folder: Path, recalibration: Recalibration, threshold: float) -> None:
        fitted = cast(NetworkDetector, fitted)
        old, slope = fitted.manifest.event_scaling, recalibration.slope
        scaling = Scaling(slope * old.slope, slope * old.bias + recalibration.bias)
        fitted.changed(
            manifest=replace(fitted.manifest, event_scaling=scaling, threshold=threshold),
            card=_CARD + fitted.info.model_card.removeprefix(_CARD),
        ).save(folder)

    def _event(self, example: Example, level: float, weight: float) -> MarginConstraint:
        rows, logits = self._own(example)
        if example.label == Label.SEIZURE:
            need = max(level, 0) + _SEIZURE_MARGIN - logits
            lift = np.minimum(_LIFT, need + _SURE)
            return MarginConstraint(
                rows, np.maximum(need + _OVERSHOOT * np.maximum(need, 0), lift), True, weight
            )
        return MarginConstraint(rows, level - _REJECTED_MARGIN - logits, False, weight)

    def _is_wrong(self, example: Example, adapter: Adapter, threshold: float) -> bool:
        steps = self._encoded(example)
        detections = self._base.conclude(steps.encoding, adapter(steps.spectra)).detections
        proposed = spans_of(found for found in detections if found.confidence >= threshold)
        return bool(overlapping(spans_of([example]), proposed)[0]) != (example.label == Label.SEIZURE)

    def _anchored(self, background: Sequence[Example], level: float, share: float) -> list[MarginConstraint]:
        """Simulated seizures that the network finds must stay found, and mimics must not become seizures."""
        constraints = []
        count = max(2, _ANCHOR_SETS * 2 // max(2, len(background[0].channels)))  # more channels cost more
        for index, made in enumerate(self._anchors[:count]):
            # Only on EEG that this fit may learn from: the rest is to test it.
            anchors = next((each for each in made if each.background in background), None)
            if anchors is None:
                example = background[index * len(background) // count]
                signal, seizures, mimics = anchor_signal(example, self._base.info, index)
                made.append(
                    anchors := _Anchors(
                        example,
                        self._encode(replace(example, signal=signal, baselines=example.baselines[:1])),
                        seizures,
                        mimics,
                    )
                )
            steps, part = anchors.steps, 1 / count
            rows, logits = steps.chosen(anchors.seizures & (steps.logits > level), _MOST_STEPS)
            drop = np.minimum(max(level, 0) + _ANCHOR_MARGIN - logits, 0)
            constraints.append(MarginConstraint(rows, drop, True, _ANCHOR_WEIGHT * part, share * part))
            rows, logits = steps.chosen(anchors.mimics, _MOST_STEPS)
            room = np.maximum(level - _MIMIC_MARGIN - logits, 0)
            constraints.append(MarginConstraint(rows, room, False, _MIMIC_WEIGHT * part, share * part))
        return constraints

    def _own(self, example: Example) -> tuple[Vectors, NDArray[np.float64]]:
        """The spectra and logits within an example's span."""
        steps, step_s = self._encoded(example), self._base.info.step_s
        first = max(0, round(example.onset_s / step_s))
        inside = np.zeros(len(steps.logits), bool)
        inside[first : max(first + 1, math.floor((example.onset_s + example.duration_s) / step_s + 0.5))] = (
            True
        )
        return steps.chosen(inside, _MOST_STEPS)

    def _encoded(self, example: Example) -> _Steps:
        if example not in self._steps:
            self._steps[example] = self._encode(example)
        return self._steps[example]

    def _encode(self, example: Example) -> _Steps:
        base = self._base
        encoding = base.encode(example.signal, example.channels, example.baselines)
        logits = moving_mean(base.outputs(encoding)[:, 0], round(_SMOOTH_S / base.info.step_s))
        return _Steps(encoding, spectra(example.signal, encoding.usable, base.info), logits)
