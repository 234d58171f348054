"""Choosing the device on which a network runs, and using it safely."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import torch

from subscalp.core.errors import DetectorError

CPU = torch.device("cpu")

# Two threads on MPS at once can abort the process (pytorch#197805).
_MPS_LOCK = threading.RLock()


def choose_device(name: str) -> torch.device:
    """`auto` is CUDA, else MPS, else the CPU. A named device that is absent is refused."""
    present = []
    if torch.cuda.is_available():
        present += [f"cuda:{index}" for index in range(torch.cuda.device_count())]
    if torch.backends.mps.is_available():
        present.append("mps")
    present.append("cpu")
    wanted = {"auto": present[0], "cuda": "cuda:0"}.get(name, name)
    if wanted not in present:
        raise DetectorError(
            f"There is no device '{name}' on this computer. Choose from: auto, {', '.join(present)}."
        )
    if wanted.startswith("cuda"):
        # TF32 rounds the inputs of float32 convolutions to 10 bits, so results would differ from the CPU's.
        torch.backends.cudnn.allow_tf32 = False
        torch.backends.cuda.matmul.allow_tf32 = False
    return torch.device(wanted)


@contextmanager
def using(device: torch.device) -> Iterator[None]:
    """Wrap all work on a device. It serialises MPS, and turns running out of memory into `MemoryError`."""
    with _MPS_LOCK if device.type == "mps" else nullcontext():
        try:
            yield
        except RuntimeError as error:
            # Only CUDA has an exception class for this.
            words = ("out of memory", "can't allocate memory", "not enough memory")
            if isinstance(error, torch.OutOfMemoryError) or any(word in str(error).lower() for word in words):
                torch.cuda.empty_cache()
                raise MemoryError(str(error)) from error
            raise
