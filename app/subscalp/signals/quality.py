"""Signal that cannot be read: flat, or held at the recorder's rails."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from subscalp.recordings.source_file import MICROVOLTS, Channel, Samples
from subscalp.recordings.study import Piece

FLAT_UV = 1.5  # peak to peak in a second: two steps of a 12-bit recorder, far below the quietest EEG
SATURATED_SHARE = 0.5  # of a second's samples; a large seizure that only clips at its peaks is still usable

_SATURATED, _FAULTY, _EVERYWHERE = 1, 2, 4
NO_SIGNAL = _FAULTY | _EVERYWHERE


@dataclass(frozen=True)
class Fault:
    """Flat or saturated signal. It is unusable time only if it is `everywhere`: on every channel at once."""

    onset_s: float
    duration_s: float
    kind: Literal["flat", "saturated"]
    everywhere: bool

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s


def grade(
    derived: Sequence[tuple[Piece, Sequence[str]]],
    recorded: Mapping[str, tuple[Channel, Piece]],
    seconds: int,
) -> NDArray[np.uint8]:
    """A code for each second, 0 where all is well. A derived channel comes with its recorded ones' names."""
    railed = {name: saturated_seconds(channel, piece, seconds) for name, (channel, piece) in recorded.items()}
    saturated = np.array([np.any([railed[name] for name in names], axis=0) for _, names in derived])
    faulty = saturated | np.array(
        [flat_seconds(recorded[names[0]][0], piece, seconds) for piece, names in derived]
    )
    codes = (
        _SATURATED * saturated.any(axis=0) + _FAULTY * faulty.any(axis=0) + _EVERYWHERE * faulty.all(axis=0)
    )
    return codes.astype(np.uint8)


def encode_runs(codes: NDArray[np.uint8]) -> NDArray[np.int32]:
    """Rows of first second, stop second and code, for each run of faulty seconds."""
    edges = np.flatnonzero(np.diff(codes, prepend=0, append=0))
    runs = np.column_stack([edges[:-1], edges[1:], codes[edges[:-1]]]).astype(np.int32)
    return runs[runs[:, 2] > 0]


def fault(onset_s: float, end_s: float, code: int) -> Fault:
    return Fault(
        onset_s, end_s - onset_s, "saturated" if code & _SATURATED else "flat", bool(code & _EVERYWHERE)
    )


def _by_second(piece: Piece, seconds: int) -> Samples:
    """The last second may be short: it takes the last samples, so that one sample is never called flat."""
    length = min(len(piece.samples), max(2, round(piece.rate_hz)))
    firsts = np.minimum(np.rint(np.arange(seconds) * piece.rate_hz).astype(int), len(piece.samples) - length)
    return np.lib.stride_tricks.sliding_window_view(piece.samples, length)[firsts]


def flat_seconds(channel: Channel, piece: Piece, seconds: int) -> NDArray[np.bool_]:
    # A file whose whole range is a few µV is mis-scaled, not flat.
    range_uv = channel.limits[1] - channel.limits[0] if channel.limits else np.inf
    least = min(FLAT_UV, range_uv / 1000) if channel.unit == MICROVOLTS else 0.0
    return np.ptp(_by_second(piece, seconds), axis=1) <= least


def at_rails(samples: NDArray[np.floating], limits: tuple[float, float]) -> NDArray[np.bool_]:
    slack = (limits[1] - limits[0]) / 2000
    return (samples <= limits[0] + slack) | (samples >= limits[1] - slack)


def saturated_seconds(channel: Channel, piece: Piece, seconds: int) -> NDArray[np.bool_]:
    if channel.limits is None:
        return np.zeros(seconds, bool)
    if not at_rails(np.array([piece.samples.min(), piece.samples.max()]), channel.limits).any():
        return np.zeros(seconds, bool)
    samples = _by_second(piece, seconds)
    return at_rails(samples, channel.limits).mean(axis=1) >= SATURATED_SHARE
