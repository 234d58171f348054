"""From windows of real EEG to labelled batches: mimics, and what an implant would change."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq
from torch import Tensor

from subscalp.detection.plugin import DetectorInfo
from subscalp_detectors.preprocessing import band_pass
from subscalp_training import mimics
from subscalp_training.errors import TrainingError
from subscalp_training.mimics import between
from subscalp_training.recipe import Augmentation
from subscalp_training.sampling import Sampler, Window, pick, weighted

_BANK_SIZE = 300  # waveforms of each kind, each made when first drawn
_MIMIC_S = 64.0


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

    def to(self, device: torch.device) -> "Batch":
        return replace(
            self, signal=self.signal.to(device), usable=self.usable.to(device), labels=self.labels.to(device)
        )


@lru_cache(maxsize=8192)
def _simulated(kind: str, index: int, rate_hz: float, band_hz: tuple[float, float]) -> NDArray[np.float32]:
    rng = np.random.default_rng([index, *kind.encode()])
    make, duration_s = (
        (mimics.seizure, between(9, 80, rng)) if kind == "seizure" else (mimics.MIMICS[kind], _MIMIC_S)
    )
    wave = make(np.arange(round(duration_s * rate_hz)) / rate_hz, rng)
    # The filter's response, applied as a product: far cheaper than running it for each waveform.
    size = next_fast_len(len(wave), real=True)
    return irfft(rfft(wave, size) * _response(size, rate_hz, band_hz), size)[: len(wave)].astype(np.float32)


@lru_cache(maxsize=256)
def _response(size: int, rate_hz: float, band_hz: tuple[float, float]) -> NDArray[np.float32]:
    return np.abs(rfft(band_pass((np.arange(size) == size // 2).astype(np.float32), rate_hz, band_hz)))


def _excerpt(wave: NDArray[np.float32], length: int, rng: Generator) -> NDArray[np.float32]:
    if len(wave) < length:
        wave = np.resize(wave, length + len(wave))
    start = int(rng.integers(len(wave) - length + 1))
    return wave[start : start + length]


# Real recordings that a shipped recipe weights. It must also run for those who lack them.
_OPTIONAL_NOISE = ("nstdb-muscle",)


class Batches:
    """Draws batches from a sampler. Like it, this holds no random state."""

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
        self._noise = {
            kind: [band_pass(wave, needs.rate_hz, band_hz) for wave in waves] for kind, waves in noise.items()
        }
        self._kinds = [*mimics.MIMICS, *self._noise]
        for kind in settings.mimic_weights.keys() - {*self._kinds, *_OPTIONAL_NOISE}:
            raise TrainingError(
                f"The recipe weights the mimic '{kind}', which is neither simulated nor in the folder of "
                f"--noise. There are: {', '.join(self._kinds)}."
            )
        self._kind_weights = np.cumsum([settings.mimic_weights.get(kind, 1.0) for kind in self._kinds])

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

        per_step = drawn / self._steps
        steps = np.arange(self._steps)
        labels = np.zeros((count, self._steps), np.float32)
        usable = np.zeros((count, channels, self._steps), bool)
        for index, window in enumerate(windows):
            for start, stop in window.seizures:
                labels[index] += np.clip(
                    np.minimum(stop / per_step, steps + 1) - np.maximum(start / per_step, steps), 0, 1
                )
            usable[index, :, round(window.live[0] / per_step) : round(window.live[1] / per_step)] = True
            if rng.random() < 0.5:
                signal[index] = signal[index, np.arange(channels) ^ 1]
            if rng.random() < settings.one_channel_share:
                # Half the time the other contact is dead, and half the time it is a copy.
                signal[index, 1::2] = signal[index, ::2]
                usable[index, int(rng.integers(2)) :: 2] &= rng.random() < 0.5
        signal.reshape(count, channels, self._steps, -1)[~usable] = 0
        to_s = length / drawn / self._rate_hz
        return Batch(
            torch.from_numpy(signal),
            torch.from_numpy(usable),
            torch.from_numpy(np.minimum(labels, 1)),
            [[(start * to_s, stop * to_s) for start, stop in window.seizures] for window in windows],
        )

    def _window(self, length: int, rng: Generator) -> Window:
        settings = self._settings
        window = self.sampler.draw(length, rng)
        ictal = bool(window.seizures)
        if rng.random() < settings.overlay_share:
            other = self.sampler.background(length, rng, plain=True).signal
            window.signal += rng.uniform(0.2, 0.7) * _size(window) / (other.std() + 1) * other
        if rng.random() < (settings.mimic_on_seizure_share if ictal else settings.mimic_share):
            self._add_mimic(window, rng)
        if not ictal and rng.random() < settings.simulated_seizure_share:
            self._add_seizure(window, rng)
        return window

    def _add_mimic(self, window: Window, rng: Generator) -> None:
        kind = self._kinds[weighted(self._kind_weights, rng)]
        channels, length = window.signal.shape
        size = length
        if kind not in mimics.STATES and rng.random() < 0.7:
            size = min(length, round(between(4, 60, rng) * self._rate_hz))

        def wave() -> NDArray[np.float32]:
            if kind not in self._noise:
                return _excerpt(
                    _simulated(kind, int(rng.integers(_BANK_SIZE)), self._rate_hz, self._band_hz), size, rng
                )
            real = _excerpt(pick(self._noise[kind], rng), size, rng)
            return real * (between(10, 60 if kind == "ecg" else 150, rng) / (real.std() + 1e-6))

        first = wave()
        added = np.stack([first if row == 0 or rng.random() < 0.6 else wave() for row in range(channels)])
        added *= _spread(channels, rng)
        if window.seizures:  # never so large that the label would be untrue
            added *= min(1.0, 0.6 * _size(window) / (added.std() + 1e-6))
        elif kind in mimics.STATES:
            window.signal *= min(1.0, between(0.15, 0.7, rng) * added.std() / _size(window))
        if size < length:
            ramp = np.arange(size, dtype=np.float32) / (between(0.2, 3, rng) * self._rate_hz)
            added *= np.minimum(1, np.minimum(ramp, ramp[::-1]))
        start = int(rng.integers(length - size + 1))
        window.signal[:, start : start + size] += added

    def _add_seizure(self, window: Window, rng: Generator) -> None:
        wave = _simulated("seizure", int(rng.integers(2 * _BANK_SIZE)), self._rate_hz, self._band_hz)
        low, high = window.live
        seen = min(len(wave), high - low)
        if self.sampler.settings.method == "scenes":
            seen = min(seen, round(8 * self._rate_hz))
        start = int(rng.integers(low + seen - len(wave), high - seen + 1))
        first, last = max(start, low), min(start + len(wave), high)
        size_uv = np.clip(between(1.0, 4, rng) * _size(window), 30, 300)
        window.signal[:, first:last] += (
            size_uv * _spread(len(window.signal), rng) * wave[first - start : last - start]
        )
        window.seizures.append((start, start + len(wave)))

    def _recoloured(self, signal: NDArray[np.float32], length: int, rng: Generator) -> NDArray[np.float32]:
        """Resample to `length`, tilt each spectrum about 5 Hz, and vary the top of the band."""
        spectrum = rfft(signal, norm="forward")[..., : length // 2 + 1]
        hz = rfftfreq(length, 1 / self._rate_hz)[: spectrum.shape[-1]].astype(np.float32)
        tilt = self._settings.tilt * rng.uniform(-1, 1, (len(signal), 1, 1)).astype(np.float32)
        top_hz = self._band_hz[1] * rng.uniform(0.75, 1.5, (len(signal), 1, 1)).astype(np.float32)
        spectrum *= np.exp(tilt * np.log(np.maximum(hz, 1) / 5)) * np.clip((top_hz - hz) / 4 + 0.5, 0, 1)
        return irfft(spectrum, length, norm="forward")


def _size(window: Window) -> float:
    return float(window.signal[:, window.live[0] : window.live[1]].std()) + 1.0


def _spread(channels: int, rng: Generator) -> NDArray[np.float32]:
    """A source's size on each channel: whole on one of each pair, and weaker on the other."""
    sizes = rng.uniform(0.2, 1, (channels, 1)).astype(np.float32)
    sizes[int(rng.integers(2)) :: 2] = 1
    return sizes
