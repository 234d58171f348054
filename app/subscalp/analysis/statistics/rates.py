"""Rates of seizures, and exact 95% intervals for counts and for the ratio of two rates."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from subscalp.core.intervals import DAY_S

TAIL = 0.025
BLOCKS = 4
# A period can lie within one spell and show no overdispersion, so each day is taken to have at least that of
# a negative binomial with this parameter. Spells that do show can outlast a block, hence a smaller tail.
_LEAST_SPELLS = 1.25
_OVERDISPERSED_P, _TAIL_IF_OVERDISPERSED = 0.1, 0.005
_UNDERDISPERSED_P = 0.9999  # Days that are far more alike than chance allows have no spells.
MULTIDIEN_DAYS = (7, 35)
"""Most patients' seizures follow a cycle of this length, most often 20 to 30 days (Baud 2018)."""

Interval = tuple[float, float]
Days = tuple[NDArray[np.intp], NDArray[np.float64]]
"""Each day's count of seizures, and its seconds of EEG."""


def is_enough_for_a_rate(eeg_s: float) -> bool:
    """A rate per day needs a day of EEG. A recorder's day can be some seconds short."""
    return eeg_s > DAY_S - 30


def daily_rate(count: int, eeg_s: float) -> float | None:
    """Per 24 h of EEG. None where there is too little."""
    return count * DAY_S / eeg_s if is_enough_for_a_rate(eeg_s) else None


def poisson_interval(count: float) -> Interval:
    """Garwood's interval for the expected count."""
    from scipy.special import gammaincinv

    return float(gammaincinv(count, TAIL)) if count else 0.0, float(gammaincinv(count + 1, 1 - TAIL))


def ratio_interval(
    before: float, before_s: float, after: float, after_s: float, tail: float = TAIL
) -> Interval:
    """For the rate after over the rate before. Given the total, the count after is binomial."""
    from scipy.special import betaincinv

    def ratio(share: float) -> float:
        return float(share / (1 - share) * before_s / after_s) if share < 1 else math.inf

    low = betaincinv(after, before + 1, tail) if after else 0.0
    high = betaincinv(after + 1, before, 1 - tail) if before else 1.0
    return ratio(low), ratio(high)


def clustered_ratio_interval(before: Days, after: Days) -> Interval:
    """The ratio's interval, widened for overdispersion as in a quasi-Poisson model.

    Clusters overdisperse days; good and bad spells only longer blocks. A cycle averages out in the blocks of
    a long period, so that is also cut into blocks as short as the other's.
    """
    from scipy.special import chdtrc

    periods = before, after
    shortest_s = min(seconds.sum() for _, seconds in periods)
    alike = [_in_blocks(days, round(BLOCKS * days[1].sum() / shortest_s)) for days in periods]
    quarters = [_in_blocks(days, BLOCKS) for days in periods]
    dispersion, freedom = _dispersion(periods)
    p = float(chdtrc(freedom, dispersion * freedom)) if freedom else 0.5
    tail = _TAIL_IF_OVERDISPERSED if p < _OVERDISPERSED_P else TAIL
    spells = _LEAST_SPELLS if p < _UNDERDISPERSED_P else 0.0
    per_day = sum(counts.sum() for counts, _ in periods) / sum((seconds > 0).sum() for _, seconds in periods)
    lows, highs = zip(
        _dispersed_interval(periods, 1 + spells * per_day, TAIL),
        _quasi_poisson_interval(periods, TAIL),
        *(_quasi_poisson_interval(blocks, tail) for blocks in (quarters, alike)),
        strict=True,
    )
    return min(lows), max(highs)


def phase_imbalance(days: Sequence[NDArray[np.floating]], seconds: Sequence[NDArray[np.floating]]) -> float:
    """How differently two periods sample the phases of a multidien cycle, at the worst length of cycle.

    It is the distance between their mean resultant vectors: 0 if alike, 2 for a peak against a trough.
    """
    frequencies = np.linspace(1 / MULTIDIEN_DAYS[1], 1 / MULTIDIEN_DAYS[0], 200)
    before, after = (
        np.exp(2j * np.pi * np.outer(frequencies, own)) @ weights / weights.sum()
        for own, weights in zip(days, seconds, strict=True)
    )
    return float(np.abs(before - after).max())


def _in_blocks(days: Days, blocks: int) -> Days:
    """Runs of days with about as much EEG in each."""
    counts, seconds = days
    block = (blocks * (np.cumsum(seconds) - seconds / 2) / seconds.sum()).astype(int).clip(0, blocks - 1)
    return np.bincount(block, counts).astype(np.intp), np.bincount(block, seconds).astype(float)


def _quasi_poisson_interval(periods: Sequence[Days], tail: float) -> Interval:
    from scipy.special import ndtr, stdtrit

    dispersion, freedom = _dispersion(periods)
    # The dispersion is itself an estimate, hence Student's t.
    tail = float(ndtr(stdtrit(freedom, tail))) if freedom and dispersion > 1 else TAIL
    return _dispersed_interval(periods, max(1.0, dispersion), tail)


def _dispersed_interval(periods: Sequence[Days], dispersion: float, tail: float) -> Interval:
    before, after = ((counts.sum() / dispersion, seconds.sum()) for counts, seconds in periods)
    return ratio_interval(*before, *after, tail)


def _dispersion(periods: Sequence[Days]) -> tuple[float, int]:
    """Variance over mean, and its degrees of freedom.

    A ratio of sums, because Pearson's sum of ratios is thrown by one seizure in a day with a minute of EEG.
    """
    squares = expected_squares = 0.0
    freedom = 0
    for counts, seconds in periods:
        if total := counts.sum():
            share = seconds / seconds.sum()
            squares += float(((counts - total * share) ** 2).sum())
            expected_squares += float(total * (share * (1 - share)).sum())
            freedom += int((seconds > 0).sum()) - 1
    return squares / expected_squares if freedom else 1.0, freedom
