"""What the body adds to EEG: rhythmic movement, a convulsion's muscle, and the clipping that they cause.

`t` is a time axis in seconds. Waveforms have size 1.
"""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq

from subscalp.simulation.waveforms import Wave, band, bump, cycle_count, drift, emg, harmonics, log_uniform

_OVERSAMPLING = 3
_HIGH_PASS_HZ = 0.5


def gait(t: Wave, rng: Generator) -> Wave:
    """Walking or running: a rhythm that wanders and pauses but does not evolve, mostly with no muscle."""
    rate_hz = log_uniform(1.3, 3.0, rng) * np.exp(log_uniform(0.005, 0.05, rng) * drift(t, 8, rng))
    cycles = cycle_count(t, rate_hz, log_uniform(0.008, 0.05, rng), rng)
    wave = harmonics(cycles, int(rng.integers(2, 8)), rng.uniform(0.5, 2.2), rng)
    wave += rng.uniform(0, 0.6) * harmonics(cycles / 2, 3, 1, rng)  # left and right steps differ
    if rng.random() < 0.3:  # the heel strike
        wave += rng.uniform(1, 4) * bump((cycles % 1 - 0.5) / rate_hz, rng.uniform(0.02, 0.06))
    wave += rng.uniform(0, 0.6) * band(t, 0, 2, rng) + (rng.random() < 0.4) * log_uniform(
        0.05, 0.5, rng
    ) * emg(t, rng)
    moving = np.clip(3 * (drift(t, log_uniform(6, 30, rng), rng) + rng.uniform(0.8, 2.5)), 0, 1)
    wave = (wave - wave.mean()) / wave.std()
    return wave * moving * np.exp(rng.uniform(0.05, 0.35) * drift(t, log_uniform(1, 6, rng), rng))


def convulsion(t: Wave, rng: Generator) -> Wave:
    """Tonic muscle that builds up and, mostly, breaks into clonic jerks that slow down."""
    progress = t / t[-1]
    tonic_share = rng.uniform(0.15, 0.6) if rng.random() < 0.7 else 1.0
    clonic = np.clip((progress - tonic_share) / (1.001 - tonic_share), 0, 1)
    first_hz, last_hz = rng.uniform(4, 8), rng.uniform(0.6, 2)
    rate_hz = first_hz * (last_hz / first_hz) ** clonic
    cycles = cycle_count(t, rate_hz, rng.uniform(0.03, 0.12), rng)
    jerks = bump((cycles % 1 - 0.5) / rate_hz, rng.uniform(0.04, 0.08))
    depth = np.minimum(1, 4 * clonic)
    wave = emg(t, rng) * (1 - depth + 1.5 * depth * jerks)
    wave += log_uniform(0.1, 1.5, rng) * depth * (jerks - jerks.mean()) + log_uniform(0.05, 0.8, rng) * band(
        t, 1, 1.5, rng
    )
    wave *= np.minimum(1, t / log_uniform(1, 8, rng)) * np.exp(0.2 * drift(t, 3, rng))
    return wave / wave.std()


def postictal_slowing(t: Wave, rng: Generator) -> Wave:
    """Irregular delta that dies away."""
    wave = band(t, log_uniform(0.8, 2.2, rng), log_uniform(0.6, 1.5, rng), rng) * np.exp(
        0.3 * drift(t, 2, rng)
    )
    return wave * np.minimum(1, t / log_uniform(0.5, 6, rng)) * np.exp(-t / log_uniform(15, 120, rng))


def clipped(signal: NDArray[np.float32], rail: float, rate_hz: float) -> NDArray[np.float32]:
    """As a recorder clips: at a higher rate, and ahead of the detector's filter."""
    size = next_fast_len(signal.shape[-1], real=True)
    fine = irfft(rfft(signal, size, norm="forward"), _OVERSAMPLING * size, norm="forward")
    lost = rfft(fine - fine.clip(-rail, rail), norm="forward")[..., : size // 2 + 1]
    lost[..., rfftfreq(size, 1 / rate_hz) < _HIGH_PASS_HZ] = 0
    return signal - irfft(lost, size, norm="forward")[..., : signal.shape[-1]]
