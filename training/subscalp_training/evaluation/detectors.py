"""Evaluating a detector: out of fold where its members allow, and its speed as shipped."""

import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import torch

from subscalp.core.errors import DetectorError
from subscalp.core.intervals import total_s
from subscalp.detection.plugin import Detector
from subscalp_detectors.base import NetworkDetector
from subscalp_training.corpus import Case
from subscalp_training.evaluation.protocol import evaluate_runs
from subscalp_training.evaluation.results import Result, Speed
from subscalp_training.evaluation.runs import EvaluationRun, run_case
from subscalp_training.progress import counted

SPEED_DAYS = 0.5


def out_of_fold_runs(detector: NetworkDetector, cases: Sequence[Case]) -> list[EvaluationRun]:
    """Each person meets the members that never saw them. Folds with no such member are left out."""
    folds = {case.fold for case in cases} & set(detector.manifest.held_out_folds)
    members = {fold: detector.out_of_fold(fold) for fold in folds if fold is not None}
    unseen = [(case, members[case.fold]) for case in cases if case.fold in members]
    return (
        [run_case(case, member) for case, member in counted(unseen, "Measuring out of fold")]
        if unseen
        else []
    )


def evaluate_detector(
    cases: Sequence[Case],
    detector: Detector,
    *,
    threshold: float | None = None,
    out_of_fold: bool = True,
    timed: bool = False,
) -> Result:
    if detector.kind != "sz":
        raise DetectorError(
            f"The detector '{detector.name}' finds no seizures, so it cannot be scored on them."
        )
    runs = out_of_fold_runs(detector, cases) if out_of_fold and isinstance(detector, NetworkDetector) else []
    out_of_fold = bool(runs)
    runs = runs or [run_case(case, detector) for case in counted(cases, "Measuring")]
    notes = []
    if not out_of_fold:
        notes.append(
            "Not out of fold: these figures are too good if the model was trained on any of these people."
        )
    if len(runs) < len(cases):
        notes.append(
            f"Only {len(runs)} of {len(cases)} recordings: no member was trained without the others' folds."
        )
    if out_of_fold:
        # A model does not record who was in its folds.
        notes.append("Out of fold holds only on the corpus, and the folds, that the model was trained with.")
    provenance = detector.manifest.provenance if isinstance(detector, NetworkDetector) else {}
    seizures = provenance.get("training_seizures")
    return Result(
        name=detector.name
        if detector.model is None
        else f"{detector.name} ({detector.model.absolute().name})",
        detector=detector.name,
        version=detector.info.version,
        out_of_fold=out_of_fold,
        training_seizures=seizures if isinstance(seizures, int | float) else None,
        speed=measure_speed(detector) if timed else None,
        notes=tuple(notes),
        evaluation=evaluate_runs(runs, detector.info.threshold if threshold is None else threshold),
    )


def measure_speed(detector: Detector) -> Speed:
    """The whole model on two-channel recorder files, which one member on short clips would not show."""
    from subscalp.simulation.simulator import simulate_study

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "study"
        simulate_study(folder, days=SPEED_DAYS)
        began = time.perf_counter()
        run = run_case(Case(path=folder, person="", seizures=()), detector)
        elapsed_s = time.perf_counter() - began
    recorded_s = total_s(run.recorded)
    return Speed(
        times_real_time=recorded_s / elapsed_s, recorded_s=recorded_s, threads=torch.get_num_threads()
    )
