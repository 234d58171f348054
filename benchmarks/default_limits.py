"""The default detector away from the protocol: other channels, no baseline, a long seizure, and Bonn.

python benchmarks/default_limits.py CORPUS BONN_ZIP [MODEL_FOLDER]
"""

import sys
import tempfile
import zipfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import edfio
import numpy as np
import soxr
from numpy.typing import NDArray

from subscalp.detection.plugin import Analysis
from subscalp.signals.baseline import Baseline
from subscalp_detectors.models.baseline import BaselineDetector
from subscalp_training.data.corpus import Case, read_corpus
from subscalp_training.evaluate.detectors import out_of_fold_runs
from subscalp_training.evaluate.protocol import evaluate_runs

BONN_RATE_HZ = 173.61
QUIET_S = 40
ADDED_S = 600
MANY_CHANNELS = (
    "chbmit",
    "chbmit-interictal",
    "siena",
    "siena-adults",
    "siena-interictal",
    "children",
    "eegmat",
)


class AlwaysTwoChannels(BaselineDetector):
    """Gives a lone channel its inverted copy, as a source under an implant's middle electrode would.

    Most of the corpus's background has one channel and all its seizures have two. A model that profits from
    that makes far more false detections here.
    """

    def analyse_against(
        self, signal: NDArray[np.float32], channels: Sequence[str], baselines: Sequence[Baseline]
    ) -> Analysis:
        if len(channels) > 1:
            return super().analyse_against(signal, channels, baselines)
        doubled = [replace(each, power=each.power.repeat(2, axis=0)) for each in baselines]
        analysis = super().analyse_against(np.vstack([signal, -signal]), [*channels, *channels], doubled)
        return replace(analysis, channel_weights=None)


class WithoutBaseline(BaselineDetector):
    uses_baseline = False


def print_accuracy(title: str, detector: BaselineDetector, cases: list[Case]) -> None:
    result = evaluate_runs(out_of_fold_runs(detector, cases), detector.info.threshold)
    adults, children = result.groups["adults"], result.groups["children"]
    found = f"adults {adults.found} of {adults.seizures}, children {children.sensitivity.value:.1%}"
    print(f"{title}: {found}, {len(result.false)} false in background")


def with_longer_start(case: Case, path: Path) -> Case:
    """Put the recording's first `QUIET_S` before it, to and fro, so that its baseline is not the seizure."""
    signals = []
    for signal in edfio.read_edf(case.path).signals:
        rate_hz = round(signal.sampling_frequency)
        start = np.pad(signal.data[: QUIET_S * rate_hz], (ADDED_S * rate_hz, 0), "symmetric")
        samples = np.concatenate([start, signal.data[QUIET_S * rate_hz :]])
        signals.append(edfio.EdfSignal(samples, rate_hz, label=signal.label, physical_dimension="uV"))
    edfio.Edf(signals).write(path)
    return replace(case, path=path)


def print_longest_seizure(detector: BaselineDetector, cases: list[Case]) -> None:
    seizures = [(seizure, case) for case in cases for seizure in case.seizures if seizure.onset_s > QUIET_S]
    seizure, case = max(seizures, key=lambda pair: pair[0].duration_s)
    with tempfile.TemporaryDirectory() as scratch:
        lengthened = with_longer_start(case, Path(scratch) / "longer.edf")
        for each, added_s in ((case, 0), (lengthened, ADDED_S)):
            spans_s = [
                (event.onset_s - added_s, event.end_s - added_s)
                for event in out_of_fold_runs(detector, [each])[0].candidates
                if (event.confidence or 0) >= detector.info.threshold
            ]
            print(f"{case.person}, {seizure.onset_s:g} to {seizure.end_s:g} s, {added_s} s added:", spans_s)


def main(corpus: Path, bonn: Path, model: Path | None = None) -> None:
    detector = BaselineDetector(model=model, device="cpu")
    threshold = detector.info.threshold
    every_case = read_corpus(corpus)
    first_only = [replace(case, channels=(case.channels or ())[:1] or None) for case in every_case]
    print_accuracy("One channel everywhere", detector, first_only)
    every_channel = [replace(case, channels=None) for case in every_case if case.dataset in MANY_CHANNELS]
    print_accuracy("All channels", detector, every_channel)
    print_accuracy("Two channels everywhere", AlwaysTwoChannels(model=model, device="cpu"), every_case)
    print_accuracy("No baseline", WithoutBaseline(model=model, device="cpu"), every_case)
    print_longest_seizure(detector, every_case)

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
