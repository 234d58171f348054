"""Windowed reading of integer samples that are stored one moment after another."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from subscalp.recordings.formats.contents import Values
from subscalp.recordings.source_file import FileRefused

_READ_BYTES = 2 * 2**20


@dataclass(frozen=True)
class Scale:
    """A signal's value is `(count - zero) * gain + bias`."""

    gain: float
    zero: int = 0
    bias: float = 0.0


@dataclass(frozen=True)
class DataBlock:
    first_byte: int
    samples: int


@dataclass(frozen=True, kw_only=True)
class Interleaved:
    """A file's blocks of samples, counted as if they lay end to end."""

    path: Path
    dtype: str
    scales: tuple[Scale, ...]
    blocks: tuple[DataBlock, ...]
    spare_columns: int = 0  # stored after the signals, and not read
    burst: int = 1  # how many samples of one signal are stored together

    def read(self, signals: Sequence[int], first: int, stop: int) -> Values:
        columns = len(self.scales) + self.spare_columns
        sample_bytes = columns * np.dtype(self.dtype).itemsize
        step = max(1, _READ_BYTES // (sample_bytes * self.burst)) * self.burst
        values = np.empty((len(signals), stop - first))
        base = 0
        with self.path.open("rb") as file:
            for block in self.blocks:
                low, high = max(first - base, 0), min(stop - base, block.samples)
                for at in range(low - low % self.burst, high, step) if low < high else ():
                    count = min(step, -(-(high - at) // self.burst) * self.burst)
                    file.seek(block.first_byte + at * sample_bytes)
                    raw = file.read(count * sample_bytes)
                    if len(raw) < count * sample_bytes:
                        raise FileRefused(self.path, "the file has become shorter since the study was opened")
                    bursts = np.frombuffer(raw, self.dtype).reshape(-1, columns, self.burst)
                    counts = bursts[:, list(signals)].swapaxes(0, 1).reshape(len(signals), count)
                    begin, end = max(at, low), min(at + count, high)
                    values[:, base + begin - first : base + end - first] = counts[:, begin - at : end - at]
                base += block.samples
        for row, signal in zip(values, signals, strict=True):
            scale = self.scales[signal]
            row -= scale.zero
            row *= scale.gain
            if scale.bias:
                row += scale.bias
        return values
