"""Choosing where a network runs."""

from collections.abc import Iterator
from contextlib import contextmanager

import torch

from subscalp.core.errors import DetectorError
from subscalp.detection.discovery import fallback_notice

# Longer than the 65,536 steps to which MPS limits a convolution before macOS 15.1, as our chunks are.
_TRIAL_SAMPLES = 70_000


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
    return torch.device(wanted)


def working_device(name: str) -> tuple[torch.device, str]:
    """As `choose_device`, made ready, with a notice if `auto` had to pass over a GPU that does not work."""
    device = choose_device(name)
    if device.type == "cuda":
        # By default CUDA rounds the inputs of float32 convolutions to 10 bits, and results would differ.
        torch.backends.cudnn.allow_tf32 = False
        torch.backends.cuda.matmul.allow_tf32 = False
    if name == "auto" and device.type != "cpu":
        try:
            _try_convolution(device)
        except Exception as error:  # drivers and builds fail in ways of their own
            return torch.device("cpu"), fallback_notice(error)
    return device, ""


def _try_convolution(device: torch.device) -> None:
    """A card that the build has dropped is listed as available, and fails only when it is given work."""
    signal, kernel = (torch.ones(1, 1, length, device=device) for length in (_TRIAL_SAMPLES, 3))
    torch.nn.functional.conv1d(signal, kernel).sum().item()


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
