"""Finding the same EEG at any time in two files, by landmarks: the moments at which its power peaks.

As in audio fingerprinting, the intervals between them are hashed, so no file is compared with every other.
They outlast a filter, another rate and another gain.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from subscalp.recordings.electrodes import looks_like_eeg
from subscalp.recordings.formats.readers import read_run
from subscalp.recordings.source_file import Samples, SourceFile

Landmarks = NDArray[np.int64]
"""Ticks from a file's first sample, in order."""

TICK_S = 1 / 16

_BLOCK_S = 600.0
_CHANNELS = 2
_RATE_HZ = 64.0
_WAVE_S = 0.1
_SMOOTHING_S = 0.3
_APART_S = 2.5
_FRAME = 32  # samples
_ENOUGH_FRAMES = 100
_SAME_TICKS = 4
_INTERVALS_IN_USE = 16  # So many values does an interval take, in steps of `_SAME_TICKS`.
_LONGEST_HASH = 7
_TRIED_A_FILE = 20


def landmarks_of(source: SourceFile) -> Landmarks:
    """One pass over a file. Flat signal and white noise, as off the body, have none."""
    eeg = [number for number, channel in enumerate(source.channels) if looks_like_eeg(channel)]
    signals = [each for each in eeg if source.channels[each].rate_hz == source.channels[eeg[0]].rate_hz]
    times_s = [np.empty(0)]
    for run in source.runs if signals else ():
        for start_s in np.arange(0, run.duration_s, _BLOCK_S):
            onsets_s, rows = zip(
                *read_run(source, run, signals[:_CHANNELS], start_s, start_s + _BLOCK_S), strict=True
            )
            times_s.append(
                run.offset_s + onsets_s[0] + _peaks_s(np.array(rows), source.channels[eeg[0]].rate_hz)
            )
    return np.rint(np.concatenate(times_s) / TICK_S).astype(np.int64)


def _peaks_s(rows: Samples, rate_hz: float) -> NDArray[np.floating]:
    from scipy.ndimage import maximum_filter1d, uniform_filter1d

    step = max(1, round(rate_hz / _RATE_HZ))
    rate_hz, length = rate_hz / step, rows.shape[1] // step
    if length < 4 * _APART_S * rate_hz:
        return np.empty(0)
    rows = np.sum([rows[:, first::step][:, :length] for first in range(step)], axis=0)
    rows = rows[_has_features(rows)]
    half = max(1, round(_WAVE_S / 2 * rate_hz))
    waves = uniform_filter1d(rows[:, half:] - rows[:, :-half], half)  # a band-pass around 8 Hz
    power = np.square(waves).sum(axis=0)
    power, rate_hz = power[:-1:2] + power[1::2], rate_hz / 2
    for _ in range(2):
        power = uniform_filter1d(power, 2 * round(_SMOOTHING_S * rate_hz / 2) + 1)
    is_peak = power == maximum_filter1d(power, 2 * round(_APART_S * rate_hz) + 1)
    return np.flatnonzero(is_peak[1:] & (np.diff(power) > 0)) / rate_hz


def _has_features(rows: Samples) -> NDArray[np.bool_]:
    """For each row, whether its median spectrum is further from level than white noise's is by chance."""
    frames = rows[:, : rows.shape[1] // _FRAME * _FRAME].reshape(len(rows), -1, _FRAME)
    frames = frames[:, :: max(1, frames.shape[1] // _ENOUGH_FRAMES)]
    power = np.median(np.abs(np.fft.rfft(frames)[..., 1:-1]) ** 2, axis=1)
    spread: NDArray[np.floating] = np.log(power + 1e-30).std(axis=1)
    return spread > 0.2 + 2 / math.sqrt(frames.shape[1])


def likely_copies(files: Sequence[Landmarks], first_new: int) -> Iterator[tuple[int, int, float]]:
    """A file from `first_new` on, one before it, and where the former may start in the latter.

    The likeliest come first. A file that only repeats a pattern, as a calibration does, is no copy.
    """
    total = sum(map(len, files))
    intervals = min(max(2, math.ceil(math.log(1 + total, _INTERVALS_IN_USE))), _LONGEST_HASH)
    firsts = np.cumsum([0, *map(len, files)])
    # Each landmark has the hash of the intervals after it. One that has none keeps a number of its own.
    hashes = -1 - np.arange(total)
    for first, ticks in zip(firsts, files, strict=False):
        if len(ticks) > _LONGEST_HASH and not _is_periodic(ticks):
            own, at, counts = np.unique(_hashes(ticks, intervals), return_index=True, return_counts=True)
            hashes[first + at[counts == 1]] = own[counts == 1]
    order = np.argsort(hashes, kind="stable")
    hashes.sort()
    hits = np.flatnonzero((hashes[1:] == hashes[:-1]) & (order[1:] >= firsts[first_new]))
    places = np.array([order[hits + 1], order[hits]])
    ours, theirs = np.concatenate([np.empty(0, np.int64), *files])[places]
    lags, numbers = theirs - ours, np.searchsorted(firsts, places, side="right") - 1
    pairs, at, votes = np.unique(
        [*numbers, lags // _SAME_TICKS], axis=1, return_index=True, return_counts=True
    )
    for best in np.argsort(-votes, kind="stable")[: _TRIED_A_FILE * len(files)]:
        yield int(pairs[0, best]), int(pairs[1, best]), float(lags[at[best]] * TICK_S)


def _hashes(ticks: Landmarks, intervals: int) -> NDArray[np.int64]:
    steps = (np.diff(ticks) // _SAME_TICKS).clip(max=255)
    return sliding_window_view(steps, intervals) @ 256 ** np.arange(intervals)


def _is_periodic(ticks: Landmarks) -> bool:
    hashes = _hashes(ticks, _LONGEST_HASH)
    return 2 * len(np.unique(hashes)) < len(hashes)


def shared_landmarks(ours: Landmarks, theirs: Landmarks, lag_s: float) -> tuple[int, int]:
    """How many of ours they share, and how many lie in their time, if we start `lag_s` into their file."""
    if not len(theirs):
        return 0, 0
    ours = ours + round(lag_s / TICK_S)
    ours = ours[(ours >= theirs[0] - _SAME_TICKS) & (ours <= theirs[-1] + _SAME_TICKS)]
    nearest = theirs[np.searchsorted(theirs, ours - _SAME_TICKS)]
    return int((nearest <= ours + _SAME_TICKS).sum()), len(ours)
