"""What a detector plugin implements. Register the class under the entry-point group `subscalp.detectors`."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from subscalp.signals.baseline import Baseline

# A model folder holds this JSON object, with at least "format" (an integer) and "detector" (a plugin's name).
MODEL_MANIFEST = "model.json"
MODEL_FORMAT = 2


@dataclass(frozen=True, kw_only=True)
class DetectorInfo:
    """What a loaded detector needs from the runner."""

    rate_hz: float
    """The rate at which it wants its signal."""
    context_s: float
    """Signal needed before and after a trace value, or a whole event, for it to come out right."""
    step_s: float = 1.0
    """The time that one value of a trace covers."""
    stride_s: float | None = None
    """Chunks start at multiples of this: whole samples and whole steps. By default, one step."""
    min_channels: int = 1
    max_channels: int | None = None
    threshold: float = 0.5
    """The confidence from which a detection is proposed to the reviewer, until they move the slider."""
    version: str = "1"
    """Changes whenever results would: cached traces are kept under it, and proposals name it."""
    model_card: str = ""
    """Markdown: the data, the accuracy and the limits."""
    tuned_from: str = ""
    """For a fine-tuned model that gives `Analysis.untuned_proposals`: the version that proposed them."""


@dataclass(frozen=True, kw_only=True)
class Detection:
    """One candidate, in seconds from the first sample that the detector was given."""

    onset_s: float
    duration_s: float
    confidence: float
    """From 0 to 1."""
    channels: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Trace:
    """Values shaped (steps,) or (channels, steps). Value i covers i to i + 1 times `step_s`."""

    values: NDArray[np.floating]
    unit: str = ""
    limits: tuple[float, float] = (0.0, 1.0)
    """The range that the viewer's lane shows."""


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """All that a detector found in one piece of signal."""

    detections: Sequence[Detection] = ()
    """Weak candidates too: the application applies the threshold, so that it can move without a new run."""
    traces: Mapping[str, Trace] = field(default_factory=dict)
    channel_weights: NDArray[np.floating] | None = None
    """Shaped (channels, steps), from 0 to 1."""
    unjudged: Sequence[tuple[float, float]] = ()
    """Starts and ends, in seconds, of signal that it could not judge. No day is seizure-free on that time."""
    untuned_proposals: Sequence[Detection] = ()
    """What the model proposed before fine-tuning. Giving them spares that model a pass of its own."""


class Detector(ABC):
    """A detector. It is made and called in background threads, and holds no Qt object."""

    name: ClassVar[str]
    description: ClassVar[str]
    kind: ClassVar[str] = "sz"
    """What it finds: "sz", or "artefact", which is shown in a layer of its own and never queued."""
    uses_baseline: ClassVar[bool] = False
    """Whether `analyse_against` is to be given what is usual for this patient."""
    thread_safe: ClassVar[bool] = False
    """Whether two threads may call it at once. If not, it gets one call at a time."""

    info: DetectorInfo
    device_notice: str = ""
    """Tells the user why the CPU is used in place of the device that was asked for."""

    def __init__(self, *, model: Path | None = None, device: str = "auto") -> None:
        """`model` is a model folder, or None for the plugin's own. `device` is auto, cpu, cuda[:N] or mps."""
        self.model = model
        self.device = device

    @abstractmethod
    def analyse(self, signal: NDArray[np.float32], channels: Sequence[str]) -> Analysis:
        """Analyse unfiltered, gapless microvolts shaped (channels, samples), of any length.

        Results further than `context_s` from both ends must not depend on where the signal was cut.
        Raise `MemoryError` when the device runs out: the runner retries with less, then on the CPU.
        """

    def on_cpu(self) -> Self:
        """The same detector on the CPU, to go on with when the GPU fails."""
        return type(self)(model=self.model, device="cpu")

    def analyse_against(
        self, signal: NDArray[np.float32], channels: Sequence[str], baselines: Sequence[Baseline]
    ) -> Analysis:
        """As `analyse`, with the patient's baselines in time order, timed from the first sample.

        This is what the application calls. There are no baselines unless `uses_baseline` is set.
        """
        return self.analyse(signal, channels)
