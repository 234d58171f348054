"""A detector with no network, and proposals with no detector."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from subscalp.core.event import Event, Origin
from subscalp.detection.plugin import Analysis, Detection, Detector, DetectorInfo, Trace
from subscalp.detection.runs import AnalysedPart, DetectorRun
from tests.recordings.builders import noise


class BurstDetector(Detector):
    """Finds runs of seconds whose amplitude is above 100 µV; 400 µV is certain."""

    name = "bursts"
    description = "High amplitude."

    def __init__(self, *, model=None, device="auto"):
        super().__init__(model=model, device=device)
        self.info = DetectorInfo(rate_hz=64, context_s=3, threshold=0.4)
        self.calls = 0

    def analyse(self, signal, channels):
        self.calls += 1
        seconds = signal.shape[1] // 64
        size = signal[:, : seconds * 64].reshape(len(signal), seconds, 64).std(axis=-1)
        level = uniform_filter1d(size.max(axis=0), 3)
        edges = np.flatnonzero(np.diff(level > 100, prepend=False, append=False))
        found = [
            Detection(onset_s=a, duration_s=b - a, confidence=min(1.0, level[a:b].max() / 400))
            for a, b in edges.reshape(-1, 2)
        ]
        traces = {"amplitude": Trace(values=level, unit="µV", limits=(0, 400))}
        return Analysis(detections=found, traces=traces, channel_weights=size / (size.sum(axis=0) + 1e-6))


def propose(review, found, detector="bursts", version="1", kind="sz", threshold=0.5):
    """Mark the whole study as analysed, with detections given as (onset_s, duration_s, confidence)."""
    run = DetectorRun(
        detector, version, tuple(channel.name for channel in review.study.channels[:2]), kind, 1.0
    )
    review.results.begin_run(run, threshold)
    about = {"kind": kind, "origin": Origin.DETECTOR, "detector": detector, "detector_version": version}
    for s in review.study.stretches:
        events = [
            Event(onset_s=onset_s, duration_s=duration_s, confidence=confidence, **about)
            for onset_s, duration_s, confidence in found
            if s.onset_s <= onset_s < s.end_s
        ]
        steps = int(np.ceil(s.duration_s))
        review.results.record_part(
            AnalysedPart(run, s.key, 0, steps, s.duration_s, s.onset_s, s.end_s), events
        )
    return review.events()


def bursts(duration_s, spans, rate_hz=128, seed=0):
    """Two channels of noise with a 300 µV rhythm in each (onset_s, duration_s)."""
    signal = noise(duration_s, rate_hz, seed=seed)
    times = np.arange(signal.shape[1]) / rate_hz
    for onset_s, length_s in spans:
        signal[0] += 425 * np.sin(2 * np.pi * 5 * times) * ((times >= onset_s) & (times < onset_s + length_s))
    return signal
