"""Page turns, launch and memory of the window, beside mne-qt-browser and a bare pyqtgraph plot.

    python -m benchmarks.viewer
    python -m benchmarks.viewer --quick

Each case is a process of its own in a real 1920×1080 window under Xvfb: two channels at 207 Hz, 30 s pages,
filters on. Ours shows the overview, trends, five lanes and an event every 100 s, up to 10,000.
The others show no event. It needs Linux, Xvfb and the `bench` extra, 3 GB of disk and 4 GB of memory.
Indexing the year takes some minutes, once for each `--folder`.
"""

import argparse
import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from benchmarks.studies import many_files, one_file
from benchmarks.viewer_cases import CPU_TIME
from subscalp.core.event import Event, Origin
from subscalp.detection.cache import TraceCache
from subscalp.detection.plugin import Trace
from subscalp.detection.runs import AnalysedPart, DetectorRun
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review

MOST_EVENTS = 10_000
LEAST_APART_S = 100  # or they would be one episode, or need a question
PART_S = 3600
LAUNCHES = 3
ROUNDS = 5  # one process can be a fifth slower than the next
# Every file of the year has EEG for this long and a hole after it, so events and page turns keep within it.
YEAR_EEG_S = 600

Result = dict[str, Any]


def propose(path: Path, eeg_s: float) -> None:
    """Store what a detector's pass would leave: hourly parts with their traces, and the events."""
    random = np.random.default_rng(0)
    with Review(open_study(path)) as review:
        stretches, cache = review.study.stretches, TraceCache(review.folder)
        run = DetectorRun(
            "benchmark", "1", tuple(channel.name for channel in review.study.channels), "sz", 1.0
        )
        review.results.begin_run(run, 0.5)
        about = {"origin": Origin.DETECTOR, "detector": run.detector, "detector_version": run.version}
        shares = np.diff(np.linspace(0, MOST_EVENTS, len(stretches) + 1).round().astype(int))
        for stretch, share in zip(stretches, shares, strict=True):
            last_s = min(eeg_s, stretch.duration_s) - 15
            offsets_s = np.linspace(15, last_s, min(share, int(last_s // LEAST_APART_S)))
            for first in range(0, math.ceil(stretch.duration_s), PART_S):
                last = min(first + PART_S, math.ceil(stretch.duration_s))
                span_s = stretch.onset_s + first, min(stretch.onset_s + last, stretch.end_s)
                part = AnalysedPart(run, stretch.key, first, last, stretch.duration_s, *span_s)
                if first < eeg_s:
                    values = random.random((6, last - first), np.float32)
                    names = ("confidence", "centre", "probability")
                    traces = {name: Trace(values=row) for name, row in zip(names, values, strict=False)}
                    traces["duration"] = Trace(values=4 + 4 * values[3], unit="s", limits=(0, 250))
                    cache.write(part, traces, values[4:])
                events = [
                    Event(onset_s=onset_s, duration_s=6, confidence=random.uniform(0.5, 1), **about)
                    for onset_s in stretch.onset_s + offsets_s[(first <= offsets_s) & (offsets_s < last)]
                ]
                review.results.record_part(part, events)


def prepare(folder: Path, names: list[str]) -> dict[str, Path]:
    studies = {"1 day": folder / "1.edf", "7 days": folder / "7.edf", "a year": folder / "year"}
    for name in names:
        if not (path := studies[name]).exists():
            print(f"Making {name} of EEG.", file=sys.stderr)
            if name == "a year":
                propose(many_files(path, eeg_s=YEAR_EEG_S), YEAR_EEG_S)
            else:
                propose(one_file(path, int(path.stem)), math.inf)
            measure("index", path)
    return {name: studies[name] for name in names}


@contextmanager
def screen() -> Iterator[None]:
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1920x1080x24", "-dpi", "96", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            os.environ |= {"DISPLAY": f":{server.stdout.readline().strip()}", "QT_QPA_PLATFORM": "xcb"}
            yield
        finally:
            server.terminate()


def measure(case: str, study: Path) -> Result:
    command = [sys.executable, "-m", "benchmarks.viewer_cases", case, str(study)]
    began = time.time()
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True, timeout=1200)
    result = json.loads(done.stdout.splitlines()[-1])
    return result | {"launch_s": result["first_page_at"] - began}


def measure_ours(study: Path) -> Result:
    launch_s = median(measure("launch", study)["launch_s"] for _ in range(LAUNCHES))
    return measure("ours", study) | {"launch_s": launch_s}


def print_table(ours: dict[str, Result], theirs: dict[str, Result]) -> None:
    print("| | Study | Subscalp | mne-qt-browser | Ratio |\n|---|---|---|---|---|")
    for title, key, form in (
        ("Page turn, median", "turn_ms", "{:.1f} ms"),
        ("Launch to first page", "launch_s", "{:.2f} s"),
        ("Resident memory", "memory_mb", "{:.0f} MB"),
    ):
        for name, result in ours.items():
            other = theirs.get(name, {}).get(key)
            versus = f"{form.format(other)} | {other / result[key]:.1f}" if other else "not run | "
            print(f"| {title} | {name} | {form.format(result[key])} | {versus} |")
    print()
    if lean := theirs.get("from disk"):
        print(
            f"With precompute off, mne-qt-browser takes {lean['turn_ms']:.0f} ms a page, "
            f"{lean['launch_s']:.1f} s to launch and {lean['memory_mb']:.0f} MB on 7 days."
        )


def print_turns(ours: dict[str, Result], bare: Result, busy: Result | None) -> None:
    print(f"A bare pyqtgraph plot turns a page in {bare['turn_ms']:.1f} ms.")
    for name, result in ours.items():
        print(
            f"{name}: a page turn is {result['turn_ms'] / bare['turn_ms']:.2f} times the bare plot's; "
            f"a verdict to the next event takes {result['verdict_ms']:.1f} ms, "
            f"or {result['verdict_ms'] / result['turn_ms']:.2f} page turns, "
            f"of which {result['storing_ms']:.1f} ms make it durable on disk."
        )
    for phase, (p95_ms, longest_ms, turns) in (busy["phases"] if busy else {}).items():
        print(
            f"Page turns, {phase}: 95th percentile {p95_ms:.1f} ms, "
            f"or {p95_ms / busy['phases']['idle'][0]:.2f} times idle; "
            f"the longest of {turns} took {longest_ms:.0f} ms."
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--folder", type=Path, help="keep the studies here, for the next run")
    parser.add_argument("--no-year", action="store_true", help="leave out the year in 1,500 files")
    parser.add_argument("--no-mne", action="store_true", help="leave out mne-qt-browser")
    parser.add_argument("--no-detector", action="store_true", help="leave out paging during detection")
    parser.add_argument("--quick", action="store_true", help="only page turns, on one day, with no mne")
    parser.add_argument(
        "--cpu-time", action="store_true", help="time the window's thread, on a busy computer"
    )
    options = parser.parse_args()
    os.environ[CPU_TIME] = "1" if options.cpu_time else ""
    options.no_mne |= options.quick
    if not shutil.which("Xvfb") or not (options.no_mne or find_spec("mne_qt_browser")):
        parser.error("this needs Xvfb, and mne-qt-browser unless --no-mne is given")
    with tempfile.TemporaryDirectory() as scratch, screen():
        folder = options.folder or Path(scratch)
        os.environ["SUBSCALP_HOME"] = str(folder / "home")
        if options.quick:
            day = prepare(folder, ["1 day"])["1 day"]
            rounds = [(measure("bare", day), measure("ours", day)) for _ in range(ROUNDS)]
            rounds.sort(key=lambda pair: pair[1]["turn_ms"] / pair[0]["turn_ms"])
            print("By round:", *(f"{ours['turn_ms'] / bare['turn_ms']:.2f}" for bare, ours in rounds))
            bare, turns = rounds[ROUNDS // 2]
            print_turns({"1 day": turns}, bare, None if options.no_detector else measure("busy", day))
            return
        studies = prepare(folder, ["1 day", "7 days"] + ([] if options.no_year else ["a year"]))
        bare = measure("bare", studies["1 day"])
        ours = {name: measure_ours(path) for name, path in studies.items()}
        busy = None if options.no_detector else measure("busy", studies["7 days"])
        theirs = {}
        if not options.no_mne:
            theirs = {name: measure("mne", studies[name]) for name in ("1 day", "7 days")}
            theirs["from disk"] = measure("mne from disk", studies["7 days"])
    print_table(ours, theirs)
    print_turns(ours, bare, busy)


if __name__ == "__main__":
    main()
