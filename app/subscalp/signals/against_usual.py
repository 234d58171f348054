"""EEG set against the patient's baseline, in terms that can be drawn."""

import math

import numpy as np
from numpy.typing import NDArray

from subscalp.signals.baseline import Baseline
from subscalp.signals.filters import Filters
from subscalp.signals.spectra import decibels
from subscalp.signals.usual_spectrum import FRAME_S, PERCENTILE, SPAN_FRAMES


def _mean_power(baseline: Baseline) -> NDArray[np.floating]:
    """The mean power of steady EEG that has this baseline, which is a low percentile of its spectra.

    In steady noise, the mean of a few frames' power follows a gamma distribution.
    """
    from scipy.special import gammaincinv

    return baseline.power * SPAN_FRAMES / float(gammaincinv(SPAN_FRAMES, PERCENTILE / 100))


def usual_amplitude_uv(baseline: Baseline, filters: Filters) -> NDArray[np.floating]:
    """For each channel, the amplitude of usual EEG: two standard deviations, up to 30 Hz."""
    frequencies_hz = baseline.frequencies_hz
    passed = (frequencies_hz >= (filters.low_hz or 0)) & (frequencies_hz <= (filters.high_hz or math.inf))
    return 2 * np.sqrt(_mean_power(baseline)[:, passed].sum(axis=1) / FRAME_S)


def excess_db(power_db: NDArray[np.floating], baseline: Baseline, channel: int) -> NDArray[np.floating]:
    """One channel's spectrogram relative to its usual power, at the baseline's frequencies."""
    usual_db = decibels(_mean_power(baseline)[channel])
    return power_db[:, : len(usual_db)] - usual_db
