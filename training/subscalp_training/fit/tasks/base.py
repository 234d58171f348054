"""What the loop needs to know to train one kind of detector."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import ClassVar, Protocol, TypeVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor

from subscalp_detectors.layers.blocks import Network
from subscalp_detectors.runtime.base import NetworkDetector
from subscalp_training.augment.augmentation import Batch, Batches
from subscalp_training.data.cache import Clip
from subscalp_training.data.corpus import Case
from subscalp_training.data.noise import read_noise
from subscalp_training.data.sampling import Sampler
from subscalp_training.errors import TrainingError
from subscalp_training.fit.calibration import calibrated
from subscalp_training.recipe import Recipe, section

Options = TypeVar("Options")


class BatchSource(Protocol):
    """It goes to the loader's workers, so it can be pickled and holds no RNG state."""

    sampler: Sampler

    def draw(self, rng: Generator) -> Batch: ...


class TrainingTask(ABC):
    detector_class: ClassVar[type[NetworkDetector]]

    def __init__(self, recipe: Recipe, noise_folder: Path | None = None) -> None:
        self.recipe = recipe
        self.noise_folder = noise_folder

    def options(self, kind: type[Options]) -> Options:
        """The recipe's `[task]` section, as a dataclass."""
        try:
            return section(kind, self.recipe.task, "task.")
        except ValueError as error:
            raise TrainingError(f"The recipe cannot be used: {error}.") from error

    @cached_property
    def noise(self) -> dict[str, list[NDArray[np.float32]]]:
        """Real artefacts at the detector's rate. Empty where no folder was given."""
        return read_noise(self.noise_folder, self.detector_class.needs.rate_hz) if self.noise_folder else {}

    def batches(self, clips: Sequence[Clip]) -> BatchSource:
        recipe, detector = self.recipe, self.detector_class
        sampler = Sampler(clips, detector.needs.rate_hz, recipe.sampling, recipe.seed)
        return Batches(sampler, recipe.augmentation, detector.needs, detector.band_hz, self.noise)

    @abstractmethod
    def loss(self, network: Network, batch: Batch) -> Tensor:
        """Called under autocast, with torch's generator seeded for the step."""

    def finish(self, detector: NetworkDetector, cases: Sequence[Case]) -> NetworkDetector:
        """Calibrate on the members' held-out folds, choose the threshold and complete the model card."""
        return calibrated(detector, cases, self.recipe.calibration)
