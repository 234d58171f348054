"""Summaries with made-up scores of sleep."""

import numpy as np

from subscalp.analysis.sleep import SleepEstimate, hypnogram_of
from subscalp.core.intervals import DAY_S
from tests.analysis.summaries import PlainStudy, summary_of

ASLEEP, DOUBTFUL, AWAKE, OFF = 5, 0.3, -4, np.nan


def slept(*changes, events=(), days=2):
    """Awake but for the changes, each of a first hour, a last hour and a score. Hours run on past 24."""
    onsets_s = np.arange(0, days * DAY_S, 30.0)
    logits = np.full(len(onsets_s), AWAKE, np.float32)
    for first, last, logit in changes:
        logits[round(first * 120) : round(last * 120)] = logit
    scored, sleep = np.isfinite(logits), SleepEstimate()
    sleep.hypnogram = hypnogram_of((onsets_s[:, None] + [0, 30])[scored], logits[scored], events)
    return summary_of(PlainStudy(days), events, sleep=sleep)
