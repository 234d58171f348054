"""Examples for the default detector: windows of EEG, each with a baseline that stays true to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from subscalp.signals.usual_spectrum import Spectra
from subscalp.simulation import seizures
from subscalp.simulation.waveforms import log_uniform
from subscalp_training.augment import overlays
from subscalp_training.augment.additions import Additions, channel_gains, rms_uv
from subscalp_training.augment.baseline_sources import BaselineSources, Moment
from subscalp_training.augment.overlays import rhythm_size
from subscalp_training.data.cache import Clip
from subscalp_training.data.sampling import Sampler, Window, pick
from subscalp_training.recipe import Augmentation, Share

_FOCAL_BANK_SIZE = 1500
_FOCAL_SHARE = 0.75


@dataclass(frozen=True, kw_only=True)
class SceneOptions:
    """Shares are of examples."""

    whole_baseline_share: Share = 0.4
    """The baseline comes from all of the person's EEG. Else it comes from a part, in whatever state."""
    eventful_share: Share = 0.2
    """Real background at one of its largest rises above the baseline, where false detections are made."""
    graft_share: Share = 0.3
    """Of seizures: made faint, and added to another person's background."""
    background_graft_share: Share = 0.12
    """Of background: treated alike, so that a graft gives nothing away."""
    muscle_share: Share = 0.2
    """Of seizures: muscle is added, as it hides most adults' seizures. Background gets it half as often."""
    gait_share: Share = 0.15
    """Of background: rhythmic movement is added, which mostly outlasts the window."""
    convulsion_share: Share = 0.15
    """Of seizures: a convulsion's muscle hides the EEG. Half of them clip."""
    clipping_share: Share = 0.08
    """Of other seizures: enlarged until they clip. Background is, half as often."""
    postictal_share: Share = 0.25
    """Of seizures: slowing is added after the end, where most clips have no EEG of their own."""
    cluster_share: Share = 0.3
    """Of seizures that are not grafted: another lies close by."""


@dataclass(frozen=True)
class Scene:
    window: Window
    baseline: Spectra
    obscured: bool = False
    """A convulsion or clipping lies over its seizure."""


@lru_cache(maxsize=_FOCAL_BANK_SIZE)
def _focal_seizure(index: int, rate_hz: float) -> NDArray[np.float32]:
    rng = np.random.default_rng([index, *b"focal"])
    times_s = np.arange(round(log_uniform(9, 70, rng) * rate_hz)) / rate_hz
    return seizures.focal_seizure(times_s, rng).astype(np.float32)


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

    def draw(self, length: int, rng: Generator) -> Scene:
        options, settings, rate_hz = self._options, self._settings, self._rate_hz
        if self._eventful and rng.random() < options.eventful_share:
            moments = pick(self._eventful, rng)
            window = self._around(moments[int(rng.random() ** 2 * len(moments))], length, rng)
            overlays.separate_channels(window, rng)
            return Scene(window, self._baseline(window, rng))
        window = self._sampler.draw(length, rng)
        overlays.separate_channels(window, rng)
        baseline, real_seizure = self._baseline(window, rng), bool(window.seizures)
        if rng.random() < (options.graft_share if real_seizure else options.background_graft_share):
            baseline = self._graft(window, baseline, rng)
        elif real_seizure and rng.random() < options.cluster_share:
            overlays.repeat_seizure(window, rate_hz, rng)
        if rng.random() < (settings.mimic_on_seizure_share if real_seizure else settings.mimic_share):
            # Mimics come in microvolts, so most windows are first brought to a size that suits them.
            gain = log_uniform(8, 35, rng) / rms_uv(window) if rng.random() < 0.7 else 1.0
            window.signal *= gain
            baseline = baseline * gain**2
            for _ in range(rng.integers(1, 3)):
                self._additions.add_mimic(window, rng)
        if not real_seizure and rng.random() < settings.simulated_seizure_share:
            self._add_simulated_seizure(window, rng)
        return Scene(window, baseline, self._add_movement(window, real_seizure, rng))

    def any_baseline(self, rng: Generator) -> Spectra:
        """The usual spectrum of one channel of somebody's."""
        window = self._sampler.background(round(self._rate_hz), rng, plain=True)
        return self._baselines.draw(window.clip, window.channels[:1], 1.0, rng)[0]

    def _add_movement(self, window: Window, real_seizure: bool, rng: Generator) -> bool:
        """Returns whether a seizure is now obscured."""
        options, rate_hz, ictal = self._options, self._rate_hz, bool(window.seizures)
        if not ictal and rng.random() < options.gait_share:
            overlays.add_gait(window, rate_hz, rng)
        if rng.random() < options.muscle_share * (1 if ictal else 0.5):
            self._add_muscle(window, rng)
        if ictal and rng.random() < options.postictal_share:
            overlays.add_postictal_slowing(window, rate_hz, rng)
        if convulsive := real_seizure and rng.random() < options.convulsion_share:
            overlays.add_convulsion(window, rate_hz, rng)
        if clips := rng.random() < (0.5 if convulsive else options.clipping_share * (1 if ictal else 0.5)):
            overlays.drive_to_rails(window, rate_hz, rng)
        return ictal and (convulsive or clips)

    def _baseline(self, window: Window, rng: Generator) -> Spectra:
        return self._baselines.draw(window.clip, window.channels, self._options.whole_baseline_share, rng)

    def _around(self, moment: Moment, length: int, rng: Generator) -> Window:
        clip, channels = moment.clip, [moment.channel] * 2 * self._sampler.settings.pairs
        start = max(0, min(moment.sample - round(rng.uniform(0.15, 0.85) * length), clip.length - length))
        if rng.random() < self._sampler.settings.cut_share:
            # Many seizures' clips begin at the onset, so a recording must as often begin with a false alarm.
            start = max(0, moment.sample - round(rng.uniform(2, 10) * self._rate_hz))
        signal = clip.read(channels, start, start + length)
        live = signal.shape[1]
        return Window(np.pad(signal, [(0, 0), (0, length - live)]), [], (0, live), clip, channels)

    def _graft(self, window: Window, baseline: Spectra, rng: Generator) -> Spectra:
        """Add the window's seizure, or a like piece of its background, to a host. Returns its baseline."""
        low, high = window.live
        if window.seizures:
            start, stop = max(window.seizures[0][0], low), min(window.seizures[0][1], high)
        else:
            size = min(high - low, round(log_uniform(6, 80, rng) * self._rate_hz))
            start = int(rng.integers(low, high - size + 1))
            stop = start + size
        if stop - start <= self._rate_hz:
            return baseline
        host = self._sampler.background(window.signal.shape[1], rng, plain=True)
        host_baseline, piece = self._baseline(host, rng), window.signal[:, start:stop]
        gain = log_uniform(1, 4, rng) * rhythm_size(host.signal) / max(map(rhythm_size, piece))
        if rng.random() < 0.4:  # with its own surroundings
            window.signal = host.signal + gain * window.signal
            return host_baseline + gain**2 * baseline
        ramp = np.arange(stop - start, dtype=np.float32) / (log_uniform(0.3, 4, rng) * self._rate_hz)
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
        size_uv = log_uniform(0.8, 3, rng) * rhythm_size(window.signal[:, low:high])
        self._additions.place_seizure(window, size_uv * wave, round(10 * self._rate_hz), rng)

    def _add_muscle(self, window: Window, rng: Generator) -> None:
        channels, length = window.signal.shape
        size = min(length, round(log_uniform(5, 50, rng) * self._rate_hz))
        muscle = np.stack([self._additions.mimic("muscle", size, rng) for _ in range(channels)])
        muscle *= log_uniform(0.2, 1.5, rng) * rms_uv(window) / (muscle.std() + 1e-6)
        start = int(rng.integers(length - size + 1))
        window.signal[:, start : start + size] += muscle * channel_gains(channels, rng)
