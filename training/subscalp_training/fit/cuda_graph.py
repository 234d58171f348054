"""A training step as a CUDA graph. A small network otherwise leaves the GPU waiting for each launch."""

from collections.abc import Callable

import torch
from torch import Tensor

from subscalp_training.augment.augmentation import Batch

_WARM_UP_STEPS = 3


class GraphedStep:
    """Stands in for `step`, whose shapes must be constant and which must never wait for the device."""

    def __init__(self, step: Callable[[Batch], Tensor], device: torch.device) -> None:
        self._step, self._device = step, device
        self._stream, self._graph = torch.cuda.Stream(device), torch.cuda.CUDAGraph()
        self._steps = 0

    def __call__(self, batch: Batch) -> Tensor:
        self._steps += 1
        with torch.cuda.device(self._device):
            if self._steps <= _WARM_UP_STEPS:
                return self._warm_up(batch)
            if self._steps == _WARM_UP_STEPS + 1:
                self._capture(batch)
            for name, tensor in batch.tensors().items():
                self._inputs[name].copy_(tensor, non_blocking=True)
            self._graph.replay()
            return self._loss.clone()

    def _warm_up(self, batch: Batch) -> Tensor:
        """Optimiser state and library workspaces must exist before a capture, and on its stream."""
        torch.cuda.synchronize()
        with torch.cuda.stream(self._stream):
            loss = self._step(batch)
        torch.cuda.synchronize()
        return loss

    def _capture(self, batch: Batch) -> None:
        batch = batch.to(self._device)
        self._inputs = batch.tensors()
        # The loader's thread goes on pinning memory, which a capture forbids by default.
        with torch.cuda.graph(self._graph, stream=self._stream, capture_error_mode="thread_local"):
            self._loss = self._step(batch)
