"""Zero-phase display filters. They use numpy's FFT, because importing scipy.signal would slow the launch."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from subscalp.recordings.source_file import Samples, sample_at
from subscalp.recordings.study import Piece, Study

_NOTCH_WIDTH_HZ = 2.0
_LONGEST_MARGIN_S = 120.0


@dataclass(frozen=True)
class Filters:
    """Corners at -3 dB, as EEG machines state them. None is off, as is any that the rate cannot carry."""

    low_hz: float | None = None
    high_hz: float | None = None
    notch_hz: float | None = None

    @property
    def margin_s(self) -> float:
        """How far the filters reach: beyond it, their response is below a ten-thousandth of its peak."""
        reaches_s = [
            2.5 / self.low_hz if self.low_hz else 0.0,
            max(0.5, 4.0 / self.high_hz) if self.high_hz else 0.0,
            3.0 / _NOTCH_WIDTH_HZ if self.notch_hz else 0.0,
        ]
        return min(max(reaches_s), _LONGEST_MARGIN_S)


def read_filtered_many(
    study: Study, channels: Sequence[str], start_s: float, stop_s: float, filters: Filters
) -> list[list[Piece]]:
    """As `Study.read_many`, filtered, one piece a stretch: page borders and file joins leave no mark."""
    results: list[list[Piece]] = [[] for _ in channels]
    for stretch in study.stretches_between(start_s, stop_s):
        first_s = max(stretch.onset_s, start_s - filters.margin_s)
        last_s = min(stretch.end_s, stop_s + filters.margin_s)
        by_rate: dict[float, list[tuple[list[Piece], Piece]]] = {}
        for result, pieces in zip(results, study.read_many(channels, first_s, last_s), strict=True):
            if pieces:
                by_rate.setdefault(pieces[0].rate_hz, []).append((result, join(pieces)))
        for rate_hz, members in by_rate.items():
            onset_s, count = members[0][1].onset_s, len(members[0][1].samples)
            first = max(0, sample_at(max(start_s, onset_s) - onset_s, rate_hz))
            stop = min(count, sample_at(min(stop_s, last_s) - onset_s, rate_hz))
            if first < stop:
                rows = apply_filters(np.stack([p.samples for _, p in members]), rate_hz, filters, first, stop)
                for (result, _), row in zip(members, rows, strict=True):
                    result.append(Piece(onset_s + first / rate_hz, rate_hz, row))
    return results


def join(pieces: Sequence[Piece]) -> Piece:
    """The pieces of one stretch as one."""
    if len(pieces) == 1:
        return pieces[0]
    return Piece(pieces[0].onset_s, pieces[0].rate_hz, np.concatenate([piece.samples for piece in pieces]))


def apply_filters(
    samples: Samples, rate_hz: float, filters: Filters, first: int = 0, stop: int | None = None
) -> Samples:
    """Filter along the last axis and return [first:stop]. The rest is context, mirrored where too short."""
    count = samples.shape[-1]
    stop = count if stop is None else stop
    low_hz, high_hz, notch_hz = (
        corner_hz if corner_hz and 0 < corner_hz < rate_hz / 2 else None
        for corner_hz in (filters.low_hz, filters.high_hz, filters.notch_hz)
    )
    if not (low_hz or high_hz or notch_hz):
        return samples[..., first:stop]
    # Taking out the offset first keeps float32 exact enough for DC-coupled amplifiers.
    offset = samples.mean(axis=-1, keepdims=True)
    centred = samples - offset
    margin = int(filters.margin_s * rate_hz)
    before, after = max(0, margin - first), max(0, margin - (count - stop))
    if before > 1 or after > 1:
        centred = np.pad(centred, [(0, 0)] * (samples.ndim - 1) + [(before, after)], mode="symmetric")
        first, stop = first + before, stop + before
    size = _fast_size(centred.shape[-1])
    spectrum = np.fft.rfft(centred, size)
    spectrum *= _response(size, rate_hz, low_hz, high_hz, notch_hz)
    filtered = np.fft.irfft(spectrum, size)[..., first:stop].astype(np.float32, copy=False)
    return filtered if low_hz else filtered + offset


@lru_cache(maxsize=16)
def _response(
    size: int, rate_hz: float, low_hz: float | None, high_hz: float | None, notch_hz: float | None
) -> Samples:
    """Butterworth magnitudes: second order for the low filter, fourth for the high, and a narrow notch."""
    hz = np.fft.rfftfreq(size, 1 / rate_hz)
    gain = np.ones_like(hz)
    if low_hz:
        gain *= hz**2 / np.sqrt(hz**4 + low_hz**4)
    if high_hz:
        # Warped as a digital filter is, so that it reaches zero smoothly at half the rate and does not ring.
        gain /= np.sqrt(1 + (np.tan(np.pi * hz / rate_hz) / np.tan(np.pi * high_hz / rate_hz)) ** 8)
    if notch_hz:
        distance = (2 * (hz - notch_hz) / _NOTCH_WIDTH_HZ) ** 2
        gain *= distance / np.sqrt(distance**2 + 1)
    return gain.astype(np.float32)


def _fast_size(count: int) -> int:
    """The next length with only small factors."""
    return min(odd << max(0, (-(-count // odd) - 1).bit_length()) for odd in (1, 3, 5, 9, 15, 25, 45))
