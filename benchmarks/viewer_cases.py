"""One case of `benchmarks.viewer`, in a process of its own: `python -m benchmarks.viewer_cases CASE STUDY`.

Imports wait inside each case, because they are part of the launch that it measures.
"""

import json
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median, quantiles
from typing import Any

SIZE = (1920, 1080)
PAGE_S = 30
TURNS = 120
LANES = 5  # confidence, centre, duration, probability and the channel weights
PAGES_IN_A_ROW = 15  # then a jump, as to the next event
KEY_REPEAT_S = 1 / 30
CPU_TIME = "SUBSCALP_BENCHMARK_CPU_TIME"

result: dict[str, Any] = {}


def clock() -> float:
    return time.thread_time() if os.environ.get(CPU_TIME) else time.perf_counter()


def settle() -> None:
    """Return once all that is due has been painted and has reached the X server."""
    from PySide6.QtWidgets import QApplication

    QApplication.processEvents()
    QApplication.processEvents()
    QApplication.sync()


def rest(seconds: float) -> None:
    """Run the event loop, as between two keys."""
    from PySide6.QtCore import QEventLoop, QTimer

    loop = QEventLoop()
    QTimer.singleShot(round(seconds * 1000), loop.quit)
    loop.exec()


def timed_ms(step: Callable[[], object]) -> float:
    """From when a key is due until its page is up, so that work that holds up the event loop counts too."""
    from PySide6.QtCore import QEventLoop, Qt, QTimer

    loop, timer = QEventLoop(), QTimer(timerType=Qt.TimerType.PreciseTimer, singleShot=True)
    timer.timeout.connect(loop.quit)
    due = time.perf_counter() + KEY_REPEAT_S
    timer.start(int(KEY_REPEAT_S * 1000) - 1)
    loop.exec()
    began = clock() - (0 if os.environ.get(CPU_TIME) else max(0, time.perf_counter() - due))
    step()
    settle()
    return (clock() - began) * 1000


def resident_mb() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6


def bare(path: Path) -> None:
    """Two curves from samples that are already filtered and in memory."""
    import numpy as np
    import pyqtgraph as pg

    from subscalp.recordings.opening import open_study
    from subscalp.signals.filters import Filters, read_filtered_many

    study = open_study(path)
    names = [channel.name for channel in study.channels]
    pieces = [p for [p] in read_filtered_many(study, names, 0, (TURNS + 1) * PAGE_S, Filters(0.5, 70))]
    size, pages = round(PAGE_S * pieces[0].rate_hz), iter(range(TURNS))
    pg.mkQApp()
    plot = pg.PlotWidget()
    plot.setYRange(-750, 2250)  # about 10 µV/mm, as ours
    curves = [plot.plot() for _ in pieces]
    plot.resize(*SIZE)
    plot.show()
    rest(0.5)

    def turn() -> None:
        first = next(pages) * size
        times_s = np.arange(first, first + size) / pieces[0].rate_hz
        for row, (curve, piece) in enumerate(zip(curves, pieces, strict=True)):
            curve.setData(times_s, piece.samples[first : first + size] + 1500 * row)
        plot.setXRange(times_s[0], times_s[-1], padding=0)

    result.update(first_page_at=time.time(), turn_ms=median(timed_ms(turn) for _ in range(TURNS)))


def mne(path: Path, precompute: bool = True) -> None:
    """Turns are timed once it has finished loading in the background.

    Its default is to precompute if psutil reports enough free memory. That varies, so both are measured.
    """
    import mne
    import PySide6  # noqa: F401  (so that it picks the same Qt)

    mne.set_log_level("ERROR")
    mne.viz.set_browser_backend("qt")
    browser = mne.io.read_raw_edf(path).plot(
        duration=PAGE_S, highpass=0.5, lowpass=70, show=False, splash=False, precompute=precompute
    )
    browser.resize(*SIZE)
    browser.show()
    settle()
    result["first_page_at"] = time.time()
    while browser.load_thread.isRunning():
        rest(0.2)
    rest(0.5)
    result["turn_ms"] = median(timed_ms(lambda: browser.hscroll("+full")) for _ in range(TURNS // 4))
    result["memory_mb"] = resident_mb()
    browser.close()


def in_our_window(path: Path, work: Callable[[Any], None], store: Path | None = None) -> None:
    """Launch as `subscalp view` does, and work the window from inside its own event loop."""
    from PySide6.QtCore import QTimer

    from subscalp.cli.main import main
    from subscalp.gui.shell.window import MainWindow

    show_study = MainWindow.show_study

    def show_and_work(window: MainWindow, review: Any) -> Any:
        def begin() -> None:
            settle()
            try:
                work(window)
            except BaseException:
                result.clear()
                sys.__excepthook__(*sys.exc_info())
            window.close()

        def note() -> None:
            result["first_page_at"] = time.time()
            QTimer.singleShot(0, begin)

        window.showNormal()
        window.setGeometry(0, 0, *SIZE)
        workspace = show_study(window, review)
        workspace.session.view.set_display(montage=workspace.session.view.display_memory.montages[0])
        workspace.eeg.first_painted.connect(note)
        QTimer.singleShot(0, lambda: workspace.show_panel("eeg"))  # a folder opens on the patient's page
        return workspace

    MainWindow.show_study = show_and_work
    main(["view", str(path), *(["--store", str(store)] if store else [])])


def until_idle(window: Any) -> None:
    rest(1)
    while window.workspace.session.tasks.running:
        rest(0.2)
    rest(1)


def page_turns(window: Any) -> Callable[[], float]:
    """A function that times the next page turn. The runs of pages are spread over the study."""
    session, count = window.workspace.session, iter(range(10**9))
    events = session.events

    def turn() -> float:
        run, page = divmod(next(count), PAGES_IN_A_ROW)
        if page:
            return timed_ms(window.action_set["next_page"].trigger)
        t_s = events[run * 1237 % len(events)].onset_s
        [stretch] = session.study.stretches_between(t_s, t_s + 0.001)
        start_s = stretch.onset_s if len(session.study.stretches) > 1 else t_s * 0.9
        return timed_ms(lambda: session.view.go_to(start_s))

    return turn


def show_every_lane(window: Any) -> None:
    until_idle(window)
    for lane in window.workspace.lanes.offered:
        window.workspace.lanes.switch(lane.name, True)
    rest(0.2)


def ours(window: Any) -> None:
    show_every_lane(window)
    turn, workspace = page_turns(window), window.workspace
    result["turn_ms"] = median(turn() for _ in range(TURNS))
    showing = (
        len(workspace.lanes.shown) == LANES
        and workspace.is_on("trends")
        and len(workspace.session.events) > 800
    )
    if not showing or window.size().toTuple() != SIZE:
        raise RuntimeError("The window does not show all that the benchmark promises.")
    window.action_set["next_unreviewed"].trigger()
    left = workspace.session.queue.left()
    review, storing_ms = workspace.session.review, []
    decide = review.decide

    def timed_decide(*arguments: Any, **options: Any) -> Any:
        began = clock()
        decided = decide(*arguments, **options)
        storing_ms.append((clock() - began) * 1000)
        return decided

    review.decide = timed_decide
    result["verdict_ms"] = median(timed_ms(window.action_set["reject"].trigger) for _ in range(TURNS))
    result["storing_ms"] = median(storing_ms)
    if workspace.session.queue.left() != left - TURNS:
        raise RuntimeError("Not every verdict was taken.")
    result["memory_mb"] = resident_mb()


def busy(window: Any) -> None:
    show_every_lane(window)
    turn, detection = page_turns(window), window.workspace.session.detection
    phases = {"idle": [turn() for _ in range(2 * TURNS)], "while torch loads": [], "while detecting": []}
    detection.start()
    [task] = [task for task in window.workspace.session.tasks.running if task.title]
    while detection.running and len(phases["while detecting"]) < 3 * TURNS:
        phases["while torch loads" if task.fraction is None else "while detecting"].append(turn())
    timed = {name: ms for name, ms in phases.items() if len(ms) > 1}
    result["phases"] = {name: (quantiles(ms, n=20)[-1], max(ms), len(ms)) for name, ms in timed.items()}


def on_a_copy(path: Path, work: Callable[[Any], None]) -> None:
    """Verdicts and detections go to a copy of the store, so that each run meets the same study."""

    def link_or_copy(source: str, target: str) -> None:
        (os.link if source.endswith(".h5") else shutil.copyfile)(source, target)  # cached files never change

    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        store = path / "review.subscalp" if path.is_dir() else path.with_name(f"{path.name}.subscalp")
        copy = shutil.copytree(store, Path(scratch) / "store", copy_function=link_or_copy)
        os.sync()  # or each verdict would wait for the disk to take the copy, and the studies before it
        in_our_window(path, work, copy)


CASES: dict[str, Callable[[Path], None]] = {
    "bare": bare,
    "mne": mne,
    "mne from disk": lambda path: mne(path, precompute=False),
    "index": lambda path: in_our_window(path, until_idle),
    "launch": lambda path: in_our_window(path, lambda _: None),
    "ours": lambda path: on_a_copy(path, ours),
    "busy": lambda path: on_a_copy(path, busy),
}

if __name__ == "__main__":
    CASES[sys.argv[1]](Path(sys.argv[2]))
    print(json.dumps(result))
    sys.exit(not result)
