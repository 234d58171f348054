"""The `onset` plugin (Hartmann 2022): onsets are proposed, and a classifier aligned to each one judges it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from subscalp.detection.plugin import Analysis, Detection, DetectorInfo, Trace
from subscalp.recordings.artefacts import reduce_artefacts
from subscalp.recordings.electrodes import Wiring
from subscalp.recordings.montages import TRIPLETS
from subscalp.recordings.source import Channel
from subscalp_detectors.base import PROBABILITY, Encoding, NetworkDetector
from subscalp_detectors.decoding import leading_channels, moving_mean, runs
from subscalp_detectors.onset_network import CLASSIFIER, ICTAL, ONSET, STEP, OnsetNetwork
from subscalp_detectors.peaks import local_maxima

_LEAD_STEPS = 15  # an onset may come this long before the seizure is plain
_SMOOTH_STEPS = 5


@dataclass(frozen=True, kw_only=True)
class Proposals:
    floor: float = 0.02
    """A lower peak of the onset trace is no proposal."""
    ictal: float = -0.5
    """A seizure lasts while its smoothed logit is over this."""
    merge_s: float = 10.0
    """A shorter dip does not end it."""


def triplet_matrix(channels: Sequence[str]) -> NDArray[np.float32]:
    """From the channels to pairs of bipolar ones: each triplet that they can give, then any left over."""
    wiring = Wiring([Channel(name, STEP) for name in channels])
    alone = np.eye(len(channels), dtype=np.float32)
    rows = []
    for triplet in TRIPLETS:
        links = [terms for link in triplet if (terms := wiring.resolve(link))]
        if len(links) == 2:
            rows += [sum(sign * alone[channels.index(name)] for name, sign in terms) for terms in links]
    derived = np.array(rows, np.float32).reshape(-1, len(channels))
    return np.concatenate([derived, alone[~derived.any(axis=0)]])


def proposed_events(
    outputs: NDArray[np.float32], step_s: float, settings: Proposals
) -> list[tuple[int, int, float]]:
    """The first step, last step and logit of each event.

    Proposals that lead into the same ictal run compete, and the run's end is the winner's. Its logit is the
    mean of the classifier's and the run's best, through which fine-tuning acts.
    """
    ictal = moving_mean(outputs[:, ICTAL], _SMOOTH_STEPS)
    proposals = local_maxima(outputs[:, ONSET], logit(settings.floor), reach=2)
    events, free = [], 0
    for start, stop in runs(ictal > settings.ictal, round(settings.merge_s / step_s)):
        own = proposals[(proposals >= max(free, start - _LEAD_STEPS)) & (proposals < stop)]
        free = stop
        if len(own):
            verdicts = outputs[own, CLASSIFIER]
            # Proposals well after the run's start are changes within the seizure.
            early = own[own <= max(own[0], start + _SMOOTH_STEPS)]
            onset = early[outputs[early, ONSET].argmax()]
            events.append((int(onset), stop, float(verdicts.max() + ictal[start:stop].max()) / 2))
    return events


class OnsetDetector(NetworkDetector):
    name = "onset"
    description = (
        "Proposes onsets and classifies what follows, on one electrode triplet or all (Hartmann 2022)."
    )
    network_class = OnsetNetwork
    needs = DetectorInfo(rate_hz=STEP, step_s=1.0, stride_s=8.0, context_s=112.0)
    reach_s = 72.0

    def prepare(self, signal: NDArray[np.float32]) -> NDArray[np.float32]:
        return reduce_artefacts(super().prepare(signal), self.info.rate_hz)

    def encode(self, signal: NDArray[np.float32], channels: Sequence[str]) -> Encoding:
        if len(channels) <= 2:
            return super().encode(signal, channels)
        matrix = triplet_matrix(channels)
        # Row by row, so that a missing sample spoils only the pairs that need it.
        derived = np.stack([row[row != 0] @ signal[row != 0] for row in matrix])
        encoding = super().encode(derived, [""] * len(matrix))
        sources = (matrix != 0).T
        weights = encoding.channel_weights
        return replace(
            encoding,
            channels=tuple(channels),
            usable=np.stack([encoding.usable[rows].any(axis=0) for rows in sources]),
            channel_weights=None
            if weights is None
            else np.stack([weights[rows].max(axis=0) for rows in sources]),
        )

    def decode(self, outputs: NDArray[np.float32], encoding: Encoding) -> Analysis:
        step_s, weights = self.info.step_s, encoding.channel_weights
        return Analysis(
            detections=[
                Detection(
                    onset_s=start * step_s,
                    duration_s=(stop - start) * step_s,
                    confidence=float(expit(score)),
                    channels=leading_channels(
                        None if weights is None else weights[:, start:stop], encoding.channels
                    ),
                )
                for start, stop, score in proposed_events(outputs, step_s, self.decoding(Proposals))
            ],
            traces={
                "onset": Trace(values=expit(outputs[:, ONSET]) * encoding.usable.any(axis=0)),
                PROBABILITY: Trace(values=expit(outputs[:, ICTAL].astype(np.float64))),
            },
            channel_weights=weights,
        )
