"""The default detector: one network, whose centre and duration heads make the events."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from subscalp.detection.plugin import Analysis, Detection, Trace
from subscalp_detectors.models.baseline_ensemble import EnsembleDetector
from subscalp_detectors.models.baseline_input import DescribingDetector
from subscalp_detectors.models.baseline_network import (
    CENTRE,
    EDGES,
    FARTHEST_EDGE_S,
    LOG_OFFSET_S,
    SEIZURE,
    BaselineNetwork,
)
from subscalp_detectors.runtime.base import CONFIDENCE, PROBABILITY, Encoding
from subscalp_detectors.runtime.decoding import leading_channels
from subscalp_detectors.runtime.extents import ExtentDecoding, decode_extents
from subscalp_detectors.runtime.model_folder import read_manifest

_LONGEST_SHOWN_S = 240.0


class BaselineDetector(DescribingDetector):
    network_class = BaselineNetwork

    def __new__(cls, *, model: Path | None = None, device: str = "auto") -> DescribingDetector:  # type: ignore[misc]
        """A model folder of format 1 holds an ensemble, which has a class of its own."""
        if model and read_manifest(model).format == 1:
            return EnsembleDetector(model=model, device=device)
        return super().__new__(cls)

    def decode(self, outputs: NDArray[np.float32], encoding: Encoding) -> Analysis:
        logits, centreness = outputs[:, SEIZURE], expit(outputs[:, CENTRE])
        edges_s = np.exp(outputs[:, EDGES].clip(max=np.log(2 * FARTHEST_EDGE_S)))
        edges_s -= LOG_OFFSET_S
        live, weights = encoding.usable.max(axis=0), encoding.channel_weights
        scores, spans = decode_extents(logits, centreness, edges_s, live, self.decoding(ExtentDecoding))

        detections, durations_s = [], edges_s.sum(axis=1).clip(min=0) * live
        for first, last, score in spans:
            durations_s[first:last] = last - first
            channels = leading_channels(
                None if weights is None else weights[:, first:last], encoding.channels
            )
            detections.append(
                Detection(onset_s=first, duration_s=last - first, confidence=expit(score), channels=channels)
            )
        traces = {
            CONFIDENCE: Trace(values=expit(scores)),
            PROBABILITY: Trace(values=expit(logits.astype(np.float64))),
            "centre": Trace(values=expit(logits) * centreness),
            "duration": Trace(values=durations_s, unit="s", limits=(0.0, _LONGEST_SHOWN_S)),
        }
        return Analysis(detections=detections, traces=traces, channel_weights=weights)
