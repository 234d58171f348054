"""Reviews and detection for scripts."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

from subscalp.core.event import Event
from subscalp.detection.discovery import load_detector
from subscalp.detection.plugin import Detector
from subscalp.detection.runner import Runner, chosen_threshold
from subscalp.learning.probability.estimator import EstimatingReview, estimator_of
from subscalp.learning.second_look.waiting import noted_second_look
from subscalp.recordings.opening import open_study
from subscalp.recordings.study import Study
from subscalp.review.review import Review
from subscalp.scanning.job import DetectionJob
from subscalp.scanning.patient_model import load_for_patient


def open_review(
    study: Study | str | os.PathLike[str], *, store: str | Path | None = None, reviewer: str | None = None
) -> Review:
    """Open or begin a study's review. Use it in a `with` block, or close it."""
    opened = study if isinstance(study, Study) else open_study(study, None if store is None else Path(store))
    review = EstimatingReview(opened, store, reviewer)
    if isinstance(study, Study) and review.study.start != study.start:
        _warn(["This review and the study differ in their archived EEG: take times from `review.study`."])
    return review


def second_look(review: Review) -> list[Event]:
    """The events that wait in the second look, best first. Empty when it has ended.

    `review.decide` takes them. Each verdict may change the list, so ask again after it.
    """
    return list(noted_second_look(estimator_of(review)).waiting)


def detect(
    source: Study | Review,
    detector: Detector | str | Path | None = None,
    *,
    channels: Sequence[str] | None = None,
    threshold: float | None = None,
    device: str = "auto",
) -> list[Event]:
    """The detections at or above the threshold, in time order.

    Given a study, it stores nothing. Given a review, it works as `subscalp detect` does: it uses the
    patient's adopted model, analyses only what is new, and keeps the proposals.
    """
    if isinstance(source, Review):
        loaded = detector if isinstance(detector, Detector) else load_for_patient(source, detector, device)
        job = DetectionJob(source, loaded, channels, threshold=threshold)
        for _ in job.steps():
            pass
        _warn(job.cautions())
        return job.detections()
    loaded = detector if isinstance(detector, Detector) else load_detector(detector, device)
    least = chosen_threshold(loaded, threshold)
    runner = Runner(source, loaded, channels)
    _warn(runner.cautions())
    chunks = map(runner.analyse, runner.parts())
    return [event for chunk in chunks for event in chunk.events if (event.confidence or 0) >= least]


def _warn(cautions: Sequence[str]) -> None:
    for caution in cautions:
        warnings.warn(caution, stacklevel=3)
