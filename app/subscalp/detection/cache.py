"""Detector traces on disk, one small HDF5 file for each analysed part. Any of them may be deleted."""

import io
import json
import math
import struct
import threading
import zlib
from collections import OrderedDict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from subscalp.core.atomic import replacing
from subscalp.core.hashing import short_hash
from subscalp.detection.plugin import Trace
from subscalp.detection.runs import AnalysedPart, DetectorRun

FORMAT = 1
PARTS_IN_MEMORY = 16
_INPUT_STAMP = struct.Struct("<20sI")


class InputStamp(NamedTuple):
    """What a part was computed from: `Study.file_stamp` of its period, and a checksum of its samples."""

    file_stamp: bytes
    samples: int


@dataclass(frozen=True)
class TraceWindow:
    """Value i covers `onset_s` plus i to i + 1 times `run.step_s`. Rows follow `run.channels`."""

    run: DetectorRun
    onset_s: float
    traces: Mapping[str, Trace]
    channel_weights: NDArray[np.floating] | None


class TraceCache:
    """Files are written whole and never changed, so readers need no lock and a crash spoils none."""

    def __init__(self, review_folder: Path) -> None:
        self._folder = review_folder / "cache" / f"traces-{FORMAT}"
        self._recent: OrderedDict[Path, TraceWindow] = OrderedDict()
        self._lock = threading.Lock()

    def input_stamp(self, part: AnalysedPart) -> InputStamp | None:
        """None where the part is missing or damaged."""
        content = self._content(part)
        return None if content is None else InputStamp(*_INPUT_STAMP.unpack(content[-_INPUT_STAMP.size :]))

    def restamp(self, part: AnalysedPart, stamp: InputStamp) -> None:
        if content := self._content(part):
            self._store(part, content[: -_INPUT_STAMP.size], stamp)

    def write(
        self,
        part: AnalysedPart,
        traces: Mapping[str, Trace],
        channel_weights: NDArray[np.floating] | None,
        stamp: InputStamp | None = None,
    ) -> None:
        import h5py

        buffer = io.BytesIO()
        with h5py.File(buffer, "w") as file:
            file.attrs["format"] = FORMAT
            labels = [[name, trace.unit, [float(x) for x in trace.limits]] for name, trace in traces.items()]
            file.attrs["traces"] = json.dumps(labels)
            for index, trace in enumerate(traces.values()):
                file[f"trace{index}"] = trace.values
            if channel_weights is not None:
                file["channel_weights"] = channel_weights.astype(np.float16)
        self._store(part, buffer.getvalue(), stamp or InputStamp(b"", 0))

    def read(self, parts: Iterable[AnalysedPart], start_s: float, stop_s: float) -> list[TraceWindow]:
        """The traces of these parts within a time window. A missing or damaged part is left out."""
        windows = []
        for part in parts:
            whole = self._load(part)
            if whole is None:
                continue
            step_s = part.run.step_s
            first = max(0, math.floor((start_s - part.onset_s) / step_s))
            cut = slice(first, max(first, math.ceil((stop_s - part.onset_s) / step_s)))
            traces = {name: replace(t, values=t.values[..., cut]) for name, t in whole.traces.items()}
            weights = None if whole.channel_weights is None else whole.channel_weights[:, cut]
            windows.append(TraceWindow(part.run, part.onset_s + first * step_s, traces, weights))
        return windows

    def keep_only(self, detector: str, parts: Iterable[AnalysedPart]) -> None:
        """Delete this detector's files from earlier versions and channel choices."""
        wanted = {self._path(part) for part in parts}
        for path in set((self._folder / short_hash(detector)).glob("[!.]*.h5")) - wanted:
            with suppress(OSError):
                path.unlink()

    def _path(self, part: AnalysedPart) -> Path:
        name = short_hash(part.run.key, part.stretch_key, f"{part.first} {part.last} {part.stretch_s:.3f}")
        return self._folder / short_hash(part.run.detector) / f"{name}.h5"

    def _store(self, part: AnalysedPart, hdf5: bytes, stamp: InputStamp) -> None:
        content = hdf5 + _INPUT_STAMP.pack(*stamp)
        with replacing(self._path(part)) as scratch:
            scratch.write_bytes(content + _checksum(content))

    def _content(self, part: AnalysedPart) -> bytes | None:
        try:
            whole = self._path(part).read_bytes()
        except OSError:
            return None
        content = whole[:-4]
        return content if len(content) > _INPUT_STAMP.size and whole[-4:] == _checksum(content) else None

    def _load(self, part: AnalysedPart) -> TraceWindow | None:
        path = self._path(part)
        with self._lock:
            if path in self._recent:
                self._recent.move_to_end(path)
                return self._recent[path]
        if (content := self._content(part)) is None:
            return None
        import h5py

        with h5py.File(io.BytesIO(content), "r") as file:
            traces = {
                name: Trace(values=file[f"trace{index}"][()], unit=unit, limits=(limits[0], limits[1]))
                for index, (name, unit, limits) in enumerate(json.loads(file.attrs["traces"]))
            }
            weights = file["channel_weights"][()].astype(np.float32) if "channel_weights" in file else None
        window = TraceWindow(part.run, part.onset_s, traces, weights)
        with self._lock:
            self._recent[path] = window
            if len(self._recent) > PARTS_IN_MEMORY:
                self._recent.popitem(last=False)
        return window


def _checksum(content: bytes) -> bytes:
    """Appended to each file, where HDF5 ignores it: the library can crash on damaged metadata."""
    return zlib.crc32(content).to_bytes(4, "little")
