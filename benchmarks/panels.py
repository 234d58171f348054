"""What the panels add to a page turn and a verdict, and how long each view takes to fill.

    python -m benchmarks.panels

A real 1920×1080 window under Xvfb, on a year in 1,500 files with 10,000 events. Keys come at random
moments up to 0.6 s apart, so that they meet the work that panels put off. It needs Linux and Xvfb.
"""

import argparse
import os
import random
import tempfile
import time
from pathlib import Path
from statistics import median, quantiles
from typing import Any

from benchmarks.viewer import prepare, screen
from benchmarks.viewer_cases import CPU_TIME, on_a_copy, page_turns, rest, settle, timed_ms, until_idle
from subscalp.core.event import Verdict

ROUNDS = 4
KEYS = 15
LONGEST_PAUSE_S = 0.6
AROUND_THE_EEG = ("trends", "spectrogram", "pinned")
LAYOUTS = {
    "No panel": ("queue",),
    "Trends and spectrogram": ("queue", "trends", "spectrogram"),
    "And pinned seizure, diary": ("diary", *AROUND_THE_EEG),
    "And pinned seizure, second look": ("second_look", *AROUND_THE_EEG),
}


def measure(window: Any) -> None:
    until_idle(window)
    workspace, actions, turn = window.workspace, window.action_set, page_turns(window)
    session = workspace.session
    session.editor.decide(session.events[::50], Verdict.ACCEPTED)
    actions["pin"].trigger()
    times: dict[tuple[str, str], list[float]] = {}
    for _ in range(ROUNDS):  # in turns, so that a busy spell of the machine falls on every layout
        for name, panels in LAYOUTS.items():
            for panel in AROUND_THE_EEG:
                workspace.switch(panel, panel in panels)
            workspace.show_panel(panels[0], focus=False)
            until_idle(window)
            for step, press in (("turn", turn), ("verdict", lambda: timed_ms(actions["reject"].trigger))):
                actions["next_unreviewed"].trigger()
                for _ in range(KEYS):
                    rest(random.uniform(0, LONGEST_PAUSE_S))
                    times.setdefault((name, step), []).append(press())
    print("| Panels | Page turn, median | 95th percentile | Verdict, median | 95th percentile |")
    print("|---|---|---|---|---|")
    for name in LAYOUTS:
        cells = []
        for step in ("turn", "verdict"):
            for figure in (median, lambda ms: quantiles(ms, n=20)[-1]):
                own_ms, bare_ms = figure(times[name, step]), figure(times["No panel", step])
                cells.append(f"{own_ms:.1f} ms ({own_ms / bare_ms:.2f}×)")
        print(f"| {name} | {' | '.join(cells)} |")
    verdict_s = median(times["No panel", "verdict"]) / 1000
    for view in ("patient", "calendar", "gallery", "summary", "agreement"):
        began_s, began_here_s = time.process_time(), time.thread_time()
        workspace.show_panel(view)
        while settle() or session.tasks.running:  # a paint may start a worker, to draw a chart
            rest(0.1)
        total_s, here_s = time.process_time() - began_s, time.thread_time() - began_here_s
        print(
            f"The {view} view fills in {total_s:.2f} s of processor time, "
            f"of which {here_s:.2f} s, or {here_s / verdict_s:.1f} verdicts, are on Qt's thread."
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--folder", type=Path, help="keep the study here, for the next run")
    parser.add_argument(
        "--cpu-time", action="store_true", help="time the window's thread, on a busy computer"
    )
    parser.add_argument("--quick", action="store_true", help="a day with 860 events, in place of the year")
    options = parser.parse_args()
    os.environ[CPU_TIME] = "1" if options.cpu_time else ""
    with tempfile.TemporaryDirectory() as scratch, screen():
        folder = options.folder or Path(scratch)
        os.environ["SUBSCALP_HOME"] = str(folder / "home")
        [study] = prepare(folder, ["1 day" if options.quick else "a year"]).values()
        on_a_copy(study, measure)


if __name__ == "__main__":
    main()
