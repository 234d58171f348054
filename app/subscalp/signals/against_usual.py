"""A stretch of EEG set against the patient's baseline, in terms that can be drawn."""

import math

import numpy as np
from numpy.typing import NDArray

from subscalp.signals.baseline import Baseline
from subscalp.signals.filters import Filters
from subscalp.signals.spectra import decibels
from subscalp.signals.usual_spectrum import FRAME_S, PERCENTILE

# A baseline is a low percentile of short spectra. In steady noise those are exponentially distributed, which
# puts that percentile at this share of the mean.
_SHARE_OF_MEAN = -math.log(1 - PERCENTILE / 100)


def usual_reach_uv(baseline: Baseline, filters: Filters) -> NDArray[np.floating]:
    """For each channel, how far usual EEG strays from its line: two standard deviations, up to 30 Hz."""
    frequencies_hz = baseline.frequencies_hz
    passed = (frequencies_hz >= (filters.low_hz or 0)) & (frequencies_hz <= (filters.high_hz or math.inf))
    return 2 * np.sqrt(baseline.power[:, passed].sum(axis=1) / _SHARE_OF_MEAN / FRAME_S)


def excess_db(power_db: NDArray[np.floating], baseline: Baseline, channel: int) -> NDArray[np.floating]:
    """One channel's spectrogram relative to its usual power, at the baseline's frequencies."""
    usual_db = decibels(baseline.power[channel] / _SHARE_OF_MEAN)
    return power_db[:, : len(usual_db)] - usual_db
