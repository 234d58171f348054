"""Whether two files that claim the same time hold the same EEG."""

import numpy as np

from subscalp.core.errors import RecordingError
from subscalp.recordings.delivery.index import FileIndex, identity
from subscalp.recordings.electrodes import electrode_pair, looks_like_eeg
from subscalp.recordings.formats.readers import read_run
from subscalp.recordings.source_file import GaplessRun, Samples, SourceFile

_WINDOWS = 48
_WINDOW_S = 60.0
_SEARCH_S = 2.0  # Plain EDF states its start only to the second.
_SIGNALS = 4

FileRun = tuple[SourceFile, GaplessRun]


def align(index: FileIndex, earlier: FileRun, later: FileRun, claimed_s: float) -> float | None:
    """Where `later` starts within `earlier`, near `claimed_s`, if their samples agree; else None.

    Overlaps of up to 48 minutes are compared whole, and longer ones in 48 minutes spread through them.
    """
    names = [f"{identity(s.path, s.size, s.modified_ns)}@{run.offset_s}" for s, run in (earlier, later)]
    try:
        question = f"{names[0]}|{names[1]}|{claimed_s:.4f}"
        lag_s: float | None = index.remember(question, lambda: _align(earlier, later, claimed_s))
    except RecordingError:
        return None  # Both are kept, and reading the bad one will say what is wrong.
    return lag_s


def _align(earlier: FileRun, later: FileRun, claimed_s: float) -> float | None:
    signals = _shared_signals(earlier[0], later[0])
    if not signals:
        return None
    rate_hz = earlier[0].channels[signals[0][0]].rate_hz
    lag_s = round(claimed_s * rate_hz) / rate_hz
    if _agree(earlier, later, signals, lag_s):
        return lag_s
    found_s = _best_lag_s(earlier, later, signals[0], lag_s)
    # A copy that began before the original would lose its first seconds when it is trimmed.
    return found_s if found_s >= 0 and _agree(earlier, later, signals, found_s) else None


def _shared_signals(first: SourceFile, second: SourceFile) -> list[tuple[int, int]]:
    def by_name(source: SourceFile) -> dict[object, int]:
        return {
            (electrode_pair(channel.name) or channel.name.casefold(), channel.rate_hz): signal
            for signal, channel in enumerate(source.channels)
        }

    theirs = by_name(second)
    pairs = [(signal, theirs[name]) for name, signal in by_name(first).items() if name in theirs]
    pairs.sort(key=lambda pair: not looks_like_eeg(first.channels[pair[0]]))
    rates_hz = [first.channels[signal].rate_hz for signal, _ in pairs]
    return [pair for pair, rate_hz in zip(pairs, rates_hz, strict=True) if rate_hz == rates_hz[0]][:_SIGNALS]


def _agree(earlier: FileRun, later: FileRun, signals: list[tuple[int, int]], lag_s: float) -> bool:
    stop_s = min(later[1].duration_s, earlier[1].duration_s - lag_s)
    if stop_s <= 0:
        return False
    ours, theirs = zip(*signals, strict=True)
    steps = [_step(earlier[0], a) + _step(later[0], b) for a, b in signals]
    windows = min(_WINDOWS, int(np.ceil(stop_s / _WINDOW_S)))
    for onset_s in np.linspace(0, max(0, stop_s - _WINDOW_S), windows):
        end_s = min(onset_s + _WINDOW_S, stop_s)
        first = read_run(*earlier, ours, onset_s + lag_s, end_s + lag_s)
        second = read_run(*later, theirs, onset_s, end_s)
        if not all(_close(a, b, step) for (_, a), (_, b), step in zip(first, second, steps, strict=True)):
            return False
    return True


def _step(source: SourceFile, signal: int) -> float:
    return abs(source.layout.columns[signal].gain) if source.layout else 0.0


def _close(first: Samples, second: Samples, step: float) -> bool:
    """Whether samples agree within rounding. The last is ignored, as recorders can leave it at the rail."""
    count = min(len(first), len(second)) - 1
    return count > 0 and np.allclose(first[:count], second[:count], rtol=1e-5, atol=step + 1e-6)


def _best_lag_s(earlier: FileRun, later: FileRun, signals: tuple[int, int], lag_s: float) -> float:
    """The lag near `lag_s` at which the two differ least, or -1 if they share too little to tell."""
    rate_hz = earlier[0].channels[signals[0]].rate_hz
    length_s = min(2.0, 1000 / rate_hz, (earlier[1].duration_s - lag_s) / 2)
    probe_s = _SEARCH_S if lag_s < _SEARCH_S < later[1].duration_s - length_s else 0.0
    [(probe_s, probe)] = read_run(*later, signals[1:], probe_s, probe_s + length_s)
    near_s = lag_s + probe_s
    [(onset_s, around)] = read_run(*earlier, signals[:1], near_s - _SEARCH_S, near_s + _SEARCH_S + length_s)
    if not 8 <= len(probe) <= len(around):
        return -1.0
    wide, short = around.astype(float), probe.astype(float)
    distance = np.correlate(wide**2, np.ones(len(short))) - 2 * np.correlate(wide, short)
    return onset_s + int(distance.argmin()) / rate_hz - probe_s
