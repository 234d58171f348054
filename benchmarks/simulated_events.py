"""Event-based against epoch-based detection of electrode noise added to ECG (Seeuws's supplement).

python benchmarks/simulated_events.py NOISE
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from subscalp.core.intervals import runs
from subscalp.detection.scoring import iou, matched
from subscalp_detectors.layers.blocks import Features, Network, as_rows
from subscalp_detectors.layers.stages import SingleChannelBackbone
from subscalp_detectors.models.eventnet import event_head
from subscalp_detectors.models.unet import median_filtered
from subscalp_detectors.runtime.peaks import PeakDecoding, decode_peaks
from subscalp_training.augment.augmentation import Batch
from subscalp_training.data.noise import read_noise
from subscalp_training.fit.event_losses import cross_entropy_terms, event_loss, visible_events
from subscalp_training.fit.loop import train_network
from subscalp_training.fit.tasks.base import TrainingTask
from subscalp_training.recipe import Optimiser, Recipe

STAGES = ((32, 20), (64, 20), (64, 15), (64, 15), (64, 10), (64, 5))  # Table I
SAMPLES, STEP = 2048, 16
SEGMENT_S = 20.0
RATE_HZ = SAMPLES / SEGMENT_S
STEP_S = STEP / RATE_HZ
LONGEST_S = 10.0
HEAD_KERNEL = 7
COPIES = 8  # of each background, with other events: we have 280 recordings where the paper had thousands
OVERLAPS = (0.5, 0.75)


class Model(Network):
    """One backbone for both approaches. Outputs: the epoch-based logit, the centre's and the duration's."""

    def __init__(self):
        super().__init__()
        self.backbone = SingleChannelBackbone(STAGES, separable=False, dropout=0.0)
        self.head = event_head(64 * HEAD_KERNEL)

    def features(self, signal, usable=None):
        rows = functional.pad(self.backbone(as_rows(signal)).squeeze(2), (HEAD_KERNEL // 2,) * 2)
        return Features(rows.unfold(2, HEAD_KERNEL, 1).transpose(1, 2).flatten(2))


class EventBased(TrainingTask):
    def loss(self, network, batch):
        outputs = network(batch.signal).float()
        events = visible_events(batch, STEP_S)
        return event_loss(outputs[..., 1], outputs[..., 2], events, LONGEST_S / STEP_S, batch.live)


class EpochBased(TrainingTask):
    def loss(self, network, batch):
        return cross_entropy_terms(network(batch.signal)[..., 0].float(), batch.labels).mean()


class Segments:
    """A finite set, made once: 20 s of ECG every 5 s, a fifth with targets and a fifth with brief decoys."""

    def __init__(self, ecgs, noise, rng):
        starts = [(ecg, at) for ecg in ecgs for at in range(0, len(ecg) - SAMPLES + 1, SAMPLES // 4)]
        self.signals = np.stack([ecg[at : at + SAMPLES] for ecg, at in starts] * COPIES)
        self.signals -= self.signals.mean(axis=1, keepdims=True)
        self.signals /= self.signals.std(axis=1, keepdims=True)
        self.labels = np.zeros_like(self.signals)
        self.events = []
        for signal, labels in zip(self.signals, self.labels, strict=True):
            taken = np.zeros(SAMPLES, bool)
            targets = add_noise(signal, taken, noise, (1.0, 6.7), rng)
            labels[taken] = 1
            add_noise(signal, taken, noise, (0.5, 1.0), rng)
            self.events.append(targets)

    def draw(self, rng):
        chosen = rng.choice(len(self.signals), 16, replace=False)
        labels = torch.from_numpy(self.labels[chosen]).unflatten(1, (-1, STEP)).mean(dim=2)
        usable = torch.ones_like(labels, dtype=torch.bool)[:, None]
        return Batch(
            torch.from_numpy(self.signals[chosen, None]), usable, labels, [self.events[i] for i in chosen]
        )


def add_noise(signal, taken, noise, durations_s, rng):
    spans = []
    for _ in range(rng.integers(1, 3) if rng.random() < 0.2 else 0):
        length = round(rng.uniform(*durations_s) * RATE_HZ)
        free = np.flatnonzero(np.convolve(taken, np.ones(length), "valid") == 0)
        if len(free):
            start, source = rng.choice(free), rng.integers(len(noise) - length)
            burst = noise[source : source + length] - noise[source : source + length].mean()
            signal[start : start + length] += burst / burst.std() * 10 ** (-rng.uniform(-6, 6) / 20)
            taken[start : start + length] = True
            spans.append((start / RATE_HZ, (start + length) / RATE_HZ))
    return spans


def from_peaks(outputs, threshold):
    durations_s = LONGEST_S / (1 + np.exp(-outputs[:, 2]))
    return decode_peaks(outputs[:, 1], durations_s, STEP_S, PeakDecoding(floor=threshold))[0]


def from_epochs(median_s):
    def decode(outputs, threshold):
        over = 1 / (1 + np.exp(-outputs[:, 0])) > threshold
        return np.reshape(runs(median_filtered(over, round(median_s / STEP_S))), (-1, 2)) * STEP_S

    return decode


def f1_scores(decode, outputs, events, threshold):
    """At each of `OVERLAPS`. The segments are laid end to end, well apart."""

    def laid(lists):
        return np.concatenate([np.reshape(own, (-1, 2)) + 3 * SEGMENT_S * i for i, own in enumerate(lists)])

    true, found = laid(events), laid(decode(each, threshold) for each in outputs)
    fits = iou(*matched(true, found))
    return [2 * (fits >= overlap).sum() / (len(true) + len(found)) for overlap in OVERLAPS]


def one_run(noise, seed, steps):
    rng = np.random.default_rng(seed)
    ecgs = [noise["ecg"][i] for i in rng.permutation(len(noise["ecg"]))]
    first, second = noise["nstdb-electrode-motion"]
    split, fifth = len(first) * 2 // 3, len(ecgs) // 5
    training = Segments(ecgs[2 * fifth :], first[:split], rng)
    validation = Segments(ecgs[fifth : 2 * fifth], first[:split], rng)
    test = Segments(ecgs[:fifth], second[split:], rng)
    recipe = Recipe(detector="", optimiser=Optimiser(steps=steps, learning_rate=2e-3))
    approaches = {
        EventBased: {"Event-based": from_peaks},
        EpochBased: {"Epoch-based": from_epochs(0), "Epoch-based, 1 s median filter": from_epochs(1)},
    }
    results = {}
    for task, decoders in approaches.items():
        torch.manual_seed(seed)
        with tempfile.TemporaryDirectory() as scratch:
            where = {"device": torch.device("cpu"), "checkpoint": Path(scratch) / "checkpoint"}
            model = train_network(
                task(recipe), Model(), training, None, seed=(seed,), title=task.__name__, **where
            )
        with torch.inference_mode():
            tuning, tested = (
                torch.cat([model(part) for part in torch.from_numpy(each.signals[:, None]).split(32)]).numpy()
                for each in (validation, test)
            )
        levels = np.arange(0.1, 0.95, 0.1)
        for name, decode in decoders.items():
            best = levels[
                np.argmax([f1_scores(decode, tuning, validation.events, level) for level in levels], axis=0)
            ]
            results[name] = [f1_scores(decode, tested, test.events, level)[i] for i, level in enumerate(best)]
    return results


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("noise", type=Path)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--steps", type=int, default=2400)
    arguments = parser.parse_args()
    noise = read_noise(arguments.noise, RATE_HZ)
    results = [one_run(noise, seed, arguments.steps) for seed in range(arguments.runs)]
    print("| Approach |", " | ".join(f"F1 at IoU {overlap}" for overlap in OVERLAPS), "|\n|---|---|---|")
    for name in results[0]:
        by_overlap = np.transpose([result[name] for result in results])
        cells = [f"{each.mean():.2f} ({each.min():.2f} to {each.max():.2f})" for each in by_overlap]
        print(f"| {name} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
