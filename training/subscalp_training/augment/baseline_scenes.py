"""Examples for the default detector: windows of EEG, each with a baseline that stays true to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from subscalp.signals.usual_spectrum import Spectra
from subscalp.simulation import seizures
from subscalp.simulation.waveforms import between
from subscalp_training.augment.additions import Additions, size_of, spread
from subscalp_training.augment.baseline_sources import BaselineSources, Moment
from subscalp_training.data.cache import Clip
from subscalp_training.data.sampling import Sampler, Window, pick
from subscalp_training.recipe import Augmentation

_FOCAL_BANK_SIZE = 1500
_FOCAL_SHARE = 0.75


@dataclass(frozen=True, kw_only=True)
class SceneOptions:
    """Shares are of examples."""

    whole_baseline_share: float = 0.4
    """The baseline comes from all of the person's EEG. Else it comes from a part, in whatever state."""
    eventful_share: float = 0.15
    """Real background at one of its largest rises above the baseline, where false detections are made."""
    graft_share: float = 0.3
    """Of seizures: made faint, and added to another person's background."""
    background_graft_share: float = 0.12
    """Of background: treated alike, so that a graft gives nothing away."""
    muscle_share: float = 0.2
    """Of seizures: muscle is added, as it hides most adults' seizures. Background gets it half as often."""


@lru_cache(maxsize=_FOCAL_BANK_SIZE)
def _focal_seizure(index: int, rate_hz: float) -> NDArray[np.float32]:
    rng = np.random.default_rng([index, *b"focal"])
    times_s = np.arange(round(between(9, 70, rng) * rate_hz)) / rate_hz
    return seizures.focal_seizure(times_s, rng).astype(np.float32)


def _rhythm_size(signal: NDArray[np.float32]) -> float:
    """A size that slow waves do not dominate: the geometric mean of the signal's and its slope's."""
    samples = signal.ravel()
    slopes = np.diff(samples)
    return (float(samples @ samples) * float(slopes @ slopes) / len(samples) ** 2) ** 0.25 + 1e-3


class Scenes:
    """Holds no random state: all chance comes from the generator that each call is given."""

    def __init__(
        self,
        clips: Sequence[Clip],
        sampler: Sampler,
        additions: Additions,
        settings: Augmentation,
        options: SceneOptions,
    ) -> None:
        self._sampler, self._additions, self._settings, self._options = sampler, additions, settings, options
        self._rate_hz = additions.rate_hz
        self._baselines = BaselineSources(clips, self._rate_hz)
        self._eventful = self._baselines.eventful

    def draw(self, length: int, rng: Generator) -> tuple[Window, Spectra]:
        options, settings = self._options, self._settings
        if self._eventful and rng.random() < options.eventful_share:
            window = self._around(pick(pick(self._eventful, rng), rng), length, rng)
            return window, self._baseline(window, rng)
        window = self._sampler.draw(length, rng)
        baseline, real_seizure = self._baseline(window, rng), bool(window.seizures)
        if rng.random() < (options.graft_share if real_seizure else options.background_graft_share):
            baseline = self._graft(window, baseline, rng)
        if rng.random() < (settings.mimic_on_seizure_share if real_seizure else settings.mimic_share):
            # Mimics come in microvolts, so most windows are first brought to a size that suits them.
            gain = between(8, 35, rng) / size_of(window) if rng.random() < 0.7 else 1.0
            window.signal *= gain
            baseline = baseline * gain**2
            self._additions.add_mimic(window, rng)
        if not real_seizure and rng.random() < settings.simulated_seizure_share:
            self._add_simulated_seizure(window, rng)
        if rng.random() < options.muscle_share * (1 if window.seizures else 0.5):
            self._add_muscle(window, rng)
        return window, baseline

    def _baseline(self, window: Window, rng: Generator) -> Spectra:
        return self._baselines.draw(window.clip, window.channels, self._options.whole_baseline_share, rng)

    def _around(self, moment: Moment, length: int, rng: Generator) -> Window:
        clip, channels = moment.clip, [moment.channel] * 2 * self._sampler.settings.pairs
        start = max(0, min(moment.sample - round(rng.uniform(0.15, 0.85) * length), clip.length - length))
        signal = clip.read(channels, start, start + length)
        live = signal.shape[1]
        return Window(np.pad(signal, [(0, 0), (0, length - live)]), [], (0, live), clip, channels)

    def _graft(self, window: Window, baseline: Spectra, rng: Generator) -> Spectra:
        """Add the window's seizure, or a like piece of its background, to a host. Returns its baseline."""
        low, high = window.live
        if window.seizures:
            start, stop = max(window.seizures[0][0], low), min(window.seizures[0][1], high)
        else:
            size = min(high - low, round(between(6, 80, rng) * self._rate_hz))
            start = int(rng.integers(low, high - size + 1))
            stop = start + size
        if stop - start <= self._rate_hz:
            return baseline
        host = self._sampler.background(window.signal.shape[1], rng, plain=True)
        host_baseline, piece = self._baseline(host, rng), window.signal[:, start:stop]
        gain = between(1, 4, rng) * _rhythm_size(host.signal) / max(map(_rhythm_size, piece))
        if rng.random() < 0.4:  # with its own surroundings
            window.signal = host.signal + gain * window.signal
            return host_baseline + gain**2 * baseline
        ramp = np.arange(stop - start, dtype=np.float32) / (between(0.3, 4, rng) * self._rate_hz)
        fade = np.minimum(1, np.minimum(ramp if start > low else 1, ramp[::-1] if stop < high else 1))
        window.signal = host.signal.copy()
        window.signal[:, start:stop] += gain * fade * piece
        del window.seizures[1:]
        return host_baseline

    def _add_simulated_seizure(self, window: Window, rng: Generator) -> None:
        low, high = window.live
        if high - low < 8 * self._rate_hz:
            return
        if rng.random() < _FOCAL_SHARE:
            wave = _focal_seizure(int(rng.integers(_FOCAL_BANK_SIZE)), self._rate_hz)
        else:
            wave = self._additions.simulated_seizure(rng)
        size_uv = between(0.8, 3, rng) * _rhythm_size(window.signal[:, low:high])
        self._additions.place_seizure(window, size_uv * wave, round(10 * self._rate_hz), rng)

    def _add_muscle(self, window: Window, rng: Generator) -> None:
        channels, length = window.signal.shape
        size = min(length, round(between(5, 50, rng) * self._rate_hz))
        muscle = np.stack([self._additions.mimic("muscle", size, rng) for _ in range(channels)])
        muscle *= between(0.2, 1.5, rng) * size_of(window) / (muscle.std() + 1e-6)
        start = int(rng.integers(length - size + 1))
        window.signal[:, start : start + size] += muscle * spread(channels, rng)
