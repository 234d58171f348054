"""A detector that is shown all EEG larger or smaller, as another implant or amplifier would record it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from subscalp.detection.plugin import Analysis, Detector
from subscalp.signals.baseline import Baseline

OTHER_GAINS = (0.3, 3.0)


def amplified(detector: Detector, gain: float) -> Detector:
    """The baselines are scaled with the signal, as they would be if they were found from it."""

    class Amplified(Detector):
        name, description, uses_baseline = detector.name, detector.description, detector.uses_baseline
        info = detector.info

        def analyse(self, signal: NDArray[np.float32], channels: Sequence[str]) -> Analysis:
            return self.analyse_against(signal, channels, ())

        def analyse_against(
            self, signal: NDArray[np.float32], channels: Sequence[str], baselines: Sequence[Baseline]
        ) -> Analysis:
            scaled = [replace(baseline, power=baseline.power * gain**2) for baseline in baselines]
            return detector.analyse_against(signal * gain, channels, scaled)

    return detector if gain == 1 else Amplified(device="cpu")
