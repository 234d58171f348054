"""A short simulated night."""

from datetime import datetime, timedelta
from functools import cache

import numpy as np

from subscalp.simulation.patient import SleepStage, chewing, ongoing, rhythms
from tests.recordings.builders import write_edf

RATE_HZ = 207
ASLEEP_S = 600, 3000
EVENING = datetime(2024, 3, 1, 23, 30)


@cache
def night_signal():
    """Ten minutes awake and eating, forty asleep and ten awake."""
    rng, count = np.random.default_rng(0), 600 * RATE_HZ
    awake, asleep = (ongoing(rng, count) + rhythms(rng, count, state) for state in list(SleepStage)[:2])
    awake += 0.3 * chewing(rng, 700)[:, :count] * (np.arange(count) // (4 * RATE_HZ) % 3 == 0)
    return np.hstack([awake, *[asleep] * 4, awake])


def write_night(folder, signal=None):
    """As two files, which meet in the middle of an epoch."""
    signal, join_s = night_signal() if signal is None else signal, 2000
    for name, part, onset_s in zip(
        "ab", np.split(signal, [join_s * RATE_HZ], axis=1), (0, join_s), strict=True
    ):
        write_edf(folder / f"{name}.edf", part, rate_hz=RATE_HZ, start=EVENING + timedelta(seconds=onset_s))
    return folder
