"""Figures by segment: ictal against non-ictal windows."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from subscalp.core.intervals import POINT_S, Spans, difference, intersection, merged, overlapping, spans_of
from subscalp_training.evaluate.metrics import (
    CalibrationMetrics,
    Discrimination,
    calibration,
    discrimination,
    mean_over_people,
)
from subscalp_training.evaluate.runs import EvaluationRun, StepTrace, confidences

WINDOW_S = 8.0


@dataclass(frozen=True)
class ScoredSegments:
    source: str
    """Either "probability", the detector's trace, or "events": the confidence of those over a window."""
    ictal: int
    non_ictal: int
    pooled: Discrimination
    by_patient: Discrimination
    """The mean over patients with a seizure."""
    calibration: CalibrationMetrics | None


def score_segments(runs: Sequence[EvaluationRun]) -> ScoredSegments:
    by_person = defaultdict(list)
    for run in runs:
        by_person[run.case.person].append(np.array(labelled_windows(run), dtype=float))
    people = [np.concatenate(parts, axis=1) for parts in by_person.values()]
    labels, scores = np.concatenate(people, axis=1)
    patients = [discrimination(*person) for person in people if person[0].any()]
    means = [
        mean_over_people(getattr(patient, figure.name) for patient in patients).value
        for figure in fields(Discrimination)
    ]
    return ScoredSegments(
        source="probability" if any(run.probability for run in runs) else "events",
        ictal=int(labels.sum()),
        non_ictal=int(len(labels) - labels.sum()),
        pooled=discrimination(labels, scores),
        by_patient=Discrimination(*means),
        calibration=calibration(labels, scores),
    )


def labelled_windows(run: EvaluationRun) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
    """Each window's label and mean probability. None straddles a gap, an onset or an end."""
    seizures = merged(spans_of(run.case.seizures))
    parts = np.concatenate([intersection(run.recorded, seizures), difference(run.recorded, seizures)])
    parts = parts[np.argsort(parts[:, 0])]
    windows, labels = [np.empty((0, 2))], []
    for (onset_s, end_s), ictal in zip(parts, overlapping(parts, seizures), strict=True):
        onsets = onset_s + WINDOW_S * np.arange((end_s - onset_s) // WINDOW_S)
        if ictal and not len(onsets) and end_s - onset_s > POINT_S / 2:
            # Brief seizures are the hard ones: leaving them out would flatter the detector.
            onsets = np.array([onset_s])
        windows.append(np.column_stack([onsets, np.minimum(onsets + WINDOW_S, end_s)]))
        labels += [ictal] * len(onsets)
    return np.array(labels, dtype=bool), _means(run.probability or _from_events(run), np.concatenate(windows))


def _from_events(run: EvaluationRun) -> StepTrace:
    times_s = np.concatenate([np.arange(onset_s, end_s) + 0.5 for onset_s, end_s in merged(run.recorded)])
    values = np.zeros(len(times_s))
    covered = np.searchsorted(times_s, spans_of(run.candidates))
    for (first, last), confidence in zip(covered, confidences(run.candidates), strict=True):
        values[first:last] = np.maximum(values[first:last], confidence)
    return StepTrace(times_s, values)


def _means(steps: StepTrace, windows: Spans) -> NDArray[np.float64]:
    first, last = np.searchsorted(steps.times_s, windows).T
    # Sums of slices, not differences of a running sum, whose rounding would break ties between equal windows.
    values = steps.values.astype(np.float64)
    means = np.interp(windows.mean(axis=1), steps.times_s, values)
    filled = last > first
    if filled.any():
        sums = np.add.reduceat(np.r_[values, 0.0], np.column_stack([first, last])[filled].ravel())[::2]
        means[filled] = sums / (last - first)[filled]
    return means
