"""What a detector finds in composed patients before anybody has given a verdict."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from subscalp.core.event import Event
from subscalp.core.intervals import Spans, overlapping, spans_of
from subscalp.detection import scoring
from subscalp.detection.plugin import Detector
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from subscalp.scanning.job import DetectionJob
from subscalp_training.data.corpus import Case
from subscalp_training.evaluate.composed.patients import ComposedPatient
from subscalp_training.evaluate.composed.results import Detected
from subscalp_training.evaluate.pool import Pool
from subscalp_training.evaluate.runs import EvaluationRun

FALSE_RATES_PER_DAY = (1, 2, 4, 8, 16)


@dataclass(frozen=True, eq=False)
class Scan:
    """A composed patient, analysed by a model that never saw the people in it."""

    patient: ComposedPatient
    detector: Detector
    store: Path
    """A review with the detections and no verdict."""
    run: EvaluationRun

    def proposed(self, threshold: float) -> Spans:
        return spans_of(event for event in self.run.candidates if (event.confidence or 0) >= threshold)


def scan(patient: ComposedPatient, detector: Detector) -> Scan:
    """As `subscalp detect` does, so a store that is already there is not computed again."""
    store = patient.folder.with_name(f"{detector.name}-{detector.info.version}")
    with Review(open_study(patient.folder), store) as review:
        for _ in DetectionJob(review, detector).steps():
            pass
        candidates = review.results.detections(detector.name)
    seizures = tuple(
        Event(onset_s=onset_s, duration_s=end_s - onset_s) for onset_s, end_s in patient.seizures.tolist()
    )
    case = Case(path=patient.folder, person=patient.person, seizures=seizures)
    return Scan(
        patient, detector, store, EvaluationRun(case=case, recorded=patient.visits, candidates=candidates)
    )


def detected(scans: Sequence[Scan], threshold: float) -> Detected:
    pool = Pool([each.run for each in scans])
    true, found = scoring.matched(pool.seizures, pool.detections(threshold))
    onset_s, end_s = np.median(np.abs(found - true), axis=0).tolist() if len(true) else (None, None)
    controls = sum(int(overlapping(each.patient.controls, each.proposed(threshold)).sum()) for each in scans)
    return Detected(
        threshold=threshold,
        seizures=len(pool.seizures),
        found=pool.found(threshold),
        candidates=pool.found(0.0),
        false=len(pool.false(threshold)),
        controls=controls,
        recorded_s=pool.recorded_s,
        median_onset_error_s=onset_s,
        median_end_error_s=end_s,
    )


def best_within(scans: Sequence[Scan]) -> dict[int, Detected]:
    """For each rate of false detections, the most sensitive threshold. Of equals, the strictest."""
    confidences = Pool([each.run for each in scans]).seizure_confidence
    points = [detected(scans, each) for each in np.unique(confidences[np.isfinite(confidences)]).tolist()]
    allowed = {rate: [p for p in points if p.false_per_day <= rate] for rate in FALSE_RATES_PER_DAY}
    return {rate: own[0] for rate, own in allowed.items() if own}
