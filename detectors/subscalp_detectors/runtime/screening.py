"""A cascade: the whole ensemble runs only on the EEG that its first members cannot dismiss."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from subscalp_detectors.layers.blocks import Network
from subscalp_detectors.runtime.decoding import moving_mean

_SMOOTH_STEPS = 9
_AROUND_STEPS = 10


@dataclass(frozen=True)
class MemberOutputs:
    features: NDArray[np.float32]
    """Shaped (members, steps, features)."""
    channel_weights: NDArray[np.float32] | None
    """The members' mean, shaped (channels, steps)."""
    shares: NDArray[np.float32] | None = None
    """How much each member counts at each step, shaped (members, steps). None: all count alike."""


RunMembers = Callable[[Sequence[Network], NDArray[np.float32], NDArray[np.bool_]], MemberOutputs]
"""Takes members, their input (channels, values) and which of it is usable (channels, steps)."""


def cascade_gate(logits: NDArray[np.floating], live: NDArray[np.bool_], level: float) -> NDArray[np.float32]:
    """For each step: 0 where the logits nearby stay under `level`, rising to 1 a logit above it.

    It rises gradually so that rounding, which differs with the size of a chunk, cannot change a result.
    """
    smooth = moving_mean(logits * live, _SMOOTH_STEPS) / moving_mean(live * 1.0, _SMOOTH_STEPS).clip(1e-9)
    above = np.clip(smooth - level, 0, 1) * live
    return maximum_filter1d(above, 2 * _AROUND_STEPS + 1).astype(np.float32)


def with_other_members(
    asked: MemberOutputs,
    gate: NDArray[np.float32],
    others: Sequence[Network],
    run: RunMembers,
    fed: NDArray[np.float32],
    usable: NDArray[np.bool_],
    reach_steps: int,
) -> MemberOutputs:
    """Add the other members where the gate is open. Where it is 1, all members count alike.

    They run once, on the open periods laid end to end. Each period brings the steps that a network can
    see from it, so the joins make no difference. Those `asked` so far must have read all that is open.
    """
    shown = maximum_filter1d(gate > 0, 2 * reach_steps + 1)
    so_far = len(asked.features)
    count = so_far + len(others)
    features = np.zeros((count, *asked.features.shape[1:]), np.float32)
    features[:so_far] = asked.features
    shares = np.tile(gate / np.float32(count), (count, 1))
    shares[:so_far] += (1 - gate) * (1 / so_far if asked.shares is None else asked.shares)
    weights = asked.channel_weights
    if shown.any():
        by_step = fed.reshape(*usable.shape, -1)
        rest = run(others, by_step[:, shown].reshape(len(fed), -1), usable[:, shown])
        features[so_far:, shown] = rest.features
        if weights is not None and rest.channel_weights is not None:
            others_share = shares[so_far:].sum(axis=0)
            weights = weights * (1 - others_share)
            weights[:, shown] += rest.channel_weights * others_share[shown]
    return MemberOutputs(features, weights, shares)
