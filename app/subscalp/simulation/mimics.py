"""Simulated waveforms that are mistaken for seizures, to add to real EEG.

Each function takes a time axis in seconds and gives microvolts. A seizure's rhythm evolves; a mimic's is
steady, or waxes and wanes.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.signal import fftconvolve

from subscalp.simulation import waveforms
from subscalp.simulation.waveforms import (
    Wave,
    band,
    bump,
    coloured_noise,
    cycle_count,
    drift,
    emg,
    harmonics,
    k_complex,
    log_uniform,
    scattered,
    spindle,
)


def _spindles(t: Wave, rng: Generator) -> Wave:
    rate_hz = rng.uniform(11, 15)
    return log_uniform(15, 70, rng) * scattered(
        t, log_uniform(2.5, 12, rng), lambda s: spindle(s, rate_hz, rng), rng
    )


def _impulse_train(t: Wave, rate_hz: float | Wave, jitter: float, rng: Generator) -> Wave:
    return np.diff(np.floor(cycle_count(t, rate_hz, jitter, rng)), prepend=0)


def _decaying(t: Wave, impulses: Wave, time_constant_s: float) -> Wave:
    return fftconvolve(impulses, np.exp(-t / time_constant_s))[: len(t)]


def light_sleep(t: Wave, rng: Generator) -> Wave:
    complexes = log_uniform(50, 250, rng) * scattered(
        t, log_uniform(3, 20, rng), lambda s: k_complex(s, rng), rng
    )
    return _spindles(t, rng) + complexes + log_uniform(5, 25, rng) * band(t, 2, 3.5, rng)


def deep_sleep(t: Wave, rng: Generator) -> Wave:
    corner_hz, power = log_uniform(0.7, 2.2, rng), rng.uniform(1.2, 2.4)
    waves = coloured_noise(t, lambda f: (f > 0.4) / (1 + (f / corner_hz) ** power), rng)
    waves = (waves + rng.uniform(-0.15, 0.15) * waves**2) * np.exp(0.25 * drift(t, 3, rng))
    riding = log_uniform(0.03, 0.25, rng) * band(t, rng.uniform(7, 13), rng.uniform(0.7, 2), rng)
    return log_uniform(20, 110, rng) * (waves + riding) + rng.random() * _spindles(t, rng)


def arousal(t: Wave, rng: Generator) -> Wave:
    start_s = rng.uniform(0, t[-1] / 2)
    awake = np.clip(t - start_s, 0, 1) * np.clip((start_s + log_uniform(3, 20, rng) - t) / 2, 0, 1)
    burst = log_uniform(8, 35, rng) * band(t, rng.uniform(8, 11), 0.8, rng) + log_uniform(3, 40, rng) * emg(
        t, rng
    )
    slow = log_uniform(20, 100, rng) * bump(t - start_s, log_uniform(0.7, 3, rng)) * band(t, 1.2, 0.8, rng)
    return awake * burst + slow + (1 - awake) * 0.6 * light_sleep(t, rng)


def drowsiness(t: Wave, rng: Generator) -> Wave:
    """Short trains of theta."""

    def train(s: Wave) -> Wave:
        return bump(s, rng.uniform(0.3, 0.8)) * harmonics(s * rng.uniform(2.5, 6.5), 3, 1.8, rng)

    trains = log_uniform(12, 60, rng) * scattered(t, log_uniform(4, 15, rng), train, rng)
    return trains + log_uniform(4, 18, rng) * band(t, rng.uniform(4, 7), 2, rng)


def theta(t: Wave, rng: Generator) -> Wave:
    """A child's or a slowed brain's background: large and rhythmic, but it waxes and wanes on one rate."""
    wave = band(t, log_uniform(2.5, 7.5, rng), log_uniform(0.35, 1.2, rng), rng)
    return log_uniform(15, 90, rng) * (
        wave + rng.uniform(0, 0.1) * wave**2 + rng.uniform(0.2, 0.7) * band(t, 0, 2.5, rng)
    )


def steady(t: Wave, rng: Generator) -> Wave:
    """Background of any spectrum. No mix of frequencies is a seizure if it has no shape and never changes."""
    wave = rng.uniform(0.2, 1) * coloured_noise(
        t, lambda f: (f > 0.5) * (f + 0.5) ** -rng.uniform(0.5, 1.5), rng
    )
    for _ in range(rng.integers(1, 4)):
        centre_hz = log_uniform(1.5, 12, rng)
        wave += rng.uniform(0.3, 1) * band(t, centre_hz, centre_hz * rng.uniform(0.15, 0.5), rng)
    return log_uniform(7, 45, rng) * wave / wave.std() + (rng.random() < 0.4) * _spindles(t, rng)


def alpha(t: Wave, rng: Generator) -> Wave:
    """The posterior and mu rhythms, and at times the beta of benzodiazepines."""
    if rng.random() < 0.2:
        return log_uniform(5, 25, rng) * band(t, rng.uniform(14, 25), 2, rng)
    wave = band(t, rng.uniform(7.5, 12), log_uniform(0.25, 0.9, rng), rng)
    return log_uniform(8, 50, rng) * (wave + rng.uniform(0, 0.15) * wave**2) * np.exp(0.3 * drift(t, 4, rng))


def spikes(t: Wave, rng: Generator) -> Wave:
    """Isolated interictal discharges."""
    width_s, slow = rng.uniform(0.012, 0.04), rng.uniform(0.2, 0.7)

    def spike(s: Wave) -> Wave:
        return bump(s, width_s) - 0.5 * bump(s - 2.5 * width_s, 1.5 * width_s) + slow * bump(s - 0.22, 0.08)

    return log_uniform(60, 300, rng) * scattered(t, log_uniform(1.5, 10, rng), spike, rng)


def chewing(t: Wave, rng: Generator) -> Wave:
    rate_hz, sway = rng.uniform(0.9, 2.2), log_uniform(0.02, 0.6, rng)
    return log_uniform(25, 250, rng) * waveforms.chewing(t, rate_hz, emg(t, rng), sway, rng)


def brushing(t: Wave, rng: Generator) -> Wave:
    cycles = cycle_count(t, rng.uniform(3.5, 6), 0.04, rng)
    strokes = harmonics(cycles, 3, 1.5, rng) * (drift(t, 1.5, rng) > -0.8)
    muscle = log_uniform(0.3, 1.5, rng) * emg(t, rng) * (1 + 0.7 * np.sin(2 * np.pi * cycles))
    return log_uniform(15, 100, rng) * (strokes + muscle + 0.6 * band(t, 0, 1, rng))


def walking(t: Wave, rng: Generator) -> Wave:
    cycles = cycle_count(t, rng.uniform(1.4, 2.8), 0.015, rng)
    steps = harmonics(cycles, 5, rng.uniform(0.8, 2), rng) + 0.4 * harmonics(cycles / 2, 1, 1, rng)
    return log_uniform(10, 120, rng) * (steps + log_uniform(0.05, 0.5, rng) * emg(t, rng))


def muscle(t: Wave, rng: Generator) -> Wave:
    return (
        log_uniform(8, 120, rng)
        * emg(t, rng)
        * np.exp(rng.uniform(0.2, 0.9) * drift(t, log_uniform(0.4, 5, rng), rng))
    )


def blinks(t: Wave, rng: Generator) -> Wave:
    """Singly, or in the quick runs that dry eyes and tics bring."""
    after = np.arange(0, 1.5, t[1]) / rng.uniform(0.025, 0.06)
    blink = after**3 * np.exp(-after) / 1.34 - rng.uniform(0, 0.3) * bump(after - 10, 4)
    beats = _impulse_train(t, log_uniform(0.4, 3.2, rng), rng.uniform(0.2, 0.6), rng)
    sizes = np.exp(0.15 * drift(t, 0.5, rng)) * (drift(t, 2, rng) > -0.7)
    return log_uniform(50, 400, rng) * fftconvolve(beats * sizes, blink)[: len(t)]


def pops(t: Wave, rng: Generator) -> Wave:
    """Electrode pops, at random or in time with a movement."""
    if rng.random() < 0.3:
        impulses = _impulse_train(t, log_uniform(0.5, 3, rng), 0.2, rng)
    else:
        impulses = (rng.random(len(t)) < log_uniform(0.15, 10, rng) * t[1]) * rng.standard_normal(len(t))
    return log_uniform(60, 900, rng) * _decaying(t, impulses, log_uniform(0.02, 0.6, rng))


def chatter(t: Wave, rng: Generator) -> Wave:
    """A contact that makes and breaks many times a second, larger than any EEG."""
    impulses = _impulse_train(t, log_uniform(3, 14, rng), rng.uniform(0.05, 0.4), rng)
    impulses *= np.exp(0.4 * rng.standard_normal(len(t)))
    return log_uniform(600, 2500, rng) * _decaying(t, impulses, log_uniform(0.01, 0.1, rng))


def sawtooth(t: Wave, rng: Generator) -> Wave:
    """REM sleep: small mixed theta and alpha, with runs of sawtooth waves that last a few seconds."""

    def run(s: Wave) -> Wave:
        return np.cos(np.pi * s / 4) * harmonics(s * rng.uniform(2, 5), 3, 1.3, rng)

    mixed = band(t, rng.uniform(4, 6.5), 1.5, rng) + rng.random() * band(t, rng.uniform(7.5, 10), 1, rng)
    return log_uniform(6, 20, rng) * (
        mixed + rng.uniform(1, 2.5) * scattered(t, log_uniform(5, 20, rng), run, rng)
    )


def saturation(t: Wave, rng: Generator) -> Wave:
    swing = band(t, 0, log_uniform(0.5, 5, rng), rng) * np.exp(drift(t, 2, rng))
    return log_uniform(150, 1500, rng) * np.clip(log_uniform(0.3, 5, rng) * swing, -1, 1)


def interference(t: Wave, rng: Generator) -> Wave:
    """A machine's fixed rhythm: a calibration signal, a stimulator, or aliased mains."""
    cycles = t * log_uniform(1, 30, rng)
    return log_uniform(10, 300, rng) * harmonics(cycles, int(rng.integers(1, 6)), 1, rng)


def tremor(t: Wave, rng: Generator) -> Wave:
    """Quick bursts of EMG, as from a tremor or a toothbrush."""
    cycles = cycle_count(t, rng.uniform(3, 7), rng.uniform(0.02, 0.12), rng)
    bursts = (0.3 * rng.random() + bump(cycles % 1 - 0.5, rng.uniform(0.08, 0.25))) * emg(t, rng)
    sway = log_uniform(0.05, 0.6, rng) * harmonics(cycles, 5, rng.uniform(0, 1), rng)
    return log_uniform(10, 80, rng) * (bursts + sway) * np.exp(0.4 * drift(t, 3, rng))


def rocking(t: Wave, rng: Generator) -> Wave:
    """A slow sway of the head, with the muscle that makes it."""
    cycles = cycle_count(t, log_uniform(0.7, 2.2, rng), rng.uniform(0.03, 0.15), rng)
    sway = harmonics(cycles, 4, rng.uniform(1.2, 3), rng) * np.exp(0.3 * drift(t, 3, rng))
    return log_uniform(10, 100, rng) * (
        sway + log_uniform(0.15, 0.7, rng) * emg(t, rng) * np.exp(0.5 * drift(t, 1, rng))
    )


def loose_lead(t: Wave, rng: Generator) -> Wave:
    """Large swings that clip, with aliased mains."""
    swings = band(t, 0, log_uniform(1, 8, rng), rng) * np.exp(drift(t, 1.5, rng))
    hum = rng.random() * np.sin(2 * np.pi * rng.uniform(13, 30) * t) * np.exp(0.5 * drift(t, 3, rng))
    return log_uniform(80, 400, rng) * np.clip(log_uniform(0.4, 2, rng) * (swings + hum), -1, 1)


def rattle(t: Wave, rng: Generator) -> Wave:
    """A contact that makes and breaks at a wandering rate, and pauses."""
    rate_hz = log_uniform(3, 9, rng) * np.exp(0.25 * drift(t, 2, rng))
    beats = _impulse_train(t, rate_hz, rng.uniform(0.05, 0.3), rng)
    beats *= drift(t, 0.5, rng) > -1.2
    return log_uniform(200, 2000, rng) * _decaying(t, beats, log_uniform(0.01, 0.08, rng))


MIMICS: dict[str, Callable[[Wave, Generator], Wave]] = {
    make.__name__: make
    for make in (
        *(light_sleep, deep_sleep, arousal, drowsiness, sawtooth, theta, steady, alpha, spikes),
        *(chewing, brushing, walking, muscle, blinks, pops, chatter, saturation, interference),
        *(tremor, rocking, loose_lead, rattle),
    )
}
# States last a whole window, and replace the waking background as much as they add to it.
STATES = ("light_sleep", "deep_sleep", "arousal", "drowsiness", "sawtooth", "theta", "steady")
