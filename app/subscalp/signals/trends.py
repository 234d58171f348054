"""The spectrogram, amplitude and signal quality of a whole study, computed in the background and cached."""

from bisect import bisect_left, bisect_right
from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from subscalp.core.errors import RecordingError, SubscalpError
from subscalp.recordings.montages import detection_channels
from subscalp.recordings.source_file import Samples
from subscalp.recordings.study import Study
from subscalp.signals import trend_blocks
from subscalp.signals.faults import Fault, faults_of
from subscalp.signals.trend_blocks import FAULTS, HIGHEST, LOWEST, MEAN, ROW_BYTES, STEPS_S, Tables, TrendRows

_ON_DISK_S, _IN_MEMORY_S = STEPS_S[:2], STEPS_S[2:]
_MOST_FILES_A_VIEW = 32


@dataclass(frozen=True, eq=False)
class TrendView:
    """Equal columns over a period. A column is NaN where nothing is recorded, or not yet computed."""

    power_db: Samples  # (columns, spectra.FREQUENCIES_HZ), over 1 µV²/Hz
    amplitude_uv: Samples  # RMS from 2 to 15 Hz: the typical 4 s of the column
    lowest_uv: Samples  # and its quietest
    highest_uv: Samples  # and its largest


class Trends:
    """One thread runs `steps`; any may ask for what is there so far. It covers the channels for detection."""

    def __init__(self, study: Study, cache_folder: Path) -> None:
        self.focus_s = 0.0
        """The pass works outwards from here."""
        self.problems: list[str] = []
        """What the last pass could not read or keep."""
        self._study = study
        self.channels = detection_channels(study)
        self._files = trend_blocks.BlockFiles(cache_folder)
        self._blocks: list[trend_blocks.TrendBlock] = []
        self._faults: dict[int, np.ndarray] = {}  # by block, for those that are known
        self._to_mend: set[int] = set()
        self._levels: dict[int, _Level] = {}
        self._fine_rows = lru_cache(maxsize=_MOST_FILES_A_VIEW + 8)(self._read_rows)

    @property
    def complete(self) -> bool:
        """False again if the cache is found deleted or damaged: another pass then mends it."""
        is_planned = bool(self._blocks) or not self._study.stretches
        return is_planned and len(self._faults) == len(self._blocks) and not self._to_mend

    def steps(self) -> Iterator[float]:
        """Load or compute what is missing, yielding the fraction done. To cancel, stop iterating."""
        if not self._blocks:  # Planned here, so that making a Trends costs the window nothing.
            blocks = trend_blocks.plan_blocks(self._study, self.channels)
            self._levels = {step_s: _Level(blocks, step_s) for step_s in _IN_MEMORY_S}
            self._blocks = blocks
        self.problems = []
        waiting = [n for n in range(len(self._blocks)) if n not in self._faults or n in self._to_mend]
        done = len(self._blocks) - len(waiting)
        uncached: list[int] = []
        while waiting:
            number = self._take_nearest(waiting)
            if self._load(number):
                done += 1
            else:
                uncached.append(number)
            yield done / len(self._blocks)
        uncached.sort()
        while uncached:
            for _ in self._compute(self._take_nearest(uncached)):
                yield done / len(self._blocks)
            done += 1
            yield done / len(self._blocks)
        with suppress(OSError):
            self._files.remove_others(self._blocks)

    def view(self, start_s: float, stop_s: float, columns: int) -> TrendView:
        """The trends of a period. It reads the level with a few rows a column, so any zoom costs the same."""
        edges_s = np.linspace(start_s, stop_s, columns + 1)
        merged = np.full((columns, ROW_BYTES), np.nan, np.float32)
        if numbers := self._numbers(start_s, stop_s):
            rows, onsets_s, ends_s = self._rows(numbers, start_s, stop_s, (stop_s - start_s) / columns)
            firsts = np.searchsorted(ends_s, edges_s[:-1] + 1e-6, side="right")
            stops = np.searchsorted(onsets_s, edges_s[1:] - 1e-6)
            filled = firsts < stops
            merged[filled] = trend_blocks.merge(rows, firsts[filled], stops[filled])
        levels_db = trend_blocks.to_decibels(merged)
        mean_uv, lowest_uv, highest_uv = np.power(10, levels_db[:, [MEAN, LOWEST, HIGHEST]].T / 20)
        return TrendView(levels_db[:, :MEAN], mean_uv, lowest_uv, highest_uv)

    def faults(self, start_s: float, stop_s: float) -> list[Fault]:
        """Those found so far, cut to the period. One that runs on into the next block comes in two parts."""
        faults = []
        for number in self._numbers(start_s, stop_s):
            if (runs := self._faults.get(number)) is not None:
                block = self._blocks[number]
                faults += faults_of(
                    runs.tolist(), self.channels, block.onset_s, start_s, min(stop_s, block.end_s)
                )
        return faults

    def _take_nearest(self, numbers: list[int]) -> int:
        position = bisect_left(numbers, self.focus_s, key=lambda number: self._blocks[number].end_s)
        if position == len(numbers) or (
            position
            and self.focus_s - self._blocks[numbers[position - 1]].end_s
            < self._blocks[numbers[position]].onset_s - self.focus_s
        ):
            position -= 1
        return numbers.pop(position)

    def _load(self, number: int) -> bool:
        names = [FAULTS, *map(str, _IN_MEMORY_S)]
        tables = None if number in self._to_mend else self._files.read(self._blocks[number], False, names)
        if tables:
            self._keep(number, tables)
        return bool(tables)

    def _compute(self, number: int) -> Generator[None, None, None]:
        block = self._blocks[number]
        try:
            tables = yield from trend_blocks.compute(self._study, self.channels, block)
        except RecordingError as error:
            self._report(str(error))
            return
        try:
            self._files.write(block, tables)
            self._fine_rows.cache_clear()
        except SubscalpError as error:
            self._report(f"The trends are shown coarsely: their cache {str(error).partition('.h5: ')[2]}")
        self._keep(number, tables)
        self._to_mend.discard(number)

    def _report(self, problem: str) -> None:
        if problem not in self.problems:
            self.problems.append(problem)

    def _keep(self, number: int, tables: Tables) -> None:
        for step_s, level in self._levels.items():
            level.put(number, tables[str(step_s)])
        self._faults[number] = tables[FAULTS]

    def _numbers(self, start_s: float, stop_s: float) -> range:
        first = bisect_right(self._blocks, start_s, key=lambda block: block.end_s)
        return range(first, bisect_left(self._blocks, stop_s, key=lambda block: block.onset_s))

    def _rows(
        self, numbers: range, start_s: float, stop_s: float, column_s: float
    ) -> tuple[TrendRows, np.ndarray, np.ndarray]:
        step_s = max([STEPS_S[0], *(step_s for step_s in STEPS_S if step_s <= 2 * column_s)])
        if step_s in _ON_DISK_S and len(numbers) <= _MOST_FILES_A_VIEW:
            level = _Level([self._blocks[number] for number in numbers], step_s)
            for position, number in enumerate(numbers):
                if number in self._faults:
                    level.put(position, self._fine_rows(number, step_s))
        else:
            level = self._levels[max(step_s, _IN_MEMORY_S[0])]
        return level.between(start_s, stop_s)

    def _read_rows(self, number: int, step_s: int) -> TrendRows:
        block = self._blocks[number]
        if tables := self._files.read(block, step_s == STEPS_S[0], [str(step_s)]):
            return tables[str(step_s)]
        if not self.problems:  # Else mending was just tried, and would fail again.
            self._to_mend.add(number)
        coarse_s = _IN_MEMORY_S[0]
        return np.repeat(self._levels[coarse_s].get(number), coarse_s // step_s, axis=0)[: block.rows(step_s)]


class _Level:
    """The rows of one level of the pyramid, block after block."""

    def __init__(self, blocks: list[trend_blocks.TrendBlock], step_s: int) -> None:
        counts = [block.rows(step_s) for block in blocks]
        self._firsts = np.cumsum([0, *counts])
        within = np.arange(self._firsts[-1]) - np.repeat(self._firsts[:-1], counts)
        self._onsets_s = np.repeat([block.onset_s for block in blocks], counts) + within * step_s
        self._ends_s = np.minimum(
            self._onsets_s + step_s, np.repeat([block.end_s for block in blocks], counts)
        )
        self._rows = np.zeros((self._firsts[-1], ROW_BYTES), np.uint8)
        self._known = np.zeros(self._firsts[-1], bool)

    def get(self, number: int) -> TrendRows:
        return self._rows[self._firsts[number] : self._firsts[number + 1]]

    def put(self, number: int, rows: TrendRows) -> None:
        self.get(number)[:] = rows
        self._known[self._firsts[number] : self._firsts[number + 1]] = True

    def between(self, start_s: float, stop_s: float) -> tuple[TrendRows, np.ndarray, np.ndarray]:
        """The known rows in a period, with their onsets and ends."""
        first, stop = np.searchsorted(self._ends_s, start_s), np.searchsorted(self._onsets_s, stop_s)
        known = first + np.flatnonzero(self._known[first:stop])
        return self._rows[known], self._onsets_s[known], self._ends_s[known]
