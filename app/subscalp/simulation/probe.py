"""A short signal that gives any detector something to find, for checks of plugins and devices."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray


def probe_signal(channels: int, duration_s: float, rate_hz: float, rng: Generator) -> NDArray[np.float64]:
    """Background, with a slowing rhythm across the end of the first third and a burst of muscle after it."""
    t = np.arange(round(duration_s * rate_hz)) / rate_hz
    spectrum = np.fft.rfft(rng.standard_normal((channels, len(t))))
    signal = np.fft.irfft(spectrum / (1 + np.fft.rfftfreq(len(t), 1 / rate_hz)), len(t))
    signal *= 25 / signal.std()
    since = t - (duration_s / 3 - 20)
    phase = 2 * np.pi * (7 * since - 0.045 * since**2)
    signal += np.clip(np.minimum(since / 8, 50 - since), 0, 1) * (
        150 * np.sin(phase) + 60 * np.sin(2 * phase)
    )
    return signal + (np.abs(t - 2 * duration_s / 3) < 4) * rng.normal(0, 80, signal.shape)
