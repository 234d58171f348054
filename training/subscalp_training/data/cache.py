"""Recordings resampled and filtered once into HDF5, then held in memory or streamed."""

import json
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

from subscalp.core.atomic import replacing
from subscalp.core.hashing import short_hash
from subscalp.core.intervals import spans_of
from subscalp.core.threads import processor_count
from subscalp.recordings.montages import detection_channels, triplets_for
from subscalp.recordings.opening import open_study
from subscalp.signals.resampling import read_signal, sample_count
from subscalp_detectors.runtime.preprocessing import SETTLING_S, band_pass
from subscalp_training.data.corpus import Case
from subscalp_training.progress import with_progress
from subscalp_training.ranks import rank, world_size

CACHE_FORMAT = 1
_MOST_THREADS = 8
_BLOCK_S = 1200.0

View = tuple[str, ...]
"""The one or two channels that an implant could see."""


@dataclass(frozen=True, eq=False)
class Clip:
    """Gapless, band-passed microvolts. Positions are in samples."""

    case: Case
    channels: tuple[str, ...]
    views: tuple[View, ...]
    """The case's own channels first, where it names any; then each triplet."""
    length: int
    seizures: tuple[tuple[int, int], ...]
    source: NDArray[np.float32] | tuple[Path, int]
    """The samples, or the file and the byte at which they lie, a channel at a time."""

    def read(self, channels: Sequence[str], start: int, stop: int) -> NDArray[np.float32]:
        rows = [self.channels.index(name) for name in channels]
        if not isinstance(self.source, tuple):
            return self.source[rows, start:stop]
        # Not through HDF5, which takes 0.8 ms to open a file and 0.7 MB to keep it open.
        path, offset = self.source
        signal = np.empty((len(rows), max(0, min(stop, self.length) - start)), np.float32)
        with path.open("rb") as file:
            for row, samples in zip(rows, signal, strict=True):
                file.seek(offset + signal.itemsize * (row * self.length + start))
                samples[:] = np.frombuffer(file.read(samples.nbytes), np.float32)
        return signal


def load_clips(
    cases: Sequence[Case], rate_hz: float, band_hz: tuple[float, float], folder: Path, memory_bytes: int = 0
) -> list[Clip]:
    """The first `memory_bytes` of signal are held in memory. The rest is read from the cache as needed."""
    # Each of torchrun's processes starts at another place, so that they share the work.
    first = rank() * len(cases) // world_size()
    in_turn = [*cases[first:], *cases[:first]]
    pool = ThreadPoolExecutor(min(_MOST_THREADS, processor_count()))
    try:
        written = [pool.submit(_cached, case, rate_hz, band_hz, folder) for case in in_turn]
        paths = [each.result() for each in with_progress(written, "Reading the corpus")]
    finally:
        pool.shutdown(cancel_futures=True)

    clips = []
    for case, path in zip(cases, [*paths[-first:], *paths[:-first]], strict=True):
        with h5py.File(path, "r") as file:
            channels = tuple(json.loads(file.attrs["channels"]))
            views = tuple(map(tuple, json.loads(file.attrs["views"])))
            for samples in file.values():
                length = samples.shape[1]
                times_s = spans_of(case.seizures) - samples.attrs["onset_s"]
                spans = np.rint(times_s * rate_hz).clip(0, length).astype(int).tolist()
                seizures = tuple(sorted((start, stop) for start, stop in spans if start < stop))
                memory_bytes -= samples.nbytes
                source = samples[()] if memory_bytes >= 0 else (path, samples.id.get_offset() or 0)
                clips.append(Clip(case, channels, views, length, seizures, source))
    return clips


def _cached(case: Case, rate_hz: float, band_hz: tuple[float, float], folder: Path) -> Path:
    status = case.path.stat()
    recording = [str(case.path.resolve()), status.st_size, status.st_mtime_ns, case.channels]
    path = folder / f"{short_hash(json.dumps([CACHE_FORMAT, recording, float(rate_hz), band_hz]))}.h5"
    try:
        h5py.File(path, "r").close()
    except OSError:  # not made yet, or damaged
        _write(path, case, rate_hz, band_hz)
    return path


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
