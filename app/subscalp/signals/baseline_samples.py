"""The spectra from which baselines are made: a few minutes, evenly spread, from each hour of EEG."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from subscalp.recordings.source_file import Channel
from subscalp.recordings.study import Piece, Study
from subscalp.signals.filters import Filters, apply_filters, join
from subscalp.signals.quality import SATURATED_SHARE, at_rails
from subscalp.signals.usual_spectrum import FRAME_S, FREQUENCIES_HZ, Spectra, span_spectra, usual_spectrum

_EXCERPTS = 10
_EXCERPT_S = 33.0  # four spans, at any rate
_READ_WHOLE_S = 600.0
_MOST_SPECTRA = 768
_DRIFT_FILTER = Filters(low_hz=0.5)


@dataclass(frozen=True, eq=False)
class Sample:
    """Spectra of one channel in one period. Flat, saturated and missing frames are left out."""

    spectra: Spectra
    usable_s: float
    """How much EEG they stand for."""


def sample_period(study: Study, channels: Sequence[str], start_s: float, stop_s: float) -> list[Sample]:
    """A sample of each channel, from a period with no gap. A period of a few minutes is read whole."""
    duration_s = stop_s - start_s
    if duration_s <= _READ_WHOLE_S:
        excerpts = [study.read_many(channels, start_s, stop_s)]
    else:
        middles_s = start_s + (np.arange(_EXCERPTS) + 0.5) * duration_s / _EXCERPTS
        excerpts = [study.read_many(channels, at - _EXCERPT_S / 2, at + _EXCERPT_S / 2) for at in middles_s]
    return [
        _sample([join(excerpt[row]) for excerpt in excerpts if excerpt[row]], study.channel(name), duration_s)
        for row, name in enumerate(channels)
    ]


def pooled_spectrum(samples: Sequence[Sample]) -> Spectra:
    """The usual spectrum of several periods, in which each counts by its length."""
    samples = [sample for sample in samples if len(sample.spectra)]
    if not samples:
        return usual_spectrum(_no_spectra())
    counts = [len(sample.spectra) for sample in samples]
    weights = np.repeat(np.divide([sample.usable_s for sample in samples], counts), counts)
    shares = np.cumsum(weights) / weights.sum()
    chosen = np.searchsorted(shares, (np.arange(_MOST_SPECTRA) + 0.5) / _MOST_SPECTRA)
    return usual_spectrum(np.concatenate([sample.spectra for sample in samples])[chosen])


def _sample(excerpts: Sequence[Piece], channel: Channel, duration_s: float) -> Sample:
    rate_hz = excerpts[0].rate_hz if excerpts else 0.0
    size = round(FRAME_S * rate_hz)
    length = min((len(excerpt.samples) for excerpt in excerpts), default=0)
    if size < 4 or length < size:
        return Sample(_no_spectra(), 0.0)
    raw = np.stack([excerpt.samples[: length // size * size] for excerpt in excerpts])
    filtered = apply_filters(np.nan_to_num(raw, nan=0, posinf=0, neginf=0), rate_hz, _DRIFT_FILTER)
    usable = _is_usable(raw.reshape(-1, size), channel)
    spectra = span_spectra(filtered.reshape(-1, size)[usable], rate_hz)
    return Sample(spectra, duration_s * float(usable.mean()))


def _is_usable(frames: NDArray[np.float32], channel: Channel) -> NDArray[np.bool_]:
    # Flatness is judged by repeated values and not in microvolts, so that the gain makes no difference.
    moving = (frames[:, 1:] != frames[:, :-1]).sum(axis=1) > math.ceil(frames.shape[1] / 5)
    usable = moving & np.isfinite(frames).all(axis=1)
    if channel.limits:
        usable &= at_rails(frames, channel.limits).mean(axis=1) < SATURATED_SHARE / 2
    return usable


def _no_spectra() -> Spectra:
    return np.empty((0, len(FREQUENCIES_HZ)), np.float32)
