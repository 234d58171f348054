"""Choosing where a network runs."""

from collections.abc import Iterator
from contextlib import contextmanager

import torch

from subscalp.core.errors import DetectorError


def choose_device(name: str) -> torch.device:
    """`auto` is CUDA, else MPS, else the CPU. A named device that is absent is refused."""
    present = [f"cuda:{index}" for index in range(torch.cuda.device_count() * torch.cuda.is_available())]
    present += ["mps"] * torch.backends.mps.is_available() + ["cpu"]
    wanted = {"auto": present[0], "cuda": "cuda:0"}.get(name, name)
    if wanted not in present:
        raise DetectorError(
            f"There is no device '{name}' on this computer. Choose from: auto, {', '.join(present)}."
        )
    return torch.device(wanted)


@contextmanager
def memory_errors() -> Iterator[None]:
    """Raise `MemoryError` when a device runs out. Only CUDA has an exception class for that."""
    try:
        yield
    except RuntimeError as error:
        words = ("out of memory", "can't allocate memory", "not enough memory")
        if isinstance(error, torch.OutOfMemoryError) or any(word in str(error).lower() for word in words):
            torch.cuda.empty_cache()
            raise MemoryError(str(error)) from error
        raise
