"""What each built-in detector is and needs. This module does not import torch.

The application reads it to list the detectors, and to learn that a study has nothing new to analyse.
The classes in `models/` add the networks.
"""

from subscalp.core.event import ARTEFACT
from subscalp.detection.plugin import DetectorInfo
from subscalp_detectors.runtime.declaration import Declaration


class Baseline(Declaration):
    name = "baseline"
    description = (
        "Judges each channel against what is usual for this patient, at any gain; the best on adults."
    )
    uses_baseline = True
    thread_safe = True  # as the others are; but they take too much memory to run twice at once
    needs = DetectorInfo(rate_hz=64, stride_s=2.0, context_s=195)


class Context(Declaration):
    name = "context"
    description = "Strided networks with attention over channels and context in time; judges by size."
    needs = DetectorInfo(rate_hz=64, context_s=135)


class Attention(Declaration):
    name = "attention"
    description = (
        "Features of each channel with attention over channels, as a calibrated ensemble (Ágústsson 2023)"
    )
    # 108 samples are a multiple of the Cork extractor's stride of 27, so overlapping windows share outputs.
    needs = DetectorInfo(rate_hz=62, step_s=108 / 62, context_s=110)


class Onset(Declaration):
    name = "onset"
    description = (
        "Proposes onsets and classifies what follows, on one electrode triplet or all (Hartmann 2022)."
    )
    needs = DetectorInfo(rate_hz=64, step_s=1.0, stride_s=8.0, context_s=112.0)


class EventNet(Declaration):
    name = "eventnet"
    description = "Finds each seizure's centre and duration directly, with no post-processing (Seeuws)."
    # The receptive field, the filter's settling, and the longest event that can still suppress a peak.
    needs = DetectorInfo(rate_hz=100.0, step_s=2.56, stride_s=10.24, context_s=320.0)


class EventNetArtefact(EventNet):
    name = "eventnet-artefact"
    description = "Marks muscle and chewing on each channel, in a layer of their own (Seeuws)."
    kind = ARTEFACT
    needs = DetectorInfo(rate_hz=128.0, step_s=0.125, stride_s=32.0, context_s=330.0)


class UNet(Declaration):
    name = "unet"
    description = "A seizure probability for every sample, then a median filter: the baseline of Seeuws."
    needs = DetectorInfo(rate_hz=100.0, step_s=0.64, stride_s=10.24, context_s=64.0)


class Separable(Declaration):
    name = "separable"
    description = "A network of under 2,700 parameters that classifies five seconds at a time (Jemal 2022)."
    needs = DetectorInfo(rate_hz=64, step_s=1.0, context_s=40.0)
