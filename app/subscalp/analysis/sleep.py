"""A study's estimated sleep and waking, and the state that each seizure arose from."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from subscalp.core.event import ArisesFrom, Event, Verdict
from subscalp.core.intervals import Spans, difference, merged
from subscalp.scanning.sleep_scan import FileScores, scored_epochs
from subscalp.signals.sleep.hypnogram import CONTEXT_BEFORE_S, SURELY_AWAKE_LOGIT, is_asleep
from subscalp.signals.sleep.scoring import Logits

# The epochs that end between these times before a seizure give its state. Its onset is often marked late.
_BEFORE_ONSET_S = 130.0, 10.0
_LEAST_EPOCHS = 2
# Postictal slowing looks like deep sleep. After a lesser seizure from sleep, true sleep soon goes on.
_POSTICTAL_S, _POSTICTAL_IN_SLEEP_S = 30 * 60.0, 5 * 60.0
_JOIN_S = 1.0


@dataclass(frozen=True, eq=False)
class Hypnogram:
    sleep: Spans
    wake: Spans
    scored: Spans
    """Both, with the seizures and the postictal time that is neither."""
    states: Mapping[str, ArisesFrom]
    """By the id of each possible seizure, where the minutes before it tell."""


class SleepEstimate:
    """The whole study's. It is worked out when first asked for, as the worklist never does."""

    def __init__(self, scores: FileScores = (), events: Iterable[Event] = ()) -> None:
        self._scores, self._seizures = scores, [event for event in events if event.is_seizure]

    @cached_property
    def hypnogram(self) -> Hypnogram:
        return hypnogram_of(*scored_epochs(self._scores), self._seizures)

    def state_before(self, seizure: Event) -> ArisesFrom:
        """The estimate, whatever a reviewer has marked."""
        return self.hypnogram.states.get(seizure.id, ArisesFrom.UNMARKED)


def hypnogram_of(epochs: Spans, logits: Logits, seizures: Iterable[Event]) -> Hypnogram:
    """Unless rejected, a seizure hides its own epochs, and the postictal ones that are not surely wake."""
    onsets_s, ends_s = np.ascontiguousarray(epochs.T)
    kept, states = np.ones(len(logits), bool), {}
    for seizure in sorted(seizures, key=lambda each: each.onset_s):
        if state := _state_before(seizure, onsets_s, ends_s, logits, kept):
            states[seizure.id] = state
        if seizure.verdict != Verdict.REJECTED:
            sleeps_on = (seizure.arises_from or state) == ArisesFrom.SLEEP and not seizure.is_tonic_clonic
            until_s = seizure.end_s + (_POSTICTAL_IN_SLEEP_S if sleeps_on else _POSTICTAL_S)
            after = slice(ends_s.searchsorted(seizure.onset_s, "right"), onsets_s.searchsorted(until_s))
            kept[after] &= (logits[after] <= SURELY_AWAKE_LOGIT) & (onsets_s[after] >= seizure.end_s)
    asleep = is_asleep(onsets_s[kept], logits[kept])
    sleep = merged(epochs[kept][asleep], _JOIN_S)
    wake = difference(merged(epochs[kept][~asleep], _JOIN_S), sleep)  # files may overlap
    return Hypnogram(sleep, wake, merged(epochs, _JOIN_S), states)


def _state_before(
    seizure: Event,
    onsets_s: NDArray[np.float64],
    ends_s: NDArray[np.float64],
    logits: Logits,
    kept: NDArray[np.bool_],
) -> ArisesFrom:
    """From earlier EEG alone, so that neither the seizure nor what follows it has a say."""
    earliest_s, latest_s = (seizure.onset_s - before_s for before_s in _BEFORE_ONSET_S)
    first, stop = ends_s.searchsorted([earliest_s - CONTEXT_BEFORE_S, latest_s], "right")
    before = first + np.flatnonzero(kept[first:stop])
    asleep = is_asleep(onsets_s[before], logits[before])[ends_s[before] > earliest_s]
    if len(asleep) < _LEAST_EPOCHS or asleep.mean() == 0.5:
        return ArisesFrom.UNMARKED
    return ArisesFrom.SLEEP if asleep.mean() > 0.5 else ArisesFrom.WAKE
