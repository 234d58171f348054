"""Adding mimics and simulated seizures to windows of real EEG."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.fft import irfft, next_fast_len, rfft

from subscalp.simulation import mimics, seizures
from subscalp.simulation.waveforms import log_uniform
from subscalp_detectors.runtime.preprocessing import band_pass
from subscalp_training.data.sampling import Window, pick, weighted
from subscalp_training.errors import TrainingError
from subscalp_training.recipe import Augmentation

_BANK_SIZE = 300  # waveforms of each kind, each made when first drawn
_MIMIC_S = 64.0


@lru_cache(maxsize=8192)
def _simulated(kind: str, index: int, rate_hz: float, band_hz: tuple[float, float]) -> NDArray[np.float32]:
    rng = np.random.default_rng([index, *kind.encode()])
    make, duration_s = (
        (seizures.seizure, log_uniform(9, 80, rng)) if kind == "seizure" else (mimics.MIMICS[kind], _MIMIC_S)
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


class Additions:
    """Simulated and real waveforms, filtered as the EEG is."""

    def __init__(
        self,
        settings: Augmentation,
        rate_hz: float,
        band_hz: tuple[float, float],
        noise: Mapping[str, Sequence[NDArray[np.float32]]],
    ) -> None:
        self.rate_hz, self._band_hz = rate_hz, band_hz
        self._noise = {
            kind: [band_pass(wave, rate_hz, band_hz) for wave in waves] for kind, waves in noise.items()
        }
        self._kinds = [*mimics.MIMICS, *self._noise]
        for kind in settings.mimic_weights.keys() - {*self._kinds, *_OPTIONAL_NOISE}:
            raise TrainingError(
                f"The recipe weights the mimic '{kind}', which is neither simulated nor in the folder of "
                f"--noise. There are: {', '.join(self._kinds)}."
            )
        self._kind_weights = np.cumsum([settings.mimic_weights.get(kind, 1.0) for kind in self._kinds])

    def mimic(self, kind: str, length: int, rng: Generator) -> NDArray[np.float32]:
        """In microvolts."""
        if kind not in self._noise:
            wave = _simulated(kind, int(rng.integers(_BANK_SIZE)), self.rate_hz, self._band_hz)
            return _excerpt(wave, length, rng)
        real = _excerpt(pick(self._noise[kind], rng), length, rng)
        return real * (log_uniform(10, 60 if kind == "ecg" else 150, rng) / (real.std() + 1e-6))

    def simulated_seizure(self, rng: Generator) -> NDArray[np.float32]:
        """Its size is 1."""
        return _simulated("seizure", int(rng.integers(2 * _BANK_SIZE)), self.rate_hz, self._band_hz)

    def add_mimic(self, window: Window, rng: Generator) -> None:
        kind = self._kinds[weighted(self._kind_weights, rng)]
        channels, length = window.signal.shape
        size = length
        if kind not in mimics.STATES and rng.random() < 0.7:
            size = min(length, round(log_uniform(4, 60, rng) * self.rate_hz))

        first = self.mimic(kind, size, rng)
        added = np.stack(
            [
                first if row == 0 or rng.random() < 0.6 else self.mimic(kind, size, rng)
                for row in range(channels)
            ]
        )
        added *= channel_gains(channels, rng)
        if window.seizures:  # never so large that the label would be untrue
            added *= min(1.0, 0.6 * rms_uv(window) / (added.std() + 1e-6))
        elif kind in mimics.STATES:
            window.signal *= min(1.0, log_uniform(0.15, 0.7, rng) * added.std() / rms_uv(window))
        if size < length:
            ramp = np.arange(size, dtype=np.float32) / (log_uniform(0.2, 3, rng) * self.rate_hz)
            added *= np.minimum(1, np.minimum(ramp, ramp[::-1]))
        start = int(rng.integers(length - size + 1))
        window.signal[:, start : start + size] += added

    def place_seizure(self, window: Window, wave: NDArray[np.float32], least: int, rng: Generator) -> None:
        """Add and label a seizure. It may reach beyond the window, which shows `least` samples if it can."""
        low, high = window.live
        seen = min(len(wave), high - low, least)
        start = int(rng.integers(low + seen - len(wave), high - seen + 1))
        first, last = max(start, low), min(start + len(wave), high)
        window.signal[:, first:last] += (
            channel_gains(len(window.signal), rng) * wave[first - start : last - start]
        )
        window.seizures.append((start, start + len(wave)))


def rms_uv(window: Window) -> float:
    samples = window.signal[:, window.live[0] : window.live[1]].ravel()
    return (float(samples @ samples) / len(samples)) ** 0.5 + 1.0


def channel_gains(channels: int, rng: Generator) -> NDArray[np.float32]:
    """A source's size on each channel: whole on one of each pair, and weaker on the other."""
    sizes = rng.uniform(0.2, 1, (channels, 1)).astype(np.float32)
    sizes[int(rng.integers(2)) :: 2] = 1
    return sizes
