"""What opening a study, reading a page and asking for trends cost, short studies beside long ones.

python -m benchmarks.reading
"""

import os
import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.studies import many_files
from subscalp.recordings.opening import open_study
from subscalp.recordings.study import Study
from subscalp.signals.filters import Filters, read_filtered_many
from subscalp.signals.trends import Trends
from subscalp.simulation.simulator import simulate_study
from tests.recordings.builders import write_edf


def report(name: str, work: Callable[[], object], repeats: int = 1) -> None:
    """Processor time, which other work on the machine disturbs least."""
    costs_ms = []
    for _ in range(repeats):
        before = time.process_time()
        work()
        costs_ms.append(1000 * (time.process_time() - before))
    print(f"{name:<52}{statistics.median(costs_ms):10.1f} ms")


def page(study: Study, page_s: float) -> None:
    onset_s = study.files[-1].onset_s + 10
    channels = [channel.name for channel in study.channels]
    read_filtered_many(study, channels, onset_s, onset_s + page_s, Filters(0.5, 70, 50))


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["SUBSCALP_HOME"] = scratch
        folder = Path(scratch)
        for name, days, files in (("a day in 4 files", 1, 4), ("a year in 1,500 files", 365, 1500)):
            path = many_files(folder / str(days), days, files, eeg_s=60)
            report(f"Open {name}, first time", partial(open_study, path))
            report(f"Open {name}, indexed", partial(open_study, path), 9)
            report(f"Read and filter 30 s of {name}", partial(page, open_study(path), 30), 99)

        labels = [f"E{number}" for number in range(35)]
        wide = open_study(write_edf(folder / "wide.edf", 330, rate_hz=256, labels=labels))
        for page_s in (30, 300):
            report(f"Read and filter {page_s} s of 35 channels at 256 Hz", partial(page, wide, page_s), 9)

        report("Simulate 7 days", partial(simulate_study, folder / "week", days=7))
        week = open_study(folder / "week")
        for name in ("first time", "cached"):
            trends = Trends(week, folder / "cache")
            report(f"Trends of 7 days, {name}", partial(list, trends.steps()))
        for name, span_s in (("5 minutes", 300), ("6 hours", 21_600), ("7 days", 604_800)):
            report(f"Trend view of {name}, 1,500 columns", partial(trends.view, 0, span_s, 1500), 9)


if __name__ == "__main__":
    main()
