"""Simulated seizures to add to real EEG in training. Each takes a time axis in seconds, and has size 1."""

import numpy as np
from numpy.random import Generator

from subscalp.simulation.waveforms import (
    Wave,
    band,
    bump,
    cycle_count,
    drift,
    harmonics,
    k_complex,
    log_uniform,
)


def _tonic(t: Wave, rng: Generator) -> Wave:
    """A large slow wave, then paroxysmal fast activity that fades into slow waves."""
    progress = t / t[-1]
    fast = (
        band(t, rng.uniform(12, 21), rng.uniform(1.5, 4), rng) * np.clip(2 * t - 1.5, 0, 1) * (1.1 - progress)
    )
    wave = fast + rng.uniform(2, 6) * k_complex(t - 0.3, rng) + 0.5 * progress * band(t, 1.5, 1.5, rng)
    return wave / wave.std()


def seizure(t: Wave, rng: Generator) -> Wave:
    """A rhythm that grows and slows, spike-and-wave near 3 Hz, or a brief tonic seizure."""
    if t[-1] < 14 and rng.random() < 0.4:
        return _tonic(t, rng)
    progress = t / t[-1]
    absence = rng.random() < 0.15
    first_hz = rng.uniform(3, 4.2) if absence else log_uniform(2.6, 16, rng)
    last_hz = first_hz * rng.uniform(0.7, 0.9) if absence else max(1.5, first_hz * rng.uniform(0.25, 0.65))
    rate_hz = first_hz * (last_hz / first_hz) ** (progress ** log_uniform(0.6, 1.6, rng))
    cycles = cycle_count(t, rate_hz, rng.uniform(0.01, 0.07), rng)
    wave = harmonics(cycles, 4, rng.uniform(1, 2.5), rng)
    if absence or rng.random() < 0.4:
        wave += rng.uniform(2, 5) * bump((cycles % 1 - 0.5) / rate_hz, rng.uniform(0.012, 0.025))
    growth = np.minimum(1, 0.35 + t / (0.5 if absence else rng.uniform(0.1, 0.6) * t[-1]))
    wave *= (
        growth * np.clip(np.minimum(t, t[-1] - t), 0, 1) * np.exp(rng.uniform(0.05, 0.3) * drift(t, 0.7, rng))
    )
    return wave / wave.std()


def focal_seizure(t: Wave, rng: Generator) -> Wave:
    """An adult's focal seizure: a rhythm that holds, then slows, at times abruptly. Or a brief tonic one."""
    progress = t / t[-1]
    if t[-1] < 16 and rng.random() < 0.5:
        return _tonic(t, rng)
    main_hz = log_uniform(2.3, 7, rng) if t[-1] > 25 else log_uniform(3.5, 11, rng)
    turn = rng.uniform(0.2, 0.6)
    knots = [0, turn, turn + rng.uniform(0.03, 0.35), 1]
    slowed = rng.uniform(0.3, 0.9)
    rates_hz = main_hz * np.array([rng.uniform(0.75, 1.4), 1, slowed, slowed * rng.uniform(0.65, 1)])
    rate_hz = np.exp(np.interp(progress, knots, np.log(np.maximum(rates_hz, 1.2))))
    cycles = cycle_count(t, rate_hz, rng.uniform(0.015, 0.09), rng)
    wave = harmonics(cycles, 4, rng.uniform(1.2, 3), rng)
    if rng.random() < 0.25:
        wave += rng.uniform(1, 4) * progress * bump((cycles % 1 - 0.5) / rate_hz, rng.uniform(0.012, 0.03))
    wave *= np.minimum(1, 0.35 + progress / rng.uniform(0.05, 0.5)) * np.clip(np.minimum(t, t[-1] - t), 0, 1)
    wave *= np.exp(rng.uniform(0.1, 0.35) * drift(t, 0.8, rng))
    wave += rng.uniform(0, 0.6) * progress * band(t, 2, 2, rng)
    return wave / wave.std()
