"""The default detector away from the protocol: other channels, no baseline, hard seizures, and Bonn.

python benchmarks/default_limits.py CORPUS BONN_ZIP [MODEL_FOLDER]
"""

import sys
import tempfile
import zipfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

import edfio
import numpy as np
import soxr

from subscalp.core.intervals import merged, spans_of
from subscalp.recordings.opening import open_study
from subscalp.review.episodes.grouping import TOUCHING_S
from subscalp.signals.baseline import Baseline
from subscalp.signals.resampling import read_signal
from subscalp_detectors.models.baseline import BaselineDetector
from subscalp_detectors.models.baseline_input import own_spectrum
from subscalp_training.data.corpus import Case, read_corpus
from subscalp_training.evaluate.detectors import out_of_fold_runs
from subscalp_training.evaluate.protocol import evaluate_runs

BONN_RATE_HZ = 173.61
QUIET_S = 40
ADDED_S = 600
RAIL_UV = 1374
MANY_CHANNELS = (
    "chbmit",
    "chbmit-interictal",
    "siena",
    "siena-adults",
    "siena-interictal",
    "children",
    "eegmat",
)


def without_baseline(detector: BaselineDetector) -> BaselineDetector:
    class WithoutBaseline(type(detector)):
        def analyse_against(self, signal, channels, baselines):
            return self.analyse(signal, channels)

    return WithoutBaseline(model=detector.model, device="cpu")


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


def print_altered_seizures(detector: BaselineDetector, cases: list[Case]) -> None:
    """Each seizure that has a minute before it: 70% at the rails, and twice with 20 s between."""
    rate_hz, threshold = round(detector.info.rate_hz), detector.info.threshold
    counts: Counter[str] = Counter()
    for case in cases:
        if case.fold is None or not case.seizures or case.seizures[0].onset_s < 60:
            continue
        study, channels = open_study(case.path), case.channels or ()
        onset, end = (round(each) * rate_hz for each in (case.seizures[0].onset_s, case.seizures[0].end_s))
        signal = read_signal(study, study.stretches[0], channels, rate_hz, 0, end)
        quiet, seizure = signal[:, : QUIET_S * rate_hz], signal[:, onset:]
        power = np.stack([own_spectrum(row, np.ones(QUIET_S, bool)) for row in detector.prepare(quiet)])
        baselines = [Baseline(onset_s=0.0, power=power, recorded_s=ADDED_S)]
        around = np.pad(quiet, [(0, 0), (2 * QUIET_S * rate_hz, 0)], "symmetric")
        railed = RAIL_UV * np.clip(seizure / np.quantile(np.abs(seizure), 0.3), -1, 1, dtype=np.float32)
        middles = {
            "plain": [seizure],
            "railed": [railed],
            "twice": [seizure, quiet[:, : 20 * rate_hz], seizure],
        }
        found, model = {}, detector.out_of_fold(case.fold)
        for name, middle in middles.items():
            first_s, last_s = 3 * QUIET_S, 3 * QUIET_S + np.hstack(middle).shape[1] / rate_hz
            analysis = model.analyse_against(np.hstack([around, *middle, around]), channels, baselines)
            found[name] = [d for d in analysis.detections if first_s - d.duration_s < d.onset_s < last_s]
        plain, at_rails, twice = ([d for d in each if d.confidence >= threshold] for each in found.values())
        counts.update(
            {
                "seizures": 1,
                "proposed": bool(plain),
                "at the rails, a candidate": bool(found["railed"]),
                "at the rails, proposed": bool(at_rails),
                "twice, proposed as two": len(merged(spans_of(twice), TOUCHING_S)) == 2,
            }
        )
    print("Altered seizures:", dict(counts))


def main(corpus: Path, bonn: Path, model: Path | None = None) -> None:
    detector = BaselineDetector(model=model, device="cpu")
    threshold = detector.info.threshold
    every_case = read_corpus(corpus)
    first_only = [replace(case, channels=(case.channels or ())[:1] or None) for case in every_case]
    print_accuracy("One channel everywhere", detector, first_only)
    every_channel = [replace(case, channels=None) for case in every_case if case.dataset in MANY_CHANNELS]
    print_accuracy("All channels", detector, every_channel)
    print_accuracy("No baseline", without_baseline(detector), every_case)
    print_longest_seizure(detector, every_case)
    print_altered_seizures(detector, every_case)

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
