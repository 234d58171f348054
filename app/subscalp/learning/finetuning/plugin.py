"""How a detector opts in to fine-tuning: a `Tuner`, registered by its name under `subscalp.tuners`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import entry_points
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from subscalp.core.errors import DetectorError
from subscalp.detection.calibration import Scaling
from subscalp.detection.discovery import error_text
from subscalp.detection.plugin import Analysis, Detector
from subscalp.scanning.round_record import Label
from subscalp.signals.baseline import Baseline

GROUP = "subscalp.tuners"


@dataclass(frozen=True, eq=False, kw_only=True)
class Example:
    """A labelled span in its context. Every fit of a round gets the same objects, so they can key a cache."""

    signal: NDArray[np.float32]
    """As `Detector.analyse` takes it."""
    channels: tuple[str, ...]
    onset_s: float
    """From the signal's first sample. Nothing is known of the signal outside the span."""
    duration_s: float
    label: Label
    baselines: tuple[Baseline, ...] = ()
    """As `Detector.analyse_against` takes them."""


class Recalibration(Scaling):
    """A rising straight line on the logit of a confidence."""


class Tuner(ABC):
    """Made for one round, in a background thread. The application picks examples and judges the result."""

    def __init__(self, detector: Detector) -> None:
        self.detector = detector
        """The model in use, which may have been fine-tuned before. It must stay as it is."""

    @abstractmethod
    def fit(self, examples: Sequence[Example], threshold: float) -> Detector:
        """A new model for this threshold. A round fits several; some example is always no seizure."""

    @abstractmethod
    def save(self, fitted: Detector, folder: Path, recalibration: Recalibration, threshold: float) -> None:
        """Write a whole model folder, with recalibrated confidences and this threshold as its own."""

    def analyse(self, detector: Detector, example: Example) -> Analysis:
        """For the model in use, or a fitted one. Override it to reuse the work of frozen layers."""
        return detector.analyse_against(example.signal, example.channels, example.baselines)

    def reference_confidences(self, detector: Detector) -> Sequence[float]:
        """Its confidence in real seizures that no fit is shown. With none, the guard simulates some."""
        return ()


def can_be_tuned(detector: str) -> bool:
    return detector in entry_points(group=GROUP).names


def tuner_for(detector: Detector) -> Tuner:
    entry = next(iter(entry_points(group=GROUP, name=detector.name)), None)
    if entry is None:
        able = ", ".join(sorted(entry_points(group=GROUP).names))
        raise DetectorError(f"The detector '{detector.name}' cannot be fine-tuned. These can: {able}.")
    try:
        tuner = entry.load()(detector)
    except (Exception, SystemExit) as error:
        raise DetectorError(
            f"The tuner of '{detector.name}' cannot be loaded: {error_text(error)}"
        ) from error
    if not isinstance(tuner, Tuner):
        raise DetectorError(f"The tuner of '{detector.name}' ({entry.value}) is not a subclass of Tuner.")
    return tuner
