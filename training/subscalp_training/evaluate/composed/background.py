"""Other people's long recordings, filtered as if the patient's electrodes had recorded them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.signal import firwin2, oaconvolve, spectrogram

from subscalp.recordings.montages import detection_channels
from subscalp.recordings.opening import open_study
from subscalp.signals.resampling import read_signal, sample_count
from subscalp.signals.usual_spectrum import FRAME_S, PERCENTILE, SPAN_FRAMES
from subscalp_training.data.corpus import Case

Signal = NDArray[np.float32]
"""Microvolts at `RATE_HZ`, shaped (channels, samples)."""

RATE_HZ = 128
_SECOND_CHANNEL_LAG_S = 97
_SMOOTHING_BINS = 3
_MOST_LIFT = 5.0
"""Times the median gain, so that a band which the recorder cut off does not come back as noise."""
_TAPS = 4 * RATE_HZ + 1


def read_case(case: Case) -> Signal:
    """The recording's first stretch, on the channels that are evaluated."""
    study = open_study(case.path)
    stretch, channels = study.stretches[0], case.channels or detection_channels(study)
    return read_signal(study, stretch, channels, RATE_HZ, 0, sample_count(stretch, RATE_HZ))


def two_channels(signal: Signal) -> Signal:
    """The first channel, and its mix with itself a while later."""
    first = signal[0] - signal[0].mean()
    return np.stack([first, 0.6 * first + 0.8 * np.roll(first, -_SECOND_CHANNEL_LAG_S * RATE_HZ)])


def usual_power(signals: Sequence[Signal]) -> NDArray[np.float64]:
    """A low percentile of the spectrum up to the Nyquist frequency, shaped (channels, frequencies)."""
    spans = []
    for signal in signals:
        power = spectrogram(signal, RATE_HZ, "hann", round(FRAME_S * RATE_HZ), 0)[2]
        whole = power[..., : power.shape[-1] // SPAN_FRAMES * SPAN_FRAMES]
        spans.append(whole.reshape(*power.shape[:2], -1, SPAN_FRAMES).mean(axis=-1))
    usual = np.percentile(np.concatenate(spans, axis=-1), PERCENTILE, axis=-1)
    return np.exp(uniform_filter1d(np.log(usual.astype(float) + 1e-9), _SMOOTHING_BINS, mode="nearest"))


def matched(signals: Sequence[Signal], wanted_power: NDArray[np.float64]) -> list[Signal]:
    """One person's recordings, through the linear-phase filter that gives them this usual spectrum."""
    gains = np.sqrt(wanted_power / usual_power(signals))
    gains = np.minimum(gains, _MOST_LIFT * np.median(gains, axis=1, keepdims=True))
    frequencies = np.linspace(0, 1, gains.shape[1])
    taps = np.array([firwin2(_TAPS, frequencies, gain) for gain in gains], np.float32)
    return [oaconvolve(signal, taps, mode="same", axes=1) for signal in signals]
