"""Jemal's two experiments: accuracy on windows of five seconds, in CHB-MIT and in the Bonn set.

python benchmarks/separable_accuracy.py CORPUS BONN_ZIP
"""

import argparse
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import soxr
import torch

from subscalp.core.intervals import overlapping, spans_of
from subscalp_detectors.models.separable import WINDOW_S, SeparableDetector, SeparableNetwork
from subscalp_detectors.runtime.preprocessing import band_pass
from subscalp_training.augment.augmentation import Batch
from subscalp_training.data.corpus import read_corpus
from subscalp_training.evaluate.detectors import out_of_fold_runs
from subscalp_training.fit.loop import train_network
from subscalp_training.fit.tasks.separable import SeparableTask
from subscalp_training.recipe import Optimiser, Recipe, Sampling

BONN_RATE_HZ = 173.61
RATE_HZ = SeparableDetector.needs.rate_hz
WINDOW = round(WINDOW_S * RATE_HZ)
FOLDS = 5
BONN_RECIPE = Recipe(
    detector="separable",
    sampling=Sampling(seizure_share=0.2),
    optimiser=Optimiser(steps=1500, learning_rate=2e-3, patience=8, check_every=50, mixed_precision=False),
)


def row(name, true, said):
    true, said = np.asarray(true, bool), np.asarray(said, bool)
    figures = (true == said).mean(), said[true].mean(), (~said[~true]).mean()
    print(f"| {name} | {true.sum()} + {(~true).sum()} |", " | ".join(f"{each:.1%}" for each in figures), "|")


def chbmit(corpus):
    """The shipped members, each on people it never saw. No window straddles a seizure's edge or a clip's."""
    cases = [case for case in read_corpus(corpus) if case.dataset == "chbmit"]
    true, said = [], []
    for run in out_of_fold_runs(SeparableDetector(), cases):
        middles = np.arange(WINDOW_S // 2, len(run.probability.values) - WINDOW_S // 2, WINDOW_S)
        edges_s = run.probability.times_s[middles, None] + np.array([-WINDOW_S, WINDOW_S]) / 2
        seizures = spans_of(run.case.seizures)
        whole = ~((seizures.ravel() > edges_s[:, :1]) & (seizures.ravel() < edges_s[:, 1:])).any(axis=1)
        true += overlapping(edges_s, seizures)[whole].tolist()
        said += (run.probability.values[middles][whole] >= 0.5).tolist()
    row("CHB-MIT, unseen people, by window", true, said)


class Files:
    """Bonn's segment files. The one channel is given twice, as the detector does."""

    def __init__(self, signals, ictal):
        self.signals, self.ictal = signals, ictal

    def draw(self, rng):
        chosen = rng.integers(len(self.signals), size=64)
        starts = rng.integers(self.signals.shape[1] - WINDOW, size=64)
        windows = self.signals[chosen[:, None], starts[:, None] + np.arange(WINDOW)]
        windows *= rng.choice([-1, 1], (64, 1))
        labels = torch.from_numpy(self.ictal[chosen]).float()[:, None].expand(-1, WINDOW_S)
        usable = torch.ones(64, 2, WINDOW_S, dtype=torch.bool)
        return Batch(torch.from_numpy(windows)[:, None].expand(-1, 2, -1), usable, labels, [])


def bonn(path):
    """Sets A to D against E, trained here. Every file is tested once, by a network that saw none of it."""
    with zipfile.ZipFile(path) as archive:
        names = sorted(name for name in archive.namelist() if name.lower().endswith(".txt"))
        raw = np.array([archive.read(name).split() for name in names], np.float32)
    signals = band_pass(soxr.resample(raw.T, BONN_RATE_HZ, RATE_HZ).T, RATE_HZ, SeparableDetector.band_hz)
    ictal = np.array([Path(name).name.startswith("S") for name in names])
    folds = np.arange(len(names)) % FOLDS
    logits = np.zeros((len(names), signals.shape[1] // WINDOW))
    for fold in range(FOLDS):
        tested, watched = folds == fold, folds == (fold + 1) % FOLDS
        sources = (Files(signals[part], ictal[part]) for part in (~tested & ~watched, watched))
        torch.manual_seed(fold)
        with tempfile.TemporaryDirectory() as scratch:
            network = train_network(
                SeparableTask(BONN_RECIPE),
                SeparableNetwork(),
                *sources,
                seed=(fold,),
                device=torch.device("cpu"),
                checkpoint=Path(scratch) / "checkpoint",
                title=f"Bonn without fold {fold}",
            )
        with torch.inference_mode():
            every_second = network.head(
                network.windows(torch.from_numpy(signals[tested, None]).expand(-1, 2, -1))
            )
        logits[tested] = every_second[:, ::WINDOW_S, 0].numpy()
    row("Bonn, by window", np.repeat(ictal, logits.shape[1]), logits.ravel() > 0)
    row("Bonn, by file (mean logit)", ictal, logits.mean(axis=1) > 0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("bonn", type=Path)
    arguments = parser.parse_args()
    print("| Data | Ictal + other | Accuracy | Sensitivity | Specificity |\n|---|---|---|---|---|")
    chbmit(arguments.corpus)
    bonn(arguments.bonn)


if __name__ == "__main__":
    main()
