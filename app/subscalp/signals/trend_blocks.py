"""The trends of a few hours of one stretch: how they are computed, and their files in the cache."""

import io
import math
import zlib
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from subscalp.core.atomic import replacing
from subscalp.core.hashing import digest
from subscalp.recordings.study import Stretch, Study
from subscalp.signals.faults import lasting_runs
from subscalp.signals.filters import join
from subscalp.signals.quality import read_graded
from subscalp.signals.spectra import FLOOR_DB, FREQUENCIES_HZ, decibels, power

VERSION = 2
STEPS_S = (4, 32, 256, 2048)
"""The pyramid: the seconds in a row of each level."""
BLOCK_S = 8 * STEPS_S[-1]

# A row is 67 bytes in half decibels: the spectrum, then the mean, lowest and highest amplitude.
MEAN, LOWEST, HIGHEST = (len(FREQUENCIES_HZ) + position for position in range(3))
ROW_BYTES = HIGHEST + 1
FAULTS = "faults"

TrendRows = NDArray[np.uint8]
Tables = dict[str, np.ndarray]

_AMPLITUDE_BAND = (FREQUENCIES_HZ >= 2) & (FREQUENCIES_HZ <= 15)  # that of amplitude-integrated EEG
_SAMPLES_AT_ONCE = 2**19


@dataclass(frozen=True)
class TrendBlock:
    """`name` comes from the EEG in the block, so only new or changed EEG is ever computed."""

    name: str
    stretch: Stretch
    onset_s: float
    end_s: float

    def rows(self, step_s: float) -> int:
        return max(1, math.ceil((self.end_s - self.onset_s) / step_s - 1e-6))


def plan_blocks(study: Study, channels: Sequence[str]) -> list[TrendBlock]:
    blocks = []
    for stretch in study.stretches:
        for number in range(max(1, math.ceil(stretch.duration_s / BLOCK_S - 1e-9))):
            onset_s = stretch.onset_s + number * BLOCK_S
            end_s = min(onset_s + BLOCK_S, stretch.end_s)
            key = digest(study.fingerprint(onset_s, end_s), study.file_stamp(onset_s, end_s), channels)
            blocks.append(TrendBlock(key, stretch, onset_s, end_s))
    return blocks


def compute(study: Study, channels: Sequence[str], block: TrendBlock) -> Generator[None, None, Tables]:
    """A table for each level and one of faults. It yields every few milliseconds, to be cancelled."""
    step_s = STEPS_S[0]
    total_hz = sum(channel.rate_hz for channel in study.channels_at(block.onset_s))
    at_once = max(1, int(_SAMPLES_AT_ONCE / total_hz / step_s))
    rows, grades = [], []
    for first in range(0, block.rows(step_s), at_once):
        count = min(at_once, block.rows(step_s) - first)
        onset_s = block.onset_s + first * step_s
        end_s = min(onset_s + count * step_s, block.end_s)
        part_rows, part_grades = _measure(study, channels, block, onset_s, end_s, count)
        rows.append(part_rows)
        grades.append(part_grades)
        yield
    finest = np.concatenate(rows)
    tables: Tables = {FAULTS: lasting_runs(np.hstack(grades))}
    for level_s in STEPS_S:
        firsts = np.arange(0, len(finest), level_s // step_s)
        stops = np.minimum(firsts + level_s // step_s, len(finest))
        tables[str(level_s)] = np.rint(merge(finest, firsts, stops)).astype(np.uint8)
    return tables


def merge(rows: TrendRows, firsts: np.ndarray, stops: np.ndarray) -> NDArray[np.float32]:
    """Average each range of rows into one. Amplitude also keeps its extremes, so a seizure still shows."""
    counts = stops - firsts
    merged = rows[firsts].astype(np.float32)
    longest = int(counts.max(initial=1))
    if len(firsts) < longest:  # the shorter loop is the faster
        for row, first, stop in zip(merged, firsts, stops, strict=True):
            part = rows[first:stop]
            row[:LOWEST] = part[:, :LOWEST].sum(axis=0)
            row[LOWEST], row[HIGHEST] = part[:, LOWEST].min(), part[:, HIGHEST].max()
    else:
        for position in range(1, longest):
            longer = np.flatnonzero(counts > position)
            more = rows[firsts[longer] + position]
            merged[longer, :LOWEST] += more[:, :LOWEST]
            merged[longer, LOWEST] = np.minimum(merged[longer, LOWEST], more[:, LOWEST])
            merged[longer, HIGHEST] = np.maximum(merged[longer, HIGHEST], more[:, HIGHEST])
    merged[:, :LOWEST] /= counts[:, None]
    return merged


def to_decibels(rows: NDArray[np.float32]) -> NDArray[np.float32]:
    return (rows / 2 + FLOOR_DB).astype(np.float32, copy=False)


def _measure(
    study: Study, channels: Sequence[str], block: TrendBlock, onset_s: float, end_s: float, count: int
) -> tuple[TrendRows, NDArray[np.uint8]]:
    graded = read_graded(study, block.stretch, channels, onset_s, end_s)
    present = [join(pieces) for pieces in graded.pieces if pieces]
    if not present:
        return np.zeros((count, ROW_BYTES), np.uint8), graded.grades
    centres_s = (onset_s + STEPS_S[0] * np.arange(count)[:, None] + [1, 2, 3]).ravel()
    density = np.mean([power(piece, centres_s) for piece in present], axis=0)
    density = density.reshape(count, 3, -1).mean(axis=1)
    variance = density[:, _AMPLITUDE_BAND].sum(axis=1, keepdims=True) * float(FREQUENCIES_HZ[0])
    levels_db = decibels(np.hstack([density, variance, variance, variance]))
    return np.clip(np.rint((levels_db - FLOOR_DB) * 2), 0, 255).astype(np.uint8), graded.grades


class BlockFiles:
    """Each file is written whole and once, so processes can share the folder with no lock.

    The finest level has a file of its own: reopening a study then reads an eighth of the cache.
    """

    _USER_BLOCK = 512  # HDF5 leaves these first bytes to us.

    def __init__(self, cache_folder: Path) -> None:
        self._folder = cache_folder / f"trends-v{VERSION}"

    def path(self, block: TrendBlock, finest: bool) -> Path:
        return self._folder / f"{block.name}{'-fine' if finest else ''}.h5"

    def write(self, block: TrendBlock, tables: Tables) -> None:
        import h5py

        for finest in (True, False):
            image = io.BytesIO()
            with h5py.File(image, "w", userblock_size=self._USER_BLOCK) as file:
                file.attrs["format_version"] = VERSION
                for name, table in tables.items():
                    if (name == str(STEPS_S[0])) == finest:
                        file[name] = table
            body = image.getvalue()[self._USER_BLOCK :]
            with replacing(self.path(block, finest)) as scratch:
                scratch.write_bytes(self._seal(block, body) + body)

    def read(self, block: TrendBlock, finest: bool, names: Sequence[str]) -> Tables | None:
        """None if the file is missing or damaged. The seal is checked first, since damage can crash HDF5."""
        import h5py

        try:
            image = self.path(block, finest).read_bytes()
        except OSError:
            return None
        if image[: self._USER_BLOCK] != self._seal(block, image[self._USER_BLOCK :]):
            return None
        with h5py.File(io.BytesIO(image), "r") as file:
            return {name: file[name][()] for name in names}

    def remove_others(self, blocks: Sequence[TrendBlock]) -> None:
        """Drop what no longer belongs to the study, such as the last block of a file that has grown."""
        names = {block.name for block in blocks}
        for path in self._folder.glob("[!.]*.h5"):
            if path.stem.removesuffix("-fine") not in names:
                path.unlink(missing_ok=True)

    def _seal(self, block: TrendBlock, body: bytes) -> bytes:
        return f"Subscalp trends {VERSION} {block.name} {zlib.crc32(body):08x}\n".encode().ljust(
            self._USER_BLOCK
        )
