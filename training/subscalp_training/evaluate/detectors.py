"""Evaluating a detector: out of fold where its members allow, and its speed as shipped."""

import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import torch

from subscalp.core.errors import DetectorError
from subscalp.core.intervals import total_s
from subscalp.detection.plugin import Detector
from subscalp_detectors.runtime.base import NetworkDetector
from subscalp_training.data.corpus import Case
from subscalp_training.evaluate.amplitude import amplified
from subscalp_training.evaluate.folds import Pairing, pair_out_of_fold, pair_whole
from subscalp_training.evaluate.protocol import evaluate_at_gain, evaluate_runs
from subscalp_training.evaluate.results import Result, Speed
from subscalp_training.evaluate.runs import EvaluationRun, run_case, run_cases
from subscalp_training.progress import with_progress

SPEED_DAYS = 0.5


def out_of_fold_runs(detector: NetworkDetector, cases: Sequence[Case]) -> list[EvaluationRun]:
    """Each person meets the members that never saw them. People whom every member saw are left out."""
    pairing = pair_out_of_fold(detector, cases)
    return _runs(pairing) if pairing.out_of_fold else []


def _runs(pairing: Pairing, gain: float = 1.0) -> list[EvaluationRun]:
    title = "Measuring out of fold" if pairing.out_of_fold else "Measuring"
    if gain != 1:
        title += f" at {gain:g} times the amplitude"
    models = {id(model): amplified(model, gain) for _, model in pairing.pairs}
    return list(run_cases((case, models[id(model)]) for case, model in with_progress(pairing.pairs, title)))


def evaluate_detector(
    cases: Sequence[Case],
    detector: Detector,
    *,
    threshold: float | None = None,
    out_of_fold: bool = True,
    timed: bool = False,
    gains: Sequence[float] = (),
) -> Result:
    """`gains` are further amplitudes at which the headline figures are measured again."""
    check_finds_seizures(detector)
    threshold = detector.info.threshold if threshold is None else threshold
    pairing = pair_out_of_fold(detector, cases) if out_of_fold else pair_whole(detector, cases)
    provenance = detector.manifest.provenance if isinstance(detector, NetworkDetector) else {}
    seizures = provenance.get("training_seizures")
    return Result(
        name=model_name(detector),
        detector=detector.name,
        version=detector.info.version,
        out_of_fold=pairing.out_of_fold,
        training_seizures=seizures if isinstance(seizures, int | float) else None,
        speed=measure_speed(detector) if timed else None,
        notes=tuple(pairing.notes),
        evaluation=evaluate_runs(_runs(pairing), threshold),
        other_gains=tuple(evaluate_at_gain(_runs(pairing, gain), threshold, gain) for gain in gains),
    )


def check_finds_seizures(detector: Detector) -> None:
    if detector.kind != "sz":
        raise DetectorError(
            f"The detector '{detector.name}' finds no seizures, so it cannot be scored on them."
        )


def model_name(detector: Detector) -> str:
    return detector.name if detector.model is None else f"{detector.name} ({detector.model.absolute().name})"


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
