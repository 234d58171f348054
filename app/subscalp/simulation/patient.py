"""The simulated patient's EEG in µV, on the recorder's two channels: waking, sleep, artefacts, seizures."""

from collections.abc import Callable
from enum import Enum, auto

import numpy as np
from numpy.random import Generator

from subscalp.recordings.source_file import Samples
from subscalp.simulation import waveforms
from subscalp.simulation.waveforms import Wave, coloured_noise, k_complex, muscle_spectrum, scattered, spindle

RECORD_SAMPLES = 207
RECORD_S = 0.99985
RATE_HZ = RECORD_SAMPLES / RECORD_S

_SPINDLE_HZ = 13.0

_Spectrum = Callable[[Wave], Wave]


class SleepStage(Enum):
    AWAKE = auto()
    LIGHT_SLEEP = auto()
    DEEP_SLEEP = auto()
    REM = auto()


def ongoing(rng: Generator, count: int) -> Samples:
    """What is there in every stage: 1/f activity and a trace of the heartbeat."""
    signal = 9 * _noise(rng, count, lambda hz: 1 / (1 + hz) ** 0.95)
    beats = _times_s(count) * 1.15 + 0.04 * _drift(rng, count, 4.0)
    from_beat_s = (beats % 1 - 0.5) / 1.15
    signal[1] += 5 * (1 - (from_beat_s / 0.016) ** 2) * np.exp(-((from_beat_s / 0.022) ** 2))
    return signal


def rhythms(rng: Generator, count: int, stage: SleepStage) -> Samples:
    """What a stage adds to the ongoing activity."""
    if stage is SleepStage.AWAKE:
        alpha = 7 * _noise(rng, count, _peak(9.8, 0.9)) * np.exp(0.5 * _drift(rng, count, 3.0) - 0.2)
        signal = alpha + 3 * _noise(rng, count, _peak(20, 6)) + _muscle_tone(rng, count)
    elif stage is SleepStage.REM:
        signal = 7 * _noise(rng, count, _peak(5.5, 2.5))
    elif stage is SleepStage.LIGHT_SLEEP:
        signal = 11 * _noise(rng, count, _peak(2.0, 3.0))
        signal += 32 * _transients(rng, count, 9, lambda s: spindle(s, _SPINDLE_HZ, rng))
        signal -= 110 * _transients(rng, count, 45, lambda s: k_complex(s, rng))
    else:
        signal = 30 * _noise(rng, count, _peak(0.9, 0.7)) + 11 * _noise(rng, count, _peak(2.5, 2.5))
        signal += 32 * _transients(rng, count, 25, lambda s: spindle(s, _SPINDLE_HZ, rng))
    return signal.astype(np.float32)


def chewing(rng: Generator, duration_s: float) -> Samples:
    """Bursts from the temporal muscle, a little over one a second, each with a tug on the electrode."""
    count = round(duration_s * RATE_HZ)
    bites = waveforms.chewing(_times_s(count), rng.uniform(1.1, 1.6), _muscle(rng, count), 0.13, rng)
    return (rng.uniform(45, 85) * bites * _fade(count, 1.5) * [[1.0], [0.6]]).astype(np.float32)


def contact_pop(rng: Generator) -> Samples:
    """A step at one contact, as the recorder's high-pass filter lets it through."""
    time_s = _times_s(round(2.5 * RATE_HZ))
    pop = rng.uniform(120, 350) * rng.choice([-1, 1]) * (1 - time_s / 0.5) * np.exp(-time_s / 0.3)
    return (pop * rng.permutation([[1.0], [0.0]])).astype(np.float32)


def seizure(rng: Generator, duration_s: float) -> Samples:
    """A focal seizure and 40 s of slowing after it.

    Low fast activity gives way to a theta rhythm that grows, sharpens, slows to spike-and-wave and stops.
    """
    count, after = round(duration_s * RATE_HZ), round(40 * RATE_HZ)
    progress = np.linspace(0, 1, count)
    frequency_hz = np.interp(progress, [0, 0.15, 0.45, 0.8, 1], [8.5, 6.8, 4.8, 2.9, 1.6])
    frequency_hz *= rng.uniform(0.9, 1.1) * np.exp(0.07 * _drift(rng, count, 0.5))
    cycles = np.cumsum(frequency_hz) / RATE_HZ
    size = np.interp(progress, [0, 0.05, 0.2, 0.55, 0.9, 1], [0.08, 0.25, 0.65, 1, 0.95, 0.5])
    size *= rng.uniform(85, 125) * _fade(count, 0.4)
    spikiness = np.interp(progress, [0, 0.2, 0.6, 1], [0.2, 0.7, 1.7, 2.0])

    signal = np.zeros((2, count + after))
    for row, gain, lag in zip(signal, (1.0, -0.7), (0.0, 0.06), strict=True):
        phase = (cycles - lag) % 1
        from_spike_s = (phase - 0.2) / frequency_hz
        spike = np.exp(-((from_spike_s / 0.017) ** 2)) - 0.55 * np.exp(
            -(((from_spike_s - 0.035) / 0.025) ** 2)
        )
        wave = np.cos(2 * np.pi * (phase - 0.72)) + 0.25 * np.cos(4 * np.pi * (phase - 0.3))
        discharge = 0.8 * wave + spikiness * spike * np.exp(0.3 * _drift(rng, count, 0.2))
        row[:count] = -gain * size * discharge * np.exp(0.22 * _drift(rng, count, 0.6))
    signal[:, :count] += 0.3 * size * _noise(rng, count, lambda hz: 1 / (1 + (hz / 6) ** 2))
    signal[:, :count] += (
        13 * np.interp(progress, [0, 0.02, 0.1, 0.2], [0, 1, 1, 0]) * _noise(rng, count, _peak(18, 2))
    )
    signal[:, :count] += 14 * np.interp(progress, [0.3, 0.5, 0.8, 1], [0, 1, 1, 0]) * _muscle(rng, count)
    slowing = np.interp(np.linspace(0, 1, after), [0, 0.15, 0.3, 1], [0, 6, 24, 0])
    signal[:, count:] = slowing * _noise(rng, after, _peak(1.2, 0.9))
    return signal.astype(np.float32)


def _times_s(count: int) -> Wave:
    return np.arange(count) / RATE_HZ


def _peak(centre_hz: float, width_hz: float) -> _Spectrum:
    return lambda hz: 1 / (1 + ((hz - centre_hz) / width_hz) ** 2) ** 1.5


def _noise(rng: Generator, count: int, spectrum: _Spectrum) -> Samples:
    """Unit noise in the recorder's pass band. The channels share a contact, and so part of their signal."""

    def recorded(hz: Wave) -> Wave:
        return spectrum(hz) * hz / np.hypot(hz, 0.5) / np.sqrt(1 + (hz / 48) ** 16)

    shared, own = (coloured_noise(_times_s(count), recorded, rng) for _ in range(2))
    return np.array([shared, 0.45 * shared + 0.8 * own], np.float32)


def _muscle(rng: Generator, count: int) -> Samples:
    return _noise(rng, count, muscle_spectrum(22))


def _muscle_tone(rng: Generator, count: int) -> Wave:
    return 2.5 * np.exp(0.8 * _drift(rng, count, 5.0)) * _muscle(rng, count)


def _drift(rng: Generator, count: int, every_s: float) -> Wave:
    return waveforms.drift(_times_s(count), every_s, rng)


def _fade(count: int, ramp_s: float) -> Wave:
    time_s = _times_s(count)
    return np.minimum(1, np.minimum(time_s, time_s[::-1]) / ramp_s)


def _transients(rng: Generator, count: int, every_s: float, shape: Callable[[Wave], Wave]) -> Wave:
    return scattered(_times_s(count), every_s, shape, rng) * [[1.0], [0.7]]
