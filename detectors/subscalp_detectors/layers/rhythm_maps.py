"""Maps of time against frequency that show how large, how steady and how sharp each rhythm is.

Frequencies rise by equal ratios, so an adult's slow rhythm looks like a child's fast one, moved down.
Trained weights are functions of these numbers, so their definition must not change.
"""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from subscalp_detectors.layers.description import BAND_HZ, BURSTS, RATE_HZ, RISE, SUMMARY_SIZE

_OCTAVE = 8
FREQUENCIES_HZ = 1.1 * 2 ** (np.arange(36) / _OCTAVE)
MAP_COUNT = 8

_WAVELET = 4 * RATE_HZ
_FRAMES_PER_S = 4
_HOP = RATE_HZ // _FRAMES_PER_S
_MEAN_S = 5
_LAGS = (2, 4)  # in frames


def _wavelets() -> Tensor:
    """Morlet's, of unit energy, shaped (samples, 2 × frequencies): each cosine with its sine beside it."""
    times_s = (np.arange(_WAVELET)[:, None] - (_WAVELET - 1) / 2) / RATE_HZ
    envelopes = np.exp(-0.5 * (times_s / np.clip(1.2 / FREQUENCIES_HZ, 0.12, 0.7)) ** 2)
    waves = envelopes / np.linalg.norm(envelopes, axis=0) * np.exp(2j * np.pi * FREQUENCIES_HZ * times_s)
    return torch.view_as_real(torch.from_numpy(waves)).flatten(1).float()


_WAVELETS = _wavelets()
_FROM_BANDS = torch.tensor(
    np.stack([np.interp(FREQUENCIES_HZ, BAND_HZ, band) for band in np.eye(len(BAND_HZ))]), dtype=torch.float32
)


def rhythm_maps(described: Tensor) -> Tensor:
    """From `describe`'s (rows, seconds, values) to (rows, seconds, frequencies, `MAP_COUNT`).

    The constants only bring each map near zero mean and unit spread. Polarity makes no difference.
    """
    with torch.autocast(described.device.type, enabled=False):  # phases need full precision
        waves = _transform(described[..., SUMMARY_SIZE:].flatten(1))
        power = waves.real.square() + waves.imag.square()
        by_second = _by_second(power)
        size, power_nearby = 0.6 * torch.log(by_second + 0.03) + 0.8, _nearby(by_second) + 0.05
        from_bands = _FROM_BANDS.to(described.device)
        maps = [
            size,
            described[..., RISE] @ from_bands,
            described[..., BURSTS] @ from_bands,
            *(3 * _steadiness(waves, lag) / power_nearby - 1.2 for lag in _LAGS),
            functional.pad(4 * _harmonic_locking(waves, power, power_nearby) - 1, (0, _OCTAVE)),
            functional.pad(size[..., _OCTAVE:], (0, _OCTAVE)),  # the first harmonic's size
            torch.linspace(-1, 1, len(FREQUENCIES_HZ), device=size.device).expand_as(size),
        ]
        return torch.stack(maps, dim=-1)


def _transform(samples: Tensor) -> Tensor:
    """Complex, shaped (rows, frames, frequencies)."""
    margin = (_WAVELET - _HOP) // 2
    frames = functional.pad(samples, (margin, margin)).unfold(1, _WAVELET, _HOP).contiguous()
    return torch.view_as_complex((frames @ _WAVELETS.to(samples.device)).unflatten(-1, (-1, 2)))


def _by_second(frames: Tensor) -> Tensor:
    return frames.unflatten(1, (-1, _FRAMES_PER_S)).sum(dim=2) / _FRAMES_PER_S


def _nearby(seconds: Tensor) -> Tensor:
    """The mean over `_MEAN_S`."""
    padded = functional.pad(seconds, (0, 0, _MEAN_S // 2, _MEAN_S // 2))
    return padded.unfold(1, seconds.shape[1], 1).transpose(2, 3).sum(dim=1) / _MEAN_S


def _size_of_mean(products: Tensor) -> Tensor:
    """Large only where the phase of the complex products stays the same for several seconds."""
    parts = _nearby(_by_second(torch.view_as_real(products).flatten(2)))
    return (parts[..., ::2].square() + parts[..., 1::2].square()).sqrt()


def _steadiness(waves: Tensor, lag: int) -> Tensor:
    """Lagged coherence: a true rhythm keeps its phase, and noise of the same spectrum soon loses it."""
    padded = functional.pad(waves, (0, 0, lag // 2, lag // 2))
    return _size_of_mean(padded[:, lag:] * padded[:, :-lag].conj())


def _harmonic_locking(waves: Tensor, power: Tensor, power_nearby: Tensor) -> Tensor:
    """Bicoherence: a sharp wave that repeats holds its harmonic in step. The top octave has no value."""
    low, high = slice(None, -_OCTAVE), slice(_OCTAVE, None)
    doubled = waves[..., low].square() * torch.rsqrt(power[..., low] + 1e-4)
    locked = _size_of_mean(doubled * waves[..., high].conj())
    return locked * torch.rsqrt(power_nearby[..., low] * power_nearby[..., high])
