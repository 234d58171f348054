"""Batches for the default detector: scenes played at another speed and colour, then described."""

from dataclasses import dataclass

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq
from scipy.ndimage import gaussian_filter1d
from torch import Tensor

from subscalp.signals.usual_spectrum import FREQUENCIES_HZ, Spectra
from subscalp.simulation.waveforms import log_uniform
from subscalp_detectors.layers.description import RATE_HZ, input_features
from subscalp_detectors.models.baseline_input import own_spectrum
from subscalp_training.augment.augmentation import Batch, labelled_batch, step_labels
from subscalp_training.augment.baseline_scenes import SceneOptions, Scenes
from subscalp_training.data.sampling import Sampler
from subscalp_training.recipe import Augmentation, NonNegative, Share

_STALE_SHARE = 0.05
_OWN_SPECTRUM_SHARE = 0.6


@dataclass(frozen=True, kw_only=True)
class BatchOptions(SceneOptions):
    baseline_error: NonNegative = 0.15
    """The spread of the baseline's error, in natural logarithms of amplitude."""
    no_baseline_share: Share = 0.15
    """The network is told that there is no baseline, and mostly has only the window's own spectrum."""
    response_share: Share = 0.5
    """Filtered so that the usual spectrum is another person's, as another electrode would change it."""
    low_pass_share: Share = 0.15
    """Filtered with a corner of 10 to 25 Hz, which takes away the muscle that gives movement away."""


@dataclass(frozen=True)
class BaselineBatch(Batch):
    """Its `signal` is the network's input: `input_features`."""

    obscured: Tensor
    """Whether a convulsion or clipping lies over each example's seizure (batch,)."""


def _colour(hz: NDArray[np.floating], amounts: NDArray[np.floating]) -> NDArray[np.float32]:
    """A smooth gain over frequency for each example, from its three amounts: a tilt and two ripples."""
    octaves = np.log(np.maximum(hz, 1) / 5)
    curves = np.stack([octaves, np.cos(2 * octaves), np.sin(2.5 * octaves)])
    return np.exp(amounts @ curves).astype(np.float32)[:, None]


def _at_speed(baselines: Spectra, speed: float) -> Spectra:
    """The spectra of the same EEG, played this many times as fast."""
    place = np.interp(FREQUENCIES_HZ / speed, FREQUENCIES_HZ, np.arange(len(FREQUENCIES_HZ)))
    below = np.minimum(place.astype(int), len(FREQUENCIES_HZ) - 2)
    logs, share = np.log(baselines + 1e-9), (place - below).astype(np.float32)
    return np.exp(logs[..., below] * (1 - share) + logs[..., below + 1] * share) / speed


class BaselineBatches:
    def __init__(
        self, sampler: Sampler, scenes: Scenes, settings: Augmentation, options: BatchOptions
    ) -> None:
        self.sampler = sampler
        self._scenes, self._settings, self._options = scenes, settings, options
        self._steps = 2 * max(1, round(sampler.settings.window_s / 2))  # the rhythm maps have steps of 2 s

    def draw(self, rng: Generator) -> BaselineBatch:
        length, count = self._steps * RATE_HZ, self.sampler.settings.batch
        # One speed for the batch, so that one transform resamples it all.
        drawn = next_fast_len(round(length * (1 + self._settings.speed) ** rng.uniform(-1, 1)), real=True)
        scenes = [self._scenes.draw(drawn, rng) for _ in range(count)]
        windows, baselines = [scene.window for scene in scenes], [scene.baseline for scene in scenes]
        spectrum = rfft(np.stack([window.signal for window in windows]), norm="forward")[
            ..., : length // 2 + 1
        ]
        amounts = self._settings.tilt * rng.uniform(-1, 1, (count, 3)) * [1, 0.5, 0.5]
        responses = np.stack([self._response(baseline, rng) for baseline in baselines])
        hz = rfftfreq(length, 1 / RATE_HZ)[: spectrum.shape[-1]]
        spectrum *= _colour(hz, amounts)
        spectrum *= np.stack([np.interp(hz, FREQUENCIES_HZ, response) for response in responses])[:, None]
        signal = irfft(spectrum, length, norm="forward")
        signal *= rng.choice([-1, 1], (*signal.shape[:2], 1)).astype(np.float32)
        usual = _at_speed(np.stack(baselines), drawn / length) * _colour(FREQUENCIES_HZ, amounts) ** 2
        usual *= (responses[:, None] * self._errors(usual.shape[:2], rng)) ** 2

        labels, usable = step_labels(windows, self._steps)
        for index in range(count):
            if rng.random() < self._settings.one_channel_share:
                usable[index, int(rng.integers(2)) :: 2] = False
        signal.reshape(*usable.shape, RATE_HZ)[~usable] = 0
        established = rng.random(count) >= self._options.no_baseline_share
        for index in np.flatnonzero(~established & (rng.random(count) < _OWN_SPECTRUM_SHARE)).tolist():
            usual[index] = [own_spectrum(*each) for each in zip(signal[index], usable[index], strict=True)]

        live = usable.any(axis=2)
        trusted = np.broadcast_to(established[:, None], live.shape)[live][:, None]
        rows = input_features(signal[live], usable[live], usual[live][:, None] + 1e-9, trusted)
        described = np.zeros((*live.shape, rows[0].size), np.float32)
        described[live] = rows.reshape(len(rows), -1)
        batch = labelled_batch(described, usable, labels, windows, length / drawn / RATE_HZ)
        return BaselineBatch(**vars(batch), obscured=torch.tensor([scene.obscured for scene in scenes]))

    def _response(self, baseline: Spectra, rng: Generator) -> NDArray[np.float32]:
        """A gain at each of `FREQUENCIES_HZ`."""
        gain = np.ones(len(FREQUENCIES_HZ))
        if rng.random() < self._options.response_share:
            ratio = (self._scenes.any_baseline(rng) + 1e-9) / (baseline.mean(axis=0) + 1e-9)
            logs = gaussian_filter1d(0.5 * np.log(ratio), 1.5, mode="nearest")
            gain = np.exp(logs - np.median(logs)).clip(1 / 10, 5)
        if rng.random() < self._options.low_pass_share:
            gain /= np.sqrt(1 + (FREQUENCIES_HZ / log_uniform(10, 25, rng)) ** rng.uniform(3, 8))
        return gain.astype(np.float32)

    def _errors(self, shape: tuple[int, ...], rng: Generator) -> NDArray[np.float32]:
        """Factors on the baseline's amplitude. A few are far off, as after a change of gain."""
        count, spread = shape[0], self._options.baseline_error
        stale = (rng.random((count, 1)) < _STALE_SHARE) * rng.uniform(-1.1, 0.6, (count, 1))
        gains = np.exp(rng.normal(0, spread, (count, 1)) + rng.normal(0, spread / 3, shape) + stale)
        colours = _colour(FREQUENCIES_HZ, rng.normal(0, spread / 2, (count, 3)))
        return colours * gains.astype(np.float32)[..., None]
