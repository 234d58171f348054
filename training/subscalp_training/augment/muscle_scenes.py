"""Examples for the artefact detector: recorded muscle mixed into recorded EEG that had none."""

from collections.abc import Mapping, Sequence

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from subscalp.simulation import mimics
from subscalp.simulation.waveforms import log_uniform
from subscalp_detectors.models.eventnet import EventNetArtefactDetector
from subscalp_detectors.runtime.preprocessing import band_pass
from subscalp_training.augment.augmentation import Batch
from subscalp_training.data.sampling import Sampler, pick

Wave = NDArray[np.float32]

_RATE_HZ = EventNetArtefactDetector.needs.rate_hz
_BAND_HZ = EventNetArtefactDetector.band_hz
_STEP = round(EventNetArtefactDetector.needs.step_s * _RATE_HZ)
_PIECE = round(16 * _RATE_HZ)
_EMG_BAND_HZ = (28.0, _BAND_HZ[1])
_CLEAN_UV = 4.5  # background with more than this in the EMG band may hold muscle that no label names
_TRIES = 12
# Limb electrodes record much movement with the muscle. On the head, muscle begins at about these frequencies.
_CORNERS_HZ = (8.0, 14.0, 22.0)
_NOT_MUSCLE = ("light_sleep", "deep_sleep", "drowsiness", "alpha", "spikes", "blinks", "pops")


def _local_rms(wave: Wave, window_s: float) -> Wave:
    return np.sqrt(np.maximum(uniform_filter1d(np.square(wave), round(window_s * _RATE_HZ)), 1e-12))


def _cut(wave: Wave, length: int, rng: Generator) -> Wave:
    return wave.take(np.arange(length) + rng.integers(max(1, len(wave) - length)), mode="wrap")


class MuscleScenes:
    """Each example is one channel. Its events are bursts of muscle and trains of chewing."""

    def __init__(
        self, sampler: Sampler, muscle: Sequence[Wave], others: Mapping[str, Sequence[Wave]]
    ) -> None:
        self.sampler = sampler
        self._pieces = max(1, round(sampler.settings.window_s * _RATE_HZ / _PIECE))
        fast = [
            band_pass(wave, _RATE_HZ, (corner_hz, _RATE_HZ)) for wave in muscle for corner_hz in _CORNERS_HZ
        ]
        # The recording waxes and wanes. Levelled, it is there for as long as its label says.
        self._muscle = [wave / _local_rms(wave, 1.5) for wave in fast]
        self._others = list(others.values())

    def draw(self, rng: Generator) -> Batch:
        signals, events = zip(*(self.scene(rng) for _ in range(self.sampler.settings.batch)), strict=True)
        signal = np.stack(signals)[:, None]
        labels = np.zeros((len(signal), signal.shape[2]), np.float32)
        for row, own in zip(labels, events, strict=True):
            for onset_s, end_s in own:
                row[round(onset_s * _RATE_HZ) : round(end_s * _RATE_HZ)] = 1
        steps = torch.from_numpy(labels).unflatten(1, (-1, _STEP)).mean(dim=2)
        return Batch(
            torch.from_numpy(signal), torch.ones_like(steps, dtype=torch.bool)[:, None], steps, events
        )

    def scene(self, rng: Generator) -> tuple[Wave, list[tuple[float, float]]]:
        """Band-passed microvolts, and each event's onset and end in seconds."""
        pieces = [self._clean_piece(rng) for _ in range(self._pieces)]
        signal = np.concatenate([piece + self._distractor(rng) for piece, _ in pieces])
        for seam in range(_PIECE, len(signal), _PIECE):
            signal[seam : seam + 64] += (signal[seam - 1] - signal[seam]) * np.linspace(1, 0, 64)
        events, apart_s = [], log_uniform(3, 30, rng)
        start = round(rng.exponential(apart_s) * _RATE_HZ)
        while start < len(signal) - _RATE_HZ / 2:
            wave = self._artefact(rng)[: len(signal) - start]
            under_uv = max(size for _, size in pieces[start // _PIECE : (start + len(wave)) // _PIECE + 1])
            signal[start : start + len(wave)] += log_uniform(max(6.0, 4 * under_uv), 150, rng) * wave
            events.append((start / _RATE_HZ, (start + len(wave)) / _RATE_HZ))
            start += len(wave) + round((1 + rng.exponential(apart_s)) * _RATE_HZ)
        if rng.random() < 0.2:
            mains = np.sin(2 * np.pi * pick([50, 60], rng) / _RATE_HZ * np.arange(len(signal)))
            signal += log_uniform(2, 40, rng) * mains
        top_hz = 30.0 if rng.random() < 0.2 else _BAND_HZ[1]  # as from a recorder at 64 Hz
        return band_pass(signal, _RATE_HZ, (_BAND_HZ[0], top_hz)), events

    def _clean_piece(self, rng: Generator) -> tuple[Wave, float]:
        """EEG, at times a seizure, and its size in the EMG band. If none is clean, the last is scaled."""
        for _ in range(_TRIES):
            piece = (
                pick(list(self.sampler.draw(_PIECE, rng).signal), rng)
                * pick([-1, 1], rng)
                * log_uniform(0.7, 1.4, rng)
            )
            emg_uv = _local_rms(band_pass(piece, _RATE_HZ, _EMG_BAND_HZ), 0.5)
            if emg_uv.max() <= _CLEAN_UV:
                break
        scale = min(1.0, _CLEAN_UV / float(emg_uv.max()))
        return piece * scale, float(np.median(emg_uv)) * scale

    def _distractor(self, rng: Generator) -> Wave:
        """What must not be marked: movement, heartbeats, sleep, blinks and spikes."""
        choice = rng.random()
        if choice < 0.3 and self._others:
            wave = band_pass(_cut(pick(pick(self._others, rng), rng), _PIECE, rng), _RATE_HZ, (0.5, 20.0))
            return wave * (log_uniform(10, 120, rng) / (wave.std() + 1e-6))
        if choice < 0.6:
            return mimics.MIMICS[pick(_NOT_MUSCLE, rng)](np.arange(_PIECE) / _RATE_HZ, rng).astype(np.float32)
        return np.zeros(_PIECE, np.float32)

    def _artefact(self, rng: Generator) -> Wave:
        chewing = rng.random() < 0.3
        duration_s = log_uniform(2.0 if chewing else 0.3, EventNetArtefactDetector.longest_s, rng)
        if chewing:
            bites_hz = rng.uniform(0.9, 2.2)
            duration_s = np.floor(duration_s * bites_hz + 1) / bites_hz
        t = np.arange(round(duration_s * _RATE_HZ)) / _RATE_HZ
        envelope = np.minimum(1, np.minimum(t, t[::-1]) / log_uniform(0.02, 0.12, rng))
        if chewing:
            envelope *= 1.4 * np.abs(np.sin(np.pi * bites_hz * t)) ** rng.uniform(2, 6)
        else:
            envelope *= np.exp(
                0.3 * np.interp(t, np.arange(t[-1] + 2), rng.standard_normal(int(np.ceil(t[-1] + 2))))
            )
        return (_cut(pick(self._muscle, rng), len(t), rng) * envelope).astype(np.float32)
