"""The log odds of sleep in each epoch of 30 s, from that epoch's spectra and the patient's baseline."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from functools import cache, cached_property
from importlib.resources import files
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray
from safetensors.numpy import load

from subscalp.core.hashing import digest
from subscalp.signals import spectra
from subscalp.signals.baseline import Baseline
from subscalp.signals.filters import join
from subscalp.signals.quality import GradedEeg
from subscalp.signals.usual_spectrum import FRAME_S, FREQUENCIES_HZ, Spectra

EPOCH_S = 30
FRAMES = round(EPOCH_S / FRAME_S)
SHIPPED_WEIGHTS = Path(str(files("subscalp_resources"))) / "sleep" / "weights.safetensors"

Logits = NDArray[np.float32]
"""Not a number where an epoch has too little usable EEG."""

# Recorders differ most under 1 Hz and over 28 Hz. The nights of the corpus have a line at 22 Hz.
_BANDS_HZ = np.array([
    (1, 1.5), (2, 2.5), (3, 4), (4.5, 5.5), (6, 7), (7.5, 8.5), (9, 10),
    (10.5, 11.5), (12, 13), (13.5, 14.5), (15, 16.5), (17, 20), (24, 28),
])  # fmt: skip
_IN_BAND = (FREQUENCIES_HZ[:, None] >= _BANDS_HZ[:, 0]) & (FREQUENCIES_HZ[:, None] <= _BANDS_HZ[:, 1])
_BAND_MEAN = (_IN_BAND / _IN_BAND.sum(axis=0)).astype(np.float32)
_LEAST_FRAMES = 10
_TINY = np.float32(1e-30)


def features(power: Spectra, usable: NDArray[np.bool_], usual: Spectra) -> NDArray[np.float32]:
    """Four for each band, all free of gain. Only the first depends on the recorder's frequency response.

    `power` is shaped (epochs, frames, frequencies), `usable` (epochs, frames), `usual` (epochs, frequencies).
    """
    weights = (usable / usable.sum(axis=1, keepdims=True)).astype(np.float32)

    def mean(values: NDArray[np.float32]) -> NDArray[np.float32]:
        return np.einsum("ef,efb->eb", weights, values)

    bands = power @ _BAND_MEAN + _TINY
    log_power = np.log(bands)
    level = mean(log_power)
    shape = level - level.mean(axis=1, keepdims=True)
    spread = np.log(mean(np.square(log_power - level[:, None])) + 1e-3) / 2
    burstiness = np.sqrt(np.maximum(np.log(mean(bands)) - level, 0))
    against_usual = np.clip(level - np.log(usual @ _BAND_MEAN + _TINY), -3, 5)
    return np.hstack([shape, spread, burstiness, against_usual], dtype=np.float32)


@dataclass(frozen=True, eq=False)
class SleepModel:
    """Perceptrons with one hidden layer. The first axis is the member, numbered by the fold it left out."""

    hidden_weight: NDArray[np.float32]
    hidden_bias: NDArray[np.float32]
    output_weight: NDArray[np.float32]
    output_bias: NDArray[np.float32]

    @cached_property
    def version(self) -> str:
        return digest(*(array.tobytes() for array in astuple(self)))

    def member(self, fold: int) -> Self:
        return type(self)(*(array[[fold]] for array in astuple(self)))

    def logits(self, features: NDArray[np.float32]) -> Logits:
        hidden = np.maximum(features @ self.hidden_weight + self.hidden_bias, 0)
        return (hidden @ self.output_weight + self.output_bias).mean(axis=0).ravel()


@cache
def shipped_sleep_model() -> SleepModel:
    return SleepModel(**load(SHIPPED_WEIGHTS.read_bytes()))


def epoch_spectra(
    eeg: GradedEeg, row: int, onsets_s: NDArray[np.float64]
) -> tuple[Spectra, NDArray[np.bool_], NDArray[np.bool_]]:
    """One channel's spectra of each epoch's frames, which frames are usable, and which epochs have enough."""
    starts_s = onsets_s[:, None] + FRAME_S * np.arange(FRAMES)
    piece = join(eeg.pieces[row])
    if not np.isfinite(piece.samples.sum()):
        piece = replace(piece, samples=np.nan_to_num(piece.samples, posinf=0, neginf=0))
    power = spectra.power(piece, starts_s.ravel() + FRAME_S / 2)[:, : len(FREQUENCIES_HZ)]
    usable = eeg.is_usable(row, starts_s, starts_s + FRAME_S) & (piece.rate_hz > 2 * _BANDS_HZ.max())
    return power.reshape(*starts_s.shape, -1), usable, usable.sum(axis=1) >= _LEAST_FRAMES


def score_epochs(
    eeg: GradedEeg, onsets_s: NDArray[np.float64], baselines: Sequence[Baseline], model: SleepModel
) -> Logits:
    """The mean over the usable channels. The baselines are timed from the first of the onsets."""
    changes_s = [baseline.onset_s for baseline in baselines[1:]]
    holding = np.searchsorted(changes_s, onsets_s - onsets_s[0] + EPOCH_S / 2)
    total, channels = np.zeros((2, len(onsets_s)), np.float32)
    for row in (row for row, pieces in enumerate(eeg.pieces) if pieces):
        power, usable, scored = epoch_spectra(eeg, row, onsets_s)
        usual = np.array([baseline.power[row] for baseline in baselines])[holding]
        scored &= np.isfinite(usual).all(axis=1)
        total[scored] += model.logits(features(power[scored], usable[scored], usual[scored]))
        channels += scored
    return np.divide(total, channels, out=np.full_like(total, np.nan), where=channels > 0)
