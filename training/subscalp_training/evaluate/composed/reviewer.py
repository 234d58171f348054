"""An honest reviewer: judges the queue and then the second look by the truth, fine-tunes, and goes on."""

import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from subscalp.core.event import Event, Verdict
from subscalp.core.intervals import Spans, overlapping, spans_of
from subscalp.detection.plugin import Detector
from subscalp.learning.finetuning.plugin import can_be_tuned
from subscalp.learning.finetuning.rounds import TooFewLabels, run_round
from subscalp.learning.probability.constants import Constants
from subscalp.learning.probability.estimate import with_probability
from subscalp.learning.probability.estimator import Estimator
from subscalp.learning.second_look.selection import second_look_of
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from subscalp.scanning.job import DetectionJob
from subscalp.scanning.patient_model import load_for_patient
from subscalp.scanning.versions import Versions
from subscalp_training.evaluate.composed.detection import Scan


@dataclass(frozen=True)
class Shown:
    event: Event
    """With the probability that it had then."""
    visit: int
    in_queue: bool
    is_seizure: bool


@dataclass(frozen=True, eq=False)
class Outcome:
    scan: Scan
    shown: list[Shown]
    accepted: Spans
    """The count at the end."""
    without_tuning: list[Shown] | None
    """Where a model was adopted: the second visit as it would have gone with the shipped one."""


def review_honestly(scan: Scan, constants: Constants, threshold: float | None = None) -> Outcome:
    patient, shipped = scan.patient, scan.detector

    def second_visit(store: Path, model: Detector) -> tuple[list[Shown], Spans]:
        with Review(open_study(patient.folder), store) as review:
            _analyse(
                DetectionJob(
                    review, model, threshold=threshold if model is shipped else None, shipped=shipped
                )
            )
            later = _judge_visit(Estimator(review, constants), patient.seizures, visit=1)
            return later, spans_of(event for event in review.events() if event.verdict == Verdict.ACCEPTED)

    with TemporaryDirectory() as scratch:
        store, copy = Path(scratch, "store"), Path(scratch, "copy")
        with Review(open_study(patient.visit_file(0)), store) as review:
            _analyse(DetectionJob(review, shipped, threshold=threshold))
            shown = _judge_visit(Estimator(review, constants), patient.seizures, visit=0)
            tuned = _fine_tuned(review, shipped)
        without_tuning = second_visit(shutil.copytree(store, copy), shipped)[0] if tuned else None
        later, accepted = second_visit(store, tuned or shipped)
    return Outcome(scan, shown + later, accepted, without_tuning)


def _analyse(job: DetectionJob) -> None:
    for _ in job.steps():
        pass


def _judge_visit(estimator: Estimator, seizures: Spans, visit: int) -> list[Shown]:
    review = estimator.review
    estimator.likeness()

    def next_in_queue() -> Event | None:
        waiting = (event for event in review.events() if event.verdict == Verdict.UNREVIEWED)
        return next((with_probability(event, estimator.estimate()) for event in waiting), None)

    def judge_all(following: Callable[[], Event | None], in_queue: bool) -> list[Shown]:
        shown = []
        while event := following():
            true = bool(overlapping(spans_of([event]), seizures)[0])
            review.decide(event, Verdict.ACCEPTED if true else Verdict.REJECTED)
            shown.append(Shown(event, visit, in_queue, true))
        return shown

    queue = judge_all(next_in_queue, in_queue=True)
    return queue + judge_all(lambda: next(iter(second_look_of(estimator).waiting), None), in_queue=False)


def _fine_tuned(review: Review, shipped: Detector) -> Detector | None:
    """The patient's own model, if a round passes its guard."""
    if not can_be_tuned(shipped.name):
        return None
    try:
        version = run_round(review, shipped)
    except TooFewLabels:
        return None
    if not version.judgement.passed:
        return None
    Versions(review, shipped.name).adopt(version.number)
    return load_for_patient(review, shipped.name, shipped.device)
