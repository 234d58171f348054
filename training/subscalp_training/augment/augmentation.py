"""From windows of real EEG to labelled batches: mimics, and what an implant would change."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq
from torch import Tensor

from subscalp.detection.plugin import DetectorInfo
from subscalp.simulation.waveforms import log_uniform
from subscalp_training.augment.additions import Additions, rms_uv
from subscalp_training.data.sampling import Sampler, Window
from subscalp_training.recipe import Augmentation


@dataclass(frozen=True)
class Batch:
    signal: Tensor
    """Band-passed microvolts (batch, channels, samples), zero where not usable."""
    usable: Tensor
    """Booleans (batch, channels, steps)."""
    labels: Tensor
    """The share of each step that is seizure (batch, steps)."""
    seizures: Sequence[Sequence[tuple[float, float]]]
    """Each example's onsets and ends in seconds. They may lie outside the window."""

    @property
    def live(self) -> Tensor:
        """The steps that have signal, and so count in a loss (batch, steps)."""
        return self.usable.any(dim=1)

    def to(self, device: torch.device) -> Self:
        # From pinned memory, a copy to CUDA need not be waited for.
        return self._with_tensors(lambda tensor: tensor.to(device, non_blocking=device.type == "cuda"))

    def pin_memory(self) -> Self:
        """`DataLoader` calls this."""
        return self._with_tensors(Tensor.pin_memory)

    def _with_tensors(self, change: Callable[[Tensor], Tensor]) -> Self:
        changed: dict[str, Any] = {
            name: change(value) for name, value in vars(self).items() if isinstance(value, Tensor)
        }
        return replace(self, **changed)


def step_labels(windows: Sequence[Window], steps: int) -> tuple[NDArray[np.float32], NDArray[np.bool_]]:
    """The share of each step that is seizure (windows, steps), and the mask (windows, channels, steps)."""
    channels, length = windows[0].signal.shape
    per_step, firsts = length / steps, np.arange(steps)
    labels = np.zeros((len(windows), steps), np.float32)
    usable = np.zeros((len(windows), channels, steps), bool)
    for index, window in enumerate(windows):
        for start, stop in window.seizures:
            covered = np.minimum(stop / per_step, firsts + 1) - np.maximum(start / per_step, firsts)
            labels[index] += np.clip(covered, 0, 1)
        usable[index, :, round(window.live[0] / per_step) : round(window.live[1] / per_step)] = True
    return np.minimum(labels, 1), usable


def labelled_batch(
    signal: NDArray[np.float32],
    usable: NDArray[np.bool_],
    labels: NDArray[np.float32],
    windows: Sequence[Window],
    sample_s: float,
) -> Batch:
    """`sample_s` is how long a sample of the windows lasts at the speed at which they are played."""
    seizures = [[(start * sample_s, stop * sample_s) for start, stop in each.seizures] for each in windows]
    return Batch(torch.from_numpy(signal), torch.from_numpy(usable), torch.from_numpy(labels), seizures)


class Batches:
    """Draws batches from a sampler. Like it, this holds no RNG state."""

    def __init__(
        self,
        sampler: Sampler,
        settings: Augmentation,
        needs: DetectorInfo,
        band_hz: tuple[float, float],
        noise: Mapping[str, Sequence[NDArray[np.float32]]],
    ) -> None:
        self.sampler = sampler
        self._settings = settings
        self._rate_hz, self._band_hz = needs.rate_hz, band_hz
        self._step = round(needs.step_s * needs.rate_hz)
        self._steps = max(1, round(sampler.settings.window_s / needs.step_s))
        self._additions = Additions(settings, needs.rate_hz, band_hz, noise)

    def draw(self, rng: Generator) -> Batch:
        settings, length = self._settings, self._steps * self._step
        # One speed for the batch, so that one transform resamples it all.
        drawn = length
        if settings.speed:
            drawn = next_fast_len(round(length * (1 + settings.speed) ** rng.uniform(-1, 1)), real=True)
        windows = [self._window(drawn, rng) for _ in range(self.sampler.settings.batch)]
        signal = np.stack([window.signal for window in windows])
        if settings.speed or settings.tilt:
            signal = self._recoloured(signal, length, rng)
        count, channels, _ = signal.shape

        gain = settings.gain ** rng.uniform(-1, 1, (count, 1)) * 1.2 ** rng.uniform(-1, 1, (count, channels))
        signal *= (gain * rng.choice([-1, 1], (count, channels))).astype(np.float32)[..., None]

        labels, usable = step_labels(windows, self._steps)
        for index in range(count):
            if rng.random() < 0.5:
                signal[index] = signal[index, np.arange(channels) ^ 1]
            if rng.random() < settings.one_channel_share:
                # Half the time the other contact is dead, and half the time it is a copy.
                signal[index, 1::2] = signal[index, ::2]
                usable[index, int(rng.integers(2)) :: 2] &= rng.random() < 0.5
        signal.reshape(count, channels, self._steps, -1)[~usable] = 0
        return labelled_batch(signal, usable, labels, windows, length / drawn / self._rate_hz)

    def _window(self, length: int, rng: Generator) -> Window:
        settings = self._settings
        window = self.sampler.draw(length, rng)
        ictal = bool(window.seizures)
        if rng.random() < settings.overlay_share:
            other = self.sampler.background(length, rng, plain=True).signal
            window.signal += rng.uniform(0.2, 0.7) * rms_uv(window) / (other.std() + 1) * other
        if rng.random() < (settings.mimic_on_seizure_share if ictal else settings.mimic_share):
            self._additions.add_mimic(window, rng)
        if not ictal and rng.random() < settings.simulated_seizure_share:
            self._add_seizure(window, rng)
        return window

    def _add_seizure(self, window: Window, rng: Generator) -> None:
        wave = self._additions.simulated_seizure(rng)
        least = round(8 * self._rate_hz) if self.sampler.settings.method == "scenes" else len(wave)
        size_uv = float(np.clip(log_uniform(1.0, 4, rng) * rms_uv(window), 30, 300))
        self._additions.place_seizure(window, size_uv * wave, least, rng)

    def _recoloured(self, signal: NDArray[np.float32], length: int, rng: Generator) -> NDArray[np.float32]:
        """Resample to `length`, tilt each spectrum about 5 Hz, and vary the top of the band."""
        spectrum = rfft(signal, norm="forward")[..., : length // 2 + 1]
        hz = rfftfreq(length, 1 / self._rate_hz)[: spectrum.shape[-1]].astype(np.float32)
        tilt = self._settings.tilt * rng.uniform(-1, 1, (len(signal), 1, 1)).astype(np.float32)
        top_hz = self._band_hz[1] * rng.uniform(0.75, 1.5, (len(signal), 1, 1)).astype(np.float32)
        spectrum *= np.exp(tilt * np.log(np.maximum(hz, 1) / 5)) * np.clip((top_hz - hz) / 4 + 0.5, 0, 1)
        return irfft(spectrum, length, norm="forward")
