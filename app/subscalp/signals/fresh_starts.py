"""Where a channel's earlier EEG no longer says what is usual: a long pause, a new implant, another gain."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from subscalp.core.intervals import DAY_S, HOUR_S
from subscalp.signals.baseline_samples import Frames, SampledHours, read_frames
from subscalp.signals.usual_spectrum import FREQUENCIES_HZ, Spectra, frame_spectra

LASTS_S = 2.5 * HOUR_S
"""After a gap, a new size must hold for so much recorded time, which hardly any seizure does."""

_LONG_PAUSE_S = 14 * DAY_S
# Sleep and waking move some bands up and others down. A new implant or gain moves them all one way.
_NEW_SIZE = math.log(3.0)
_BANDS_HZ = np.array([1, 3, 6, 10, 16, 24])
_IN_BAND = np.digitize(FREQUENCIES_HZ, _BANDS_HZ)[:, None] == np.arange(1, len(_BANDS_HZ))
# The usual spectrum is a low percentile, so a step shows in it if the larger signal fills 85% of this.
_HIGHER_S = 5000.0
_LEAST_LOWER_S = 1200.0
_SPANS_BESIDE = 12  # three excerpts
_SEARCH_S = 900.0
_FRAMES_BESIDE = 45
# In log power. A gain moves every band equally, and most seizures do not.
_SAME_SHAPE = 0.6
_SAME_SHAPE_OF_STEP = 0.1
_BEYOND_SEIZURES = 2 * math.log(20)
_LEAST_LARGER_S = 100.0
_NEAR_JOIN_S = 10.0
# A rise within a file keeps the old baseline for so long, so that the onset of a status is still proposed.
_PROBATION_S = 90.0
# No seizure keeps the spectrum's shape this well, in the better and the worse of minutes and hours.
_ONLY_GAIN = (0.5, 0.8)
_BEYOND_CONVULSIONS = 2 * math.log(50)


@dataclass(frozen=True)
class FreshStart:
    time_s: float
    is_gain: bool
    """Whether only the size has changed. If not, what came before it may have been one long seizure."""


def fresh_starts(hours: SampledHours, row: int, index: int) -> list[FreshStart]:
    """Those that this hour's sample shows on a channel. One may lie just outside the hour."""
    starts = _gain_steps(hours, row, index)
    if _is_in_another_unit(hours, row, index):
        starts.append(FreshStart(hours.all[index].onset_s, is_gain=True))
    elif _starts_after_gap(hours, row, index):
        starts.append(FreshStart(hours.all[index].onset_s, is_gain=False))
    return starts


def _is_in_another_unit(hours: SampledHours, row: int, index: int) -> bool:
    """After a gap, a change far beyond any seizure's need not last, as when one file has mV for µV."""
    hour = hours.all[index]
    if not index or hour.onset_s != hour.stretch.onset_s:
        return False
    before, after = (hours.sample(row, range(each, each + 1)) for each in (index - 1, index))
    step = _log_bands(after.usual_spectrum()) - _log_bands(before.usual_spectrum())
    larger = after if step.mean() > 0 else before
    return bool(larger.usable_s >= _LEAST_LARGER_S and np.abs(step).min() > _BEYOND_SEIZURES)


def _starts_after_gap(hours: SampledHours, row: int, index: int) -> bool:
    """A new implant's EEG may have another shape too."""
    hour = hours.all[index]
    if not index or hour.onset_s != hour.stretch.onset_s:
        return False
    if hour.onset_s - hours.all[index - 1].end_s >= _LONG_PAUSE_S:
        return True
    following = hours.ahead(index, LASTS_S)
    if hours.recorded_s(following) < LASTS_S - 1e-3:
        return False

    def level(period: range) -> NDArray[np.floating]:
        return _log_bands(hours.sample(row, period).usual_spectrum())

    after = np.array([level(range(index, index + 1)), level(following)])
    # The day may hold an earlier change, which the last hours do not.
    changes = (after - level(hours.behind(index, before_s)) for before_s in (DAY_S, LASTS_S))
    return any((change > _NEW_SIZE).all() or (change < -_NEW_SIZE).all() for change in changes)


def _gain_steps(hours: SampledHours, row: int, index: int) -> list[FreshStart]:
    """The peaks of an edge detector on the sampled log power, if they last and prove to be abrupt."""
    hour = hours.all[index]
    sample = hours.sample(row, range(hours.behind(index, HOUR_S).start, hours.ahead(index, 2 * HOUR_S).stop))
    if len(sample.spectra) < 2 * _SPANS_BESIDE:
        return []
    means = sliding_window_view(_log_bands(sample.spectra), _SPANS_BESIDE, axis=0).mean(axis=-1)
    steps = means[_SPANS_BESIDE:] - means[:-_SPANS_BESIDE]
    sizes = np.abs(steps.mean(axis=1))
    highest = sliding_window_view(np.pad(sizes, _SPANS_BESIDE), 2 * _SPANS_BESIDE + 1).argmax(axis=1)
    times_s = sample.times_s[_SPANS_BESIDE:][: len(steps)]
    in_hour = (hour.onset_s <= times_s) & (times_s < hour.end_s)
    peaks = in_hour & (highest == _SPANS_BESIDE) & (sizes > _NEW_SIZE)
    found = (
        _abrupt_step(hours, row, time_s, np.sign(step), lasting)
        for time_s, step in zip(times_s[peaks], steps[peaks].mean(axis=1), strict=True)
        if (lasting := _lasting_step(hours, row, index, time_s, step)) is not None
    )
    return [start for start in found if start]


def _lasting_step(
    hours: SampledHours, row: int, index: int, time_s: float, step: float
) -> NDArray[np.floating] | None:
    """How far each band of the usual spectrum has moved, if it has. An hour of seizure is too short."""
    sign, higher_s = np.sign(step), _HIGHER_S if abs(step) < _BEYOND_SEIZURES else _LEAST_LOWER_S
    period = range(hours.behind(index, LASTS_S).start, hours.ahead(index, HOUR_S + LASTS_S).stop)
    sample = hours.sample(row, period)
    lower, higher = (
        sample.between(*sorted([time_s, hours.study.after_recorded(time_s, reach_s)]))
        for reach_s in (-sign * LASTS_S, sign * higher_s)
    )
    if lower.usable_s < _LEAST_LOWER_S or higher.usable_s < 0.85 * higher_s:
        return None
    lasting = _log_bands(higher.usual_spectrum()) - _log_bands(lower.usual_spectrum())
    return lasting if _is_new_size(lasting) else None


def _abrupt_step(
    hours: SampledHours, row: int, near_s: float, sign: float, lasting: NDArray[np.floating]
) -> FreshStart | None:
    """The change point, to a frame. A fall is never a seizure, but a rise must keep the spectrum's shape."""
    study = hours.study
    start_s, stop_s = (study.after_recorded(near_s, reach_s) for reach_s in (-_SEARCH_S, _SEARCH_S))
    read: list[Frames] = []
    for stretch in study.stretches_between(start_s, stop_s):
        period = max(start_s, stretch.onset_s), min(stop_s, stretch.end_s)
        read += filter(None, read_frames(study, stretch, [hours.channels[row]], [period]))
    if sum(len(frames.samples) for frames in read) < 4 * _FRAMES_BESIDE:
        return None
    bands = sign * np.vstack([_log_bands(frame_spectra(frames.samples, frames.rate_hz)) for frames in read])
    level = bands.mean(axis=1)
    low, high = (np.median(half) for half in np.array_split(level, 2))
    # A CUSUM, clipped so that a burst of artefact counts no more than any frame at the higher level.
    point = int(np.cumsum(np.clip(level, low, high) - (low + high) / 2).argmin()) + 1
    before, after = bands[:point][-_FRAMES_BESIDE:], bands[point:][:_FRAMES_BESIDE]
    if not len(after):
        return None
    step = np.median(after, axis=0) - np.median(before, axis=0)
    # An arousal can change the shape of the minutes around the step, and a night's sleep that of the hours.
    is_gain = _keeps_shape(step) or _keeps_shape(lasting)
    if not _is_new_size(step) or (sign > 0 and not is_gain):
        return None
    time_s = float(np.concatenate([frames.onsets_s for frames in read])[point])
    if joins_s := [file.onset_s for file in study.files if abs(file.onset_s - time_s) < _NEAR_JOIN_S]:
        return FreshStart(joins_s[0], is_gain)
    misfits = _change_of_shape(step), _change_of_shape(lasting)
    is_only_gain = min(misfits) < _ONLY_GAIN[0] and max(misfits) < _ONLY_GAIN[1]
    may_be_seizure = sign > 0 and step.mean() < _BEYOND_CONVULSIONS and not is_only_gain
    return FreshStart(time_s + _PROBATION_S * may_be_seizure, is_gain)


def _keeps_shape(rise: NDArray[np.floating]) -> bool:
    return bool(_change_of_shape(rise) < _SAME_SHAPE + _SAME_SHAPE_OF_STEP * rise.mean())


def _change_of_shape(rise: NDArray[np.floating]) -> float:
    return float(np.abs(rise - rise.mean()).max())


def _is_new_size(rise: NDArray[np.floating]) -> bool:
    return bool((rise > 0).all() and rise.mean() > _NEW_SIZE)


def _log_bands(spectra: Spectra) -> NDArray[np.floating]:
    """The mean log power in each band."""
    return np.log(np.maximum(spectra, np.finfo(np.float32).tiny)) @ _IN_BAND / _IN_BAND.sum(axis=0)
