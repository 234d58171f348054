"""Maps of time against frequency that show how large, how steady and how sharp each rhythm is.

Frequencies rise by equal ratios, so an adult's slow rhythm looks like a child's fast one, moved down.
Trained weights are functions of these numbers, so their definition must not change.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from subscalp_detectors.layers.description import BAND_HZ, ENVELOPE, RATE_HZ, RISE, SUMMARY_SIZE

_OCTAVE = 8
FREQUENCIES_HZ = 1.1 * 2 ** (np.arange(36) / _OCTAVE)
MAP_COUNT = 8

_WAVELET = 4 * RATE_HZ
_LAGS_S = (0.5, 1.0)


@dataclass(frozen=True)
class Resolution:
    frames_per_s: int
    """Of the wavelet transform."""
    step_s: int
    """Of the maps."""
    coherence_steps: int
    """Coherences are taken over this many steps: an odd number."""


@cache
@torch.inference_mode(False)  # or autograd could not use what detection has cached
def _wavelets(device: torch.device) -> Tensor:
    """Morlet's, of unit energy, shaped (samples, 2 × frequencies): each cosine with its sine beside it."""
    times_s = (np.arange(_WAVELET)[:, None] - (_WAVELET - 1) / 2) / RATE_HZ
    envelopes = np.exp(-0.5 * (times_s / np.clip(1.2 / FREQUENCIES_HZ, 0.12, 0.7)) ** 2)
    waves = envelopes / np.linalg.norm(envelopes, axis=0) * np.exp(2j * np.pi * FREQUENCIES_HZ * times_s)
    return torch.view_as_real(torch.from_numpy(waves)).flatten(1).float().to(device)


@cache
@torch.inference_mode(False)
def _from_bands(device: torch.device) -> Tensor:
    """Linear interpolation from `BAND_HZ` to `FREQUENCIES_HZ`, as a matrix."""
    rows = [np.interp(FREQUENCIES_HZ, BAND_HZ, band) for band in np.eye(len(BAND_HZ))]
    return torch.tensor(np.stack(rows), dtype=torch.float32, device=device)


def rhythm_maps(described: Tensor, resolution: Resolution) -> Tensor:
    """From `input_features` (rows, seconds, values) to (rows, steps, frequencies, `MAP_COUNT`).

    The constants only bring each map near zero mean and unit spread. Polarity makes no difference.
    """
    frames = resolution.frames_per_s * resolution.step_s

    def size_of_mean(products: Tensor) -> Tensor:
        """Large only where the phase of the complex products stays the same for several seconds."""
        by_step = _block_mean(torch.view_as_real(products).flatten(2), frames)
        squares = _moving_mean(by_step, resolution.coherence_steps).square()
        return (squares[..., ::2] + squares[..., 1::2]).sqrt()

    with torch.autocast(described.device.type, enabled=False):  # phases need full precision
        waves = _transform(described[..., SUMMARY_SIZE:].flatten(1), RATE_HZ // resolution.frames_per_s)
        power = waves.real.square() + waves.imag.square()
        step_power = _block_mean(power, frames)
        size = 0.6 * torch.log(step_power + 0.03) + 0.8
        power_nearby = _moving_mean(step_power, resolution.coherence_steps) + 0.05
        lags = [round(lag_s * resolution.frames_per_s) for lag_s in _LAGS_S]
        bicoherence = size_of_mean(_harmonic_products(waves, power)) * torch.rsqrt(
            power_nearby[..., :-_OCTAVE] * power_nearby[..., _OCTAVE:]
        )
        summary = _block_mean(described[..., :SUMMARY_SIZE], resolution.step_s)
        from_bands = _from_bands(described.device)
        maps = [
            size,
            summary[..., RISE] @ from_bands,
            summary[..., ENVELOPE] @ from_bands,
            *(3 * size_of_mean(_lagged_products(waves, lag)) / power_nearby - 1.2 for lag in lags),
            functional.pad(4 * bicoherence - 1, (0, _OCTAVE)),
            functional.pad(size[..., _OCTAVE:], (0, _OCTAVE)),  # the first harmonic's size
            torch.linspace(-1, 1, len(FREQUENCIES_HZ), device=size.device).expand_as(size),
        ]
        return torch.stack(maps, dim=-1)


def _transform(samples: Tensor, hop: int) -> Tensor:
    """Complex, shaped (rows, frames, frequencies).

    Each hop's samples are taken as channels, which makes it a plain convolution with no copy of the frames.
    """
    margin = (_WAVELET - hop) // 2
    hops = functional.pad(samples, (margin, margin)).unflatten(1, (1, -1, hop)).permute(0, 3, 1, 2)
    kernels = _wavelets(samples.device).T.reshape(-1, 1, _WAVELET // hop, hop).permute(0, 3, 1, 2)
    parts = functional.conv2d(hops, kernels)[:, :, 0].transpose(1, 2).contiguous()
    return torch.view_as_complex(parts.unflatten(-1, (-1, 2)))


def _block_mean(values: Tensor, size: int) -> Tensor:
    return values.unflatten(1, (-1, size)).sum(dim=2) / size


def _moving_mean(values: Tensor, size: int) -> Tensor:
    padded = functional.pad(values, (0, 0, size // 2, size // 2))
    return padded.unfold(1, values.shape[1], 1).transpose(2, 3).sum(dim=1) / size


def _lagged_products(waves: Tensor, lag: int) -> Tensor:
    """For lagged coherence: a true rhythm keeps its phase, and noise of the same spectrum soon loses it."""
    padded = functional.pad(waves, (0, 0, lag // 2, lag - lag // 2))
    return padded[:, lag:] * padded[:, :-lag].conj()


def _harmonic_products(waves: Tensor, power: Tensor) -> Tensor:
    """For bicoherence: a sharp wave that repeats holds its harmonic in step. The top octave has no value."""
    low, high = slice(None, -_OCTAVE), slice(_OCTAVE, None)
    return waves[..., low].square() * torch.rsqrt(power[..., low] + 1e-4) * waves[..., high].conj()
