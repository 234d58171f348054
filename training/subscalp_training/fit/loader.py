"""Batches from `DataLoader` workers. Each step is seeded, so the number of workers changes no result."""

import numpy as np
import torch
from torch.utils.data import DataLoader, Dataset

from subscalp_training.augment.augmentation import Batch
from subscalp_training.fit.tasks.base import BatchSource

SeededBatch = tuple[int, Batch]
"""With the seed for torch's own generator in that step, as dropout and mixup need."""


class _Steps(Dataset[SeededBatch]):
    def __init__(self, source: BatchSource, seed: tuple[int, ...]) -> None:
        self._source, self._seed = source, seed

    def __getitem__(self, step: int) -> SeededBatch:
        rng = np.random.default_rng([*self._seed, step])
        return int(rng.integers(2**62)), self._source.draw(rng)


def batch_loader(
    source: BatchSource, seed: tuple[int, ...], steps: range, device: torch.device, workers: int
) -> DataLoader[SeededBatch]:
    return DataLoader(
        _Steps(source, seed),
        batch_size=None,
        sampler=steps,
        num_workers=min(workers, len(steps)),
        pin_memory=device.type == "cuda",
    )
