"""Seizure times with known properties, on uneven wear."""

from datetime import date

import numpy as np
from scipy.signal import lfilter
from scipy.special import expit

from subscalp.analysis.calendar import Calendar
from subscalp.core.intervals import DAY_S, HOUR_S, overlapping


def plain_calendar(days):
    hours = np.arange(24.0 * days)
    return Calendar(date(2025, 1, 6), 0, np.r_[hours, 24 * days] * HOUR_S, hours)


def uneven_wear(random, days):
    """Off for most of each night, for half of each weekend day, and for one day in ten."""
    day = np.flatnonzero(random.random(days) > 0.1)
    on = random.uniform(4, 8, len(day)) + 7 * (day % 7 > 4)
    return (24 * day[:, None] + np.column_stack([on, random.uniform(22, 24, len(day))])) * HOUR_S


def spells(day):
    """Good and bad spells of about four days, with no cycle."""
    shocks = np.random.default_rng(len(day) + int(1e6 * day[0])).normal(size=int(day.max()) + 21)
    return expit(lfilter([1], [1, -0.78], shocks)[20:])[day.astype(int)]


def cycle(random, length_days):
    """At a random phase. At its trough the rate falls to nothing."""
    phase = random.random()
    return lambda day: (1 + np.cos(2 * np.pi * (day / length_days + phase))) / 2


def seizures(random, days, worn, per_day=1.0, followers=0.0, shape=lambda day: 1.0):
    """`shape`, from 0 to 1, thins the rate over time. Followers come about 3 h after a first seizure."""
    times = random.uniform(0, days, random.poisson(per_day * days))
    times = times[random.random(len(times)) < shape(times)] * DAY_S
    later = np.repeat(times, random.poisson(followers, len(times)))
    times = np.sort(np.r_[times, later + random.exponential(3 * HOUR_S, len(later))])
    return times[overlapping(np.column_stack([times, times + 1]), worn)]
