"""The elements of simulated EEG, each of about unit size. `t` is a time axis in seconds."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Wave = NDArray[np.float64]


def log_uniform(low: float, high: float, rng: Generator) -> float:
    """As sizes and rates are distributed."""
    return low * (high / low) ** rng.random()


def coloured_noise(t: Wave, spectrum: Callable[[Wave], Wave], rng: Generator) -> Wave:
    """Gaussian noise of unit variance, whose amplitude at each frequency follows `spectrum`."""
    size = 1 << len(t).bit_length()
    gain = spectrum(np.fft.rfftfreq(size, t[1]))
    gain = (gain / (np.sqrt(np.mean(gain**2)) + 1e-12)).astype(np.float32)
    white = rng.standard_normal(size, np.float32)
    return np.fft.irfft(np.fft.rfft(white) * gain)[: len(t)].astype(np.float64)


def band(t: Wave, centre_hz: float, width_hz: float, rng: Generator) -> Wave:
    return coloured_noise(t, lambda f: np.exp(-0.5 * ((f - centre_hz) / width_hz) ** 2), rng)


def drift(t: Wave, every_s: float, rng: Generator) -> Wave:
    """A slow random curve of about unit size."""
    knots = rng.standard_normal(int(len(t) * t[1] / every_s) + 2)
    return np.interp(t / every_s, np.arange(len(knots)), knots)


def cycle_count(t: Wave, rate_hz: float | Wave, jitter: float, rng: Generator) -> Wave:
    """The phase of a rhythm, in cycles."""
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


def muscle_spectrum(corner_hz: float) -> Callable[[Wave], Wave]:
    return lambda hz: hz**2 / (hz**2 + corner_hz**2)


def emg(t: Wave, rng: Generator) -> Wave:
    return coloured_noise(t, muscle_spectrum(log_uniform(8, 40, rng)), rng) * np.exp(
        0.25 * drift(t, 0.1, rng)
    )


def chewing(t: Wave, rate_hz: float, muscle: NDArray[np.floating], sway: float, rng: Generator) -> Wave:
    """Bursts of `muscle`, which may have several channels, each with the jaw's tug on the electrode."""
    cycles = cycle_count(t, rate_hz, rng.uniform(0.03, 0.15), rng)
    bites = bump(cycles % 1 - 0.5, rng.uniform(0.07, 0.2)) * muscle
    return (bites + sway * harmonics(cycles, 3, 1.5, rng)) * np.exp(0.25 * drift(t, 1.5, rng))


def spindle(s: Wave, rate_hz: float, rng: Generator) -> Wave:
    return bump(s, rng.uniform(0.2, 0.6)) * np.sin(2 * np.pi * (rate_hz + rng.normal(0, 0.5)) * s)


def k_complex(s: Wave, rng: Generator) -> Wave:
    width_s = rng.uniform(0.07, 0.2)
    return bump(s, width_s) - rng.uniform(0.4, 1) * bump(s - 3 * width_s, 1.8 * width_s)
