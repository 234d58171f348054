"""The waveforms of the simulator: waking and sleep, artefacts and seizures, on two channels, in µV."""

from collections.abc import Callable
from enum import Enum, auto

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from subscalp.recordings.source_file import Samples

RECORD_SAMPLES = 207
RECORD_S = 0.99985
RATE_HZ = RECORD_SAMPLES / RECORD_S

_Curve = NDArray[np.float64]
_Spectrum = Callable[[_Curve], _Curve]


class SleepStage(Enum):
    AWAKE = auto()
    LIGHT_SLEEP = auto()
    DEEP_SLEEP = auto()
    DREAMING = auto()


def ongoing(rng: Generator, count: int) -> Samples:
    """What is there in every state: 1/f activity and a trace of the heartbeat."""
    signal = 9 * _noise(rng, count, lambda hz: 1 / (1 + hz) ** 0.95)
    beats = _times_s(count) * 1.15 + 0.04 * _wander(rng, count, 4.0)
    from_beat_s = (beats % 1 - 0.5) / 1.15
    signal[1] += 5 * (1 - (from_beat_s / 0.016) ** 2) * np.exp(-((from_beat_s / 0.022) ** 2))
    return signal


def rhythms(rng: Generator, count: int, state: SleepStage) -> Samples:
    """What a state adds to the ongoing activity."""
    if state is SleepStage.AWAKE:
        alpha = 7 * _noise(rng, count, _peak(9.8, 0.9)) * np.exp(0.5 * _wander(rng, count, 3.0) - 0.2)
        signal = alpha + 3 * _noise(rng, count, _peak(20, 6)) + _tension(rng, count)
    elif state is SleepStage.DREAMING:
        signal = 7 * _noise(rng, count, _peak(5.5, 2.5))
    elif state is SleepStage.LIGHT_SLEEP:
        signal = 11 * _noise(rng, count, _peak(2.0, 3.0))
        _scatter(rng, signal, 9, _spindle)
        _scatter(rng, signal, 45, _k_complex)
    else:
        signal = 30 * _noise(rng, count, _peak(0.9, 0.7)) + 11 * _noise(rng, count, _peak(2.5, 2.5))
        _scatter(rng, signal, 25, _spindle)
    return signal.astype(np.float32)


def chewing(rng: Generator, duration_s: float) -> Samples:
    """Bursts from the temporal muscle, a little over one a second, each with a tug on the electrode."""
    count = round(duration_s * RATE_HZ)
    cycles = _times_s(count) * rng.uniform(1.1, 1.6) + 0.15 * _wander(rng, count, 2.0)
    force = _fade(count, 1.5) * np.exp(0.25 * _wander(rng, count, 2.0))
    bursts = np.maximum(0, np.sin(2 * np.pi * cycles)) ** 2
    signal = rng.uniform(45, 85) * bursts * _muscle(rng, count) + 12 * np.sin(2 * np.pi * cycles + 1)
    return (signal * force * [[1.0], [0.6]]).astype(np.float32)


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
    frequency_hz *= rng.uniform(0.9, 1.1) * np.exp(0.07 * _wander(rng, count, 0.5))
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
        discharge = 0.8 * wave + spikiness * spike * np.exp(0.3 * _wander(rng, count, 0.2))
        row[:count] = -gain * size * discharge * np.exp(0.22 * _wander(rng, count, 0.6))
    signal[:, :count] += 0.3 * size * _noise(rng, count, lambda hz: 1 / (1 + (hz / 6) ** 2))
    signal[:, :count] += (
        13 * np.interp(progress, [0, 0.02, 0.1, 0.2], [0, 1, 1, 0]) * _noise(rng, count, _peak(18, 2))
    )
    signal[:, :count] += 14 * np.interp(progress, [0.3, 0.5, 0.8, 1], [0, 1, 1, 0]) * _muscle(rng, count)
    slowing = np.interp(np.linspace(0, 1, after), [0, 0.15, 0.3, 1], [0, 6, 24, 0])
    signal[:, count:] = slowing * _noise(rng, after, _peak(1.2, 0.9))
    return signal.astype(np.float32)


def _times_s(count: int) -> _Curve:
    return np.arange(count) / RATE_HZ


def _peak(centre_hz: float, width_hz: float) -> _Spectrum:
    return lambda hz: 1 / (1 + ((hz - centre_hz) / width_hz) ** 2) ** 1.5


def _noise(rng: Generator, count: int, spectrum: _Spectrum) -> Samples:
    """Unit noise in the recorder's pass band. The channels share a contact, and so part of their signal."""
    size = 1 << count.bit_length()
    hz = np.arange(size // 2 + 1) * RATE_HZ / size
    gain = spectrum(hz) * hz / np.hypot(hz, 0.5) / np.sqrt(1 + (hz / 48) ** 16)
    gain = (gain / np.sqrt(np.mean(gain**2))).astype(np.float32)
    white = rng.standard_normal((2, size), np.float32)
    white[1] = 0.45 * white[0] + 0.8 * white[1]
    return np.fft.irfft(np.fft.rfft(white) * gain)[:, :count].astype(np.float32)


def _muscle(rng: Generator, count: int) -> Samples:
    return _noise(rng, count, lambda hz: hz**2 / (hz**2 + 22**2))


def _tension(rng: Generator, count: int) -> _Curve:
    return 2.5 * np.exp(0.8 * _wander(rng, count, 5.0)) * _muscle(rng, count)


def _wander(rng: Generator, count: int, every_s: float) -> _Curve:
    """A slow random curve of about unit size."""
    knots = rng.standard_normal(int(count / RATE_HZ / every_s) + 2)
    return np.interp(_times_s(count) / every_s, np.arange(len(knots)), knots)


def _fade(count: int, ramp_s: float) -> _Curve:
    time_s = _times_s(count)
    return np.minimum(1, np.minimum(time_s, time_s[::-1]) / ramp_s)


def _scatter(rng: Generator, signal: Samples, every_s: float, shape: Callable[[Generator], _Curve]) -> None:
    for onset in rng.integers(signal.shape[1], size=round(signal.shape[1] / RATE_HZ / every_s)):
        wave = shape(rng)[: signal.shape[1] - onset]
        signal[:, onset : onset + len(wave)] += wave * [[1.0], [rng.uniform(0.5, 0.9)]]


def _spindle(rng: Generator) -> _Curve:
    time_s = _times_s(round(rng.uniform(0.9, 2.0) * RATE_HZ))
    return rng.uniform(15, 32) * np.hanning(len(time_s)) * np.sin(2 * np.pi * rng.normal(13, 0.4) * time_s)


def _k_complex(rng: Generator) -> _Curve:
    time_s = _times_s(round(1.8 * RATE_HZ))
    sharp, slow = np.exp(-(((time_s - 0.45) / 0.13) ** 2)), np.exp(-(((time_s - 0.9) / 0.28) ** 2))
    return rng.uniform(60, 110) * (0.55 * slow - sharp)
