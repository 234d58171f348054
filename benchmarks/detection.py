"""The speed of each detector beside its plain form and beside reading alone, and how detection scales.

    python benchmarks/detection.py [speed] [scaling]

The EEG is simulated: two channels at 207 Hz. Peak memory comes from the system's accounts, so needs Unix.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from studies import one_file

from subscalp import Event, detect, open_study
from subscalp.detection.discovery import detector_names, load_detector
from subscalp.recordings.study import Study
from subscalp.signals.resampling import read_signal, sample_count
from subscalp.simulation.simulator import simulate_study
from subscalp_detectors.base import NetworkDetector

HOUR_S = 3600


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result


def read_and_filter(study: Study, detector: NetworkDetector) -> None:
    channels = [channel.name for channel in study.channels]
    rate_hz = detector.info.rate_hz
    hour = round(HOUR_S * rate_hz)
    for stretch in study.stretches:
        count = sample_count(stretch, rate_hz)
        for first in range(0, count, hour):
            detector.prepare(read_signal(study, stretch, channels, rate_hz, first, min(first + hour, count)))


def same(first: list[Event], second: list[Event]) -> bool:
    return len(first) == len(second) and all(
        abs(a.onset_s - b.onset_s) < 0.01
        and abs(a.end_s - b.end_s) < 0.01
        and abs((a.confidence or 0) - (b.confidence or 0)) < 0.002
        for a, b in zip(first, second, strict=True)
    )


def speed(folder: Path) -> None:
    long = open_study(one_file(folder / "long.edf", days=0.25))
    simulate_study(folder / "short", days=1 / 48, seizures=2)
    short = open_study(folder / "short")
    print("| Detector | × real time | Cost ÷ reading and filtering | × its plain form | Same events |")
    print("|---|---|---|---|---|")
    for name in detector_names():
        detector = load_detector(name, "cpu")
        if not isinstance(detector, NetworkDetector):
            continue
        found = detect(short, detector, threshold=0)  # also warms it up
        ours_s = min(timed(partial(detect, long, detector))[0] for _ in range(3))
        floor_s = min(timed(partial(read_and_filter, long, detector))[0] for _ in range(3))
        short_s = timed(partial(detect, short, detector))[0]
        plain_s, plain = timed(partial(detect, short, detector.plain(), threshold=0))
        print(
            f"| `{name}` | {round(long.recorded_s / ours_s, -2):,.0f} | {ours_s / floor_s:.1f} | "
            f"{plain_s / short_s:.0f} | {'yes' if same(found, plain) else 'NO'} ({len(found)}) |",
            flush=True,
        )


def scaling(folder: Path) -> None:
    """The whole command in a process of its own, with the store and the cache."""
    costs = {}
    for days in (0.001, 1, 10):
        command = [sys.executable, "-m", "subscalp", "detect", one_file(folder / f"{days}.edf", days)]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        elapsed_s, (_, status, usage) = timed(partial(os.wait4, process.pid, 0))
        assert status == 0, "subscalp detect failed"
        costs[days] = elapsed_s, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    (start_s, _), (one_s, one_mb), (ten_s, ten_mb) = costs.values()
    print(f"One day: {one_s:.1f} s, {one_mb:.0f} MB. Ten days: {ten_s:.1f} s, {ten_mb:.0f} MB.")
    print(f"Time × {ten_s / one_s:.1f}, or × {(ten_s - start_s) / (one_s - start_s):.1f} without start-up.")
    print(f"Peak resident memory × {ten_mb / one_mb:.2f}.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["SUBSCALP_HOME"] = f"{scratch}/home"
        # Scaling comes first: a child's peak memory starts from its parent's.
        for name, measure in {"scaling": scaling, "speed": speed}.items():
            if name in (sys.argv[1:] or [name]):
                measure(Path(scratch))
