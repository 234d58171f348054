"""Simulated seizures and mimics on a patient's EEG. They stand in for the corpus, which is not at hand."""

import numpy as np
from numpy.typing import NDArray

from subscalp.detection.plugin import DetectorInfo
from subscalp.learning.finetuning.excerpts import repeated
from subscalp.learning.finetuning.plugin import Example
from subscalp.simulation import mimics
from subscalp.simulation.seizures import seizure
from subscalp.simulation.waveforms import log_uniform

_SEIZURES = 14
_SLOT_S = 30.0
_WAVE_S = 20.0
_SETTLED_S = 2.0


def anchor_signal(
    background: Example, info: DetectorInfo, seed: int
) -> tuple[NDArray[np.float32], NDArray[np.bool_], NDArray[np.bool_]]:
    """A signal with seizures and one of each mimic in turn, and which of its steps hold either."""
    rng = np.random.default_rng(seed)
    makers = [seizure] * _SEIZURES + list(mimics.MIMICS.values())
    slot, length = round(_SLOT_S * info.rate_hz), round(_WAVE_S * info.rate_hz)
    signal = np.nan_to_num(repeated(background, info.rate_hz, slot * len(makers)))
    usual_uv = float(np.median(signal.reshape(len(signal), -1, slot).std(axis=-1)))
    times_s = np.arange(length) / info.rate_hz
    step = round(info.step_s * info.rate_hz)
    middles = np.arange(0, signal.shape[1], step) + step / 2
    seizures, others = np.zeros((2, len(middles)), bool)
    for place, index in enumerate(rng.permutation(len(makers))):
        wave = makers[index](times_s, rng)
        if index < _SEIZURES:
            wave *= np.clip(log_uniform(1.2, 5, rng) * usual_uv, 20, 300)
        first = place * slot + (slot - length) // 2
        gains = rng.uniform(0.3, 1, (len(signal), 1)) * rng.choice([-1, 1], (len(signal), 1))
        signal[:, first : first + length] += gains * wave
        inside = np.abs(middles - first - length / 2) < length / 2 - _SETTLED_S * info.rate_hz
        (seizures if index < _SEIZURES else others)[inside] = True
    return signal, seizures, others
