"""The part of a built-in detector that needs no torch."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from subscalp.core.errors import DetectorError
from subscalp.detection.plugin import Analysis, Detector, DetectorInfo
from subscalp_detectors.runtime import model_folder


class Declaration(Detector):
    """A detector that knows its model's settings and version, and has not loaded its weights."""

    needs: ClassVar[DetectorInfo]
    """Its context includes the filter's `SETTLING_S`. Threshold and card come from the model.

    Its `version` goes into the model's. Raise it when a change to the code changes results, or stored
    proposals and traces would pass for current ones.
    """

    def __init__(self, *, model: Path | None = None, device: str = "auto") -> None:
        super().__init__(model=model, device=device)
        self.folder = folder = model or model_folder.shipped_model(self.name)
        self.manifest = model_folder.read_manifest(folder)
        if self.manifest.detector != self.name:
            raise DetectorError(
                f"{folder}: is a model for '{self.manifest.detector}', not for '{self.name}'."
            )
        self.info = replace(
            self.needs,
            threshold=self.manifest.threshold,
            version=model_folder.read_version(folder, self.needs.version),
            model_card=model_folder.read_card(folder),
            tuned_from=origin.version if (origin := self.manifest.tuned_from) else "",
        )

    def analyse(self, signal: NDArray[np.float32], channels: Sequence[str]) -> Analysis:
        """It is asked only if there was nothing to analyse a moment ago."""
        raise DetectorError(f"The study changed as '{self.name}' began. Run the command again.")
