"""How the time and the memory of `subscalp train --holdout` grow with the corpus.

    python -m benchmarks.training_scale [--hours 50 500] [--steps 20]

The corpora are simulated in SeizeIT2's layout, with 10 h a person in runs of 2 h. 500 h take 2 GB of disk
and 1 GB of cache. The steps are the same few for each, so what differs is all that depends on the corpus.
"""

import argparse
import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.measuring import subscalp_cost
from tests.training.seizeit2 import write_seizeit2

_RUNS, _RUN_H = 5, 2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, nargs="+", default=[50, 500])
    parser.add_argument("--steps", type=int, default=20)
    arguments = parser.parse_args()
    print("| Hours | CPU s | Wall s | Peak MB |\n|---|---|---|---|")
    for hours in arguments.hours:
        with tempfile.TemporaryDirectory() as scratch:
            os.environ["SUBSCALP_HOME"] = f"{scratch}/home"
            corpus = Path(scratch, "corpus")
            with ProcessPoolExecutor(1) as apart:  # so that its memory is not counted
                apart.submit(write_seizeit2, corpus, hours // (_RUNS * _RUN_H), _RUNS, _RUN_H * 3600).result()
            changes = ["--set", f"optimiser.steps={arguments.steps}", "--set", "variations=[]"]
            cost = subscalp_cost(
                "train", "baseline", corpus, "--holdout", "--out", Path(scratch, "model"), *changes
            )
        print(f"| {hours} | {cost.cpu_s:.0f} | {cost.wall_s:.0f} | {cost.peak_mb:.0f} |", flush=True)


if __name__ == "__main__":
    main()
