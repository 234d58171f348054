"""Whether two files that claim the same time hold the same EEG, even through a filter or at another rate."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, product

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from subscalp.core.errors import RecordingError
from subscalp.recordings.delivery.index import FileIndex, identity
from subscalp.recordings.electrodes import Terms, common_traces, looks_like_eeg
from subscalp.recordings.formats.readers import read_run
from subscalp.recordings.source_file import GaplessRun, SourceFile

_WINDOWS = 48
_WINDOW_S = 60.0
_TRACES = 4
_MOST_RUNS = 100

_ROUNDING_S = 2.0  # Plain EDF states its start only to the second.
_CLOCK_ERROR_S = 300.0
_MOST_SEARCHED = 2**18  # samples either side
_PROBE_S = 10.0
_FILTER_DELAY_S = 0.1

_COHERENCE_HZ = 64.0
_SEGMENT = 64  # samples
_EPOCH = 8 * _SEGMENT
_COHERENT = 0.3  # Unrelated epochs have about 0.1.
_COHERENT_EPOCHS = 0.9
_FLAT = 1e-3

FileRun = tuple[SourceFile, GaplessRun]
_Signals = NDArray[np.float64]


@dataclass(frozen=True)
class _Side:
    """The traces that one of the two runs has in common with the other, each as signals with their signs."""

    source: SourceFile
    run: GaplessRun
    traces: tuple[tuple[tuple[int, int], ...], ...]

    @property
    def rate_hz(self) -> float:
        return self.source.channels[self.traces[0][0][0]].rate_hz

    @property
    def steps(self) -> _Signals:
        """How far rounding may have moved each trace."""
        columns = self.source.layout.columns if self.source.layout else ()
        return np.array([sum(abs(columns[s].gain) for s, _ in t) if columns else 0.0 for t in self.traces])

    def read(self, start_s: float, stop_s: float, rate_hz: float | None) -> tuple[float, _Signals]:
        """The time of the first sample, and one row a trace. With a rate, first differences at that rate."""
        signals = sorted({signal for trace in self.traces for signal, _ in trace})
        read = dict(zip(signals, read_run(self.source, self.run, signals, start_s, stop_s), strict=True))
        rows = np.array([sum(read[s][1] * float(sign) for s, sign in trace) for trace in self.traces], float)
        if rate_hz:  # Differences whiten EEG, and have no offset that could ring.
            rows = np.diff(rows)
            rows = soxr.resample(rows.T, self.rate_hz, rate_hz).T if rate_hz != self.rate_hz else rows
        return read[signals[0]][0], rows


def align(index: FileIndex, earlier: FileRun, later: FileRun, claimed_s: float) -> float | None:
    """Where `later` starts within `earlier`, near `claimed_s`, if they hold the same EEG; else None.

    Overlaps of up to 48 minutes are compared whole, and longer ones in 48 minutes spread through them.
    """
    names = [f"{identity(s.path, s.stamp)}@{run.offset_s}" for s, run in (earlier, later)]
    try:
        question = f"{names[0]}|{names[1]}|{claimed_s:.4f}"
        lag_s: float | None = index.remember(question, lambda: _align(earlier, later, claimed_s))
    except RecordingError:
        return None  # Both are kept, and reading the bad one will say what is wrong.
    return lag_s


def have_same_eeg(index: FileIndex, one: SourceFile, other: SourceFile, lag_s: float) -> bool:
    """Whether `other`, starting so far into `one`, has the same EEG in the runs that overlap most."""

    def shared_s(pair: tuple[GaplessRun, ...]) -> float:
        starts_s = pair[0].offset_s, pair[1].offset_s + lag_s
        return min(t + run.duration_s for t, run in zip(starts_s, pair, strict=True)) - max(starts_s)

    longest = (sorted(each.runs, key=lambda run: -run.duration_s)[:_MOST_RUNS] for each in (one, other))
    ours, theirs = max(product(*longest), key=shared_s)
    claimed_s = theirs.offset_s + lag_s - ours.offset_s
    parts = [(one, ours), (other, theirs)][:: 1 if claimed_s >= 0 else -1]
    return align(index, parts[0], parts[1], abs(claimed_s)) is not None


def _align(earlier: FileRun, later: FileRun, claimed_s: float) -> float | None:
    if (sides := _sides(earlier, later)) is None:
        return None
    claimed_s = round(claimed_s * sides[0].rate_hz) / sides[0].rate_hz
    if _are_equal(*sides, claimed_s):
        return claimed_s
    found_s = _best_lag_s(*sides, claimed_s)
    # A copy that began well before the original would lose its beginning when it is trimmed.
    lags_s = [found_s] if found_s is not None and found_s >= -_ROUNDING_S else []
    if lags_s and _are_equal(*sides, lags_s[0]):
        return lags_s[0]
    lags_s = [*(lag_s for lag_s in lags_s if abs(lag_s - claimed_s) > _FILTER_DELAY_S), claimed_s]
    return next((lag_s for lag_s in lags_s if _are_coherent(*sides, lag_s)), None)


def _sides(earlier: FileRun, later: FileRun) -> tuple[_Side, _Side] | None:
    tables = [source.channels for source, _ in (earlier, later)]
    eeg = [[channel for channel in table if looks_like_eeg(channel)] for table in tables]
    pairs = list(islice(common_traces(*(eeg if all(eeg) else tables)), _TRACES))
    if not pairs:
        return None

    def numbered(source: SourceFile, terms: Terms) -> tuple[tuple[int, int], ...]:
        names = [channel.name for channel in source.channels]
        return tuple((names.index(name), sign) for name, sign in terms)

    def rates_hz(pair: Sequence[Terms]) -> list[float]:
        return [c.rate_hz for table, t in zip(tables, pair, strict=True) for c in table if c.name == t[0][0]]

    pairs = [pair for pair in pairs if rates_hz(pair) == rates_hz(pairs[0])]
    return (
        _Side(*earlier, tuple(numbered(earlier[0], terms) for terms, _ in pairs)),
        _Side(*later, tuple(numbered(later[0], terms) for _, terms in pairs)),
    )


def _windows(
    earlier: _Side, later: _Side, lag_s: float, rate_hz: float | None = None
) -> Iterator[tuple[_Signals, _Signals]]:
    """Both sides of the overlap. The last sample is left off, as recorders can leave it at the rail."""
    start_s, stop_s = max(0.0, -lag_s), min(later.run.duration_s, earlier.run.duration_s - lag_s)
    window_s = max(_WINDOW_S, 2 * _EPOCH / (rate_hz or earlier.rate_hz))
    count = min(_WINDOWS, max(1, int(np.ceil((stop_s - start_s) / window_s))))
    for onset_s in np.linspace(start_s, max(start_s, stop_s - window_s), count):
        end_s = min(onset_s + window_s, stop_s)
        first = earlier.read(onset_s + lag_s, end_s + lag_s, rate_hz)[1]
        second = later.read(onset_s, end_s, rate_hz)[1]
        length = max(0, min(first.shape[1], second.shape[1]) - 1)
        yield first[:, :length], second[:, :length]


def _are_equal(earlier: _Side, later: _Side, lag_s: float) -> bool:
    """Whether the samples agree within rounding."""
    slack = (earlier.steps + later.steps + 1e-6)[:, None]
    return earlier.rate_hz == later.rate_hz and all(
        first.size and np.allclose(first, second, rtol=1e-5, atol=slack)
        for first, second in _windows(earlier, later, lag_s)
    )


def _are_coherent(earlier: _Side, later: _Side, lag_s: float) -> bool:
    """Whether nearly every epoch in which `later` has a signal is coherent, on at least one trace."""
    rate_hz = min(_COHERENCE_HZ, earlier.rate_hz, later.rate_hz)
    votes: list[bool] = []
    has_lost_its_end = False
    for windows in _windows(earlier, later, lag_s, rate_hz):
        if not (epochs := windows[0].shape[1] // _EPOCH):
            return False
        for first, second in zip(*(np.array_split(each, epochs, axis=1) for each in windows), strict=True):
            if np.ptp(second) > _FLAT:
                votes.append(bool(_coherence(first, second).max() > _COHERENT))
                has_lost_its_end = np.ptp(first) <= _FLAT
        if votes.count(False) > 2 * epochs and not any(votes):
            return False
    return bool(votes) and np.mean(votes).item() >= _COHERENT_EPOCHS and not has_lost_its_end


def _coherence(first: _Signals, second: _Signals) -> _Signals:
    """Welch's magnitude-squared coherence of each trace, at its upper quartile over frequency.

    No linear filter changes it within its pass band, and a hum that both share covers too few bins.
    """
    ours, theirs = (
        np.fft.rfft(sliding_window_view(each, _SEGMENT, -1)[:, :: _SEGMENT // 2] * np.hanning(_SEGMENT))
        for each in map(_without_transients, (first, second))
    )
    cross = np.abs((ours * theirs.conj()).sum(axis=1)) ** 2
    power = (np.abs(ours) ** 2).sum(axis=1) * (np.abs(theirs) ** 2).sum(axis=1)
    quartiles: _Signals = np.quantile((cross / np.maximum(power, 1e-30))[:, 1:-1], 0.75, axis=1)
    return quartiles


def _without_transients(signals: _Signals) -> _Signals:
    """Clipped, so that a pop in each of two recordings does not make them alike."""
    limits = 2 * np.quantile(np.abs(signals), 0.9, axis=1, keepdims=True)
    return np.clip(signals, -limits, limits)


def _best_lag_s(earlier: _Side, later: _Side, claimed_s: float) -> float | None:
    """The peak of the cross-correlation with phase transform (GCC-PHAT); None if they share too little."""
    rate_hz = min(earlier.rate_hz, later.rate_hz)
    shared_s = min(earlier.run.duration_s - claimed_s, later.run.duration_s)
    # Equal starts and overlaps by rounding are common, and are no sign of a clock that was set since.
    reach_s = _CLOCK_ERROR_S if claimed_s and shared_s > _ROUNDING_S else _ROUNDING_S
    reach_s, length_s = min(reach_s, _MOST_SEARCHED / rate_hz), min(_PROBE_S, shared_s / 2)
    probe_s = _ROUNDING_S if claimed_s < _ROUNDING_S < shared_s - length_s else 0.0
    probe_s, probe = later.read(probe_s, probe_s + length_s, rate_hz)
    near_s = claimed_s + probe_s
    onset_s, around = earlier.read(near_s - reach_s, near_s + reach_s + length_s, rate_hz)
    if not 8 <= probe.shape[1] <= around.shape[1]:
        return None
    size = 2 ** around.shape[1].bit_length()
    wide, short = (np.fft.rfft(_without_transients(each), size) for each in (around, probe))
    cross = (wide * short.conj()).sum(axis=0)
    # The floor keeps a filter's stop band from counting as much as its pass band.
    weighted = cross / (np.abs(cross) + np.quantile(np.abs(cross), 0.9) + 1e-30)
    correlation = np.fft.irfft(weighted)[: around.shape[1] - probe.shape[1] + 1]
    return onset_s + int(np.abs(correlation).argmax()) / rate_hz - probe_s
