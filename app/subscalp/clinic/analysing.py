"""Analysing all that is new in a clinic, unattended."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from subscalp.clinic.figures import FAILURE_NOTE
from subscalp.clinic.worklist import PatientRow, cause_of
from subscalp.core.errors import DetectorError, SubscalpError
from subscalp.learning.probability.estimator import estimator_of
from subscalp.learning.second_look.waiting import noted_second_look
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from subscalp.scanning.job import CHOICE_NOTE, DetectionJob
from subscalp.scanning.patient_model import (
    channels_in_use,
    current_detector,
    load_for_patient,
    patient_default,
)
from subscalp.scanning.versions import SHIPPED, Versions


@dataclass(frozen=True)
class AnalysisStep:
    row: PatientRow
    fraction: float
    """Of the whole clinic's new EEG."""
    is_done: bool = False
    """With this patient."""
    failure: str = ""


def analyse_new(
    rows: Sequence[PatientRow], device: str = "auto", *, parallel: bool = False
) -> Generator[AnalysisStep, None, None]:
    """The shortest first, so that there is soon something to review.

    Iterate in any thread. To cancel, close it; what has been analysed is kept. `parallel` leaves
    less of the computer to a reviewer.
    """
    due = [
        (row, max(row.figures.unanalysed_s, 1)) for row in rows if row.figures and row.figures.needs_analysis
    ]
    total_s, done_s = sum(share_s for _, share_s in due), 0.0
    for row, share_s in sorted(due, key=lambda pair: pair[1]):
        failure = ""
        yield AnalysisStep(row, done_s / total_s)
        try:
            for fraction in _analyse(row.path, device, parallel):
                yield AnalysisStep(row, (done_s + fraction * share_s) / total_s)
        except Exception as error:  # whatever is wrong with one patient, the others must be analysed
            failure = cause_of(error, row.path)
        done_s += share_s
        yield AnalysisStep(row, done_s / total_s, is_done=True, failure=failure)


def _analyse(path: Path, device: str, parallel: bool) -> Iterator[float]:
    """The cause of a failure stays with the review, so that whoever comes in the morning sees it."""
    with Review(open_study(path)) as review:
        try:
            if review.state.recall(FAILURE_NOTE):
                review.state.remember(FAILURE_NOTE, "")
            yield from _run(review, job_for(review, device), parallel)
            noted_second_look(estimator_of(review))
        except Exception as error:
            with suppress(SubscalpError):
                review.state.remember(FAILURE_NOTE, cause_of(error, path))
            raise


def _run(review: Review, job: DetectionJob, parallel: bool) -> Iterator[float]:
    earlier_s = None
    for progress in job.steps(parallel=parallel):
        earlier_s = progress.done_s if earlier_s is None else earlier_s
        yield (progress.done_s - earlier_s) / max(progress.total_s - earlier_s, 1e-9)
    if skipped := job.skipped(progress):
        raise DetectorError(f"{review.study.path}: {skipped}")


def job_for(review: Review, device: str = "auto") -> DetectionJob:
    """The detector chosen in the window, else the adopted model, else the one that last ran there."""
    choice = review.state.recall(CHOICE_NOTE, {})
    usual = patient_default(review)
    is_adopted = Versions(review, usual).adopted() != SHIPPED
    detector = load_for_patient(
        review, choice.get("detector") or (usual if is_adopted else current_detector(review)), device
    )
    channels = channels_in_use(review, detector.name) or choice.get("channels") or None
    has_run = (detector.name, detector.info.version) in {
        (run.detector, run.version) for run in review.results.runs()
    }
    threshold = review.results.changed_threshold(detector.name) if has_run else None
    return DetectionJob(review, detector, channels, threshold=threshold)
