"""The `onset` plugin (Hartmann 2022): onsets are proposed, and a classifier aligned to each one judges it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from subscalp.detection.plugin import Analysis, Detection, Trace
from subscalp.recordings.electrodes import ElectrodeGraph
from subscalp.recordings.montages import TRIPLETS
from subscalp.recordings.source_file import Channel
from subscalp.signals.artefact_reduction import reduce_artefacts
from subscalp.signals.baseline import Baseline
from subscalp_detectors import declarations
from subscalp_detectors.models.onset_network import CLASSIFIER, ONSET, STEP, OnsetNetwork
from subscalp_detectors.runtime.base import Encoding, NetworkDetector
from subscalp_detectors.runtime.peaks import local_maxima

_PROPOSAL_FLOOR = 0.02
_CLASSIFIER_SHARE = 0.25  # out of fold, an equal share ranked seizures worse
# A proposal is a seizure's onset from this long before the seizure is plain until this long after.
_LEAD_S, _LAG_S = 10.0, 5.0


def triplet_matrix(channels: Sequence[str]) -> NDArray[np.float32]:
    """From the channels to pairs of bipolar ones: each triplet that they can give, then any left over."""
    wiring = ElectrodeGraph([Channel(name, STEP) for name in channels])
    alone = np.eye(len(channels), dtype=np.float32)
    rows = []
    for triplet in TRIPLETS:
        links = [terms for link in triplet if (terms := wiring.resolve(link))]
        if len(links) == 2:
            rows += [sum(sign * alone[channels.index(name)] for name, sign in terms) for terms in links]
    derived = np.array(rows, np.float32).reshape(-1, len(channels))
    return np.concatenate([derived, alone[~derived.any(axis=0)]])


def proposed_events(
    outputs: NDArray[np.float32], ictal_runs: Sequence[Detection], step_s: float
) -> list[Detection]:
    """Each proposed onset that leads into an ictal run, with that run's end. Of rivals, the likeliest wins.

    The logit blends the classifier's, at its best proposal, and the run's, on which fine-tuning acts.
    """
    proposals = local_maxima(outputs[:, ONSET], logit(_PROPOSAL_FLOOR), reach=2)
    times_s = proposals * step_s
    events, free_s = [], 0.0
    for run in ictal_runs:
        end_s = run.onset_s + run.duration_s
        own = proposals[(times_s >= max(free_s, run.onset_s - _LEAD_S)) & (times_s < end_s)]
        free_s = end_s
        if len(own):
            # Later ones are changes within the seizure.
            early = own[own * step_s <= run.onset_s + _LAG_S]
            onset_s = float(early[outputs[early, ONSET].argmax()] * step_s) if len(early) else run.onset_s
            verdict = float(outputs[own, CLASSIFIER].max())
            score = _CLASSIFIER_SHARE * verdict + (1 - _CLASSIFIER_SHARE) * logit(run.confidence)
            events.append(
                replace(run, onset_s=onset_s, duration_s=end_s - onset_s, confidence=float(expit(score)))
            )
    return events


class OnsetDetector(NetworkDetector, declarations.Onset):
    network_class = OnsetNetwork

    def prepare(self, signal: NDArray[np.float32]) -> NDArray[np.float32]:
        return reduce_artefacts(super().prepare(signal), self.info.rate_hz)

    def encode(
        self, signal: NDArray[np.float32], channels: Sequence[str], baselines: Sequence[Baseline] = ()
    ) -> Encoding:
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
        ictal = super().decode(outputs, encoding)
        onset = Trace(values=expit(outputs[:, ONSET]) * encoding.usable.any(axis=0))
        return replace(
            ictal,
            detections=proposed_events(outputs, ictal.detections, self.info.step_s),
            traces={"onset": onset, **ictal.traces},
        )
