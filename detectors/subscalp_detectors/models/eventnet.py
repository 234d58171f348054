"""EventNet (Seeuws, De Vos and Bertrand): an event is a peak in a centre trace, with a duration beside it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar, TypeVar

import numpy as np
import torch
from numpy.typing import NDArray
from scipy.special import expit
from torch import Tensor, nn

from subscalp.core.event import ARTEFACT
from subscalp.detection.plugin import Analysis, Detection, Trace
from subscalp_detectors import declarations
from subscalp_detectors.layers.blocks import Features, Network, as_rows, compress
from subscalp_detectors.layers.stages import (
    FACTOR,
    AttentionGate,
    SingleChannelBackbone,
    channel_maximum,
    downsample,
    elu_block,
    pad_to_stride,
    to_steps,
)
from subscalp_detectors.runtime.base import PROBABILITY, Encoding, NetworkDetector
from subscalp_detectors.runtime.decoding import leading_channels
from subscalp_detectors.runtime.peaks import PeakDecoding, decode_peaks

CENTRE_PRIOR = 0.001
# Filters and kernel of each stage: Tables III and II of the supplement.
SEIZURE_STAGES = ((16, 15), (32, 15), (64, 15), (64, 7), (128, 3), (128, 3))
ARTEFACT_STAGES = ((32, 20), (64, 20), (64, 15), (64, 15), (64, 10), (64, 5), (64, 5))

Outputs = TypeVar("Outputs", Tensor, NDArray[np.float32])


def event_head(features: int) -> nn.Linear:
    """Its outputs are read by `event_logits`. The biases start at the priors (Lin 2017)."""
    head = nn.Linear(features, 3)
    with torch.no_grad():
        head.weight *= 0.1
        head.bias.copy_(torch.tensor([0.0, math.log(CENTRE_PRIOR / (1 - CENTRE_PRIOR)), -1.5]))
    return head


def event_logits(outputs: Outputs) -> tuple[Outputs, Outputs, Outputs]:
    """The logits of being within an event, of being at its centre, and of its share of the longest duration.

    The centre's is a sum with the first, so that fine-tuning, which moves the first, moves the peaks too.
    """
    return outputs[..., 0], outputs[..., 0] + outputs[..., 1], outputs[..., 2]


class SeizureEventNet(Network):
    """Each channel is encoded alone. They meet in a maximum at stage 5 and in attention at stage 4."""

    def __init__(self, dropout: float = 0.2) -> None:
        super().__init__()
        inputs = [1, *(filters for filters, _ in SEIZURE_STAGES)]
        blocks = [
            elu_block(inputs[stage], filters, kernel, pooled=stage < 4)
            for stage, (filters, kernel) in enumerate(SEIZURE_STAGES)
        ]
        self.to_stage_4, self.stage_5 = nn.Sequential(*blocks[:-1]), blocks[-1]
        self.stage_5_up = nn.Sequential(elu_block(128, 64, 3), elu_block(64, 64, 3), nn.Dropout(dropout))
        self.gate = AttentionGate(128, 64, 32)
        self.stage_4_up = nn.Sequential(elu_block(128 + 64, 64, 5), elu_block(64, 64, 5))
        self.head = event_head(64)

    def features(self, signal: Tensor, usable: Tensor | None = None) -> Features:
        steps = signal.shape[-1] // FACTOR**4
        skip = self.to_stage_4(as_rows(compress(pad_to_stride(signal, FACTOR**5))))
        below = self.stage_5_up(channel_maximum(self.stage_5(downsample(skip)), signal.shape[1]))
        joined, weights = self.gate(skip, below, usable)
        return Features(to_steps(self.stage_4_up(joined))[:, :steps], weights[..., :steps])


class ArtefactEventNet(Network):
    """It takes one channel."""

    def __init__(self, dropout: float = 0.1) -> None:
        super().__init__()
        self.backbone = SingleChannelBackbone(ARTEFACT_STAGES, separable=True, dropout=dropout)
        self.head = event_head(64)

    def features(self, signal: Tensor, usable: Tensor | None = None) -> Features:
        return Features(to_steps(self.backbone(as_rows(compress(signal)))))


class EventNetDetector(NetworkDetector, declarations.EventNet):
    network_class: ClassVar[type[Network]] = SeizureEventNet
    longest_s: ClassVar[float] = 250.0

    def decode(self, outputs: NDArray[np.float32], encoding: Encoding) -> Analysis:
        within, centre, duration = event_logits(outputs)
        durations_s = expit(duration) * self.longest_s
        step_s, weights = self.info.step_s, encoding.channel_weights
        settings = self.decoding(PeakDecoding)
        spans, heights = decode_peaks(centre, durations_s, step_s, settings)
        detections = []
        for (onset_s, end_s), height in zip(spans.tolist(), heights.tolist(), strict=True):
            steps = slice(max(0, int(onset_s / step_s)), math.ceil(end_s / step_s))
            score = height + settings.within_share * (float(within[steps].mean()) - height)
            detections.append(
                Detection(
                    onset_s=onset_s,
                    duration_s=end_s - onset_s,
                    confidence=float(expit(score)),
                    channels=leading_channels(
                        None if weights is None else weights[:, steps], encoding.channels
                    ),
                )
            )
        live = encoding.usable.any(axis=0)
        traces = {
            "centre": Trace(values=expit(centre) * live),
            "duration": Trace(values=durations_s * live, unit="s", limits=(0.0, self.longest_s)),
        }
        if self.kind != ARTEFACT:
            traces[PROBABILITY] = Trace(values=expit(within.astype(np.float64)))
        return Analysis(detections=detections, traces=traces, channel_weights=weights)


class EventNetArtefactDetector(EventNetDetector, declarations.EventNetArtefact):
    network_class = ArtefactEventNet
    longest_s = 30.0
    band_hz = (0.5, 45.0)

    def analyse(self, signal: NDArray[np.float32], channels: Sequence[str]) -> Analysis:
        detections: list[Detection] = []
        traces = []
        for samples, channel in zip(signal, channels, strict=True):
            analysis = super().analyse(samples[None], [channel])
            detections += [replace(found, channels=(channel,)) for found in analysis.detections]
            traces.append(analysis.traces)
        return Analysis(
            detections=sorted(detections, key=lambda found: found.onset_s),
            traces={
                name: replace(trace, values=np.stack([each[name].values for each in traces]))
                for name, trace in traces[0].items()
            },
        )
