"""An example detector: line length against that of the minutes around it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from subscalp import Analysis, Detection, Detector, DetectorInfo, Trace

RATE_HZ = 64


class LineLength(Detector):
    name = "line-length"
    description = "Line length against its recent level. An example: not for clinical use."
    # The two medians below look 150 s and 2 s to each side.
    info = DetectorInfo(
        rate_hz=RATE_HZ, context_s=160, model_card="A rule. Its confidence is not calibrated."
    )

    def analyse(self, signal: NDArray[np.float32], channels: Sequence[str]) -> Analysis:
        seconds = signal.shape[1] // RATE_HZ
        if not seconds:
            return Analysis()
        steps = np.abs(np.diff(signal[:, : seconds * RATE_HZ].reshape(len(signal), seconds, RATE_HZ)))
        length = np.median(steps, axis=-1)  # the median is zero where the signal is flat or at a rail
        usual = median_filter(length, size=(1, 301), mode="reflect")
        rise = median_filter(length / np.maximum(usual, 1.0), size=(1, 5), mode="nearest")
        highest = rise.max(axis=0)
        edges = np.flatnonzero(np.diff(highest > 2, prepend=False, append=False)).reshape(-1, 2)
        return Analysis(
            detections=[
                Detection(
                    onset_s=start, duration_s=stop - start, confidence=1 - 2 / highest[start:stop].mean()
                )
                for start, stop in edges
                if stop - start >= 10
            ],
            traces={"line length": Trace(values=highest, unit="× usual", limits=(0, 10))},
            channel_weights=rise / (rise.sum(axis=0) + 1e-9),
        )
