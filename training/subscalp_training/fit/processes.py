"""What a training process works with: its device, its loader workers, and torchrun's process group."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import torch
from torch import distributed

from subscalp.core.threads import processor_count
from subscalp_detectors.runtime.base import NetworkDetector
from subscalp_detectors.runtime.devices import CPU, choose_device
from subscalp_training.errors import TrainingError
from subscalp_training.progress import warn
from subscalp_training.ranks import world_size

_MOST_WORKERS = 12


def training_device(kind: type[NetworkDetector], name: str) -> torch.device:
    """This rank's device, once the detector's shipped weights have given the CPU's outputs on it."""
    device = choose_device(name)
    if world_size() > 1 and device.type == "cuda":
        # Before any work, or every rank would first take memory on GPU 0.
        name = f"cuda:{os.environ['LOCAL_RANK']}"
        torch.cuda.set_device(device := choose_device(name))
    if device == CPU:
        return device
    checked = kind(device=name)
    if checked.device_notice and world_size() > 1:
        raise TrainingError(
            f"{device} does not give the CPU's results, and one process cannot leave its GPU alone. "
            "Give --device cpu, or hide that GPU with CUDA_VISIBLE_DEVICES."
        )
    warn([checked.device_notice] if checked.device_notice else [])
    return checked.torch_device


def default_workers(device: torch.device) -> int:
    """A GPU leaves the processors free to draw batches. On the CPU, the network needs most of them."""
    own = processor_count() // int(os.environ.get("LOCAL_WORLD_SIZE", "1"))
    return max(0, min(_MOST_WORKERS, own // 4 if device == CPU else own - 1))


@contextmanager
def process_group(device: torch.device) -> Iterator[None]:
    """Join torchrun's other processes, if there are any."""
    if world_size() == 1:
        yield
        return
    # PyTorch's builds for Windows have CUDA but no NCCL.
    use_nccl = device.type == "cuda" and distributed.is_nccl_available()
    distributed.init_process_group("nccl" if use_nccl else "gloo")
    try:
        yield
    finally:
        distributed.destroy_process_group()
