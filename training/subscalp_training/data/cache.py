"""Recordings resampled and filtered once into HDF5, then held in memory or streamed."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

from subscalp.core.atomic import replacing
from subscalp.recordings.montages import detection_channels, triplets_for
from subscalp.recordings.opening import open_study
from subscalp.signals.resampling import read_signal, sample_count
from subscalp_detectors.runtime.preprocessing import SETTLING_S, band_pass
from subscalp_training.data.corpus import Case

CACHE_FORMAT = 1
MEMORY_BYTES = 2_000_000_000
_BLOCK_S = 1200.0

View = tuple[str, ...]
"""The one or two channels that an implant could see."""


@lru_cache(maxsize=128)
def _opened(path: Path, name: str) -> h5py.Dataset:
    return h5py.File(path, "r")[name]


@dataclass(frozen=True, eq=False)
class Clip:
    """Gapless, band-passed microvolts. Positions are in samples."""

    case: Case
    channels: tuple[str, ...]
    views: tuple[View, ...]
    """The case's own channels first, where it names any; then each triplet."""
    length: int
    seizures: tuple[tuple[int, int], ...]
    source: NDArray[np.float32] | tuple[Path, str]

    def read(self, channels: Sequence[str], start: int, stop: int) -> NDArray[np.float32]:
        samples = _opened(*self.source) if isinstance(self.source, tuple) else self.source
        return samples[:, start:stop][[self.channels.index(name) for name in channels]]


def load_clips(
    cases: Iterable[Case],
    rate_hz: float,
    band_hz: tuple[float, float],
    folder: Path,
    memory_bytes: int = MEMORY_BYTES,
) -> list[Clip]:
    """The first `memory_bytes` of signal are held in memory. The rest is read from the cache as needed."""
    clips = []
    for case in cases:
        status = case.path.stat()
        key = (
            CACHE_FORMAT,
            case.path.resolve(),
            status.st_size,
            status.st_mtime_ns,
            case.channels,
            rate_hz,
            band_hz,
        )
        path = folder / f"{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}.h5"
        try:
            file = h5py.File(path, "r")
        except OSError:  # not made yet, or damaged
            _write(path, case, rate_hz, band_hz)
            file = h5py.File(path, "r")
        with file:
            channels, views = json.loads(file.attrs["channels"]), json.loads(file.attrs["views"])
            for name, samples in file.items():
                length, onset_s = samples.shape[1], samples.attrs["onset_s"]
                spans = [
                    (
                        max(0, round((each.onset_s - onset_s) * rate_hz)),
                        min(length, round((each.end_s - onset_s) * rate_hz)),
                    )
                    for each in case.seizures
                ]
                memory_bytes -= samples.nbytes
                clips.append(
                    Clip(
                        case,
                        tuple(channels),
                        tuple(map(tuple, views)),
                        length,
                        tuple(sorted(span for span in spans if span[0] < span[1])),
                        samples[()] if memory_bytes >= 0 else (path, name),
                    )
                )
    return clips


def _write(path: Path, case: Case, rate_hz: float, band_hz: tuple[float, float]) -> None:
    study = open_study(case.path)
    triplets = [tuple(each.channel for each in montage.derivations) for montage in triplets_for(study)]
    own = case.channels or (() if triplets else detection_channels(study))
    views = list(dict.fromkeys([tuple(own[i : i + 2]) for i in range(0, len(own), 2)] + triplets))
    channels = list(dict.fromkeys(name for view in views for name in view))
    block, margin = round(_BLOCK_S * rate_hz), round(SETTLING_S * rate_hz)
    with replacing(path) as scratch, h5py.File(scratch, "w") as file:
        file.attrs.update(channels=json.dumps(channels), views=json.dumps(views))
        for index, stretch in enumerate(study.stretches):
            length = sample_count(stretch, rate_hz)
            samples = file.create_dataset(f"{index:06}", (len(channels), length), np.float32)
            samples.attrs["onset_s"] = stretch.onset_s
            for start in range(0, length, block):
                first, stop = max(0, start - margin), min(start + block, length)
                signal = read_signal(study, stretch, channels, rate_hz, first, min(stop + margin, length))
                samples[:, start:stop] = band_pass(signal, rate_hz, band_hz)[:, start - first : stop - first]
