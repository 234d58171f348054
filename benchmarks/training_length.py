"""Whether longer training helps: each model against the shipped members that left out the same folds.

    python benchmarks/training_length.py CORPUS NOISE MODEL_FOLDER...

Both are scored by their own training loss, on the same batches from the people whom neither saw, and by
those people's seizures that they find at the recipe's rate of false detections (adults + children).
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import torch

from subscalp_detectors.runtime.base import NetworkDetector
from subscalp_detectors.runtime.model_folder import read_manifest
from subscalp_training.data.cache import load_clips
from subscalp_training.data.corpus import Case, read_corpus
from subscalp_training.evaluate.detectors import out_of_fold_runs
from subscalp_training.evaluate.protocol import evaluate_runs
from subscalp_training.fit.calibration import choose_threshold
from subscalp_training.fit.loop import total_loss
from subscalp_training.fit.tasks.base import BatchSource, TrainingTask
from subscalp_training.fit.tasks.registry import task_class
from subscalp_training.recipe import read_recipe

BATCHES = 60


def mean_loss(task: TrainingTask, detector: NetworkDetector, batches: BatchSource) -> float:
    return total_loss(task, detector.members[0], batches, BATCHES, torch.device("cpu")).item() / BATCHES


def seizures_found(task: TrainingTask, detector: NetworkDetector, cases: list[Case]) -> str:
    runs = out_of_fold_runs(detector, cases)
    result = evaluate_runs(runs, choose_threshold(runs, task.recipe.calibration.false_per_day))
    return " + ".join(str(group.found) for group in result.groups.values())


def print_row(model: Path, cases: list[Case], noise: Path) -> None:
    manifest = read_manifest(model)
    task = task_class(manifest.detector)(read_recipe(manifest.detector), noise)
    kind, folds = task.detector_class, sorted(set(manifest.held_out_folds))
    pair = [kind(model=each, device="cpu") for each in (None, model)]
    found = [seizures_found(task, each, [case for case in cases if case.fold in folds]) for each in pair]
    losses = np.zeros((len(folds), len(pair)))
    for fold, row in zip(folds, losses, strict=True):
        unseen = [case for case in cases if case.fold == fold]
        with tempfile.TemporaryDirectory() as cache:
            batches = task.batches(load_clips(unseen, kind.needs.rate_hz, kind.band_hz, Path(cache)))
            row[:] = [mean_loss(task, each.out_of_fold(fold), batches) for each in pair]
    lower = f"{(losses[:, 1] < losses[:, 0]).sum()} of {len(folds)}"
    means = [f"{loss:.3f}" for loss in losses.mean(axis=0)]
    print(f"| `{manifest.detector}` |", " | ".join([*means, lower, *found]), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("noise", type=Path)
    parser.add_argument("models", type=Path, nargs="+")
    arguments = parser.parse_args()
    cases = read_corpus(arguments.corpus)
    print("| Detector | Held-out loss: shipped | model | Folds where lower | Found: shipped | model |")
    print("|---" * 6 + "|")
    for model in arguments.models:
        print_row(model, cases, arguments.noise)


if __name__ == "__main__":
    main()
