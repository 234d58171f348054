"""Calibrating a trained ensemble, and choosing its threshold, on people whom each member never saw."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from subscalp.core.intervals import DAY_S
from subscalp.detection.calibration import Scaling, fit_scaling
from subscalp_detectors.runtime.base import NetworkDetector
from subscalp_training.data.corpus import Case
from subscalp_training.evaluate.detectors import out_of_fold_runs
from subscalp_training.evaluate.protocol import Roles, evaluate_runs, labelled_candidates
from subscalp_training.evaluate.runs import EvaluationRun, StepTrace, confidences
from subscalp_training.evaluate.segments import labelled_windows
from subscalp_training.fit.card import measured_sections
from subscalp_training.recipe import Calibration


def choose_threshold(runs: Sequence[EvaluationRun], false_per_day: float) -> float:
    """Midway, in logits, between the strongest background candidate that must go and the next one up."""
    roles = Roles(runs)
    background, every = roles.background, roles.headline.confidence
    allowed = false_per_day * background.recorded_s / DAY_S
    for level in np.unique(background.confidence[~background.true])[::-1]:
        if len(background.false(level)) > allowed:
            above = every[every > level].min(initial=1.0)
            return float(expit(logit(np.clip([level, above], 1e-9, 1 - 1e-9)).mean()))
    return float(every.min(initial=0.5))


def rescaled(run: EvaluationRun, steps: Scaling, events: Scaling) -> EvaluationRun:
    """What the run would have been with these scalings in the model."""
    scaled = events(confidences(run.candidates)).tolist()
    return replace(
        run,
        candidates=[
            replace(event, confidence=value) for event, value in zip(run.candidates, scaled, strict=True)
        ],
        probability=run.probability and StepTrace(run.probability.times_s, steps(run.probability.values)),
    )


def calibrated(detector: NetworkDetector, cases: Sequence[Case], settings: Calibration) -> NetworkDetector:
    """`detector` comes uncalibrated. One pass over the corpus serves the fits, the threshold and the card."""
    runs = out_of_fold_runs(detector, cases)
    steps = Scaling()
    if settings.steps != "none" and (patients := Roles(runs).seizures.runs):
        labels, scores = (
            np.concatenate(parts) for parts in zip(*map(labelled_windows, patients), strict=True)
        )
        steps = fit_scaling(scores, labels, bias=settings.steps == "platt")
    events = fit_scaling(*labelled_candidates(runs))
    runs = [rescaled(run, steps, events) for run in runs]
    threshold = choose_threshold(runs, settings.false_per_day)
    measured = measured_sections(evaluate_runs(runs, threshold), Roles(runs), settings.false_per_day)
    return detector.changed(
        manifest=replace(detector.manifest, step_scaling=steps, event_scaling=events, threshold=threshold),
        card=f"{detector.info.model_card.strip()}\n\n{measured}",
    )
