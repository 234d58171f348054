"""The default detector away from the protocol: one channel, every channel, and the Bonn set.

python benchmarks/default_limits.py CORPUS BONN_ZIP
"""

import sys
import zipfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import soxr

from subscalp_detectors.baseline import BaselineDetector
from subscalp_training.corpus import read_corpus
from subscalp_training.evaluation.detectors import out_of_fold_runs
from subscalp_training.evaluation.protocol import evaluate_runs

BONN_RATE_HZ = 173.61
MANY_CHANNELS = (
    "chbmit",
    "chbmit-interictal",
    "siena",
    "siena-adults",
    "siena-interictal",
    "children",
    "eegmat",
)


def main(corpus: Path, bonn: Path) -> None:
    detector = BaselineDetector(device="cpu")
    threshold = detector.info.threshold
    cases = [case for case in read_corpus(corpus) if case.dataset in MANY_CHANNELS]
    for name, count in (("One channel", 1), ("All channels", 0)):
        changed = [replace(case, channels=(case.channels or ())[:count] or None) for case in cases]
        result = evaluate_runs(out_of_fold_runs(detector, changed), threshold)
        adults, children = result.groups["adults"], result.groups["children"]
        found = f"adults {adults.found} of {adults.seizures}, children {children.sensitivity.value:.1%}"
        print(f"{name}: {found}, {len(result.false)} false in background")

    flagged: Counter[str] = Counter()
    with zipfile.ZipFile(bonn) as archive:
        for member in archive.namelist():
            if member.lower().endswith(".txt"):
                samples = np.array(archive.read(member).split(), np.float32)
                signal = soxr.resample(samples, BONN_RATE_HZ, detector.info.rate_hz)[None]
                found = detector.analyse(signal, ["EEG"]).detections
                flagged[Path(member).name[0]] += any(each.confidence >= threshold for each in found)
    print("Bonn clips flagged, of 100 a set:", dict(flagged))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
