"""`baseline` as model folders of format 1 hold it, patients' adopted models among them: 25 members."""

from collections.abc import Sequence
from typing import cast

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit
from torch import Tensor

from subscalp.detection.plugin import Analysis, Trace
from subscalp_detectors.layers.blocks import Features, Network
from subscalp_detectors.models.baseline_ensemble_network import REACH_S, EnsembleMember, features_of_all
from subscalp_detectors.models.baseline_input import DescribingDetector
from subscalp_detectors.runtime.base import CONFIDENCE, PROBABILITY, Encoding
from subscalp_detectors.runtime.decoding import Decoding, candidates, scores
from subscalp_detectors.runtime.screening import MemberOutputs, cascade_gate, with_other_members


class EnsembleDetector(DescribingDetector):
    network_class = EnsembleMember

    @property
    def _stride_steps(self) -> int:
        """Its members take any number of seconds, and padding would change the last ones."""
        return 1

    def run_ensemble(self, fed: NDArray[np.float32], usable: NDArray[np.bool_]) -> MemberOutputs:
        """A cascade of three stages: the first member, the rest of its fold, and all."""
        level = self.decoding(Decoding).screen
        if level is None:
            return super().run_ensemble(fed, usable)
        folds, live = self.manifest.held_out_folds, np.asarray(usable.any(axis=0))
        asked = self._run_members(self._running[:1], fed, usable)
        gate = np.ones(len(live), np.float32)
        for stop in (folds.count(folds[0]), len(folds)):
            if others := self._running[len(asked.features) : stop]:
                logits = self._mean_heads(asked.features, asked.shares)[:, 0]
                gate = np.minimum(gate, cascade_gate(logits, live, level))
                asked = with_other_members(asked, gate, others, self._run_members, fed, usable, REACH_S)
        return asked

    def _features(self, members: Sequence[Network], signal: Tensor, usable: Tensor) -> list[Features]:
        return features_of_all(cast(Sequence[EnsembleMember], members), signal, usable)

    def decode(self, outputs: NDArray[np.float32], encoding: Encoding) -> Analysis:
        decoding, weights, step_s = self.decoding(Decoding), encoding.channel_weights, self.info.step_s
        logits = self.step_logits(outputs, encoding)
        traces = {
            CONFIDENCE: Trace(values=expit(scores(logits, step_s, decoding))),
            PROBABILITY: Trace(values=expit(logits)),
        }
        unsettled = self._unsettled(outputs, encoding)
        detections = candidates(logits, weights, encoding.channels, step_s, decoding, unsettled)
        return Analysis(detections=detections, traces=traces, channel_weights=weights)

    def _unsettled(self, outputs: NDArray[np.float32], encoding: Encoding) -> NDArray[np.bool_]:
        """Where the first member alone would still mark a seizure.

        A long seizure can lose its rhythm for minutes, and the members that read rhythm then see nothing.
        """
        decoding = self.decoding(Decoding)
        # What fine-tuning and missing signal added to `outputs` counts for this member too.
        first = self._mean_heads(encoding.features[:1], None) + (outputs - self.outputs(encoding))
        return scores(first[:, 0], self.info.step_s, decoding) > decoding.edge
