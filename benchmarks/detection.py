"""The cost of `subscalp detect` on real nights, against reading and resampling the same files.

    python -m benchmarks.detection CORPUS [--days 4] [--detector NAME]...

The floor is `numpy.fromfile` and soxr. The command's start-up, which is its cost on one minute of EEG, is
subtracted.
"""

import argparse
import os
import tempfile
import time
from pathlib import Path

import edfio
import numpy as np
import soxr

from benchmarks.measuring import subscalp_cost
from benchmarks.studies import one_file
from subscalp.detection.discovery import default_name, load_detector
from subscalp.simulation.patient import RATE_HZ, RECORD_SAMPLES
from subscalp_training.data.corpus import read_corpus

_HEADER_BYTES = 1024


def real_nights(corpus: Path) -> list[np.ndarray]:
    """Two adults' nights, awake and asleep, as two channels at the recorder's rate."""
    cases = [case for case in read_corpus(corpus) if case.dataset == "ucddb" and case.fold == 0]
    channels = []
    for person in sorted({case.person for case in cases})[:2]:
        signals = [edfio.read_edf(case.path).signals[0] for case in cases if case.person == person]
        parts = [soxr.resample(each.data, each.sampling_frequency, RATE_HZ) for each in signals]
        channels.append(np.concatenate(parts))
    return channels


def floor_s(path: Path, rate_hz: float) -> float:
    """Processor time, an hour at a time."""
    began = time.process_time()
    with path.open("rb") as file:
        records = int(file.read(_HEADER_BYTES)[236:244])
        width = (path.stat().st_size - _HEADER_BYTES) // records // 2
        while len(hour := np.fromfile(file, "<i2", 3600 * width).reshape(-1, width)):
            for first in (0, RECORD_SAMPLES):
                soxr.resample(
                    hour[:, first : first + RECORD_SAMPLES].astype(np.float32).ravel(), RATE_HZ, rate_hz
                )
    return time.process_time() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--days", type=float, default=4)
    parser.add_argument("--detector", action="append")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["SUBSCALP_HOME"] = f"{scratch}/home"
        nights = real_nights(arguments.corpus)
        minute, study = (
            one_file(Path(scratch, f"{days}.edf"), days, nights) for days in (1 / 1440, arguments.days)
        )
        print("| Detector | CPU s | ÷ floor | Wall ÷ floor | Cores | Peak MB | Start-up, nothing new |")
        print("|---|---|---|---|---|---|---|")
        for name in arguments.detector or [default_name()]:
            rate_hz = load_detector(name, declared=True).info.rate_hz
            floor = min(floor_s(study, rate_hz) for _ in range(3))
            start_up, whole, again = (
                subscalp_cost("detect", path, "--detector", name, "--device", "cpu")
                for path in (minute, study, study)
            )
            cpu_s, wall_s = whole.cpu_s - start_up.cpu_s, whole.wall_s - start_up.wall_s
            print(
                f"| `{name}` | {cpu_s:.1f} | {cpu_s / floor:.1f} | {wall_s / floor:.1f} | "
                f"{cpu_s / wall_s:.1f} | {whole.peak_mb:.0f} | "
                f"{start_up.cpu_s:.1f} s, {again.cpu_s:.1f} s |",
                flush=True,
            )


if __name__ == "__main__":
    main()
