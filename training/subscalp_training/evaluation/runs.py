"""What a detector or an event list says about one labelled recording."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from subscalp.core.event import Event
from subscalp.core.intervals import Spans, spans_of
from subscalp.detection.plugin import Detector
from subscalp.detection.runner import analyse_study
from subscalp.recordings.opening import open_study
from subscalp_training.corpus import Case

PROBABILITY_TRACE = "probability"


@dataclass(frozen=True)
class StepTrace:
    """A trace: the time at the middle of each step, rising, and its value."""

    times_s: NDArray[np.float64]
    values: NDArray[np.floating]


@dataclass(frozen=True, kw_only=True)
class EvaluationRun:
    case: Case
    recorded: Spans
    candidates: Sequence[Event]
    """Those under the threshold too. One with no confidence counts at every threshold."""
    probability: StepTrace | None = None


def run_case(case: Case, detector: Detector) -> EvaluationRun:
    """Detect as `subscalp detect` does, but keep nothing in a store or cache."""
    study = open_study(case.path)
    candidates: list[Event] = []
    times, values = [], []
    for chunk in analyse_study(study, detector, case.channels):
        candidates += chunk.events
        if (trace := chunk.traces.get(PROBABILITY_TRACE)) is not None:
            # A seizure on any channel is a seizure.
            highest = np.fmax.reduce(np.atleast_2d(trace.values))
            if len(known := np.flatnonzero(np.isfinite(highest))):
                values.append(highest[known])
                times.append(chunk.onset_s + (known + 0.5) * chunk.step_s)
    return EvaluationRun(
        case=case,
        recorded=spans_of(study.stretches),
        candidates=candidates,
        probability=StepTrace(np.concatenate(times), np.concatenate(values)) if values else None,
    )


def confidences(events: Sequence[Event]) -> NDArray[np.float64]:
    return np.array([1.0 if event.confidence is None else event.confidence for event in events])
