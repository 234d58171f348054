"""The default detector: each channel is judged alone, against what is usual for it in this patient.

It never sees microvolts. It is told how far each frequency has risen above the patient's baseline, and is
shown the spectrum and the waveform with their size taken out.
"""

from collections.abc import Sequence
from typing import cast

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit
from torch import Tensor

from subscalp.detection.plugin import Analysis, Trace
from subscalp.signals.baseline import Baseline
from subscalp.signals.usual_spectrum import FREQUENCIES_HZ, Spectra, span_spectra, usual_spectrum
from subscalp_detectors import declarations
from subscalp_detectors.layers.blocks import Features, Network
from subscalp_detectors.layers.description import RATE_HZ, describe
from subscalp_detectors.models.baseline_network import REACH_S, BaselineNetwork, features_of_all
from subscalp_detectors.runtime.base import CONFIDENCE, PROBABILITY, Encoding, NetworkDetector
from subscalp_detectors.runtime.decoding import Decoding, candidates, scores
from subscalp_detectors.runtime.extents import LONGEST_S, centre_and_duration
from subscalp_detectors.runtime.screening import MemberOutputs, doubt, with_other_members


def own_spectrum(channel: NDArray[np.float32], usable: NDArray[np.bool_]) -> Spectra:
    """What is usual within one band-passed channel, for when nothing else is known of the patient."""
    samples = channel.reshape(-1, RATE_HZ)[usable].ravel()
    frames = np.pad(samples, (0, max(0, 2 * RATE_HZ - len(samples))))
    frames = frames[: len(frames) // (2 * RATE_HZ) * 2 * RATE_HZ].reshape(-1, 2 * RATE_HZ)
    return usual_spectrum(span_spectra(frames, RATE_HZ))


class BaselineDetector(NetworkDetector, declarations.Baseline):
    network_class = BaselineNetwork
    reach_s = REACH_S

    def network_input(
        self, signal: NDArray[np.float32], usable: NDArray[np.bool_], baselines: Sequence[Baseline]
    ) -> NDArray[np.float32]:
        if not baselines:
            power = np.stack([own_spectrum(*each) for each in zip(signal, usable, strict=True)])
            baselines = [Baseline(onset_s=0.0, power=power, recorded_s=float(usable.any(axis=0).sum()))]
        powers = np.stack([baseline.power for baseline in baselines], axis=1)
        known = (powers > 0).any(axis=-1)
        established = known & np.array([baseline.established for baseline in baselines])
        # A channel that was dead wherever the baseline looked is compared with a plain falling spectrum.
        powers[~known] = 10 / FREQUENCIES_HZ
        onsets_s = [baseline.onset_s for baseline in baselines]
        holding = np.searchsorted(onsets_s, np.arange(usable.shape[1]) + 0.5).clip(1) - 1
        return describe(signal, usable, powers[:, holding], established[:, holding]).reshape(len(signal), -1)

    def run_ensemble(self, fed: NDArray[np.float32], usable: NDArray[np.bool_]) -> MemberOutputs:
        """The first member reads it all. Where doubt remains the rest of its fold join, and then all do."""
        level = self.decoding(Decoding).screen
        if level is None:
            return super().run_ensemble(fed, usable)
        folds, live = self.manifest.held_out_folds, np.asarray(usable.any(axis=0))
        asked = self._run_members(self._running[:1], fed, usable)
        doubts = np.ones(len(live), np.float32)
        for stop in (folds.count(folds[0]), len(folds)):
            if others := self._running[len(asked.features) : stop]:
                logits = self._mean_heads(asked.features, asked.shares)[:, 0]
                doubts = np.minimum(doubts, doubt(logits, live, level))
                asked = with_other_members(asked, doubts, others, self._run_members, fed, usable, REACH_S)
        return asked

    def _features(self, members: Sequence[Network], signal: Tensor, usable: Tensor) -> list[Features]:
        return features_of_all(cast(Sequence[BaselineNetwork], members), signal, usable)

    def decode(self, outputs: NDArray[np.float32], encoding: Encoding) -> Analysis:
        decoding, weights, step_s = self.decoding(Decoding), encoding.channel_weights, self.info.step_s
        logits = self.step_logits(outputs, encoding)
        centre, duration_s = centre_and_duration(expit(2 * (logits - decoding.edge)))
        traces = {
            CONFIDENCE: Trace(values=expit(scores(logits, step_s, decoding))),
            PROBABILITY: Trace(values=expit(logits)),
            "centre": Trace(values=centre),
            "duration": Trace(values=duration_s, unit="s", limits=(0.0, LONGEST_S)),
        }
        unsettled = self._unsettled(outputs, encoding)
        detections = candidates(logits, weights, encoding.channels, step_s, decoding, unsettled)
        return Analysis(detections=detections, traces=traces, channel_weights=weights)

    def _unsettled(self, outputs: NDArray[np.float32], encoding: Encoding) -> NDArray[np.bool_]:
        """Where the first member alone would still mark a seizure.

        A long seizure can lose its rhythm for minutes, and the members that read rhythm then see nothing.
        """
        decoding = self.decoding(Decoding)
        # What a patient's adapter and missing signal added to `outputs` counts for this member too.
        first = self._mean_heads(encoding.features[:1], None) + (outputs - self.outputs(encoding))
        return scores(first[:, 0], self.info.step_s, decoding) > decoding.edge
