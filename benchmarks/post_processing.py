"""Seeuws's comparison, out of fold: EventNet against the U-Net with each kind of post-processing.

python benchmarks/post_processing.py CORPUS
"""

import argparse
from dataclasses import replace
from pathlib import Path

from subscalp_detectors.models.eventnet import EventNetDetector
from subscalp_detectors.models.unet import UNetDetector
from subscalp_training.data.corpus import read_corpus
from subscalp_training.evaluate.detectors import out_of_fold_runs
from subscalp_training.evaluate.protocol import evaluate_runs

# These sets' clips are mostly seizure, so the tuned rules would take the seizure for the baseline.
LEFT_OUT = ("chbmit", "siena", "siena-adults")


def decoded(detector, **settings):
    manifest = detector.manifest
    return detector.changed(manifest=replace(manifest, decoding={**manifest.decoding, **settings}))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    cases = [case for case in read_corpus(parser.parse_args().corpus) if case.dataset not in LEFT_OUT]
    eventnet, unet = EventNetDetector(), UNetDetector()
    detectors = {
        "EventNet, as shipped": eventnet,
        "EventNet, decoded as in the paper": decoded(eventnet, within_share=0, overlap=0.5),
        "U-Net, median filter": unet,
        "U-Net, tuned rules": decoded(unet, method="tuned"),
    }
    print(
        "| Detector | Best F1, IoU ≥ 0.5 | Best F1, any overlap | Best recall, IoU ≥ 0.5 |\n|---|---|---|---|"
    )
    for name, detector in detectors.items():
        sweep = evaluate_runs(out_of_fold_runs(detector, cases), detector.info.threshold).sweep
        figures = [(point.iou.f1, point.any_overlap.f1, point.iou.sensitivity) for point in sweep]
        best = [max(value or 0 for value in column) for column in zip(*figures, strict=True)]
        print(f"| {name} |", " | ".join(f"{value:.2f}" for value in best), "|")


if __name__ == "__main__":
    main()
