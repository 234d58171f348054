"""The parts from which mimics and seizures are simulated. `t` is a time axis in seconds."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.fft import irfft, next_fast_len, rfftfreq

Wave = NDArray[np.float64]


def between(low: float, high: float, rng: Generator) -> float:
    """Log-uniform, as sizes and rates are."""
    return low * (high / low) ** rng.random()


def coloured_noise(t: Wave, shape: Callable[[Wave], Wave], rng: Generator) -> Wave:
    size = next_fast_len(len(t), real=True)
    gain = shape(rfftfreq(size, t[1]))
    wave = irfft(gain * (rng.standard_normal(len(gain)) + 1j * rng.standard_normal(len(gain))), size)[
        : len(t)
    ]
    return wave / (wave.std() + 1e-12)


def band(t: Wave, centre_hz: float, width_hz: float, rng: Generator) -> Wave:
    return coloured_noise(t, lambda f: np.exp(-0.5 * ((f - centre_hz) / width_hz) ** 2), rng)


def drift(t: Wave, every_s: float, rng: Generator) -> Wave:
    knots = np.arange(0, t[-1] + 2 * every_s, every_s)
    return np.interp(t, knots, rng.standard_normal(len(knots)))


def cycle_count(t: Wave, rate_hz: float | Wave, jitter: float, rng: Generator) -> Wave:
    return np.cumsum(rate_hz * np.exp(jitter * drift(t, 0.5, rng))) * t[1] + rng.random()


def harmonics(cycles: Wave, count: int, decay: float, rng: Generator) -> Wave:
    wave = np.zeros(len(cycles))
    for k in range(1, count + 1):
        if k * np.diff(cycles).max() < 0.5:
            wave += rng.uniform(0.4, 1) * k**-decay * np.sin(2 * np.pi * (k * cycles + rng.random()))
    return wave / (wave.std() + 1e-12)


def scattered(t: Wave, every_s: float, shape: Callable[[Wave], Wave], rng: Generator) -> Wave:
    """Transients at random times. `shape` gets the time from each one's middle."""
    wave, half = np.zeros(len(t)), round(2 / t[1])
    for middle in rng.integers(len(t), size=1 + rng.poisson(t[-1] / every_s)):
        span = slice(max(0, middle - half), middle + half)
        wave[span] += rng.uniform(0.4, 1) * shape(t[span] - t[middle])
    return wave


def bump(t: Wave, width_s: float) -> Wave:
    return np.exp(-0.5 * (t / width_s) ** 2)


def emg(t: Wave, rng: Generator) -> Wave:
    corner_hz = between(8, 40, rng)
    return coloured_noise(t, lambda f: f**2 / (f**2 + corner_hz**2), rng) * np.exp(0.25 * drift(t, 0.1, rng))


def k_complex(s: Wave, rng: Generator) -> Wave:
    width_s = rng.uniform(0.07, 0.2)
    return bump(s, width_s) - rng.uniform(0.4, 1) * bump(s - 3 * width_s, 1.8 * width_s)
