"""How often `eventnet-artefact` marks each kind of real, labelled artefact in the Indiana epochs.

python benchmarks/jaw_artefacts.py NOISE/indiana-artefacts.npz
"""

import argparse
from pathlib import Path

import numpy as np
import soxr

from subscalp.core.intervals import spans_of
from subscalp.detection.discovery import load_detector
from subscalp_training.evaluate.metrics import discrimination

RATE_HZ = 200
REST_EPOCHS = 3
NAMES = {
    "jaw_cln": "Jaw clenched",
    "jaw_mov": "Jaw moved",
    "eyebrow": "Eyebrows raised",
    "head": "Head moved",
    "blink": "Blink",
    "eye_left": "Eyes left",
    "eye_up": "Eyes up",
    "none": "Rest",
}


def confidences(detector, epochs, rest, rng):
    """Each epoch of 1 s is set between that person's resting ones, and gets its strongest detection."""
    around = rest[rng.integers(len(rest), size=(len(epochs), 2, REST_EPOCHS))]
    laid = np.concatenate([around[:, 0], epochs[:, None], around[:, 1]], axis=1)
    signal = soxr.resample(laid.ravel(), RATE_HZ, detector.info.rate_hz)
    found = detector.analyse(signal[None], ["EEG"]).detections
    (onsets_s, ends_s), scores = spans_of(found).T, np.array([each.confidence for each in found])
    starts_s = REST_EPOCHS + laid.shape[1] * np.arange(len(epochs))
    return [scores[(onsets_s < start_s + 1) & (ends_s > start_s)].max(initial=0) for start_s in starts_s]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("epochs", type=Path)
    parser.add_argument("--detector", default="eventnet-artefact")
    arguments = parser.parse_args()
    detector = load_detector(arguments.detector)
    with np.load(arguments.epochs) as archive:
        epochs, labels, people = archive["epochs"], archive["label"], archive["person"]
    # Each starts and ends at zero, so that the joins make no step.
    epochs = epochs - np.linspace(epochs[:, 0], epochs[:, -1], RATE_HZ, axis=1, dtype=np.float32)
    scores, rng = np.zeros(len(epochs)), np.random.default_rng(0)
    for person in np.unique(people):
        own = rng.permutation(np.flatnonzero(people == person))
        scores[own] = confidences(detector, epochs[own], epochs[own[labels[own] == "none"]], rng)
    print("| Epoch | Count | Marked | AUC against rest |\n|---|---|---|---|")
    for label, name in NAMES.items():
        own, compared = labels == label, np.isin(labels, [label, "none"])
        auc = discrimination(own[compared], scores[compared]).auc
        marked = (scores[own] >= detector.info.threshold).mean()
        print(f"| {name} | {own.sum()} | {marked:.0%} | {'' if auc is None else f'{auc:.2f}'} |")


if __name__ == "__main__":
    main()
