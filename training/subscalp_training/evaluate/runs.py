"""What a detector or an event list says about one labelled recording."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from subscalp.core.event import Event
from subscalp.core.intervals import Spans, spans_of
from subscalp.detection.plugin import Detector
from subscalp.detection.runner import Runner, StretchPart
from subscalp.recordings.opening import open_study
from subscalp.recordings.study import Stretch
from subscalp_training.data.corpus import Case
from subscalp_training.data.person_folders import person_folder

PROBABILITY_TRACE = "probability"
_SLACK_S = 1e-6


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
    return next(run_cases([(case, detector)]))


def run_cases(pairs: Iterable[tuple[Case, Detector]]) -> Iterator[EvaluationRun]:
    """A detector that uses a baseline gets that of the person's folder, opened as one study."""

    @lru_cache(maxsize=4)
    def runner_for(path: Path, detector: Detector, channels: tuple[str, ...] | None) -> Runner:
        return Runner(open_study(path), detector, channels)

    for case, detector in pairs:
        if detector.uses_baseline and (folder := person_folder(case)):
            runner = runner_for(folder, detector, case.channels)
            # A study leaves out a file that seems not to belong. That one is then analysed alone.
            if file := next((file for file in runner.study.files if file.path.samefile(case.path)), None):
                yield _run(case, runner, file.onset_s, file.onset_s + file.duration_s)
                continue
        study = open_study(case.path)
        yield _run(case, Runner(study, detector, case.channels), 0.0, study.duration_s)


def _run(case: Case, runner: Runner, start_s: float, stop_s: float) -> EvaluationRun:
    """What is found in a period of the runner's study, timed from the period's start."""

    def within(span: Event | Stretch | StretchPart) -> bool:
        return span.end_s > start_s + _SLACK_S and span.onset_s < stop_s - _SLACK_S

    candidates: list[Event] = []
    times, values = [], []
    for chunk in map(runner.analyse, filter(within, runner.parts())):
        candidates += [replace(e, onset_s=e.onset_s - start_s) for e in chunk.events if within(e)]
        if (trace := chunk.traces.get(PROBABILITY_TRACE)) is not None:
            # A seizure on any channel is a seizure.
            highest = np.fmax.reduce(np.atleast_2d(trace.values))
            if len(known := np.flatnonzero(np.isfinite(highest))):
                values.append(highest[known])
                times.append(chunk.onset_s - start_s + (known + 0.5) * chunk.step_s)
    return EvaluationRun(
        case=case,
        recorded=spans_of(each for each in runner.study.stretches if within(each)).clip(start_s, stop_s)
        - start_s,
        candidates=candidates,
        probability=StepTrace(np.concatenate(times), np.concatenate(values)) if values else None,
    )


def confidences(events: Sequence[Event]) -> NDArray[np.float64]:
    return np.array([1.0 if event.confidence is None else event.confidence for event in events])
