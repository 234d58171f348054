"""The speed of each detector beside its plain form and beside reading alone, and how detection scales.

    python benchmarks/detection.py [speed] [scaling] [busy] [real CORPUS]

The EEG is two channels at 207 Hz, simulated except in `real`. Peak memory comes from the system's accounts,
so needs Unix.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import edfio
import numpy as np
import soxr
from studies import one_file

from subscalp import Event, detect, open_review, open_study
from subscalp.detection.discovery import detector_names, load_detector
from subscalp.recordings.study import Study
from subscalp.signals.resampling import read_signal, sample_count
from subscalp.simulation.patient import RATE_HZ
from subscalp.simulation.simulator import simulate_study
from subscalp_detectors.runtime.base import NetworkDetector
from subscalp_training.data.corpus import read_corpus

HOUR_S = 3600
DETECT_IN_WINDOW = """
import sys
from pathlib import Path
from subscalp.core.threads import let_idle_threads_sleep
let_idle_threads_sleep()
from subscalp.gui.shell import app, opener
app.application("-platform", "offscreen")
shown = app.main_window()
with app.sharing_with_workers():
    review = opener.open_review(Path(sys.argv[1]), Path(sys.argv[2]), None, shown.settings)
    workspace = shown.show_study(review)
    workspace.session.detection.start()
    app.settle(workspace.session.tasks, patience_s=3600)
assert not workspace.session.detection.unanalysed_s
shown.close_study()
app.dispose(shown)
"""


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


def command(*words: object) -> tuple[float, float]:
    """The seconds and the peak megabytes of Python run with these arguments, in a process of its own."""
    process = subprocess.Popen(
        [sys.executable, *map(str, words)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    elapsed_s, (_, status, usage) = timed(partial(os.wait4, process.pid, 0))
    assert status == 0, f"{words} failed"
    return elapsed_s, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def real_channels(corpus: Path) -> list[np.ndarray]:
    """Two adults' nights, awake and asleep."""
    cases = [case for case in read_corpus(corpus) if case.dataset == "ucddb" and case.fold == 0]
    channels = []
    for person in sorted({case.person for case in cases})[:2]:
        signals = [edfio.read_edf(case.path).signals[0] for case in cases if case.person == person]
        parts = [soxr.resample(each.data, each.sampling_frequency, RATE_HZ) for each in signals]
        channels.append(np.concatenate(parts))
    return channels


def scaling(folder: Path, eeg_uv: Sequence[np.ndarray] = ()) -> None:
    """The whole command, with the store, the cache and the baseline."""
    kind = "real" if eeg_uv else "simulated"
    paths = [one_file(folder / f"{kind}-{days}.edf", days, eeg_uv) for days in (1, 10)]
    (one_s, one_mb), (ten_s, ten_mb) = (command("-m", "subscalp", "detect", path) for path in paths)
    floor_s = timed(partial(read_and_filter, open_study(paths[1]), load_detector(device="cpu")))[0]
    print(f"One day: {one_s:.1f} s, {one_mb:.0f} MB. Ten days: {ten_s:.1f} s, {ten_mb:.0f} MB.")
    print(f"Ten {kind} days cost {ten_s / floor_s:.1f} times reading and filtering alone ({floor_s:.1f} s).")


@contextmanager
def other_programs() -> Iterator[None]:
    """Two busy programs on each core, so that a fair share makes work three times as slow."""
    spin = "import os, sys; os.sched_setaffinity(0, [int(sys.argv[1])])\nwhile True: pass"
    cores = 2 * list(os.sched_getaffinity(0))
    programs = [subprocess.Popen([sys.executable, "-c", spin, str(core)]) for core in cores]
    try:
        yield
    finally:
        for program in programs:
            program.kill()
            program.wait()


def busy(folder: Path) -> None:
    """The command, the window and fine-tuning on a busy computer, against an idle one. It needs Linux."""
    study = folder / "busy"
    seizures = simulate_study(study, days=0.75, seizures=4)

    def cost_s(work: str, store: Path) -> float:
        if work == "window":
            return command("-c", DETECT_IN_WINDOW, study, store)[0]
        if work == "finetune":
            with open_review(study, store=store) as review:
                for seizure in seizures:
                    review.add(Event(onset_s=seizure.onset_s, duration_s=seizure.duration_s))
            return command("-m", "subscalp", work, study, "--store", store, "--no-rescan")[0]
        return command("-m", "subscalp", work, study, "--store", store)[0]

    for work in ("detect", "window", "finetune"):
        idle_s = cost_s(work, folder / f"{work}-idle")
        with other_programs():
            busy_s = cost_s(work, folder / f"{work}-busy")
        print(f"{work}: {busy_s / idle_s:.1f} times as long as the idle {idle_s:.1f} s", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["SUBSCALP_HOME"] = f"{scratch}/home"
        # Scaling comes first: a child's peak memory starts from its parent's.
        if "real" in sys.argv:
            scaling(Path(scratch), real_channels(Path(sys.argv[sys.argv.index("real") + 1])))
        for name, measure in {"scaling": scaling, "speed": speed, "busy": busy}.items():
            if name in (sys.argv[1:] or [name]):
                measure(Path(scratch))
