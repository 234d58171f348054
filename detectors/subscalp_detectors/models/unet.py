"""The attention-gated U-Net (Chatzichristos 2020) that Seeuws compares EventNet with."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
import torch
from numpy.typing import NDArray
from scipy.special import expit, logit
from torch import Tensor, nn

from subscalp.core.intervals import runs
from subscalp.detection.plugin import Analysis, Detection, Trace
from subscalp_detectors import declarations
from subscalp_detectors.layers.blocks import Features, Network, as_rows, compress
from subscalp_detectors.layers.stages import (
    FACTOR,
    AttentionGate,
    channel_maximum,
    downsample,
    elu_block,
    pad_to_stride,
    to_steps,
)
from subscalp_detectors.runtime.base import PROBABILITY, Encoding, NetworkDetector
from subscalp_detectors.runtime.decoding import leading_channels, moving_mean

STAGES = ((8, 15), (16, 15), (32, 15), (32, 7), (64, 3), (64, 3))  # filters and kernel
_SCORE_STEPS = 11  # an event's score is its best mean logit over 7 s, so that a flicker scores low
_STEP_STAGE = 3
STEP = FACTOR**_STEP_STAGE
"""The samples in one step of the traces."""


class UNet(Network):
    """A sample's logit is its step's, from the head, plus its own departure from that.

    The departures are the last `STEP` features. Traces and fine-tuning work in steps, events in samples.
    """

    def __init__(self, dropout: float = 0.2) -> None:
        super().__init__()
        widths = [filters for filters, _ in STAGES]
        self.down = nn.ModuleList(
            elu_block(inputs, *stage) for inputs, stage in zip([1, *widths], STAGES, strict=False)
        )
        self.bottom = nn.Sequential(elu_block(widths[-1], *STAGES[-1]), nn.Dropout(dropout))
        joins = list(zip(STAGES, widths[1:], strict=False))
        self.gates = nn.ModuleList(
            AttentionGate(filters, below, filters // 2) for (filters, _), below in joins
        )
        self.up = nn.ModuleList(
            elu_block(filters + below, filters, kernel) for (filters, kernel), below in joins
        )
        self.detail = nn.Linear(widths[0], 1, bias=False)
        self.head = nn.Linear(widths[_STEP_STAGE] + widths[0] + STEP, 1)
        nn.init.zeros_(self.head.weight[:, -STEP:])

    def features(self, signal: Tensor, usable: Tensor | None = None) -> Features:
        steps = signal.shape[-1] // STEP
        skips = [self.down[0](as_rows(compress(pad_to_stride(signal, FACTOR ** (len(STAGES) - 1)))))]
        for block in self.down[1:]:
            skips.append(block(downsample(skips[-1])))
        rows = self.bottom(channel_maximum(skips.pop(), signal.shape[1]))
        for stage in reversed(range(len(skips))):
            joined, weights = self.gates[stage](skips.pop(), rows, usable if stage == _STEP_STAGE else None)
            rows = self.up[stage](joined)
            if stage == _STEP_STAGE:
                by_step, channel_weights = to_steps(rows), weights
        by_sample = to_steps(rows).unflatten(1, (-1, STEP))
        detail = self.detail(by_sample)[..., 0]
        values = torch.cat([by_step, by_sample.mean(dim=2), detail - detail.mean(dim=2, keepdim=True)], dim=2)
        return Features(values[:, :steps], channel_weights[..., :steps])

    def sample_logits(self, signal: Tensor, usable: Tensor | None = None) -> Tensor:
        """Shaped (batch, samples)."""
        values = self.features(signal, usable).values
        return (self.head(values).float() + values[..., -STEP:]).flatten(1)


@dataclass(frozen=True, kw_only=True)
class PostProcessing:
    method: Literal["median", "tuned"] = "median"
    """The tuned method judges each event against the best in its chunk, so it is for comparison only."""
    cut_off: float = 0.5
    median_s: float = 2.0

    def __post_init__(self) -> None:
        if self.method not in ("median", "tuned") or not (0 < self.cut_off < 1 and 0 <= self.median_s <= 10):
            raise ValueError("method is median or tuned, cut_off between 0 and 1, and median_s at most 10")


def median_filtered(mask: NDArray[np.bool_], length: int) -> NDArray[np.bool_]:
    """The running median of booleans, which is a majority vote."""
    half = length // 2
    counts = np.cumsum(np.pad(mask, (half + 1, half), mode="edge"))
    return np.greater(counts[2 * half + 1 :] - counts[: -2 * half - 1], half)


def tuned_events(probability: NDArray[np.floating], rate_hz: float) -> list[tuple[int, int]]:
    """Chatzichristos's rules, tuned for the Neureka challenge. Positions are in samples."""
    excess = probability - np.median(probability)
    events = runs(excess > 0.55, merge=round(30 * rate_hz))
    means = {
        (start, stop): excess[start:stop].mean() for start, stop in events if stop - start > 15 * rate_hz
    }
    trim = round(rate_hz)
    return [
        (start + trim, stop - trim)
        for (start, stop), mean in means.items()
        if mean > 0.82 * max(means.values())
    ]


class UNetDetector(NetworkDetector, declarations.UNet):
    network_class = UNet

    def decode(self, outputs: NDArray[np.float32], encoding: Encoding) -> Analysis:
        settings, rate_hz, weights = (
            self.decoding(PostProcessing),
            self.info.rate_hz,
            encoding.channel_weights,
        )
        logits = (outputs[:, :1] + encoding.features[..., -STEP:].mean(axis=0)).ravel().astype(np.float64)
        if settings.method == "tuned":
            events = tuned_events(expit(logits), rate_hz)
        else:
            events = runs(
                median_filtered(logits > logit(settings.cut_off), round(settings.median_s * rate_hz))
            )
        scores, detections = moving_mean(outputs[:, 0], _SCORE_STEPS), []
        for start, stop in events:
            steps = slice(start // STEP, math.ceil(stop / STEP))
            detections.append(
                Detection(
                    onset_s=start / rate_hz,
                    duration_s=(stop - start) / rate_hz,
                    confidence=float(expit(scores[steps].max())),
                    channels=leading_channels(
                        None if weights is None else weights[:, steps], encoding.channels
                    ),
                )
            )
        return Analysis(
            detections=detections,
            traces={PROBABILITY: Trace(values=expit(outputs[:, 0].astype(np.float64)))},
            channel_weights=weights,
        )
