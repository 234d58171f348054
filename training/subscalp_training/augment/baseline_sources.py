"""Baselines for training: a person's usual spectrum, from all of their EEG or from another time and state."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from subscalp.signals.usual_spectrum import (
    FRAME_S,
    FREQUENCIES_HZ,
    SPAN_FRAMES,
    Spectra,
    span_spectra,
    usual_spectrum,
)
from subscalp.simulation.waveforms import log_uniform
from subscalp_training.data.cache import Clip
from subscalp_training.data.person_folders import person_folder

_PARTS = 15
_FEWEST_SPANS = 10
_MOST_SPANS = 1500
_BLOCK_SPANS = 450
_FLAT_UV = 0.02
_EVENTFUL_PART = 8
_MOST_MOMENTS = 2000
_RHYTHM_BINS = (FREQUENCIES_HZ >= 2) & (FREQUENCIES_HZ <= 12)


@dataclass(frozen=True, slots=True)
class Moment:
    clip: Clip
    channel: str
    sample: int


class BaselineSources:
    """The application's own measure of what is usual, on the recordings that make each study.

    It reads one study at a time, and keeps a bounded amount for each.
    """

    def __init__(self, clips: Sequence[Clip], rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._frame = round(FRAME_S * rate_hz)
        self._span = SPAN_FRAMES * self._frame
        self._usual: dict[tuple[Clip, str], Spectra] = {}
        """Shaped (1 + _PARTS, frequencies): from all of the study, then from each part."""
        self.eventful: list[list[Moment]] = []
        """Each study's background that rises most above its baseline, largest first. Long studies recur."""
        studies: dict[Path, list[Clip]] = defaultdict(list)
        for clip in clips:
            studies[person_folder(clip.case) or clip.case.path].append(clip)
        for own in studies.values():
            self._read_study(own)

    def draw(self, clip: Clip, channels: Sequence[str], whole_share: float, rng: Generator) -> Spectra:
        """Shaped (channels, frequencies)."""
        part = 0 if rng.random() < whole_share else int(rng.integers(1, _PARTS + 1))
        return np.stack([self._usual[clip, channel][part] for channel in channels])

    def _read_study(self, clips: Sequence[Clip]) -> None:
        rises: dict[tuple[Clip, str], NDArray[np.floating]] = {}
        for channel in dict.fromkeys(name for clip in clips for name in clip.channels):
            by_clip = {clip: self._spectra(clip, channel) for clip in clips if channel in clip.channels}
            usual = _usual_by_part(np.concatenate(list(by_clip.values())))
            for clip, spectra in by_clip.items():
                self._usual[clip, channel] = usual
                if not clip.seizures and channel in clip.views[0]:
                    rises[clip, channel] = (spectra / (usual[0] + 1e-9))[:, _RHYTHM_BINS].max(axis=1)
        if not sum(map(len, rises.values())):
            return
        rows = list(rises)
        firsts = np.cumsum([0, *map(len, rises.values())])
        largest = np.argsort(np.concatenate(list(rises.values())))[::-1][
            : max(1, firsts[-1] // _EVENTFUL_PART)
        ]
        kept = largest[:: math.ceil(len(largest) / _MOST_MOMENTS)]
        moments = []
        for index, row in zip(kept, np.searchsorted(firsts, kept, side="right") - 1, strict=True):
            clip, channel = rows[row]
            moments.append(Moment(clip, channel, int(index - firsts[row]) * self._span + self._span // 2))
        self.eventful += [moments] * round(len(moments) ** 0.7)

    def _spectra(self, clip: Clip, channel: str) -> Spectra:
        """One for each span of the clip, in order."""
        parts = [span_spectra(np.empty((0, self._frame), np.float32), self._rate_hz)]
        for start in range(0, clip.length, _BLOCK_SPANS * self._span):
            samples = clip.read([channel], start, start + _BLOCK_SPANS * self._span)[0]
            frames = samples[: len(samples) // self._frame * self._frame].reshape(-1, self._frame)
            parts.append(span_spectra(frames, self._rate_hz))
        return np.concatenate(parts)


def _usual_by_part(spectra: Spectra) -> Spectra:
    """Row 0 is from all the spans. Each other row is from a fixed run of consecutive ones."""
    spectra = spectra[spectra[:, 4:].mean(axis=1) > _FLAT_UV**2]
    if not len(spectra):
        return np.ones((1 + _PARTS, spectra.shape[1]), np.float32)
    runs = [spectra]
    for part in range(1, _PARTS + 1):
        rng = np.random.default_rng([part, len(spectra)])
        count = min(
            len(spectra), round(log_uniform(_FEWEST_SPANS, max(_FEWEST_SPANS, len(spectra) / 2), rng))
        )
        runs.append(spectra[rng.integers(len(spectra) - count + 1) :][:count])
    return np.stack([usual_spectrum(run[:: max(1, len(run) // _MOST_SPANS)]) for run in runs])
