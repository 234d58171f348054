"""The queue of a composed patient whose seizures are rarer: all but the seizures is repeated."""

from dataclasses import dataclass, replace

import numpy as np

from subscalp.learning.probability.candidates import Source
from subscalp.learning.probability.constants import Constants
from subscalp.learning.probability.estimate import estimate
from subscalp_training.evaluate.composed.fitting import Labelled

_STALE = 1.3
"""To save time, rejections are taken in once the verdicts have grown by this factor."""


@dataclass(frozen=True)
class QueueItem:
    is_seizure: bool
    before_verdicts: float
    shown: float


def review_rarer(patient: Labelled, times: int, constants: Constants) -> list[QueueItem]:
    """The queue is judged in a random order, as if each seizure fell in any of the repeats."""
    once = patient.candidates
    rows = np.repeat(np.arange(len(once.spans)), np.where(patient.true, 1, times))
    first_stand_out = len(once.spans) - len(once.stand_outs)
    candidates = replace(
        once,
        events=[once.events[row] for row in rows[rows < len(once.events)].tolist()],
        stand_outs=once.stand_outs[rows[rows >= first_stand_out] - first_stand_out],
        sources=once.sources[rows],
        spans=once.spans[rows],
        scores=once.scores[rows],
        accepted=once.accepted[rows],
        rejected=once.rejected[rows],
        burst_sizes=once.burst_sizes[rows],
        searched=once.searched[rows],
        days=once.days * times,
    )
    before = latest = estimate(candidates, patient.likeness, (), constants).probabilities
    queue = np.random.default_rng(0).permutation(np.flatnonzero(candidates.sources == Source.LISTED))
    items, due = [], 0.0
    for judged, row in enumerate(queue.tolist(), start=1):
        true = bool(patient.true[rows[row]])
        items.append(QueueItem(true, float(before[row]), float(latest[row])))
        (candidates.accepted if true else candidates.rejected)[row] = True
        if true or judged >= due:
            latest, due = estimate(candidates, patient.likeness, (), constants).probabilities, _STALE * judged
    return items
