"""Baselines for training: a person's usual spectrum, from all of their EEG or from another time and state."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from numpy.random import Generator

from subscalp.signals.usual_spectrum import FRAME_S, SPAN_FRAMES, Spectra, span_spectra, usual_spectrum
from subscalp_training.augment.waveforms import between
from subscalp_training.data.cache import Clip
from subscalp_training.data.person_folders import person_folder

_PARTS = 15
_FEWEST_SPANS = 10
_MOST_SPANS = 1500
_BLOCK_SPANS = 450
_FLAT_UV = 0.02


class BaselineSources:
    """Uses the application's own measure of what is usual, on the recordings that make one study."""

    def __init__(self, clips: Sequence[Clip], rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._frame = round(FRAME_S * rate_hz)
        self.span = SPAN_FRAMES * self._frame
        """The samples that one spectrum covers."""
        self._study_of = {clip: person_folder(clip.case) or clip.case.path for clip in clips}
        self.studies: dict[Path, list[Clip]] = defaultdict(list)
        for clip, study in self._study_of.items():
            self.studies[study].append(clip)
        self.spectra = cache(self._spectra)
        self._usual = cache(self._usual_in_part)

    def whole(self, clip: Clip, channel: str) -> Spectra:
        return self._usual(self._study_of[clip], channel, 0)

    def draw(self, clip: Clip, channels: Sequence[str], whole_share: float, rng: Generator) -> Spectra:
        """Shaped (channels, frequencies)."""
        part = 0 if rng.random() < whole_share else int(rng.integers(1, _PARTS + 1))
        return np.stack([self._usual(self._study_of[clip], channel, part) for channel in channels])

    def _spectra(self, clip: Clip, channel: str) -> Spectra:
        """One for each span of the clip, in order."""
        parts = [span_spectra(np.empty((0, self._frame), np.float32), self._rate_hz)]
        for start in range(0, clip.length, _BLOCK_SPANS * self.span):
            samples = clip.read([channel], start, start + _BLOCK_SPANS * self.span)[0]
            frames = samples[: len(samples) // self._frame * self._frame].reshape(-1, self._frame)
            parts.append(span_spectra(frames, self._rate_hz))
        return np.concatenate(parts)

    def _usual_in_part(self, study: Path, channel: str, part: int) -> Spectra:
        """Part 0 is everything. Each other part is a fixed run of consecutive spans."""
        own = [self.spectra(clip, channel) for clip in self.studies[study] if channel in clip.channels]
        spectra = np.concatenate(own)
        spectra = spectra[spectra[:, 4:].mean(axis=1) > _FLAT_UV**2]
        if not len(spectra):
            return np.ones(spectra.shape[1], np.float32)
        if part:
            rng = np.random.default_rng([part, len(spectra)])
            count = min(
                len(spectra), round(between(_FEWEST_SPANS, max(_FEWEST_SPANS, len(spectra) / 2), rng))
            )
            spectra = spectra[rng.integers(len(spectra) - count + 1) :][:count]
        return usual_spectrum(spectra[:: max(1, len(spectra) // _MOST_SPANS)])
