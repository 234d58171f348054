"""Detection and training on the GPU, against the same computer's CPU. It needs neither Qt nor real EEG.

    python -m benchmarks.gpu [--days 2] [--steps 100] [--detector NAME]...

Times are wall times, with start-up left out. Training is each recipe's own batch, with the default workers.
"""

import argparse
import os
import tempfile
import time
from pathlib import Path

import torch

from subscalp import open_review
from subscalp.core.threads import processor_count
from subscalp.detection.discovery import list_detectors, load_detector
from subscalp.scanning.job import DetectionJob
from subscalp.simulation.simulator import simulate_study
from subscalp_detectors.runtime import devices
from subscalp_training.data.cache import load_clips
from subscalp_training.data.corpus import read_corpus
from subscalp_training.fit.loop import train_network
from subscalp_training.fit.processes import default_workers
from subscalp_training.fit.tasks.registry import task_class
from subscalp_training.recipe import read_recipe
from tests.training.seizeit2 import write_seizeit2


def times_real_time(name: str, device: torch.device, study: Path) -> float:
    detector = load_detector(name, str(device))
    with tempfile.TemporaryDirectory() as store, open_review(study, store=Path(store)) as review:
        job, began = DetectionJob(review, detector), time.perf_counter()
        list(job.steps(parallel=True))
        elapsed_s = time.perf_counter() - began
        if detector.device_notice:
            raise SystemExit(detector.device_notice)
        return review.study.recorded_s / elapsed_s


def steps_per_s(name: str, device: torch.device, corpus: Path, steps: int) -> float:
    """Timed between two losses, once the first quarter of the steps has warmed the workers and the device."""
    task = task_class(name)(read_recipe(name, [f"optimiser.steps={steps}"]))
    kind, loss, times_s = task.detector_class, task.loss, []
    task.loss = lambda *arguments: (times_s.append(time.perf_counter()), loss(*arguments))[1]
    batches = task.batches(
        load_clips(read_corpus(corpus), kind.needs.rate_hz, kind.band_hz, corpus / "cache")
    )
    with tempfile.TemporaryDirectory() as scratch:
        network, checkpoint = kind.network_class(**task.recipe.network), Path(scratch, "checkpoint")
        workers = default_workers(device)
        train_network(
            task,
            network,
            batches,
            None,
            seed=(0,),
            device=device,
            checkpoint=checkpoint,
            title=name,
            workers=workers,
        )
    timed = times_s[steps // 4 :]
    return (len(timed) - 1) / (timed[-1] - timed[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=float, default=2)
    parser.add_argument("--steps", type=int, default=100)
    parser.add_argument("--detector", action="append")
    arguments = parser.parse_args()
    gpu = devices.choose_device("auto")
    if gpu == devices.CPU:
        raise SystemExit("There is no GPU.")
    card = torch.cuda.get_device_name(gpu) if gpu.type == "cuda" else gpu
    print(f"{card}, against {processor_count()} processors. Torch {torch.__version__}.\n")
    print("| Detector | × real time, CPU | GPU | Ratio | Training steps a second, CPU | GPU | Ratio |")
    print("|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["SUBSCALP_HOME"] = f"{scratch}/home"
        simulate_study(study := Path(scratch, "study"), arguments.days)
        corpus = write_seizeit2(Path(scratch, "corpus"), people=5, runs=2, run_s=1800)
        for name in arguments.detector or [each.name for each in list_detectors() if each.kind == "sz"]:
            slow, fast = (times_real_time(name, device, study) for device in (devices.CPU, gpu))
            few, many = (steps_per_s(name, device, corpus, arguments.steps) for device in (devices.CPU, gpu))
            print(
                f"| `{name}` | {slow:,.0f} | {fast:,.0f} | {fast / slow:.1f} | "
                f"{few:.1f} | {many:.1f} | {many / few:.1f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
