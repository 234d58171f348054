"""The default detector: each channel is judged alone, against what is usual for it in this patient.

It never sees microvolts. It is told how far each frequency has risen above the patient's baseline, and is
shown the spectrum and the waveform with their size taken out.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import torch
from numpy.typing import NDArray
from scipy.special import expit
from torch import Tensor, nn
from torch.nn import functional

from subscalp.detection.plugin import Analysis, DetectorInfo, Trace
from subscalp.signals.baseline import Baseline
from subscalp.signals.usual_spectrum import FREQUENCIES_HZ, Spectra, span_spectra, usual_spectrum
from subscalp_detectors.base import CONFIDENCE, PROBABILITY, Encoding, NetworkDetector
from subscalp_detectors.blocks import ConvBlock, Features, Network, as_rows
from subscalp_detectors.decoding import Decoding, scores
from subscalp_detectors.description import RATE_HZ, SUMMARY_SIZE, describe
from subscalp_detectors.extents import LONGEST_S, centre_and_duration
from subscalp_detectors.screening import MemberOutputs, doubt, with_other_members

_REACH_S = 20


class _StepLayer(nn.Module):
    """A dense layer on each step and, unless `apart` is 0, the steps that far before and after it.

    It is a dilated convolution, written as a matrix product because a CPU does that faster.
    """

    def __init__(self, inputs: int, outputs: int, apart: int = 0) -> None:
        super().__init__()
        self.apart = apart
        self.layers = nn.Sequential(
            nn.Linear(inputs * (3 if apart else 1), outputs, bias=False),
            nn.BatchNorm1d(outputs),
            nn.ReLU(inplace=True),
        )

    def forward(self, rows: Tensor) -> Tensor:
        """(rows, steps, inputs) to (rows, steps, outputs)."""
        count, steps, _ = rows.shape
        if self.apart:
            padded = functional.pad(rows, (0, 0, self.apart, self.apart))
            rows = torch.cat([padded[:, :steps], rows, padded[:, 2 * self.apart :]], dim=-1)
        return self.layers(rows.flatten(0, 1)).unflatten(0, (count, steps))


class BaselineNetwork(Network):
    """One step a second. Its input is `describe`'s values, with the seconds laid end to end."""

    def __init__(self, width: int = 48, filters: Sequence[int] = (16, 24, 32), dropout: float = 0.1) -> None:
        super().__init__()
        first, second, third = filters
        self.summary = nn.Sequential(_StepLayer(SUMMARY_SIZE, 2 * width), _StepLayer(2 * width, width, 1))
        self.waveform = nn.Sequential(
            ConvBlock(1, first, 20, 8),
            ConvBlock(first, second, 4, 2),
            ConvBlock(second, third, 4, 2),
            nn.AvgPool2d((1, 2)),
        )
        self.waveform_features = _StepLayer(third, width)
        self.dropout = nn.Dropout(dropout)
        self.surroundings = nn.ModuleList(_StepLayer(width, width, apart) for apart in (1, 2, 4, 8))
        self.head = nn.Linear(width, 1)

    def features(self, signal: Tensor, usable: Tensor | None = None) -> Features:
        """A channel's weight is the softmax of its own seizure logit, so it points to the seizure."""
        described = signal.unflatten(2, (-1, SUMMARY_SIZE + RATE_HZ))
        if usable is None:
            usable = torch.ones(described.shape[:3], dtype=torch.bool, device=signal.device)
        by_channel = described.new_zeros((*usable.shape, self.head.in_features))
        if (live := usable.any(dim=2)).any():
            by_channel[live] = self._each_alone(described[live], usable[live]).to(by_channel.dtype)
        weights = self.head(by_channel)[..., 0].float().masked_fill(~usable, -1e4).softmax(dim=1)
        return Features((by_channel * weights.unsqueeze(-1)).sum(dim=1), weights)

    def _each_alone(self, described: Tensor, usable: Tensor) -> Tensor:
        waves = self.waveform(as_rows(described[..., SUMMARY_SIZE:].flatten(1)))[:, :, 0].transpose(1, 2)
        rows = self.summary(described[..., :SUMMARY_SIZE]) + self.waveform_features(waves)
        if self.training:  # a feature is dropped for a whole window, or its neighbours would stand in for it
            rows = rows * self.dropout(torch.ones_like(rows[:, :1]))
        present = usable.unsqueeze(-1).to(rows.dtype)
        for layer in self.surroundings:
            rows = rows + layer(rows * present)
        return rows


def own_spectrum(channel: NDArray[np.float32], usable: NDArray[np.bool_]) -> Spectra:
    """What is usual within one band-passed channel, for when nothing else is known of the patient."""
    samples = channel.reshape(-1, RATE_HZ)[usable].ravel()
    frames = np.pad(samples, (0, max(0, 2 * RATE_HZ - len(samples))))
    frames = frames[: len(frames) // (2 * RATE_HZ) * 2 * RATE_HZ].reshape(-1, 2 * RATE_HZ)
    return usual_spectrum(span_spectra(frames, RATE_HZ))


class BaselineDetector(NetworkDetector):
    name = "baseline"
    description = (
        "Judges each channel against what is usual for this patient, at any gain; the best on adults."
    )
    uses_baseline = True
    network_class = BaselineNetwork
    needs = DetectorInfo(rate_hz=RATE_HZ, context_s=180)
    reach_s = _REACH_S

    def network_input(
        self, signal: NDArray[np.float32], usable: NDArray[np.bool_], baselines: Sequence[Baseline]
    ) -> NDArray[np.float32]:
        if not baselines:
            power = np.stack([own_spectrum(*each) for each in zip(signal, usable, strict=True)])
            baselines = [Baseline(onset_s=0.0, power=power, recorded_s=float(usable.any(axis=0).sum()))]
        powers = np.stack([baseline.power for baseline in baselines], axis=1)
        known = (powers > 0).any(axis=-1)
        established = known & np.array([baseline.established for baseline in baselines])
        # A channel that was dead wherever the baseline looked is compared with a plain falling spectrum.
        powers[~known] = 10 / FREQUENCIES_HZ
        onsets_s = [baseline.onset_s for baseline in baselines]
        holding = np.searchsorted(onsets_s, np.arange(usable.shape[1]) + 0.5).clip(1) - 1
        return describe(signal, usable, powers[:, holding], established[:, holding]).reshape(len(signal), -1)

    def run_ensemble(self, fed: NDArray[np.float32], usable: NDArray[np.bool_]) -> MemberOutputs:
        level = self.decoding(Decoding).screen
        if level is None or len(self.members) == 1:
            return super().run_ensemble(fed, usable)
        first = self._run_members(self._running[:1], fed, usable)
        doubts = doubt(self._heads(first.features)[0, :, 0], np.asarray(usable.any(axis=0)), level)
        return with_other_members(first, doubts, self._running[1:], self._run_members, fed, usable, _REACH_S)

    def decode(self, outputs: NDArray[np.float32], encoding: Encoding) -> Analysis:
        analysis = super().decode(outputs, encoding)
        decoding = self.decoding(Decoding)
        logits = self.step_logits(outputs, encoding)
        centre, duration_s = centre_and_duration(expit(2 * (logits - decoding.edge)))
        traces = {
            CONFIDENCE: Trace(values=expit(scores(logits, self.info.step_s, decoding))),
            PROBABILITY: analysis.traces[PROBABILITY],
            "centre": Trace(values=centre),
            "duration": Trace(values=duration_s, unit="s", limits=(0.0, LONGEST_S)),
        }
        return replace(analysis, traces=traces)
