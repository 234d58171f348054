"""Simulated waveforms to add to real EEG: what is mistaken for a seizure, and seizures themselves.

Each function takes a time axis in seconds and gives microvolts. A seizure's rhythm evolves; a mimic's is
steady, or waxes and wanes.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.fft import irfft, next_fast_len, rfftfreq
from scipy.signal import fftconvolve

Wave = NDArray[np.float64]


def between(low: float, high: float, rng: Generator) -> float:
    """Log-uniform, as sizes and rates are."""
    return low * (high / low) ** rng.random()


def _noise(t: Wave, shape: Callable[[Wave], Wave], rng: Generator) -> Wave:
    size = next_fast_len(len(t), real=True)
    gain = shape(rfftfreq(size, t[1]))
    wave = irfft(gain * (rng.standard_normal(len(gain)) + 1j * rng.standard_normal(len(gain))), size)[
        : len(t)
    ]
    return wave / (wave.std() + 1e-12)


def _band(t: Wave, centre_hz: float, width_hz: float, rng: Generator) -> Wave:
    return _noise(t, lambda f: np.exp(-0.5 * ((f - centre_hz) / width_hz) ** 2), rng)


def _drift(t: Wave, every_s: float, rng: Generator) -> Wave:
    knots = np.arange(0, t[-1] + 2 * every_s, every_s)
    return np.interp(t, knots, rng.standard_normal(len(knots)))


def _cycles(t: Wave, rate_hz: float | Wave, jitter: float, rng: Generator) -> Wave:
    return np.cumsum(rate_hz * np.exp(jitter * _drift(t, 0.5, rng))) * t[1] + rng.random()


def _harmonics(cycles: Wave, count: int, decay: float, rng: Generator) -> Wave:
    wave = np.zeros(len(cycles))
    for k in range(1, count + 1):
        if k * np.diff(cycles).max() < 0.5:
            wave += rng.uniform(0.4, 1) * k**-decay * np.sin(2 * np.pi * (k * cycles + rng.random()))
    return wave / (wave.std() + 1e-12)


def _scattered(t: Wave, every_s: float, shape: Callable[[Wave], Wave], rng: Generator) -> Wave:
    """Transients at random times. `shape` gets the time from each one's middle."""
    wave, half = np.zeros(len(t)), round(2 / t[1])
    for middle in rng.integers(len(t), size=1 + rng.poisson(t[-1] / every_s)):
        span = slice(max(0, middle - half), middle + half)
        wave[span] += rng.uniform(0.4, 1) * shape(t[span] - t[middle])
    return wave


def _bump(t: Wave, width_s: float) -> Wave:
    return np.exp(-0.5 * (t / width_s) ** 2)


def _emg(t: Wave, rng: Generator) -> Wave:
    corner_hz = between(8, 40, rng)
    return _noise(t, lambda f: f**2 / (f**2 + corner_hz**2), rng) * np.exp(0.25 * _drift(t, 0.1, rng))


def _spindles(t: Wave, rng: Generator) -> Wave:
    rate_hz = rng.uniform(11, 15)

    def spindle(s: Wave) -> Wave:
        return _bump(s, rng.uniform(0.2, 0.6)) * np.sin(2 * np.pi * (rate_hz + rng.normal(0, 0.5)) * s)

    return between(15, 70, rng) * _scattered(t, between(2.5, 12, rng), spindle, rng)


def _k_complex(s: Wave, rng: Generator) -> Wave:
    width_s = rng.uniform(0.07, 0.2)
    return _bump(s, width_s) - rng.uniform(0.4, 1) * _bump(s - 3 * width_s, 1.8 * width_s)


def light_sleep(t: Wave, rng: Generator) -> Wave:
    complexes = between(50, 250, rng) * _scattered(t, between(3, 20, rng), lambda s: _k_complex(s, rng), rng)
    return _spindles(t, rng) + complexes + between(5, 25, rng) * _band(t, 2, 3.5, rng)


def deep_sleep(t: Wave, rng: Generator) -> Wave:
    corner_hz, power = between(0.7, 2.2, rng), rng.uniform(1.2, 2.4)
    waves = _noise(t, lambda f: (f > 0.4) / (1 + (f / corner_hz) ** power), rng)
    waves = (waves + rng.uniform(-0.15, 0.15) * waves**2) * np.exp(0.25 * _drift(t, 3, rng))
    riding = between(0.03, 0.25, rng) * _band(t, rng.uniform(7, 13), rng.uniform(0.7, 2), rng)
    return between(20, 110, rng) * (waves + riding) + rng.random() * _spindles(t, rng)


def arousal(t: Wave, rng: Generator) -> Wave:
    start_s = rng.uniform(0, t[-1] / 2)
    awake = np.clip(t - start_s, 0, 1) * np.clip((start_s + between(3, 20, rng) - t) / 2, 0, 1)
    burst = between(8, 35, rng) * _band(t, rng.uniform(8, 11), 0.8, rng) + between(3, 40, rng) * _emg(t, rng)
    slow = between(20, 100, rng) * _bump(t - start_s, between(0.7, 3, rng)) * _band(t, 1.2, 0.8, rng)
    return awake * burst + slow + (1 - awake) * 0.6 * light_sleep(t, rng)


def drowsiness(t: Wave, rng: Generator) -> Wave:
    """Short trains of theta."""

    def train(s: Wave) -> Wave:
        return _bump(s, rng.uniform(0.3, 0.8)) * _harmonics(s * rng.uniform(2.5, 6.5), 3, 1.8, rng)

    trains = between(12, 60, rng) * _scattered(t, between(4, 15, rng), train, rng)
    return trains + between(4, 18, rng) * _band(t, rng.uniform(4, 7), 2, rng)


def theta(t: Wave, rng: Generator) -> Wave:
    """A child's or a slowed brain's background: large and rhythmic, but it waxes and wanes on one rate."""
    wave = _band(t, between(2.5, 7.5, rng), between(0.35, 1.2, rng), rng)
    return between(15, 90, rng) * (
        wave + rng.uniform(0, 0.1) * wave**2 + rng.uniform(0.2, 0.7) * _band(t, 0, 2.5, rng)
    )


def steady(t: Wave, rng: Generator) -> Wave:
    """Background of any spectrum. No mix of frequencies is a seizure if it has no shape and never changes."""
    wave = rng.uniform(0.2, 1) * _noise(t, lambda f: (f > 0.5) * (f + 0.5) ** -rng.uniform(0.5, 1.5), rng)
    for _ in range(rng.integers(1, 4)):
        centre_hz = between(1.5, 12, rng)
        wave += rng.uniform(0.3, 1) * _band(t, centre_hz, centre_hz * rng.uniform(0.15, 0.5), rng)
    return between(7, 45, rng) * wave / wave.std() + (rng.random() < 0.4) * _spindles(t, rng)


def alpha(t: Wave, rng: Generator) -> Wave:
    """The posterior and mu rhythms, and at times the beta of benzodiazepines."""
    if rng.random() < 0.2:
        return between(5, 25, rng) * _band(t, rng.uniform(14, 25), 2, rng)
    wave = _band(t, rng.uniform(7.5, 12), between(0.25, 0.9, rng), rng)
    return between(8, 50, rng) * (wave + rng.uniform(0, 0.15) * wave**2) * np.exp(0.3 * _drift(t, 4, rng))


def spikes(t: Wave, rng: Generator) -> Wave:
    """Interictal discharges, which come singly."""
    width_s, slow = rng.uniform(0.012, 0.04), rng.uniform(0.2, 0.7)

    def spike(s: Wave) -> Wave:
        return (
            _bump(s, width_s) - 0.5 * _bump(s - 2.5 * width_s, 1.5 * width_s) + slow * _bump(s - 0.22, 0.08)
        )

    return between(60, 300, rng) * _scattered(t, between(1.5, 10, rng), spike, rng)


def chewing(t: Wave, rng: Generator) -> Wave:
    cycles = _cycles(t, rng.uniform(0.9, 2.2), rng.uniform(0.03, 0.15), rng)
    bites = _bump(cycles % 1 - 0.5, rng.uniform(0.07, 0.2)) * _emg(t, rng)
    jaw = between(0.02, 0.6, rng) * _harmonics(cycles, 3, 1.5, rng)
    return between(25, 250, rng) * (bites + jaw) * np.exp(0.25 * _drift(t, 1.5, rng))


def brushing(t: Wave, rng: Generator) -> Wave:
    cycles = _cycles(t, rng.uniform(3.5, 6), 0.04, rng)
    strokes = _harmonics(cycles, 3, 1.5, rng) * (_drift(t, 1.5, rng) > -0.8)
    muscle = between(0.3, 1.5, rng) * _emg(t, rng) * (1 + 0.7 * np.sin(2 * np.pi * cycles))
    return between(15, 100, rng) * (strokes + muscle + 0.6 * _band(t, 0, 1, rng))


def walking(t: Wave, rng: Generator) -> Wave:
    cycles = _cycles(t, rng.uniform(1.4, 2.8), 0.015, rng)
    steps = _harmonics(cycles, 5, rng.uniform(0.8, 2), rng) + 0.4 * _harmonics(cycles / 2, 1, 1, rng)
    return between(10, 120, rng) * (steps + between(0.05, 0.5, rng) * _emg(t, rng))


def muscle(t: Wave, rng: Generator) -> Wave:
    return (
        between(8, 120, rng)
        * _emg(t, rng)
        * np.exp(rng.uniform(0.2, 0.9) * _drift(t, between(0.4, 5, rng), rng))
    )


def blinks(t: Wave, rng: Generator) -> Wave:
    """Singly, or in the quick runs that dry eyes and tics bring."""
    after = np.arange(0, 1.5, t[1]) / rng.uniform(0.025, 0.06)
    blink = after**3 * np.exp(-after) / 1.34 - rng.uniform(0, 0.3) * _bump(after - 10, 4)
    beats = np.diff(np.floor(_cycles(t, between(0.4, 3.2, rng), rng.uniform(0.2, 0.6), rng)), prepend=0)
    sizes = np.exp(0.15 * _drift(t, 0.5, rng)) * (_drift(t, 2, rng) > -0.7)
    return between(50, 400, rng) * fftconvolve(beats * sizes, blink)[: len(t)]


def pops(t: Wave, rng: Generator) -> Wave:
    """A contact that lets go, at random or in time with a movement."""
    if rng.random() < 0.3:
        impulses = np.diff(np.floor(_cycles(t, between(0.5, 3, rng), 0.2, rng)), prepend=0)
    else:
        impulses = (rng.random(len(t)) < between(0.15, 10, rng) * t[1]) * rng.standard_normal(len(t))
    return between(60, 900, rng) * fftconvolve(impulses, np.exp(-t / between(0.02, 0.6, rng)))[: len(t)]


def chatter(t: Wave, rng: Generator) -> Wave:
    """A contact that makes and breaks many times a second, larger than any EEG."""
    impulses = np.diff(np.floor(_cycles(t, between(3, 14, rng), rng.uniform(0.05, 0.4), rng)), prepend=0)
    impulses *= np.exp(0.4 * rng.standard_normal(len(t)))
    return between(600, 2500, rng) * fftconvolve(impulses, np.exp(-t / between(0.01, 0.1, rng)))[: len(t)]


def sawtooth(t: Wave, rng: Generator) -> Wave:
    """REM sleep: small mixed theta and alpha, with runs of sawtooth waves that last a few seconds."""

    def run(s: Wave) -> Wave:
        return np.cos(np.pi * s / 4) * _harmonics(s * rng.uniform(2, 5), 3, 1.3, rng)

    mixed = _band(t, rng.uniform(4, 6.5), 1.5, rng) + rng.random() * _band(t, rng.uniform(7.5, 10), 1, rng)
    return between(6, 20, rng) * (mixed + rng.uniform(1, 2.5) * _scattered(t, between(5, 20, rng), run, rng))


def saturation(t: Wave, rng: Generator) -> Wave:
    swing = _band(t, 0, between(0.5, 5, rng), rng) * np.exp(_drift(t, 2, rng))
    return between(150, 1500, rng) * np.clip(between(0.3, 5, rng) * swing, -1, 1)


def interference(t: Wave, rng: Generator) -> Wave:
    """A machine's fixed rhythm: a calibration signal, a stimulator, or aliased mains."""
    cycles = t * between(1, 30, rng)
    return between(10, 300, rng) * _harmonics(cycles, int(rng.integers(1, 6)), 1, rng)


MIMICS: dict[str, Callable[[Wave, Generator], Wave]] = {
    make.__name__: make
    for make in (
        *(light_sleep, deep_sleep, arousal, drowsiness, sawtooth, theta, steady, alpha, spikes),
        *(chewing, brushing, walking, muscle, blinks, pops, chatter, saturation, interference),
    )
}
# States last a whole window, and replace the waking background as much as they add to it.
STATES = ("light_sleep", "deep_sleep", "arousal", "drowsiness", "sawtooth", "theta", "steady")


def _tonic(t: Wave, rng: Generator) -> Wave:
    """A large slow wave, then paroxysmal fast activity that fades into slow waves."""
    progress = t / t[-1]
    fast = (
        _band(t, rng.uniform(12, 21), rng.uniform(1.5, 4), rng)
        * np.clip(2 * t - 1.5, 0, 1)
        * (1.1 - progress)
    )
    wave = fast + rng.uniform(2, 6) * _k_complex(t - 0.3, rng) + 0.5 * progress * _band(t, 1.5, 1.5, rng)
    return wave / wave.std()


def seizure(t: Wave, rng: Generator) -> Wave:
    """A rhythm that grows and slows, spike-and-wave near 3 Hz, or a brief tonic seizure. Its size is 1."""
    if t[-1] < 14 and rng.random() < 0.4:
        return _tonic(t, rng)
    progress = t / t[-1]
    absence = rng.random() < 0.15
    first_hz = rng.uniform(3, 4.2) if absence else between(2.6, 16, rng)
    last_hz = first_hz * rng.uniform(0.7, 0.9) if absence else max(1.5, first_hz * rng.uniform(0.25, 0.65))
    rate_hz = first_hz * (last_hz / first_hz) ** (progress ** between(0.6, 1.6, rng))
    cycles = _cycles(t, rate_hz, rng.uniform(0.01, 0.07), rng)
    wave = _harmonics(cycles, 4, rng.uniform(1, 2.5), rng)
    if absence or rng.random() < 0.4:
        wave += rng.uniform(2, 5) * _bump((cycles % 1 - 0.5) / rate_hz, rng.uniform(0.012, 0.025))
    growth = np.minimum(1, 0.35 + t / (0.5 if absence else rng.uniform(0.1, 0.6) * t[-1]))
    wave *= (
        growth
        * np.clip(np.minimum(t, t[-1] - t), 0, 1)
        * np.exp(rng.uniform(0.05, 0.3) * _drift(t, 0.7, rng))
    )
    return wave / wave.std()
