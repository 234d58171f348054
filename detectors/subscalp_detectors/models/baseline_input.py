"""What every `baseline` model is fed: each channel against what is usual for it in this patient.

It never sees microvolts. It is told how far each frequency has risen above the patient's baseline, and is
shown the spectrum and the waveform with their size taken out.
"""

from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from subscalp.signals.baseline import Baseline
from subscalp.signals.usual_spectrum import FREQUENCIES_HZ, Spectra, span_spectra, usual_spectrum
from subscalp_detectors import declarations
from subscalp_detectors.layers.description import RATE_HZ, input_features
from subscalp_detectors.runtime.base import NetworkDetector


def own_spectrum(channel: NDArray[np.float32], usable: NDArray[np.bool_]) -> Spectra:
    """What is usual within one band-passed channel, for when nothing else is known of the patient."""
    samples = channel.reshape(-1, RATE_HZ)[usable].ravel()
    frames = np.pad(samples, (0, max(0, 2 * RATE_HZ - len(samples))))
    frames = frames[: len(frames) // (2 * RATE_HZ) * 2 * RATE_HZ].reshape(-1, 2 * RATE_HZ)
    return usual_spectrum(span_spectra(frames, RATE_HZ))


class DescribingDetector(NetworkDetector, declarations.Baseline):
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
        return input_features(signal, usable, powers[:, holding], established[:, holding]).reshape(
            len(signal), -1
        )

    @torch.no_grad()
    def member_logits(self, signal: Tensor, usable: Tensor) -> Tensor:
        """The seizure logits of a batch of `network_input` on the CPU, shaped (members, batch, steps)."""
        pairs = zip(self._running, self._features(self._running, signal, usable), strict=True)
        return torch.stack([member.head(features.values)[..., 0] for member, features in pairs])
