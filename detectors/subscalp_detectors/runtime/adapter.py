"""The fine-tuning of models that were adopted under release 0.1.0, which stay in use. None is fitted now.

A sum of Gaussian kernels adds to the seizure logit wherever the spectrum is like one that it has learnt.
"""

from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
import safetensors.numpy
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from subscalp.core.errors import DetectorError
from subscalp.detection.plugin import DetectorInfo
from subscalp.learning.similarity.frame_features import (
    VALUES,
    Vectors,
    frame_size,
    frame_values,
    squared_distances,
)
from subscalp_detectors.runtime.model_folder import ADAPTER

FEATURES = 2 * VALUES

_SMOOTH_S = 3.0
_MAX_BYTES = 2_000_000
_STEPS_AT_ONCE = 4096


def spectra(signal: Vectors, usable: NDArray[np.bool_], info: DetectorInfo) -> Vectors:
    """For each step, the mean and the maximum over its usable channels: so any montage will do."""
    size, steps = frame_size(info.rate_hz), usable.shape[1]
    if signal.shape[1] < size:
        signal = np.pad(signal, [(0, 0), (0, size - signal.shape[1])], mode="symmetric")
    step = round(info.step_s * info.rate_hz)
    firsts = np.clip(np.arange(steps) * step + (step - size) // 2, 0, signal.shape[1] - size)
    bounded = np.clip(np.nan_to_num(signal), -1e6, 1e6)
    values = np.stack([frame_values(row, info.rate_hz, firsts) for row in bounded])
    counted = (usable | ~usable.any(axis=0))[..., None]
    pooled = np.hstack(
        [values.mean(axis=0, where=counted), values.max(axis=0, where=counted, initial=-np.inf)]
    )
    return uniform_filter1d(pooled, round(_SMOOTH_S / info.step_s) // 2 * 2 + 1, axis=0, mode="nearest")


@dataclass(frozen=True, eq=False)
class Adapter:
    scale: NDArray[np.float64]
    """Shaped (features,): the kernels' widths."""
    centres: NDArray[np.float64]
    """Shaped (kernels, features), in widths."""
    weights: NDArray[np.float64]
    """Shaped (kernels,), in logits."""

    def __call__(self, rows: Vectors) -> NDArray[np.float64]:
        """What to add at each step, from `spectra`."""
        parts = np.split(rows / self.scale, range(_STEPS_AT_ONCE, len(rows), _STEPS_AT_ONCE))
        return np.concatenate(
            [np.exp(-squared_distances(part, self.centres)) @ self.weights for part in parts]
        )

    def content(self) -> bytes:
        return safetensors.numpy.save(
            {f.name: np.ascontiguousarray(getattr(self, f.name)) for f in fields(self)}
        )


def read_adapter(folder: Path) -> Adapter | None:
    path = folder / ADAPTER
    if not path.exists():
        return None
    try:
        if path.stat().st_size > _MAX_BYTES:
            raise ValueError("it is too large")
        adapter = Adapter(**safetensors.numpy.load(path.read_bytes()))
        scale, centres, weights = adapter.scale, adapter.centres, adapter.weights
        if scale.shape != (FEATURES,) or weights.ndim != 1 or centres.shape != (len(weights), FEATURES):
            raise ValueError("its arrays have the wrong shapes")
        if not (all(np.isfinite(array).all() for array in (scale, centres, weights)) and (scale > 0).all()):
            raise ValueError("it holds impossible values")
    except (OSError, ValueError, TypeError, KeyError, safetensors.SafetensorError) as error:
        raise DetectorError(f"{path}: is damaged: {error}.") from error
    return adapter
